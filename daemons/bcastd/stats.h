/* What became of a bridge's broadcasts and multicasts.
 *
 * The switch counts them, in a flow for each protocol, fate and access VLAN
 * and in the storm meters.  This module adds up the increases, so totals hold
 * when flows or meters are replaced. */
#ifndef BCASTD_STATS_H
#define BCASTD_STATS_H 1

#include <stdbool.h>
#include <stdint.h>

struct rule_set;
struct site;

struct totals {
    uint64_t directed;
    uint64_t flooded;
    uint64_t limited;
    uint64_t saved; /* Copies that flooding would have added. */
    uint64_t malformed;
};

struct stats *stats_create(struct site *);
void stats_destroy(struct stats *);

void stats_add_flows(struct stats *, struct rule_set *);
void stats_count_malformed(struct stats *, unsigned int protocol);

/* Asks the switch for its counters, which also happens every ten seconds. */
void stats_read(struct stats *);
bool stats_is_reading(const struct stats *);

/* Adds the protocol's figures to 'totals'. */
void stats_get(const struct stats *, unsigned int protocol, struct totals *);

#endif /* daemons/bcastd/stats.h */
