#include <config.h>

#include "daemons/linkd/discovery.h"

#include "flow.h"
#include "lib/vswitch-idl.h"
#include "openvswitch/json.h"
#include "openvswitch/vlog.h"
#include "timeval.h"

#include "ovs-ext/daemon/agent.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/daemon/row-store.h"
#include "ovs-ext/packet/lldp.h"
#include "ovs-ext/text/values.h"

VLOG_DEFINE_THIS_MODULE(discovery);

COUNTER_DEFINE(lldp_received, "LLDP frames from other bridges");
COUNTER_DEFINE(lldp_ignored, "LLDP frames that were malformed or foreign");

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(60, 60);

#define HELLO_MSEC 1000

/* Silence is counted in our own hellos, so that a stall of this process is not
 * held against the neighbours. */
#define MAX_SILENT_HELLOS 5

#define PUNT_LLDP 0
#define PUNTS_PER_SECOND 50
#define MATCH_LLDP "dl_dst=" LLDP_NEAREST_BRIDGE ",dl_type=0x88cc"
#define NO_BANDWIDTH (-1)

struct link {
    struct stored_row row;
    char *bridge;
    char *port;
    struct lldp_msg peer;
    int silent_hellos;

    /* As in the database. */
    const char *state;
    int64_t bandwidth;
    unsigned int services;
};

struct discovery {
    struct agent *agent;
    struct row_store *store;
    struct shash links; /* By port name, which is unique in a switch. */
    struct alarm hello;
    struct alarm review;
};

static struct link *
link_create(struct discovery *d, const char *bridge, const char *port)
{
    struct link *link = xzalloc(sizeof *link);

    link->bridge = xstrdup(bridge);
    link->port = xstrdup(port);
    link->state = "down";
    link->bandwidth = NO_BANDWIDTH;
    shash_add(&d->links, port, link);
    return link;
}

static void
link_destroy(struct discovery *d, struct link *link)
{
    shash_find_and_delete(&d->links, link->port);
    free(link->bridge);
    free(link->port);
    free(link);
}

static struct stored_row *
link_load(void *d_, const struct ovsdb_idl_row *header)
{
    const struct carrier_link *row =
        CONTAINER_OF(header, struct carrier_link, header_);
    struct discovery *d = d_;

    if (shash_find(&d->links, row->port)) {
        return NULL;
    }

    struct link *link = link_create(d, row->bridge, row->port);
    ovs_strlcpy(link->peer.node, row->peer_node, sizeof link->peer.node);
    ovs_strlcpy(link->peer.bridge, row->peer_bridge, sizeof link->peer.bridge);
    ovs_strlcpy(link->peer.port, row->peer_port, sizeof link->peer.port);
    link->bandwidth = IDL_INTEGER(row, bandwidth, NO_BANDWIDTH);
    if (strcmp(row->state, "up") != 0) {
        link->silent_hellos = MAX_SILENT_HELLOS;
    }
    discovery_review_soon(d);
    return &link->row;
}

static void
link_save(void *d OVS_UNUSED, const struct stored_row *row,
          struct json *columns)
{
    const struct link *link = CONTAINER_OF(row, struct link, row);
    struct json *services = json_array_create_empty();

    row_put_string(columns, "bridge", link->bridge);
    row_put_string(columns, "port", link->port);
    row_put_string(columns, "peer_node", link->peer.node);
    row_put_string(columns, "peer_bridge", link->peer.bridge);
    row_put_string(columns, "peer_port", link->peer.port);
    row_put_string(columns, "state", link->state);
    row_put_optional(columns, "bandwidth", link->bandwidth != NO_BANDWIDTH,
                     link->bandwidth);
    for (enum service s = 0; s < N_SERVICES; s++) {
        if (link->services & SERVICE_BIT(s)) {
            json_array_add(services, json_string_create(service_name(s)));
        }
    }
    json_object_put(columns, "services",
                    json_array_create_2(json_string_create("set"), services));
}

