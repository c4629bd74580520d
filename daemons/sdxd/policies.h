/* Whom a member peers with and what its policies are, kept in line with the
 * database. */
#ifndef SDXD_POLICIES_H
#define SDXD_POLICIES_H 1

#include "daemons/sdxd/exchange.h"

/* Restates the flows and sends the routes that a change affects.  'old' is
 * what the exchange's configuration was. */
void policies_configure(struct member *, const struct exchange_config *old,
                        bool restate, struct sset *problems);

void policies_clear(struct member *);

#endif /* daemons/sdxd/policies.h */
