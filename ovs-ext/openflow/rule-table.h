/* The reconciler's memory: for each key, the rule that is wanted and the rule
 * that is installed.  Private to ovs-ext/openflow. */
#ifndef OVS_EXT_RULE_TABLE_H
#define OVS_EXT_RULE_TABLE_H 1

#include "openvswitch/hmap.h"
#include "openvswitch/list.h"

struct rule;
struct rule_set;

/* One set's statement of one rule. */
struct claim {
    struct rule *rule;
    struct rule_set *set;
    struct rule_entry *entry;
    struct claim *next_in_entry;
    struct claim *next_in_set;
};

/* Exists as long as it has a claim or an installed rule. */
struct rule_entry {
    struct hmap_node node;
    struct ovs_list dirty_node; /* Empty unless in the table's 'dirty'. */
    struct claim *claims;       /* The first one is what is wanted. */
    struct rule *installed;
};

struct rule_table {
    struct hmap entries;
    struct ovs_list dirty; /* Entries in which the two may differ. */
};

void rule_table_init(struct rule_table *);
void rule_table_destroy(struct rule_table *);
struct rule_entry *rule_table_find(const struct rule_table *,
                                   const struct rule *key);

/* These take over the caller's reference to the rule. */
void rule_table_claim(struct rule_table *, struct rule_set *, struct rule *);
void rule_table_found(struct rule_table *, struct rule *installed);

void rule_table_release(struct rule_table *, struct rule_set *);

/* Records that the entry's rule, or every rule, is not in the switch. */
void rule_table_lost(struct rule_table *, struct rule_entry *);
void rule_table_lost_all(struct rule_table *);

/* Takes an entry off the dirty list, or returns NULL. */
struct rule_entry *rule_table_pop_dirty(struct rule_table *);

/* Records that the switch has what is wanted.  May free the entry. */
void rule_table_settle(struct rule_table *, struct rule_entry *);

#endif /* ovs-ext/openflow/rule-table.h */
