/* Open addressing with linear probing. */
#include <config.h>

#include "daemons/netmond/multiset.h"

#include <string.h>

#include "hash.h"
#include "random.h"
#include "util.h"

#define MIN_SLOTS 64

struct multiset_slot {
    uint32_t key[3];
    uint32_t count; /* 0 if the slot is free. */
};

static size_t
home_of(const struct multiset *set, const uint32_t key[3])
{
    return hash_words(key, 3, set->basis) & (set->n_slots - 1);
}

/* The slot that has 'key', or the free one that it belongs in. */
static struct multiset_slot *
find(const struct multiset *set, const uint32_t key[3])
{
    size_t i = home_of(set, key);

    while (set->slots[i].count
           && memcmp(set->slots[i].key, key, sizeof set->slots[i].key) != 0) {
        i = (i + 1) & (set->n_slots - 1);
    }
    return &set->slots[i];
}

static void
resize(struct multiset *set, size_t n_slots)
{
    struct multiset old = *set;

    set->slots = xcalloc(n_slots, sizeof *set->slots);
    set->n_slots = n_slots;
    set->basis = random_uint32();
    for (size_t i = 0; i < old.n_slots; i++) {
        if (old.slots[i].count) {
            *find(set, old.slots[i].key) = old.slots[i];
        }
    }
    free(old.slots);
}

/* Moves back each slot that a search would no longer reach. */
static void
close_gap(struct multiset *set, size_t gap)
{
    size_t mask = set->n_slots - 1;

    for (size_t i = (gap + 1) & mask; set->slots[i].count;
         i = (i + 1) & mask) {
        size_t home = home_of(set, set->slots[i].key);

        if (((i - home) & mask) >= ((i - gap) & mask)) {
            set->slots[gap] = set->slots[i];
            set->slots[i].count = 0;
            gap = i;
        }
    }
}

int
multiset_change(struct multiset *set, uint32_t a, uint32_t b, uint32_t c,
                int change)
{
    const uint32_t key[3] = {a, b, c};

    if (set->n * 4 >= set->n_slots * 3) {
        resize(set, MAX(MIN_SLOTS, set->n_slots * 2));
    } else if (set->n_slots > MIN_SLOTS && set->n < set->n_slots / 8) {
        resize(set, set->n_slots / 2);
    }

    struct multiset_slot *slot = find(set, key);
    ovs_assert(change > 0 || slot->count);
    memcpy(slot->key, key, sizeof key);
    slot->count += change;
    if (!slot->count) {
        close_gap(set, slot - set->slots);
    } else if (change < 0 || slot->count > 1) {
        return 0;
    }
    set->n += change;
    return change;
}

void
multiset_destroy(struct multiset *set)
{
    free(set->slots);
}
