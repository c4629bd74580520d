#include <config.h>

#include "daemons/bcastd/site.h"

#include "lib/vswitch-idl.h"

#include "daemons/bcastd/claims.h"
#include "daemons/bcastd/hosts.h"
#include "daemons/bcastd/memo.h"
#include "daemons/bcastd/pipeline.h"
#include "daemons/bcastd/servers.h"
#include "daemons/bcastd/stats.h"
#include "daemons/bcastd/watchdog.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/port/bond.h"
#include "ovs-ext/text/values.h"

#define KEY_PREFIX "carrier-bcast-"

/* A key whose maximum is 1 is a Boolean. */
static const struct key {
    const char *name;
    uint32_t min, max, fallback;
} keys[N_PORT_KEYS] = {
    [KEY_TRUSTED] = {KEY_PREFIX "trusted", 0, 1, 0},
    [KEY_EXEMPT] = {KEY_PREFIX "exempt", 0, 1, 0},
    [KEY_STORM_LIMIT] = {KEY_PREFIX "storm-limit", 0, 1000000, 0},
    [KEY_MAX_ADDRESSES] = {KEY_PREFIX "max-addresses", 0, 1000000, 8192},
    [KEY_MAX_FLOODS] = {KEY_PREFIX "max-floods", 1, 65536, 256},
    [KEY_LEARN_RATE] = {KEY_PREFIX "learn-rate", 1, 1000000, 2000},
};

void
site_add_columns(struct ovsdb_idl *idl)
{
    ovsdb_idl_add_column(idl, &ovsrec_bridge_col_other_config);
    ovsdb_idl_add_column(idl, &ovsrec_bridge_col_rstp_enable);
    ovsdb_idl_add_column(idl, &ovsrec_bridge_col_stp_enable);
    ovsdb_idl_add_column(idl, &ovsrec_port_col_protected_);
    bond_add_columns(idl);
}

static char *
parse_key(const struct key *key, const char *text, uint32_t *value)
{
    int64_t number = 0;
    bool yes = false;
    char *error =
        (key->max == 1 ? boolean_parse(text, &yes)
                       : integer_parse(text, key->min, key->max, &number));

    if (!error) {
        *value = key->max == 1 ? yes : number;
    }
    return error;
}

/* A key that is absent gets its value from 'defaults'.  A bad one keeps the
 * value that it has. */
static void
read_keys(const char *kind, const char *name, const struct smap *ids,
          const uint32_t defaults[], uint32_t values[], struct sset *problems)
{
    const struct smap_node *node;

    for (size_t i = 0; i < N_PORT_KEYS; i++) {
        if (!smap_get(ids, keys[i].name)) {
            values[i] = defaults[i];
        }
    }
    SMAP_FOR_EACH (node, ids) {
        size_t i = 0;

        while (i < N_PORT_KEYS && strcmp(node->key, keys[i].name) != 0) {
            i++;
        }
        if (i < N_PORT_KEYS) {
            char *error = parse_key(&keys[i], node->value, &values[i]);

            if (error) {
                problems_add(problems, "%s %s: %s: %s", kind, name, node->key,
                             error);
                free(error);
            }
        } else if (!strncmp(node->key, KEY_PREFIX, strlen(KEY_PREFIX))) {
            problems_add(problems, "%s %s: unknown key %s (see ovs-bcastd(8))",
                         kind, name, node->key);
        }
    }
}

static void
get_fallbacks(uint32_t values[N_PORT_KEYS])
{
    for (size_t i = 0; i < N_PORT_KEYS; i++) {
        values[i] = keys[i].fallback;
    }
}

static struct site_port *
add_port(struct site *site, const struct port *port)
{
    struct site_port *sp = xzalloc(sizeof *sp);

    sp->site = site;
    sp->name = xstrdup(port->name);
    sp->id = port->id;
    memcpy(sp->keys, site->keys, sizeof sp->keys);
    ovs_list_init(&sp->hosts);
    shash_add(&site->ports, sp->name, sp);
    return sp;
}

static void
forget_learned(struct site_port *sp, const char *reason)
{
    claims_forget_port(sp);
    hosts_forget_port(sp, reason);
    servers_forget_port(sp);
}

static void
remove_port(struct site_port *sp, const char *reason)
{
    forget_learned(sp, reason);
    memos_forget_port(sp);
    shash_find_and_delete(&sp->site->ports, sp->name);
    free(sp->name);
    free(sp);
}

