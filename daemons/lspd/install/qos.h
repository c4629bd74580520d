/* Our rows in the QoS and Queue tables of the Open_vSwitch database. */
#ifndef LSPD_QOS_H
#define LSPD_QOS_H 1

#include <stdbool.h>

struct agent;
struct ovsdb_idl;
struct ovsrec_port;
struct shash;

void qos_add_columns(struct ovsdb_idl *);

bool qos_is_foreign(const struct ovsrec_port *);

/* Makes the rows what the 'struct shaped_port's in 'ports' call for, and
 * deletes all others of ours.  Needs an open transaction, and returns whether
 * it added to it. */
bool qos_write(const struct agent *, const struct shash *ports);

#endif /* daemons/lspd/install/qos.h */
