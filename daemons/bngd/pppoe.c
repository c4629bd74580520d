#include <config.h>

#include "daemons/bngd/pppoe.h"

#include "lib/vswitch-idl.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "timeval.h"

#include "daemons/bngd/bngd.h"
#include "daemons/bngd/tables.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/intent/identity.h"
#include "ovs-ext/packet/pppoe.h"

#define PROBE_INTERVAL_MSEC 1000
#define MAX_MISSES 3
#define MAX_LEARNED 131072
#define LEARNED_IDLE_SECONDS 600

struct concentrator {
    struct vlan_tags probe_tags;
    int n_unanswered;
    bool dead;
    bool seen;
    struct rule_set rules; /* The first on a bridge has all of its rules. */
};

struct pppoe {
    struct bngd *bngd;
    struct shash by_port;
    struct alarm alarm;
};

static const uint16_t eth_types[] = {ETH_TYPE_PPPOE_DISCOVERY,
                                     ETH_TYPE_PPPOE_SESSION};

void
pppoe_add_line_rules(const struct identity *id, const struct bridge *bridge,
                     struct rule_set *rules)
{
    const struct port *port =
        id->port ? bridge_port_by_name(bridge, id->port) : NULL;
    struct ds match = DS_EMPTY_INITIALIZER;

    if ((id->port && !port) || id->circuit_id || id->remote_id) {
        return;
    }
    if (port) {
        ds_put_format(&match, REG_IN_PORT "=%d,", port->id);
    }
    if (id->fields & IDENTITY_SVLAN) {
        ds_put_format(&match, REG_SVLAN "=%d,", id->svlan);
    }
    if (id->fields & IDENTITY_CVLAN) {
        ds_put_format(&match, REG_CVLAN "=%d,", id->cvlan);
    }
    if (id->fields & IDENTITY_MAC) {
        ds_put_format(&match, "dl_src=" ETH_ADDR_FMT, ETH_ADDR_ARGS(id->mac));
    }
    rule_set_add_flow(rules, T_PPPOE_LINE, 1, "%s actions=", ds_cstr(&match));
    ds_destroy(&match);
}

/* Learns the way back to the sender, for packets from the other side, then
 * looks up the receiver. */
static void
add_side(struct rule_set *rules, uint8_t table, bool from_network)
{
    rule_set_add_flow(
        rules, table, 1,
        "actions=learn(table=%d,cookie=%#" PRIx64 ",idle_timeout=%d,limit=%d,"
        "delete_learned," REG_FROM "=%d,%seth_dst=eth_src,load:%s->%s),"
        "set_field:%d->" REG_FROM ",set_field:0->" REG_OUT_PORT ",%s",
        T_PPPOE_LEARNED,
        COOKIE_BASE(SERVICE_BNG) | COOKIE_LEARNED | from_network,
        LEARNED_IDLE_SECONDS, MAX_LEARNED, !from_network,
        from_network ? "" : "vlan_tci[0..11],", REG_IN_PORT, REG_OUT_PORT,
        from_network, RESUBMIT(T_PPPOE_LEARNED) "," RESUBMIT(T_PPPOE_OUTPUT));
}

static void
add_flood(struct rule_set *rules, const struct bridge *bridge,
          enum port_role role)
{
    struct ds actions = DS_EMPTY_INITIALIZER;

    PORT_FOR_EACH (port, bridge) {
        if (port->role == role) {
            ds_put_format(&actions, SET_REG(REG_OUT_PORT) "," OUTPUT ",",
                          port->id);
        }
    }
    rule_set_add_flow(rules, T_PPPOE_OUTPUT, 2,
                      REG_OUT_PORT "=0," REG_FROM "=%d actions=%s",
                      role == ROLE_ACCESS, ds_cstr(&actions));
    ds_destroy(&actions);
}

/* If none answers, the probes may be at fault, and all stay in. */
static void
add_group(const struct pppoe *pppoe, const struct bridge *bridge,
          struct rule_set *rules)
{
    struct ds buckets = DS_EMPTY_INITIALIZER;