void
site_configure(struct site *site, struct sset *problems)
{
    const struct bridge *bridge = site->bridge;
    uint32_t fallbacks[N_PORT_KEYS];
    struct shash_node *node;

    get_fallbacks(fallbacks);
    read_keys("bridge", bridge->name, &bridge->cfg->external_ids, fallbacks,
              site->keys, problems);

    SHASH_FOR_EACH_SAFE (node, &site->ports) {
        const struct port *port = bridge_port_by_name(bridge, node->name);

        if (!port || port_is_claimed(port, bridge->services)) {
            remove_port(node->data, "its port was removed");
        }
    }
    PORT_FOR_EACH (port, bridge) {
        if (!port_is_claimed(port, bridge->services)) {
            struct site_port *sp = site_find_port(site, port->name);

            sp = sp ? sp : add_port(site, port);
            sp->port = port;
            read_keys("port", port->name, &port->cfg->external_ids, site->keys,
                      sp->keys, problems);
        }
    }
}

static void
set_loop_problem(const struct site *site, bool has_loop)
{
    char *topic = xasprintf("%s loop", site->bridge->name);

    if (has_loop) {
        problem_set(topic,
                    "bridge %s: its links form a loop (set rstp_enable=true "
                    "on every bridge)",
                    site->bridge->name);
    } else {
        problem_clear(topic);
    }
    free(topic);
}

static void
find_routes(struct site *site)
{
    const struct ovsrec_bridge *cfg = site->bridge->cfg;
    struct fabric *fabric = site->bcastd->fabric;
    bool has_loop = fabric_find_paths(fabric, site->vertex);
    struct shash_node *node;

    set_loop_problem(site, has_loop && !cfg->rstp_enable && !cfg->stp_enable);
    free(site->routes);
    site->routes =
        xcalloc(shash_count(&fabric->vertices), sizeof *site->routes);
    site->n_routes = 0;
    SHASH_FOR_EACH (node, &fabric->vertices) {
        const struct vertex *v = node->data;
        const struct site_port *sp =
            v->first_hop ? site_find_port(site, v->first_hop) : NULL;

        if (sp) {
            site->routes[site->n_routes++] =
                (struct route){v->location, sp->id};
        }
    }
}

void
site_refresh(struct site *site)
{
    struct shash_node *node;

    SHASH_FOR_EACH (node, &site->ports) {
        struct site_port *sp = node->data;
        bool renumbered = sp->id != sp->port->id;

        sp->id = sp->port->id;
        sp->is_link = fabric_is_link(site->vertex, sp->name);
        if (sp->is_link) {
            forget_learned(sp, NULL);
        } else if (!sp->port->link_up) {
            forget_learned(sp, "its port went down");
        } else {
            hosts_review_port(sp, renumbered);
        }
    }
    find_routes(site);
    pipeline_build(site);
}

struct site_port *
site_find_port(const struct site *site, const char *name)
{
    return shash_find_data(&site->ports, name);
}

struct site_port *
site_find_host_port(const struct bcastd *bcastd, const char *bridge_name,
                    const char *port_name)
{
    struct bridge *bridge = bridges_find(bcastd->agent->bridges, bridge_name);
    struct site_port *sp =
        bridge ? site_find_port(bridge->aux, port_name) : NULL;

    return sp && !sp->is_link && sp->port->link_up ? sp : NULL;
}

const struct port *
site_route(const struct site *site, uint32_t location)
{
    for (size_t i = 0; location & LOCATION_REMOTE && i < site->n_routes; i++) {
        if (site->routes[i].location == location) {
            location = site->routes[i].port;
        }
    }
    return bridge_port_by_id(site->bridge, location);
}

void
site_send(const struct site *site, uint32_t location, struct domain domain,
          struct ofpbuf *frame)
{
    const struct port *port = site_route(site, location);
    struct vlan_tags tags = {.svlan = domain.svlan, .cvlan = domain.cvlan};

    if (port) {
        punt_send(site->bridge, port, &tags, frame);
    }
    ofpbuf_delete(frame);
}

struct site *
site_create(struct bcastd *bcastd, struct bridge *bridge)
{
    struct site *site = xzalloc(sizeof *site);

    site->bcastd = bcastd;
    site->bridge = bridge;
    site->vertex =
        fabric_get(bcastd->fabric, bcastd->agent->node, bridge->name);
    site->vertex->site = site;
    get_fallbacks(site->keys);
    shash_init(&site->ports);
    hmap_init(&site->memos);
    site->watchdog = watchdog_create(bridge);
    site->stats = stats_create(site);
    return site;
}

void
site_destroy(struct site *site)
{
    struct shash_node *node;

    site->vertex->site = NULL;
    SHASH_FOR_EACH_SAFE (node, &site->ports) {
        remove_port(node->data, NULL);
    }
    hosts_forget_site(site);
    set_loop_problem(site, false);
    stats_destroy(site->stats);
    watchdog_destroy(site->watchdog);
    rule_set_clear(&site->pipeline);
    rule_set_clear(&site->server_rules);
    shash_destroy(&site->ports);
    hmap_destroy(&site->memos);
    free(site->routes);
    free(site);
}
