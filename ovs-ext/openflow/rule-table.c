#include <config.h>

#include "ovs-ext/openflow/rule-table.h"

#include "util.h"

#include "ovs-ext/openflow/reconciler.h"
#include "ovs-ext/openflow/rule.h"

void
rule_table_init(struct rule_table *table)
{
    hmap_init(&table->entries);
    ovs_list_init(&table->dirty);
}

void
rule_table_destroy(struct rule_table *table)
{
    rule_table_lost_all(table);
    ovs_assert(hmap_is_empty(&table->entries));
    hmap_destroy(&table->entries);
}

static struct rule_entry *
find_with_hash(const struct rule_table *table, const struct rule *key,
               uint32_t hash)
{
    struct rule_entry *entry;

    HMAP_FOR_EACH_WITH_HASH (entry, node, hash, &table->entries) {
        if (rule_same_key(key, entry->claims ? entry->claims->rule
                                             : entry->installed)) {
            return entry;
        }
    }
    return NULL;
}

struct rule_entry *
rule_table_find(const struct rule_table *table, const struct rule *key)
{
    return find_with_hash(table, key, rule_key_hash(key));
}

static struct rule_entry *
find_or_create(struct rule_table *table, const struct rule *key)
{
    uint32_t hash = rule_key_hash(key);
    struct rule_entry *entry = find_with_hash(table, key, hash);

    if (!entry) {
        entry = xzalloc(sizeof *entry);
        ovs_list_init(&entry->dirty_node);
        hmap_insert(&table->entries, &entry->node, hash);
    }
    return entry;
}

static void
entry_changed(struct rule_table *table, struct rule_entry *entry)
{
    if (!entry->claims && !entry->installed) {
        hmap_remove(&table->entries, &entry->node);
        ovs_list_remove(&entry->dirty_node);
        free(entry);
    } else if (ovs_list_is_empty(&entry->dirty_node)) {
        ovs_list_push_back(&table->dirty, &entry->dirty_node);
    }
}

/* Returns 'rule', or 'twin' if that is equal, so that one copy serves both. */
static struct rule *
share(struct rule *rule, struct rule *twin)
{
    if (twin && rule_equals(rule, twin)) {
        rule_unref(rule);
        return rule_ref(twin);
    }
    return rule;
}

void
rule_table_claim(struct rule_table *table, struct rule_set *set,
                 struct rule *rule)
{
    struct rule_entry *entry = find_or_create(table, rule);
    struct claim *claim = xmalloc(sizeof *claim);

    *claim = (struct claim){
        .rule = share(rule, entry->installed),
        .set = set,
        .entry = entry,
        .next_in_set = set->claims,
    };
    set->claims = claim;

    struct claim **last = &entry->claims;
    while (*last) {
        last = &(*last)->next_in_entry;
    }
    *last = claim;
    entry_changed(table, entry);
}

void
rule_table_release(struct rule_table *table, struct rule_set *set)
{
    while (set->claims) {
        struct claim *claim = set->claims;
        struct claim **link = &claim->entry->claims;

        while (*link != claim) {
            link = &(*link)->next_in_entry;
        }
        *link = claim->next_in_entry;
        set->claims = claim->next_in_set;
        entry_changed(table, claim->entry);
        rule_unref(claim->rule);
        free(claim);
    }
}

void
rule_table_found(struct rule_table *table, struct rule *installed)
{
    struct rule_entry *entry = find_or_create(table, installed);

    rule_unref(entry->installed);
    entry->installed =
        share(installed, entry->claims ? entry->claims->rule : NULL);
    entry_changed(table, entry);
}

void
rule_table_lost(struct rule_table *table, struct rule_entry *entry)
{
    rule_unref(entry->installed);
    entry->installed = NULL;
    entry_changed(table, entry);
}

void
rule_table_lost_all(struct rule_table *table)
{
    struct rule_entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &table->entries) {
        rule_table_lost(table, entry);
    }
}

struct rule_entry *
rule_table_pop_dirty(struct rule_table *table)
{
    if (ovs_list_is_empty(&table->dirty)) {
        return NULL;
    }

    struct rule_entry *entry = CONTAINER_OF(ovs_list_pop_front(&table->dirty),
                                            struct rule_entry, dirty_node);
    ovs_list_init(&entry->dirty_node);
    return entry;
}

void
rule_table_settle(struct rule_table *table, struct rule_entry *entry)
{
    if (entry->claims) {
        struct rule *wanted = rule_ref(entry->claims->rule);

        rule_unref(entry->installed);
        entry->installed = wanted;
    } else {
        rule_table_lost(table, entry);
    }
}