    for (int with_dead = 0; with_dead <= 1 && !buckets.length; with_dead++) {
        PORT_FOR_EACH (port, bridge) {
            const struct concentrator *c =
                shash_find_data(&pppoe->by_port, port->name);

            for (size_t i = 0;
                 c && (with_dead || !c->dead) && i < port->n_members; i++) {
                ds_put_format(
                    &buckets,
                    ",bucket=bucket_id:%d,watch_port:%d,actions=" SET_REG(
                        REG_OUT_PORT) "," OUTPUT,
                    port->members[i], port->members[i], port->id);
            }
        }
    }
    rule_set_add_group(rules, GROUP_PPPOE,
                       "type=select,selection_method=hash,fields(eth_src)%s",
                       ds_cstr(&buckets));
    ds_destroy(&buckets);
}

static void
add_concentrator_port(const struct bridge *bridge, const struct port *port,
                      struct rule_set *rules)
{
    punt_allow(rules, SERVICE_BNG, PUNT_PADO, port, 20, 20);
    rule_set_add_flow(rules, T_ROLE, 3,
                      REG_IN_PORT "=%d,dl_dst=" ETH_ADDR_FMT " actions=" PUNT,
                      port->id, ETH_ADDR_ARGS(bridge->mac),
                      BNG_PUNT(PUNT_PADO));
    for (size_t i = 0; i < ARRAY_SIZE(eth_types); i++) {
        rule_set_add_flow(rules, T_ROLE, 2,
                          REG_IN_PORT "=%d,dl_type=%#x actions=%s", port->id,
                          eth_types[i], RESUBMIT(T_PPPOE_DOWN));
    }
}

static void
state_bridge(const struct pppoe *pppoe, const struct bridge *bridge)
{
    struct rule_set *rules = NULL;

    PORT_FOR_EACH (port, bridge) {
        struct concentrator *c = shash_find_data(&pppoe->by_port, port->name);

        if (c && !rules) {
            rules = &c->rules;
            rule_set_restate(rules, bridge->reconciler);
        }
        if (c) {
            add_concentrator_port(bridge, port, rules);
        }
    }
    if (!rules) {
        return;
    }

    for (size_t i = 0; i < ARRAY_SIZE(eth_types); i++) {
        rule_set_add_flow(rules, T_ACCESS, 50, "dl_type=%#x actions=%s%s",
                          eth_types[i],
                          pppoe->bngd->settings.pppoe_for_all
                              ? ""
                              : "clone(" UNTAG "," RESUBMIT(T_PPPOE_LINE) "),",
                          RESUBMIT(T_PPPOE_UP));
    }
    rule_set_add_flow(rules, T_PPPOE_LINE, 0, "actions=exit");
    add_side(rules, T_PPPOE_UP, false);
    add_side(rules, T_PPPOE_DOWN, true);
    add_group(pppoe, bridge, rules);
    rule_set_add_flow(rules, T_PPPOE_OUTPUT, 3,
                      REG_FROM "=0,dl_dst=ff:ff:ff:ff:ff:ff actions=group:%u",
                      GROUP_PPPOE);
    add_flood(rules, bridge, ROLE_ACCESS);
    add_flood(rules, bridge, ROLE_PPPOE);
    rule_set_add_flow(rules, T_PPPOE_OUTPUT, 1, "actions=" OUTPUT);
}

void
pppoe_clear_rules(struct pppoe *pppoe)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &pppoe->by_port) {
        rule_set_clear(&((struct concentrator *) node->data)->rules);
    }
}

static void
restate(struct pppoe *pppoe)
{
    struct sset problems = SSET_INITIALIZER(&problems);
    const struct shash_node *node;

    pppoe_clear_rules(pppoe);
    BRIDGE_FOR_EACH (bridge, pppoe->bngd->agent->bridges) {
        state_bridge(pppoe, bridge);
    }
    SHASH_FOR_EACH (node, &pppoe->by_port) {
        if (((const struct concentrator *) node->data)->dead) {
            problems_add(
                &problems,
                "port %s: no PPPoE concentrator answers (if it listens on "
                "a VLAN only, set " PROBE_KEY ")",
                node->name);
        }
    }
    problems_replace("concentrators", &problems);
    sset_destroy(&problems);
}

