/* ARP and neighbour discovery that the switch cannot handle by itself. */
#ifndef SDXD_NEIGHBORS_H
#define SDXD_NEIGHBORS_H 1

#include "daemons/sdxd/exchange.h"

struct packet_in;

struct neighbors *neighbors_create(struct exchange *);
void neighbors_destroy(struct neighbors *);

void neighbors_receive(struct neighbors *, const struct packet_in *);

/* Tells the member's routers, and no others, what a virtual next hop of theirs
 * now resolves to. */
void neighbors_announce(const struct member *, const struct prefix *next_hop);

/* Sends what has been waiting for the switch and the database. */
void neighbors_run(struct neighbors *);
bool neighbors_is_busy(const struct neighbors *);

#endif /* daemons/sdxd/neighbors.h */
