#include <config.h>

#include "ovs-ext/openflow/rule.h"

#include <string.h>

#include "byte-order.h"
#include "hash.h"
#include "openflow/openflow.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-meter.h"
#include "openvswitch/ofp-monitor.h"
#include "openvswitch/ofp-print.h"
#include "openvswitch/ofpbuf.h"

#include "ovs-ext/openflow/pipeline.h"

struct rule {
    uint32_t n_refs;
    uint16_t size;
    uint8_t kind;
    struct ofp_header header; /* With xid 0.  The rest of it follows. */
};
BUILD_ASSERT_DECL(offsetof(struct rule, header) % 8 == 0);

static const void *
body(const struct rule *rule)
{
    return (const char *) rule + sizeof *rule;
}

static const struct ofp11_flow_mod *
flow_body(const struct rule *rule)
{
    return body(rule);
}

static const struct ofp11_match_header *
flow_match(const struct rule *rule)
{
    return (const void *) (flow_body(rule) + 1);
}

static struct rule *
rule_from_message(enum rule_kind kind, struct ofpbuf *msg)
{
    const size_t offset = offsetof(struct rule, header);
    struct rule *rule = xmalloc(offset + msg->size);

    memcpy((char *) rule + offset, msg->data, msg->size);
    rule->n_refs = 1;
    rule->size = msg->size;
    rule->kind = kind;
    rule->header.length = htons(msg->size);
    rule->header.xid = 0;
    ofpbuf_delete(msg);
    return rule;
}

/* Every flow reports its removal, which is how one that someone else deletes
 * gets repaired. */
static struct rule *
rule_from_flow_mod(struct ofputil_flow_mod *fm)
{
    fm->command = OFPFC_ADD;
    fm->buffer_id = UINT32_MAX;
    fm->out_port = OFPP_ANY;
    fm->out_group = OFPG_ANY;
    fm->flags = OFPUTIL_FF_SEND_FLOW_REM;

    struct ofpbuf *msg = ofputil_encode_flow_mod(fm, OFPUTIL_P_OF15_OXM);
    minimatch_destroy(&fm->match);
    return rule_from_message(RULE_FLOW, msg);
}

char *
rule_parse_flow(uint8_t table, uint16_t priority, uint64_t cookie,
                const char *text, struct rule **rule)
{
    enum ofputil_protocol usable;
    struct ofputil_flow_mod fm;

    char *error = parse_ofp_str(&fm, OFPFC_ADD, text, NULL, NULL, &usable);
    if (!error) {
        uint64_t own = fm.modify_cookie ? ntohll(fm.new_cookie) : 0;

        fm.table_id = table;
        fm.priority = priority;
        fm.new_cookie = htonll(cookie | (own & (COOKIE_LEARNED - 1)));
        *rule = rule_from_flow_mod(&fm);
        free(fm.ofpacts);
    }
    return error;
}

struct rule *
rule_from_flow_stats(const struct ofputil_flow_stats *fs)
{
    struct ofputil_flow_mod fm = {
        .table_id = fs->table_id,
        .priority = fs->priority,
        .new_cookie = fs->cookie,
        .ofpacts = CONST_CAST(struct ofpact *, fs->ofpacts),
        .ofpacts_len = fs->ofpacts_len,
    };

    minimatch_init(&fm.match, &fs->match);
    return rule_from_flow_mod(&fm);
}

struct rule *
rule_from_flow_removed(const struct ofputil_flow_removed *fr)
{
    struct ofputil_flow_mod fm = {.table_id = fr->table_id,
                                  .priority = fr->priority};

    minimatch_init(&fm.match, &fr->match);
    return rule_from_flow_mod(&fm);
}

static struct rule *
rule_from_group_mod(const struct ofputil_group_mod *gm)
{
    return rule_from_message(
        RULE_GROUP, ofputil_encode_group_mod(OFP15_VERSION, gm, NULL, -1));
}

char *
rule_parse_group(uint32_t id, const char *text, struct rule **rule)
{
    char *full = xasprintf("group_id=%" PRIu32 ",%s", id, text);
    enum ofputil_protocol usable;
    struct ofputil_group_mod gm;

    char *error =
        parse_ofp_group_mod_str(&gm, OFPGC15_ADD, full, NULL, NULL, &usable);
    if (!error) {
        *rule = rule_from_group_mod(&gm);
        ofputil_uninit_group_mod(&gm);
    }
    free(full);
    return error;
}

struct rule *
rule_from_group_desc(const struct ofputil_group_desc *gd)
{
    struct ofputil_group_mod gm = {
        .command = OFPGC15_ADD,
        .type = gd->type,
        .group_id = gd->group_id,
        .command_bucket_id = OFPG15_BUCKET_ALL,
    };

    ovs_list_init(&gm.buckets);
    ofputil_bucket_clone_list(&gm.buckets, &gd->buckets, NULL);
    ofputil_group_properties_copy(&gm.props, &gd->props);

    struct rule *rule = rule_from_group_mod(&gm);
    ofputil_uninit_group_mod(&gm);
    return rule;
}

