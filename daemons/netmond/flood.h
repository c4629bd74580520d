/* Notices when a port brings connections that nobody answers faster than it is
 * allowed to, and finds out whose they are.  Times are in milliseconds. */
#ifndef NETMOND_FLOOD_H
#define NETMOND_FLOOD_H 1

#include "daemons/netmond/observation.h"

/* Zeroed, it has seen nothing. */
struct flood_gauge {
    double level; /* Unanswered attempts, less the allowance since. */
    long long int updated;
    uint64_t n_answers;

    /* A majority vote on the source and on the destination. */
    struct prefix candidates[2];
    uint64_t leads[2];
    uint64_t n_votes;
};

/* Adds an attempt, 'n_answers' being all answers so far.  The port may make
 * 'rate' attempts a second in vain, and ten seconds' worth at once.  Beyond
 * that, returns true with the source of most of them in '*culprit', or else
 * their destination, or else no address. */
bool flood_gauge_add(struct flood_gauge *, const struct tuple *,
                     uint64_t n_answers, uint32_t rate, long long int now,
                     struct prefix *culprit);

/* Leaves room for just one second's worth, for when a flood is let back in. */
void flood_gauge_prime(struct flood_gauge *, uint32_t rate, long long int now);

#endif /* daemons/netmond/flood.h */
