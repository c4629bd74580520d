/* An exchange's members and their routers, kept in line with the database. */
#ifndef SDXD_MEMBER_H
#define SDXD_MEMBER_H 1

#include "daemons/sdxd/exchange.h"

/* All but policies and peering.  A member whose flows must be restated gets
 * 'rules_are_stale'. */
void members_configure(struct exchange *, const struct carrier_exchange *,
                       struct sset *problems);

/* Its routes must be gone. */
void member_destroy(struct member *);

#endif /* daemons/sdxd/member.h */
