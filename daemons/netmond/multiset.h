/* Counts how often each triple of numbers has been added.  It takes about a
 * third of the memory that an hmap would. */
#ifndef NETMOND_MULTISET_H
#define NETMOND_MULTISET_H 1

#include <stddef.h>
#include <stdint.h>

/* A zeroed multiset is empty.  It is in parts that each grow by themselves,
 * so that growing never takes long. */
struct multiset {
    struct multiset_part {
        struct multiset_slot *slots;
        size_t n, n_slots;
        uint32_t basis;
    } parts[256];
};

void multiset_destroy(struct multiset *);

/* Adds the triple if 'change' is 1, or takes it out if that is -1.  Returns
 * the change in the number of distinct triples. */
int multiset_change(struct multiset *, uint32_t a, uint32_t b, uint32_t c,
                    int change);

#endif /* daemons/netmond/multiset.h */
