#include <config.h>

#include "daemons/sdxd/prefix-set.h"

#include "util.h"

struct entry {
    struct hmap_node node;
    struct prefix prefix;
};

void
prefix_set_init(struct prefix_set *set)
{
    memset(set, 0, sizeof *set);
    hmap_init(&set->prefixes);
}

void
prefix_set_destroy(struct prefix_set *set)
{
    struct entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &set->prefixes) {
        free(entry);
    }
    hmap_destroy(&set->prefixes);
}

void
prefix_set_assign(struct prefix_set *set, char *const *texts, size_t n)
{
    prefix_set_destroy(set);
    prefix_set_init(set);
    set->given = n > 0;
    for (size_t i = 0; i < n; i++) {
        struct prefix prefix = prefix_from_string(texts[i]);

        if (prefix_is_set(&prefix)) {
            struct entry *entry = xmalloc(sizeof *entry);

            entry->prefix = prefix_truncate(&prefix, prefix.plen);
            hmap_insert(&set->prefixes, &entry->node,
                        prefix_hash(&entry->prefix));
            set->has_length[family_of(&prefix)][prefix.plen] = true;
        }
    }
}

bool
prefix_set_covers(const struct prefix_set *set, const struct prefix *prefix)
{
    for (unsigned int plen = 0; set->given && plen <= prefix->plen; plen++) {
        if (!set->has_length[family_of(prefix)][plen]) {
            continue;
        }

        struct prefix outer = prefix_truncate(prefix, plen);
        const struct entry *entry;
        HMAP_FOR_EACH_WITH_HASH (entry, node, prefix_hash(&outer),
                                 &set->prefixes) {
            if (prefix_equals(&entry->prefix, &outer)) {
                return true;
            }
        }
    }
    return false;
}
