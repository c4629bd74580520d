/* Finds what the daemon has missed on a bridge, by comparing the switch's
 * tallies with the copies that arrived.  That covers every way of losing one:
 * a meter, a full queue, a bypass and a closed gate. */
#ifndef NETMOND_LOSSES_H
#define NETMOND_LOSSES_H 1

#include "daemons/netmond/pipeline.h"

struct bridge;

struct losses *losses_create(struct bridge *);
void losses_destroy(struct losses *);

void losses_note_copy(struct losses *, enum punt_reason);

/* Asks the switch, unless it has yet to answer the last time. */
void losses_read(struct losses *);

/* The packets of a tally that no bridge has copied, since the daemon began. */
uint64_t losses_get_total(enum tally);

#endif /* daemons/netmond/losses.h */