static void
on_alarm(struct alarm *alarm)
{
    struct pppoe *pppoe = CONTAINER_OF(alarm, struct pppoe, alarm);
    bool changed = false;

    BRIDGE_FOR_EACH (bridge, pppoe->bngd->agent->bridges) {
        PORT_FOR_EACH (port, bridge) {
            struct concentrator *c =
                shash_find_data(&pppoe->by_port, port->name);

            if (c && bridge_is_connected(bridge)) {
                struct ofpbuf *padi = pppoe_encode_padi(bridge->mac);

                if (c->n_unanswered < MAX_MISSES) {
                    c->n_unanswered++;
                } else if (!c->dead) {
                    c->dead = changed = true;
                }
                punt_send(bridge, port, &c->probe_tags, padi);
                ofpbuf_delete(padi);
            }
        }
    }
    if (changed) {
        restate(pppoe);
    }
    if (!shash_is_empty(&pppoe->by_port)) {
        alarm_set(alarm, time_msec() + PROBE_INTERVAL_MSEC, on_alarm);
    }
}

const char *
pppoe_receive(struct pppoe *pppoe, const struct packet_in *in)
{
    struct concentrator *c = shash_find_data(&pppoe->by_port, in->port->name);
    uint8_t code;

    if (!c || in->frame.type != ETH_TYPE_PPPOE_DISCOVERY) {
        return NULL;
    }

    const char *error = pppoe_decode(in->frame.payload, &code);
    if (!error && code == PPPOE_PADO) {
        c->n_unanswered = 0;
        if (c->dead) {
            c->dead = false;
            restate(pppoe);
        }
    }
    return error;
}

static void
read_probe_tags(const struct port *port, struct vlan_tags *tags,
                struct sset *problems)
{
    const char *text = smap_get(&port->cfg->external_ids, PROBE_KEY);
    char *error = NULL;

    if (text) {
        error = vlan_tags_parse(text, tags);
    } else {
        *tags = port_native_tags(port);
    }
    if (error) {
        problems_add(problems, "port %s: " PROBE_KEY ": %s", port->name,
                     error);
        free(error);
    }
}

void
pppoe_update(struct pppoe *pppoe)
{
    struct sset problems = SSET_INITIALIZER(&problems);
    struct shash_node *node;

    pppoe_clear_rules(pppoe);
    BRIDGE_FOR_EACH (bridge, pppoe->bngd->agent->bridges) {
        PORT_FOR_EACH (port, bridge) {
            struct concentrator *c =
                shash_find_data(&pppoe->by_port, port->name);

            if (port->role == ROLE_PPPOE) {
                if (!c) {
                    c = xzalloc(sizeof *c);
                    shash_add(&pppoe->by_port, port->name, c);
                }
                c->seen = true;
                read_probe_tags(port, &c->probe_tags, &problems);
            }
        }
    }
    SHASH_FOR_EACH_SAFE (node, &pppoe->by_port) {
        struct concentrator *c = node->data;

        if (c->seen) {
            c->seen = false;
        } else {
            free(c);
            shash_delete(&pppoe->by_port, node);
        }
    }
    problems_replace("concentrator keys", &problems);
    sset_destroy(&problems);

    restate(pppoe);
    if (!alarm_is_set(&pppoe->alarm)) {
        alarm_set(&pppoe->alarm, time_msec() + PROBE_INTERVAL_MSEC, on_alarm);
    }
}

struct pppoe *
pppoe_create(struct bngd *bngd)
{
    struct pppoe *pppoe = xzalloc(sizeof *pppoe);

    pppoe->bngd = bngd;
    shash_init(&pppoe->by_port);
    return pppoe;
}

void
pppoe_destroy(struct pppoe *pppoe)
{
    pppoe_clear_rules(pppoe);
    shash_destroy_free_data(&pppoe->by_port);
    alarm_cancel(&pppoe->alarm);
    free(pppoe);
}
