#include <config.h>

#include "ovs-ext/net/topology.h"

#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/daemon/service.h"
#include "ovs-ext/port/port.h"

void
topology_init(struct topology *topology, struct ovsdb_idl *idl)
{
    graph_init(&topology->graph);
    hmap_init(&topology->destinations);
    sset_init(&topology->problems);
    topology->max_edge_mtu = 0;

    for (size_t i = 0; i < CARRIER_LINK_N_COLUMNS; i++) {
        if (i != CARRIER_LINK_COL_USED && i != CARRIER_LINK_COL_REASON) {
            ovsdb_idl_track_add_column(idl, &carrier_link_columns[i]);
        }
    }
    database_track_table(idl, &carrier_table_edge);
    database_track_table(idl, &carrier_table_route);
}

static void
clear_destinations(struct topology *topology)
{
    struct destination *destination;

    HMAP_FOR_EACH_POP (destination, node, &topology->destinations) {
        free(destination->origins);
        free(destination);
    }
}

void
topology_destroy(struct topology *topology)
{
    clear_destinations(topology);
    hmap_destroy(&topology->destinations);
    sset_destroy(&topology->problems);
    graph_destroy(&topology->graph);
}

static struct graph_port *
get_port(struct graph *graph, const char *node, const char *bridge,
         const char *port)
{
    return graph_get_port(graph, graph_get_vertex(graph, node, bridge), port);
}

/* Links. */

static unsigned int
read_services(const struct carrier_link *row)
{
    unsigned int all = 0;

    for (size_t i = 0; i < row->n_services; i++) {
        unsigned int services;

        free(services_parse(row->services[i], &services));
        all |= services;
    }
    return all;
}

/* Each end says whom it hears.  It takes both to make a link. */
static void
read_links(struct graph *graph, const struct ovsdb_idl *idl)
{
    struct shash heard = SHASH_INITIALIZER(&heard);

    IDL_FOR_EACH (row, carrier_link, idl) {
        unsigned int services = read_services(row);

        if (!(services & SERVICE_BIT(SERVICE_ROUTE))) {
            continue;
        }

        struct graph_port *port =
            get_port(graph, row->node, row->bridge, row->port);
        struct graph_port *peer =
            get_port(graph, row->peer_node, row->peer_bridge, row->peer_port);

        port->services = services;
        port->bandwidth = IDL_INTEGER(row, bandwidth, RATE_UNSET);
        port->metric = IDL_INTEGER(row, metric, DEFAULT_METRIC);
        port->delay = IDL_INTEGER(row, delay, 0);
        port->mtu = IDL_INTEGER(row, mtu, 0);
        port->up = !strcmp(row->state, "up");
        if (shash_find_data(&heard, peer->key) == port && !port->peer
            && !peer->peer) {
            graph_connect(port, peer);
            port->up = peer->up = port->up && peer->up;
        }
        shash_add(&heard, port->key, peer);
    }
    for (size_t i = 0; i < graph->n_ports; i++) {
        graph->ports[i]->up = graph->ports[i]->up && graph->ports[i]->peer;
    }
    shash_destroy(&heard);
}

/* Destinations. */

static struct destination *
find_destination(const struct topology *topology, const struct prefix *prefix)
{
    struct destination *destination;

    HMAP_FOR_EACH_WITH_HASH (destination, node, prefix_hash(prefix),
                             &topology->destinations) {
        if (prefix_equals(&destination->prefix, prefix)) {
            return destination;
        }
    }
    return NULL;
}

static const struct destination *
lookup(const struct topology *topology, const struct prefix *prefix,
       bool only_subnets)
{
    for (int plen = prefix->plen; plen >= 0; plen--) {
        struct prefix outer = prefix_truncate(prefix, plen);
        const struct destination *found = find_destination(topology, &outer);

        if (found && (!only_subnets || destination_is_subnet(found))) {
            return found;
        }
    }
    return NULL;
}

const struct destination *
topology_lookup(const struct topology *topology, const struct prefix *prefix)
{
    return lookup(topology, prefix, false);
}

static int
compare_origins(const void *a_, const void *b_)
{
    const struct origin *a = a_;
    const struct origin *b = b_;
    int order = strcmp(a->port->key, b->port->key);

    return order ? order
                 : memcmp(&a->via.addr, &b->via.addr, sizeof a->via.addr);
}

