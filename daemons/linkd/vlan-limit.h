/* OVS parses only one VLAN tag unless "other_config:vlan-limit" says more. */
#ifndef LINKD_VLAN_LIMIT_H
#define LINKD_VLAN_LIMIT_H 1

#include <stdbool.h>

struct bridge;
struct ovsdb_idl;
struct sset;

void vlan_limit_add_columns(struct ovsdb_idl *);

/* Whether the bridge has to look behind two tags. */
bool vlan_limit_is_needed(const struct bridge *, struct sset *problems);

/* Raises the limit to 2, in the IDL's open transaction, if it is 1.  It is
 * never lowered again: it is switch-wide, and others may have come to rely on
 * it. */
void vlan_limit_raise(struct ovsdb_idl *);

#endif /* daemons/linkd/vlan-limit.h */
