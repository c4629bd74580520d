/* Divides flows among segments.  LSPs that enter by one port with the same two
 * prefixes pool their segments. */
#ifndef LSPD_SPREADS_H
#define LSPD_SPREADS_H 1

#include "openvswitch/list.h"
#include "openvswitch/shash.h"

#include "daemons/lspd/install/pipeline.h"

struct bridges;

struct spreads {
    struct shash all;
    struct ovs_list changed;
};

struct spread_member {
    struct spread *spread;
    struct ovs_list node;
    struct share share;
};

void spreads_init(struct spreads *);

/* Every member must have left. */
void spreads_destroy(struct spreads *);

struct spread_member *spreads_join(struct spreads *, const struct bridge *,
                                   const struct port *,
                                   const struct labelling *, int64_t rate);

/* Takes the pool's rules away until the next flush, so its bridge may go. */
void spreads_leave(struct spreads *, struct spread_member *);

/* States the rules of the pools that have changed. */
void spreads_flush(struct spreads *, const struct bridges *);

#endif /* daemons/lspd/install/spreads.h */