/* Leaves '*bandwidth' alone if the key is bad. */
static char *
read_bandwidth(const struct port *port, int64_t *bandwidth)
{
    const char *text = smap_get(&port->cfg->external_ids, "carrier-bandwidth");
    int64_t value = NO_BANDWIDTH;
    char *error = text ? rate_parse(text, &value) : NULL;

    if (!error) {
        *bandwidth = value;
    }
    return error;
}

static bool
is_blocked(const struct port *port)
{
    const char *state = smap_get(&port->cfg->rstp_status, "rstp_port_state");

    return (nullable_string_is_equal(state, "Discarding")
            || nullable_string_is_equal(state, "Learning"));
}

/* Brings the link's row up to date. */
static void
link_update(struct discovery *d, struct link *link,
            const struct bridge *bridge, const struct port *port)
{
    int64_t bandwidth = link->bandwidth;

    free(read_bandwidth(port, &bandwidth));
    if (!port->link_up) {
        link->silent_hellos = MAX_SILENT_HELLOS;
    }

    const char *state = (!port->link_up                            ? "down"
                         : is_blocked(port)                        ? "blocked"
                         : link->silent_hellos < MAX_SILENT_HELLOS ? "up"
                                                                   : "down");
    bool new_state = strcmp(state, link->state) != 0;
    if (new_state) {
        VLOG_INFO_RL(&rl, "port %s: the link to %s on %s is %s", port->name,
                     link->peer.bridge, link->peer.node, state);
    }
    if (new_state || bandwidth != link->bandwidth
        || bridge->services != link->services) {
        link->state = state;
        link->bandwidth = bandwidth;
        link->services = bridge->services;
        row_store_put(d->store, &link->row);
    }
}

static void
send_hello(const struct discovery *d, struct bridge *bridge,
           const struct port *port)
{
    struct flow metadata = {.regs[REG_OUT_PORT_INDEX] = port->id};
    struct lldp_msg lldp = {.ttl = MAX_SILENT_HELLOS * HELLO_MSEC / 1000};

    ovs_strlcpy(lldp.node, d->agent->node, sizeof lldp.node);
    ovs_strlcpy(lldp.bridge, bridge->name, sizeof lldp.bridge);
    ovs_strlcpy(lldp.port, port->name, sizeof lldp.port);

    struct ofpbuf *frame = lldp_encode_frame(&lldp, bridge->mac);
    punt_resubmit(bridge, TABLE_OUTPUT, &metadata, frame);
    ofpbuf_delete(frame);
}

static void
update_links(struct discovery *d)
{
    struct shash_node *node;

    SHASH_FOR_EACH_SAFE (node, &d->links) {
        struct link *link = node->data;
        struct bridge *bridge = bridges_find(d->agent->bridges, link->bridge);
        const struct port *port =
            bridge ? bridge_port_by_name(bridge, link->port) : NULL;

        if (port && port->role == ROLE_CORE) {
            link_update(d, link, bridge, port);
        } else {
            row_store_remove(d->store, &link->row);
            link_destroy(d, link);
        }
    }
}

static void
greet(const struct discovery *d, bool only_silent)
{
    BRIDGE_FOR_EACH (bridge, d->agent->bridges) {
        PORT_FOR_EACH (port, bridge) {
            const struct link *link = shash_find_data(&d->links, port->name);

            if (port->role == ROLE_CORE && bridge_is_connected(bridge)
                && !(only_silent && link && !link->silent_hellos)) {
                send_hello(d, bridge, port);
            }
        }
    }
}

static void
on_hello(struct alarm *alarm)
{
    struct discovery *d = CONTAINER_OF(alarm, struct discovery, hello);
    struct shash_node *node;

    SHASH_FOR_EACH (node, &d->links) {
        struct link *link = node->data;

        link->silent_hellos = MIN(link->silent_hellos + 1, MAX_SILENT_HELLOS);
    }
    update_links(d);
    greet(d, false);
    alarm_set(alarm, time_msec() + HELLO_MSEC, on_hello);
}

