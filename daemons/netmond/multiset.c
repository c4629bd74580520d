/* Open addressing with linear probing. */
#include <config.h>

#include "daemons/netmond/multiset.h"

#include <string.h>

#include "hash.h"
#include "random.h"
#include "util.h"

#define MIN_SLOTS 8

struct multiset_slot {
    uint32_t key[3];
    uint32_t count; /* 0 if the slot is free. */
};

static size_t
home_of(const struct multiset_part *part, const uint32_t key[3])
{
    return hash_words(key, 3, part->basis) & (part->n_slots - 1);
}

/* The slot that has 'key', or the free one that it belongs in. */
static struct multiset_slot *
find(const struct multiset_part *part, const uint32_t key[3])
{
    size_t i = home_of(part, key);

    while (part->slots[i].count
           && memcmp(part->slots[i].key, key, sizeof part->slots[i].key)
                  != 0) {
        i = (i + 1) & (part->n_slots - 1);
    }
    return &part->slots[i];
}

static void
resize(struct multiset_part *part, size_t n_slots)
{
    struct multiset_part old = *part;

    part->slots = xcalloc(n_slots, sizeof *part->slots);
    part->n_slots = n_slots;
    part->basis = random_uint32();
    for (size_t i = 0; i < old.n_slots; i++) {
        if (old.slots[i].count) {
            *find(part, old.slots[i].key) = old.slots[i];
        }
    }
    free(old.slots);
}

/* Moves back each slot that a search would no longer reach. */
static void
close_gap(struct multiset_part *part, size_t gap)
{
    size_t mask = part->n_slots - 1;

    for (size_t i = (gap + 1) & mask; part->slots[i].count;
         i = (i + 1) & mask) {
        size_t home = home_of(part, part->slots[i].key);

        if (((i - home) & mask) >= ((i - gap) & mask)) {
            part->slots[gap] = part->slots[i];
            part->slots[i].count = 0;
            gap = i;
        }
    }
}

int
multiset_change(struct multiset *set, uint32_t a, uint32_t b, uint32_t c,
                int change)
{
    const uint32_t key[3] = {a, b, c};
    struct multiset_part *part =
        &set->parts[hash_3words(a, b, c) % ARRAY_SIZE(set->parts)];

    if (part->n * 4 >= part->n_slots * 3) {
        resize(part, MAX(MIN_SLOTS, part->n_slots * 2));
    } else if (part->n_slots > MIN_SLOTS && part->n < part->n_slots / 8) {
        resize(part, part->n_slots / 2);
    }

    struct multiset_slot *slot = find(part, key);
    ovs_assert(change > 0 || slot->count);
    memcpy(slot->key, key, sizeof key);
    slot->count += change;
    if (!slot->count) {
        close_gap(part, slot - part->slots);
    } else if (change < 0 || slot->count > 1) {
        return 0;
    }
    part->n += change;
    return change;
}

void
multiset_destroy(struct multiset *set)
{
    for (size_t i = 0; i < ARRAY_SIZE(set->parts); i++) {
        free(set->parts[i].slots);
    }
}