struct rule *
rule_from_meter_config(const struct ofputil_meter_config *config)
{
    struct ofputil_meter_mod mm = {.command = OFPMC13_ADD, .meter = *config};

    return rule_from_message(RULE_METER,
                             ofputil_encode_meter_mod(OFP15_VERSION, &mm));
}

struct rule *
rule_ref(struct rule *rule)
{
    rule->n_refs++;
    return rule;
}

void
rule_unref(struct rule *rule)
{
    if (rule && !--rule->n_refs) {
        free(rule);
    }
}

enum rule_kind
rule_get_kind(const struct rule *rule)
{
    return rule->kind;
}

uint32_t
rule_get_id(const struct rule *rule)
{
    return ntohl(
        rule->kind == RULE_GROUP
            ? ((const struct ofp15_group_mod *) body(rule))->group_id
            : ((const struct ofp13_meter_mod *) body(rule))->meter_id);
}

uint8_t
rule_get_table(const struct rule *rule)
{
    return flow_body(rule)->table_id;
}

uint32_t
rule_key_hash(const struct rule *rule)
{
    if (rule->kind != RULE_FLOW) {
        return hash_2words(rule_get_id(rule), rule->kind);
    }
    return hash_bytes(flow_match(rule), ntohs(flow_match(rule)->length),
                      ntohs(flow_body(rule)->priority) << 8
                          | rule_get_table(rule));
}

bool
rule_same_key(const struct rule *a, const struct rule *b)
{
    if (a->kind != b->kind) {
        return false;
    }
    if (a->kind != RULE_FLOW) {
        return rule_get_id(a) == rule_get_id(b);
    }
    return (rule_get_table(a) == rule_get_table(b)
            && flow_body(a)->priority == flow_body(b)->priority
            && flow_match(a)->length == flow_match(b)->length
            && !memcmp(flow_match(a), flow_match(b),
                       ntohs(flow_match(a)->length)));
}

bool
rule_equals(const struct rule *a, const struct rule *b)
{
    return (a->kind == b->kind && a->size == b->size
            && !memcmp(body(a), body(b), a->size - sizeof a->header));
}

/* The length of the part of the message that a deletion needs. */
static size_t
key_size(const struct rule *rule)
{
    size_t size = sizeof rule->header;

    switch ((enum rule_kind) rule->kind) {
    case RULE_METER:
        return size + sizeof(struct ofp13_meter_mod);
    case RULE_GROUP:
        return size + sizeof(struct ofp15_group_mod);
    case RULE_FLOW:
        return (size + sizeof(struct ofp11_flow_mod)
                + ROUND_UP(ntohs(flow_match(rule)->length), 8));
    }
    OVS_NOT_REACHED();
}

struct ofpbuf *
rule_encode(const struct rule *rule, enum rule_command command, uint32_t xid)
{
    size_t size = command == RULE_DELETE ? key_size(rule) : rule->size;
    struct ofpbuf *msg = ofpbuf_clone_data(
        (const char *) rule + offsetof(struct rule, header), size);
    struct ofp_header *oh = msg->data;

    oh->length = htons(size);
    oh->xid = htonl(xid);
    if (command == RULE_ADD) {
        return msg;
    }

    if (rule->kind == RULE_METER) {
        struct ofp13_meter_mod *mm = (void *) (oh + 1);

        mm->command =
            htons(command == RULE_DELETE ? OFPMC13_DELETE : OFPMC13_MODIFY);
    } else if (rule->kind == RULE_GROUP) {
        struct ofp15_group_mod *gm = (void *) (oh + 1);

        if (command == RULE_DELETE) {
            gm->command = htons(OFPGC15_DELETE);
            gm->bucket_array_len = 0;
        } else {
            gm->command = htons(OFPGC15_MODIFY);
        }
    } else if (command == RULE_DELETE) {
        struct ofp11_flow_mod *fm = (void *) (oh + 1);

        fm->command = OFPFC_DELETE_STRICT;
        fm->cookie_mask = htonll(COOKIE_SERVICE_MASK);
    }
    /* To modify a flow, add it again: that keeps its counters. */
    return msg;
}

char *
rule_to_string(const struct rule *rule)
{
    char *s =
        ofp_to_string((const char *) rule + offsetof(struct rule, header),
                      rule->size, NULL, NULL, 1);

    for (char *p = strchr(s, '\n'); p; p = strchr(p, '\n')) {
        *p = p[1] ? ' ' : '\0';
    }
    return s;
}
