/* A set of small integers that takes a bit for each, and is quick to walk even
 * when it is nearly empty.  A zeroed set is empty. */
#ifndef SDXD_INDEX_SET_H
#define SDXD_INDEX_SET_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define INDEX_NONE SIZE_MAX

struct index_set {
    uint64_t *words;
    uint64_t *summary; /* A bit for each word that is not zero. */
    size_t n_words;
    size_t count;
};

/* Frees the set's memory, which is all there is to destroying it. */
void index_set_clear(struct index_set *);

/* The least member from 'start' on, or INDEX_NONE. */
size_t index_set_next(const struct index_set *, size_t start);

void index_set_grow(struct index_set *, size_t index);

static inline bool
index_set_contains(const struct index_set *set, size_t i)
{
    return i / 64 < set->n_words && set->words[i / 64] >> i % 64 & 1;
}

static inline void
index_set_add(struct index_set *set, size_t i)
{
    if (!index_set_contains(set, i)) {
        if (i / 64 >= set->n_words) {
            index_set_grow(set, i);
        }
        set->words[i / 64] |= UINT64_C(1) << i % 64;
        set->summary[i / 4096] |= UINT64_C(1) << i / 64 % 64;
        set->count++;
    }
}

/* Returns whether it was a member. */
static inline bool
index_set_remove(struct index_set *set, size_t i)
{
    if (!index_set_contains(set, i)) {
        return false;
    }
    set->words[i / 64] &= ~(UINT64_C(1) << i % 64);
    if (!set->words[i / 64]) {
        set->summary[i / 4096] &= ~(UINT64_C(1) << i / 64 % 64);
    }
    set->count--;
    return true;
}

#endif /* daemons/sdxd/index-set.h */
