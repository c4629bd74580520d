/* A member's virtual next hops of one family: its encoder, tied to the switch,
 * the database and the member's routers. */
#ifndef SDXD_HOPS_H
#define SDXD_HOPS_H 1

#include "daemons/sdxd/exchange.h"

extern const struct row_store_class superset_store_class;
extern const struct row_store_class block_store_class;

/* Makes them if need be, follows a change in policies or in the range of next
 * hops, and restates the flows. */
void hops_configure(struct member *, enum family);
void hops_destroy(struct hops *);

/* Returns false if there is none to be had. */
bool hops_assign(struct hops *, const struct behavior *, struct prefix *);

/* Why that is so.  The caller must free the text. */
char *hops_explain_shortage(const struct member *, enum family);

/* The next hop that has been assigned, or an unset address. */
struct prefix hops_find(const struct hops *, const struct behavior *);

/* Zero if the address is not assigned. */
struct eth_addr hops_resolve(const struct hops *, const struct prefix *);

/* A router may learn a virtual MAC address only when the switch knows what it
 * means and a restart would remember it. */
struct hops_tickets {
    uint64_t flows, supersets, blocks;
};
struct hops_tickets hops_get_tickets(const struct hops *);
bool hops_tickets_are_done(const struct exchange *,
                           const struct hops_tickets *);

const struct encoder *hops_get_encoder(const struct hops *);

#endif /* daemons/sdxd/hops.h */
