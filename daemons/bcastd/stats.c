#include <config.h>

#include "daemons/bcastd/stats.h"

#include "bitmap.h"
#include "byte-order.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-meter.h"
#include "timeval.h"

#include "daemons/bcastd/protocol.h"
#include "ovs-ext/openflow/connection.h"

#define READ_MSEC 10000

/* A counting flow's cookie has its VLAN, fate and protocol. */
#define OTHER_VLANS 0x1000
#define VLAN_MASK 0x1fff
#define FATE_MASK (F_DIRECTED | F_LIMITED)
#define PROTOCOL_SHIFT 20

/* A counter as last read, by cookie or meter ID. */
struct reading {
    struct hmap_node node; /* The hash is the key. */
    uint64_t value;
};

struct stats {
    struct site *site; /* NULL once destroyed, until the replies are in. */
    struct hmap readings;
    struct totals *totals; /* For each protocol, storms aside. */
    struct totals *storms; /* 'limited' and 'saved' by the meters. */
    int n_requests;
    struct alarm alarm;
};

static void
add_vlan_flows(struct rule_set *rules, unsigned int vlan)
{
    static const uint32_t fates[] = {0, F_DIRECTED, F_LIMITED};
    char match[32] = "";

    if (vlan != OTHER_VLANS) {
        snprintf(match, sizeof match, "," REG_SVLAN "=%u", vlan);
    }
    for (unsigned int id = 0; id < n_protocols; id++) {
        for (size_t i = 0; i < ARRAY_SIZE(fates); i++) {
            rule_set_add_flow(rules, T_COUNT, *match ? 2 : 1,
                              "cookie=%#x," WITH "," R_PROTOCOL
                              "=%u," MULTICAST "%s actions=",
                              id << PROTOCOL_SHIFT | fates[i] | vlan,
                              FLAGS(fates[i], FATE_MASK), id, match);
        }
    }
}

void
stats_add_flows(struct stats *stats, struct rule_set *rules)
{
    unsigned long done[BITMAP_N_LONGS(OTHER_VLANS)] = {0};

    add_vlan_flows(rules, OTHER_VLANS);
    PORT_FOR_EACH (port, stats->site->bridge) {
        if (!bitmap_is_set(done, port->vlan.tag)) {
            bitmap_set1(done, port->vlan.tag);
            add_vlan_flows(rules, port->vlan.tag);
        }
    }
}

/* The ports that a flood in the VLAN leaves by. */
static unsigned int
count_copies(const struct site *site, unsigned int vlan)
{
    unsigned int n = 0;

    PORT_FOR_EACH (port, site->bridge) {
        const struct vlan_config *config = &port->vlan;
        bool is_trunk = (config->mode != VLAN_MODE_ACCESS
                         && config->mode != VLAN_MODE_DOT1Q_TUNNEL);

        n += (port->link_up
              && (vlan == OTHER_VLANS ? is_trunk
                  : is_trunk          ? vlan_config_carries(config, vlan, 0)
                                      : vlan == config->tag));
    }
    return n ? n - 1 : 0;
}

/* A counter that has gone down has started again from zero. */
static uint64_t
get_increase(struct stats *stats, uint32_t key, uint64_t value)
{
    struct hmap_node *node = hmap_first_with_hash(&stats->readings, key);
    struct reading *reading;

    if (node) {
        reading = CONTAINER_OF(node, struct reading, node);
    } else if (value) {
        reading = xzalloc(sizeof *reading);
        hmap_insert(&stats->readings, &reading->node, key);
    } else {
        return 0;
    }

    uint64_t increase = value - (value >= reading->value ? reading->value : 0);
    reading->value = value;
    return increase;
}

static void
count_flow(struct stats *stats, uint32_t cookie, uint64_t packets)
{
    unsigned int protocol = cookie >> PROTOCOL_SHIFT;
    uint64_t n = get_increase(stats, cookie, packets);

    if (n && protocol < n_protocols) {
        unsigned int copies = count_copies(stats->site, cookie & VLAN_MASK);
        struct totals *totals = &stats->totals[protocol];

        if (cookie & F_DIRECTED) {
            totals->directed += n;
            totals->saved += n * (copies ? copies - 1 : 0);
        } else if (cookie & F_LIMITED) {
            totals->limited += n;
            totals->saved += n * copies;
        } else {
            totals->flooded += n;
        }
    }
}