static void
add_origin(struct topology *topology, const struct prefix *prefix,
           const struct origin *origin)
{
    struct destination *d = find_destination(topology, prefix);

    if (!d) {
        d = xzalloc(sizeof *d);
        d->prefix = *prefix;
        hmap_insert(&topology->destinations, &d->node, prefix_hash(prefix));
    }
    d->origins = xrealloc(d->origins, (d->n_origins + 1) * sizeof *origin);
    d->origins[d->n_origins++] = *origin;
    qsort(d->origins, d->n_origins, sizeof *origin, compare_origins);
}

static void
read_edge(struct topology *topology, const struct carrier_edge *row)
{
    struct graph_port *port =
        get_port(&topology->graph, row->node, row->bridge, row->port);

    port->up = row->up;
    port->bandwidth = IDL_INTEGER(row, bandwidth, RATE_UNSET);
    port->mtu = IDL_INTEGER(row, mtu, 0);
    topology->max_edge_mtu = MAX(topology->max_edge_mtu, port->mtu);

    for (size_t i = 0; i < row->n_addresses; i++) {
        struct prefix address = prefix_from_string(row->addresses[i]);

        if (!prefix_is_set(&address)) {
            continue;
        }

        struct prefix subnet = prefix_truncate(&address, address.plen);
        struct origin origin = {port, .gateway = prefix_address(&address)};
        if (address.plen) {
            add_origin(topology, &subnet, &origin);
        }
        for (size_t j = 0; j < row->n_gateways; j++) {
            struct prefix everything = prefix_truncate(&address, 0);

            origin.via = prefix_from_string(row->gateways[j]);
            if (origin.via.family == address.family) {
                add_origin(topology, &everything, &origin);
            }
        }
    }
}

static bool
is_cut_off(const struct graph_port *edge)
{
    for (size_t i = 0; edge->up && i < edge->vertex->n_links; i++) {
        if (edge->vertex->links[i]->up) {
            return false;
        }
    }
    return true;
}

/* Hosts of one subnet expect to reach each other without a router.  The row of
 * a node that has died must not outrank that of its replacement. */
static void
drop_duplicate_subnets(struct topology *topology)
{
    struct destination *d;

    HMAP_FOR_EACH (d, node, &topology->destinations) {
        if (!destination_is_subnet(d) || d->n_origins < 2) {
            continue;
        }

        size_t used = 0;
        while (used < d->n_origins && is_cut_off(d->origins[used].port)) {
            used++;
        }
        used %= d->n_origins;
        problems_add(&topology->problems,
                     "subnet %s is on both %s and %s, and only the first is "
                     "used (join them with a plain bridge)",
                     prefix_text(&d->prefix).s, d->origins[used].port->key,
                     d->origins[!used].port->key);
        d->origins[0] = d->origins[used];
        d->n_origins = 1;
    }
}

static void
read_route(struct topology *topology, const struct carrier_route *row)
{
    struct prefix prefix = prefix_from_string(row->prefix);
    struct prefix via = prefix_from_string(row->via);

    if (!prefix_is_set(&prefix) || prefix.family != via.family
        || via.plen != prefix_max_plen(&via)) {
        problems_add(&topology->problems,
                     "route %s: needs a prefix and an address of one family",
                     row->name);
        return;
    }
    prefix = prefix_truncate(&prefix, prefix.plen);

    const struct destination *subnet = lookup(topology, &via, true);
    const struct destination *same = find_destination(topology, &prefix);
    if (!subnet || prefix_equals(&via, &subnet->origins[0].gateway)) {
        problems_add(&topology->problems,
                     "route %s: %s is no neighbour in an edge port's subnet",
                     row->name, row->via);
    } else if (same && destination_is_subnet(same)) {
        problems_add(&topology->problems, "route %s: %s is the subnet of %s",
                     row->name, row->prefix, same->origins[0].port->key);
    } else {
        struct origin origin = subnet->origins[0];

        origin.via = via;
        add_origin(topology, &prefix, &origin);
    }
}

bool
topology_run(struct topology *topology, const struct ovsdb_idl *idl)
{
    if (!IDL_CHANGED(carrier_link, idl) && !IDL_CHANGED(carrier_edge, idl)
        && !IDL_CHANGED(carrier_route, idl)) {
        return false;
    }

    clear_destinations(topology);
    sset_clear(&topology->problems);
    graph_forget(&topology->graph);
    topology->max_edge_mtu = 0;

    read_links(&topology->graph, idl);
    IDL_FOR_EACH (row, carrier_edge, idl) {
        read_edge(topology, row);
    }
    drop_duplicate_subnets(topology);
    IDL_FOR_EACH (row, carrier_route, idl) {
        read_route(topology, row);
    }
    graph_name_vertices(&topology->graph);
    return true;
}
