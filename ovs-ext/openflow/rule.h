/* A flow, group or meter, kept as the OpenFlow message that adds it.
 *
 * That form is compact and canonical: a rule parsed from text and the same
 * rule read back from the switch have equal bytes.  Rules are immutable and
 * counted references.  This module does no I/O; daemons use reconciler.h
 * instead. */
#ifndef OVS_EXT_RULE_H
#define OVS_EXT_RULE_H 1

#include <stdbool.h>
#include <stdint.h>

#include "openvswitch/compiler.h"

struct ofpbuf;
struct ofputil_flow_removed;
struct ofputil_flow_stats;
struct ofputil_group_desc;
struct ofputil_meter_config;
struct rule;

enum rule_kind {
    RULE_METER,
    RULE_GROUP,
    RULE_FLOW,
};

/* These parse the syntax of ovs-ofctl.  They return NULL, or a message that
 * the caller must free. */
char *rule_parse_flow(uint8_t table, uint16_t priority, uint64_t cookie,
                      const char *, struct rule **) OVS_WARN_UNUSED_RESULT;
char *rule_parse_group(uint32_t id, const char *, struct rule **)
    OVS_WARN_UNUSED_RESULT;

struct rule *rule_from_flow_stats(const struct ofputil_flow_stats *);
struct rule *rule_from_group_desc(const struct ofputil_group_desc *);
struct rule *rule_from_meter_config(const struct ofputil_meter_config *);

/* Good as a key only: it has no actions. */
struct rule *rule_from_flow_removed(const struct ofputil_flow_removed *);

struct rule *rule_ref(struct rule *);
void rule_unref(struct rule *);

enum rule_kind rule_get_kind(const struct rule *);
uint32_t rule_get_id(const struct rule *);   /* Of a group or meter. */
uint8_t rule_get_table(const struct rule *); /* Of a flow. */

/* A switch holds one rule per key: a flow's table, priority and match, or an
 * ID. */
uint32_t rule_key_hash(const struct rule *);
bool rule_same_key(const struct rule *, const struct rule *);
bool rule_equals(const struct rule *, const struct rule *);

enum rule_command {
    RULE_ADD,
    RULE_MODIFY,
    RULE_DELETE,
};
struct ofpbuf *rule_encode(const struct rule *, enum rule_command,
                           uint32_t xid);

/* The caller must free the text. */
char *rule_to_string(const struct rule *);

#endif /* ovs-ext/openflow/rule.h */
