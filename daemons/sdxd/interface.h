/* Keeps the route server's addresses on the host's side of a bridge. */
#ifndef SDXD_INTERFACE_H
#define SDXD_INTERFACE_H 1

#include "ovs-ext/intent/exchange-config.h"

struct bridge;
struct ovsdb_idl;
struct port;

void interface_add_columns(struct ovsdb_idl *);

struct interface *interface_create(const char *name);
void interface_destroy(struct interface *, bool remove_addresses);

void interface_configure(struct interface *, const struct bridge *,
                         const struct prefix addresses[N_FAMILIES]);

/* The MAC address that the host has on the bridge's own port. */
struct eth_addr interface_get_mac(const struct port *);

#endif /* daemons/sdxd/interface.h */
