/* What Open vSwitch has decided about a bond, for flows that bypass NORMAL. */
#ifndef OVS_EXT_BOND_H
#define OVS_EXT_BOND_H 1

#include <stdint.h>

struct ovsdb_idl;
struct port;

void bond_add_columns(struct ovsdb_idl *);

/* The OpenFlow port of the member on which a bond without LACP accepts
 * multicast.  0 if the port is no such bond, or has no active member. */
uint16_t bond_active_member(const struct port *);

#endif /* ovs-ext/port/bond.h */
