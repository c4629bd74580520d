/* The routed network as the database describes it: the graph of the bridges
 * that route, and the edge ports behind which each prefix lies. */
#ifndef OVS_EXT_TOPOLOGY_H
#define OVS_EXT_TOPOLOGY_H 1

#include "openvswitch/hmap.h"
#include "sset.h"

#include "ovs-ext/net/graph.h"
#include "ovs-ext/text/prefix.h"

struct ovsdb_idl;

/* A way out of the network. */
struct origin {
    const struct graph_port *port;
    struct prefix gateway; /* Our own address on the port. */
    struct prefix via;     /* The next hop; unset for the port's subnet. */
};

struct destination {
    struct hmap_node node;
    struct prefix prefix;

    /* A subnet has one.  Routes may give several, in a stable order. */
    struct origin *origins;
    size_t n_origins;
};

struct topology {
    struct graph graph;
    struct hmap destinations;
    int max_edge_mtu;
    struct sset problems; /* Subnets and routes that had to be left out. */
};

void topology_init(struct topology *, struct ovsdb_idl *);
void topology_destroy(struct topology *);

/* Call in every turn of the loop.  Returns true if the topology was read
 * again, which replaces every destination. */
bool topology_run(struct topology *, const struct ovsdb_idl *);

/* The narrowest destination that contains all of 'prefix', or NULL. */
const struct destination *topology_lookup(const struct topology *,
                                          const struct prefix *);

static inline bool
destination_is_subnet(const struct destination *destination)
{
    return !prefix_is_set(&destination->origins[0].via);
}

#endif /* ovs-ext/net/topology.h */