static void
on_review(struct alarm *alarm)
{
    struct discovery *d = CONTAINER_OF(alarm, struct discovery, review);

    update_links(d);
    greet(d, true);
}

void
discovery_review_soon(struct discovery *d)
{
    alarm_set(&d->review, time_msec(), on_review);
}

static bool
same_peer(const struct lldp_msg *a, const struct lldp_msg *b)
{
    return (!strcmp(a->node, b->node) && !strcmp(a->bridge, b->bridge)
            && !strcmp(a->port, b->port));
}

void
discovery_receive(struct discovery *d, const struct packet_in *in)
{
    struct lldp_msg lldp;

    if (in->port->role != ROLE_CORE || lldp_decode(in->frame.payload, &lldp)) {
        COUNTER_INC(lldp_ignored);
        return;
    }
    COUNTER_INC(lldp_received);

    struct link *link = shash_find_data(&d->links, in->port->name);
    if (!link) {
        link = link_create(d, in->bridge->name, in->port->name);
    }

    bool is_new = !same_peer(&link->peer, &lldp);
    bool was_silent = link->silent_hellos >= MAX_SILENT_HELLOS;
    if (is_new) {
        link->peer = lldp;
        row_store_put(d->store, &link->row);
    }
    link->silent_hellos = lldp.ttl ? 0 : MAX_SILENT_HELLOS;
    link_update(d, link, in->bridge, in->port);

    /* The other direction need not wait for the next hello. */
    if (is_new || was_silent) {
        send_hello(d, in->bridge, in->port);
    }
}

void
discovery_configure(struct discovery *d, const struct bridge *bridge,
                    struct rule_set *rules, struct sset *problems)
{
    bool has_core = false;

    rule_set_restate(rules, bridge->reconciler);
    PORT_FOR_EACH (port, bridge) {
        int64_t bandwidth;
        char *error = read_bandwidth(port, &bandwidth);

        if (error) {
            problems_add(problems, "port %s: carrier-bandwidth: %s",
                         port->name, error);
            free(error);
        }
        if (port->role == ROLE_CORE) {
            has_core = true;
            punt_allow(rules, SERVICE_LINK, PUNT_LLDP, port, PUNTS_PER_SECOND,
                       PUNTS_PER_SECOND);
            rule_set_add_flow(rules, TABLE_ADMIT, 3,
                              REG_IN_PORT "=%d,vlan_tci=0," MATCH_LLDP
                                          " actions=" PUNT,
                              port->id, PUNT_CODE(SERVICE_LINK, PUNT_LLDP));
        }
    }

    /* With "forward-bpdu", NORMAL would carry a host's LLDP to a neighbour. */
    if (has_core) {
        rule_set_add_flow(rules, TABLE_SWITCH, 3, MATCH_LLDP " actions=drop");
    }
    discovery_review_soon(d);
}

struct discovery *
discovery_create(struct agent *agent)
{
    static const struct row_store_class class = {&carrier_table_link,
                                                 link_load, link_save};
    struct discovery *d = xzalloc(sizeof *d);

    d->agent = agent;
    d->store = agent_add_store(agent, &class, d);
    shash_init(&d->links);
    ovsdb_idl_add_column(agent->ovs, &ovsrec_port_col_rstp_status);
    alarm_set(&d->hello, time_msec() + HELLO_MSEC, on_hello);
    return d;
}

void
discovery_destroy(struct discovery *d)
{
    struct shash_node *node;

    SHASH_FOR_EACH_SAFE (node, &d->links) {
        link_destroy(d, node->data);
    }
    shash_destroy(&d->links);
    alarm_cancel(&d->hello);
    alarm_cancel(&d->review);
    free(d);
}
