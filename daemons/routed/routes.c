#include <config.h>

#include "daemons/routed/routes.h"

#include "openvswitch/dynamic-string.h"

#include "daemons/routed/neighbors.h"
#include "daemons/routed/tables.h"
#include "ovs-ext/net/topology.h"
#include "ovs-ext/openflow/bridge.h"
#include "ovs-ext/openflow/ip-match.h"
#include "ovs-ext/text/report.h"

struct route {
    struct hmap_node node;
    struct prefix prefix;
    bool wanted;

    const struct graph_port *exit; /* Where it leaves the network, or NULL. */
    struct prefix via;             /* The next hop behind 'exit'. */
    int64_t metric;

    /* What 'rules' says. */
    uint16_t out_port;
    char *actions;
    struct rule_set rules;
};

/* One bridge's view of the network. */
struct view {
    const struct bridge *bridge;
    const struct vertex *self;
    struct tree tree;
};

void
routes_init(struct routes *routes)
{
    hmap_init(&routes->all);
}

static void
route_destroy(struct routes *routes, struct route *route)
{
    hmap_remove(&routes->all, &route->node);
    rule_set_clear(&route->rules);
    free(route->actions);
    free(route);
}

void
routes_destroy(struct routes *routes)
{
    struct route *route;

    HMAP_FOR_EACH_SAFE (route, node, &routes->all) {
        route_destroy(routes, route);
    }
    hmap_destroy(&routes->all);
}

static struct route *
get_route(struct routes *routes, const struct prefix *prefix)
{
    struct route *route;

    HMAP_FOR_EACH_WITH_HASH (route, node, prefix_hash(prefix), &routes->all) {
        if (prefix_equals(&route->prefix, prefix)) {
            return route;
        }
    }
    route = xzalloc(sizeof *route);
    route->prefix = *prefix;
    hmap_insert(&routes->all, &route->node, prefix_hash(prefix));
    return route;
}

static void
choose_exit(struct route *route, const struct destination *destination,
            const struct view *view)
{
    route->exit = NULL;
    route->metric = UNREACHABLE;
    for (size_t i = 0; i < destination->n_origins; i++) {
        const struct origin *origin = &destination->origins[i];
        int64_t metric = view->tree.distance[origin->port->vertex->index];

        if (origin->port->up && metric < route->metric) {
            route->exit = origin->port;
            route->via = origin->via;
            route->metric = metric;
        }
    }
}

static uint16_t
find_out_port(const struct graph_port *hop, const struct view *view)
{
    while (hop && hop->vertex != view->self) {
        hop = view->tree.via[hop->vertex->index];
    }

    const struct port *port =
        hop ? bridge_port_by_name(view->bridge, hop->name) : NULL;
    return port ? port->id : 0;
}

/* A prefix that is out of reach keeps its flow, lest a wider route take its
 * packets somewhere else. */
static void
format_actions(const struct route *route, const struct view *view,
               struct ds *s)
{
    if (!route->exit || !route->out_port) {
        ds_put_format(s, PUNT, ROUTE_PUNT(PUNT_NO_ROUTE));
        return;
    }
    if (route->exit->vertex == view->self) {
        if (prefix_is_set(&route->via)) {
            ds_put_format(s, "set_field:%s->" REG_NEXT_HOP ",",
                          next_hop_text(&route->via).s);
        } else if (route->prefix.family == AF_INET) {
            ds_put_cstr(s, "set_field:0->" REG_NEXT_HOP
                           ",move:nw_dst->" REG_NEXT_HOP "[0..31],");
        } else {
            ds_put_cstr(s, "move:ipv6_dst->" REG_NEXT_HOP ",");
        }
    }
    ds_put_format(s, SET_REG(REG_OUT_PORT) "," RESUBMIT(T_TTL),
                  route->out_port);
}

/* An edge port may send from the prefixes that lie behind it. */
static void
update_route(struct route *route, const struct destination *destination,
             const struct view *view)
{
    uint16_t *sources = xmalloc(destination->n_origins * sizeof *sources);
    struct ds actions = DS_EMPTY_INITIALIZER;
    size_t n_sources = 0;

    choose_exit(route, destination, view);
    route->out_port = find_out_port(route->exit, view);
    format_actions(route, view, &actions);

    int length = actions.length;
    for (size_t i = 0; i < destination->n_origins; i++) {
        const struct graph_port *edge = destination->origins[i].port;
        const struct port *port =
            edge->vertex == view->self
                ? bridge_port_by_name(view->bridge, edge->name)
                : NULL;

        if (port) {
            sources[n_sources++] = port->id;
            ds_put_format(&actions, " %d", port->id);
        }
    }

    if (!nullable_string_is_equal(route->actions, ds_cstr(&actions))) {
        rule_set_restate(&route->rules, view->bridge->reconciler);
        rule_set_add_flow(
            &route->rules, T_LOOKUP, 1 + route->prefix.plen, "%s actions=%.*s",
            ip_match_destination(&route->prefix).s, length, ds_cstr(&actions));
        for (size_t i = 0; i < n_sources; i++) {
            rule_set_add_flow(&route->rules, T_SOURCE, 1,
                              REG_IN_PORT "=%d,%s actions=" RESUBMIT(T_LOOKUP),
                              sources[i], ip_match_source(&route->prefix).s);
        }
        free(route->actions);
        route->actions = ds_steal_cstr(&actions);
    }
    ds_destroy(&actions);
    free(sources);
}

void
routes_update(struct routes *routes, const struct bridge *bridge,
              const char *node, struct topology *topology)
{
    struct graph *graph = &topology->graph;
    struct view view = {
        .bridge = bridge,
        .self = graph_get_vertex(graph, node, bridge->name),
    };

    int64_t *cost = xmalloc(graph->n_ports * sizeof *cost);
    for (size_t i = 0; i < graph->n_ports; i++) {
        cost[i] = graph->ports[i]->up ? graph->ports[i]->metric : -1;
    }
    tree_init(&view.tree, graph);
    tree_search(&view.tree, graph, cost, view.self, NULL);
    free(cost);

    const struct destination *destination;
    struct route *route;
    HMAP_FOR_EACH (destination, node, &topology->destinations) {
        route = get_route(routes, &destination->prefix);
        route->wanted = true;
        update_route(route, destination, &view);
    }
    HMAP_FOR_EACH_SAFE (route, node, &routes->all) {
        if (route->wanted) {
            route->wanted = false;
        } else {
            route_destroy(routes, route);
        }
    }
    tree_destroy(&view.tree);
}

void
routes_list(const struct routes *routes, const struct bridge *bridge,
            json_t *rows)
{
    json_t *own = json_array();
    const struct route *route;

    HMAP_FOR_EACH (route, node, &routes->all) {
        const struct port *port = bridge_port_by_id(bridge, route->out_port);

        json_array_append_new(
            own,
            json_pack("{ss so ss ss? so ss? ss? so}", "bridge", bridge->name,
                      "prefix", report_prefix(&route->prefix), "state",
                      port ? "up" : "unreachable", "port",
                      port ? port->name : NULL, "metric",
                      port ? json_integer(route->metric) : json_null(), "to",
                      port ? route->exit->vertex->name : NULL, "to_port",
                      port ? route->exit->name : NULL, "via",
                      port ? report_prefix(&route->via) : json_null()));
    }
    report_sort(own, "prefix");
    json_array_extend(rows, own);
    json_decref(own);
}
