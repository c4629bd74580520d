/* Installs this node's hops of every LSP, and confirms them in its row. */
#ifndef LSPD_INSTALLER_H
#define LSPD_INSTALLER_H 1

#include <stdbool.h>

struct agent;
struct shaper;

struct installer *installer_create(struct agent *, struct shaper *);
void installer_destroy(struct installer *);

/* For after ports have changed. */
void installer_configure(struct installer *);

/* Drops every rule at once and states them again in the next run, as when a
 * bridge is about to go. */
void installer_reset(struct installer *);

/* Follows the LSP table.  For every turn of the loop. */
void installer_run(struct installer *);

/* Writes the confirmations that are due, if a transaction is open. */
void installer_confirm(struct installer *);
bool installer_is_busy(const struct installer *);

#endif /* daemons/lspd/install/installer.h */