static void
count_meter(struct stats *stats, uint32_t id, uint64_t drops)
{
    unsigned int protocol = (id - STORM_METER(0, 0)) >> 16;

    if (protocol < n_protocols) {
        const struct port *port =
            bridge_port_by_id(stats->site->bridge, id & UINT16_MAX);
        uint64_t n = get_increase(stats, id, drops);

        stats->storms[protocol].limited += n;
        stats->storms[protocol].saved +=
            port ? n * count_copies(stats->site, port->vlan.tag) : 0;
    }
}

static void
free_if_unused(struct stats *stats)
{
    struct reading *reading;

    if (!stats->site && !stats->n_requests) {
        HMAP_FOR_EACH_SAFE (reading, node, &stats->readings) {
            free(reading);
        }
        hmap_destroy(&stats->readings);
        free(stats->totals);
        free(stats->storms);
        free(stats);
    }
}

static void
on_flows(void *stats_, struct ofpbuf *reply)
{
    struct stats *stats = stats_;
    struct ofputil_flow_stats flow;
    struct ofpbuf actions;

    ofpbuf_init(&actions, 0);
    while (
        reply && stats->site
        && !ofputil_decode_flow_stats_reply(&flow, reply, false, &actions)) {
        count_flow(stats, ntohll(flow.cookie), flow.packet_count);
    }
    ofpbuf_uninit(&actions);
    stats->n_requests -= !reply;
    free_if_unused(stats);
}

static void
on_meters(void *stats_, struct ofpbuf *reply)
{
    struct stats *stats = stats_;
    struct ofputil_meter_stats meter;
    struct ofpbuf bands;

    ofpbuf_init(&bands, 0);
    while (reply && stats->site
           && !ofputil_decode_meter_stats(reply, &meter, &bands)) {
        if (meter.n_bands) {
            count_meter(stats, meter.meter_id, meter.bands[0].packet_count);
        }
    }
    ofpbuf_uninit(&bands);
    stats->n_requests -= !reply;
    free_if_unused(stats);
}

static bool
has_storm_limit(const struct site *site)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &site->ports) {
        if (((const struct site_port *) node->data)->keys[KEY_STORM_LIMIT]) {
            return true;
        }
    }
    return false;
}

void
stats_read(struct stats *stats)
{
    struct connection *connection = stats->site->bridge->connection;
    struct ofputil_flow_stats_request flows = {
        .cookie = htonll(COOKIE_BASE(SERVICE_BCAST)),
        .cookie_mask = htonll(COOKIE_SERVICE_MASK),
        .out_port = OFPP_ANY,
        .out_group = OFPG_ANY,
        .table_id = T_COUNT,
    };

    stats->n_requests += connection_request(
        connection,
        ofputil_encode_flow_stats_request(&flows, OFPUTIL_P_OF15_OXM),
        on_flows, stats);
    if (has_storm_limit(stats->site)) {
        stats->n_requests += connection_request(
            connection,
            ofputil_encode_meter_request(OFP15_VERSION, OFPUTIL_METER_STATS,
                                         OFPM13_ALL),
            on_meters, stats);
    }
}

bool
stats_is_reading(const struct stats *stats)
{
    return stats->n_requests > 0;
}

static void
on_timer(struct alarm *alarm)
{
    struct stats *stats = CONTAINER_OF(alarm, struct stats, alarm);

    if (!stats_is_reading(stats)) {
        stats_read(stats);
    }
    alarm_set(alarm, time_msec() + READ_MSEC, on_timer);
}

void
stats_count_malformed(struct stats *stats, unsigned int protocol)
{
    stats->totals[protocol].malformed++;
}

/* What a meter drops has been counted as flooded, or soon will be. */
void
stats_get(const struct stats *stats, unsigned int protocol, struct totals *sum)
{
    const struct totals *totals = &stats->totals[protocol];
    const struct totals *storms = &stats->storms[protocol];

    sum->directed += totals->directed;
    sum->flooded += totals->flooded - MIN(totals->flooded, storms->limited);
    sum->limited += totals->limited + storms->limited;
    sum->saved += totals->saved + storms->saved;
    sum->malformed += totals->malformed;
}

struct stats *
stats_create(struct site *site)
{
    struct stats *stats = xzalloc(sizeof *stats);

    stats->site = site;
    hmap_init(&stats->readings);
    stats->totals = xcalloc(n_protocols, sizeof *stats->totals);
    stats->storms = xcalloc(n_protocols, sizeof *stats->storms);
    alarm_set(&stats->alarm, time_msec() + READ_MSEC, on_timer);
    return stats;
}

void
stats_destroy(struct stats *stats)
{
    alarm_cancel(&stats->alarm);
    stats->site = NULL;
    free_if_unused(stats);
}
