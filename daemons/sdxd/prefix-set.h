/* Prefixes, to ask whether one of them covers another. */
#ifndef SDXD_PREFIX_SET_H
#define SDXD_PREFIX_SET_H 1

#include "openvswitch/hmap.h"

#include "ovs-ext/intent/exchange-config.h"

struct prefix_set {
    struct hmap prefixes;
    bool has_length[N_FAMILIES][129];
    bool given; /* There were texts, even if none of them was a prefix. */
};

void prefix_set_init(struct prefix_set *);
void prefix_set_destroy(struct prefix_set *);

/* Makes the set hold these.  A text that is no prefix is skipped. */
void prefix_set_assign(struct prefix_set *, char *const *texts, size_t n);

bool prefix_set_covers(const struct prefix_set *, const struct prefix *);

#endif /* daemons/sdxd/prefix-set.h */
