/* Policies with the counters of their flows, read from the switch. */
#include <config.h>

#include "byte-order.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofpbuf.h"

#include "daemons/sdxd/commands.h"
#include "daemons/sdxd/pipeline.h"
#include "ovs-ext/openflow/bridge.h"
#include "ovs-ext/openflow/connection.h"
#include "ovs-ext/text/report.h"

/* It refers to no object, for any may be gone when the switch answers. */
struct reading {
    struct unixctl_conn *conn;
    bool json;
    json_t *rows;
    json_t *by_cookie;
    int n_pending;
};

struct cookie_text {
    char s[20];
};

static struct cookie_text
cookie_text(uint64_t cookie)
{
    struct cookie_text text;

    snprintf(text.s, sizeof text.s, "%#" PRIx64, cookie);
    return text;
}

static void
add_to(json_t *row, const char *key, json_int_t n)
{
    json_t *value = json_object_get(row, key);

    json_integer_set(value, json_integer_value(value) + n);
}

static void
release(struct reading *reading)
{
    if (!--reading->n_pending) {
        report_reply(
            reading->conn, reading->rows,
            "member,number,direction,match,flows,packets,bytes,cookie,"
            "?note",
            reading->json);
        json_decref(reading->by_cookie);
        free(reading);
    }
}

static void
on_flows(void *reading_, struct ofpbuf *reply)
{
    struct reading *reading = reading_;
    struct ofputil_flow_stats flow;
    struct ofpbuf actions;

    if (!reply) {
        release(reading);
        return;
    }
    ofpbuf_init(&actions, 0);
    while (!ofputil_decode_flow_stats_reply(&flow, reply, false, &actions)) {
        json_t *row = json_object_get(reading->by_cookie,
                                      cookie_text(ntohll(flow.cookie)).s);

        if (row) {
            add_to(row, "flows", 1);
            add_to(row, "packets", flow.packet_count);
            add_to(row, "bytes", flow.byte_count);
        }
    }
    ofpbuf_uninit(&actions);
}

static void
add_rows(struct reading *reading, const struct member *member)
{
    for (size_t i = 0; i < member->n_policies; i++) {
        const struct policy *policy = &member->policies[i];
        struct cookie_text cookie = cookie_text(policy->cookie);
        json_t *row = json_pack(
            "{ss si ss ss si si si ss ss?}", "member", member->name, "number",
            policy->number, "direction", policy->inbound ? "in" : "out",
            "match", policy->given_match, "flows", 0, "packets", 0, "bytes", 0,
            "cookie", cookie.s, "note", policy->note);

        json_object_set(reading->by_cookie, cookie.s, row);
        json_array_append_new(reading->rows, row);
    }
}

void
policy_stats_list(const struct request *request)
{
    struct ofputil_flow_stats_request flows = {
        .cookie = htonll(POLICY_COOKIE(0)),
        .cookie_mask = htonll(COOKIE_SERVICE_MASK | POLICY_COOKIE_FLAG),
        .out_port = OFPP_ANY,
        .out_group = OFPG_ANY,
        .table_id = OFPTT_ALL,
    };
    struct reading *reading = xmalloc(sizeof *reading);
    const struct exchange *exchange;

    *reading = (struct reading){request->conn, request->json, json_array(),
                                json_object(), 1};
    EXCHANGE_FOR_EACH (exchange, request->sdxd) {
        const struct shash_node **members = shash_sort(&exchange->members);

        for (size_t i = 0; i < shash_count(&exchange->members); i++) {
            if (request_covers(request, members[i]->data)) {
                add_rows(reading, members[i]->data);
            }
        }
        free(members);
        reading->n_pending += connection_request(
            exchange->bridge->connection,
            ofputil_encode_flow_stats_request(&flows, OFPUTIL_P_OF15_OXM),
            on_flows, reading);
    }
    release(reading);
}
