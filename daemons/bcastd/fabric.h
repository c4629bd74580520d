/* The bridges that run this service, on any node, and the links between them.
 *
 * Bridges that links join, working or not, form one network and share its
 * hosts.  Networks have nothing to do with each other, even if their VLANs and
 * addresses are the same.  This module does no I/O. */
#ifndef BCASTD_FABRIC_H
#define BCASTD_FABRIC_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "openvswitch/shash.h"

/* A location is the ID of a local port, or has this bit and is a bridge's. */
#define LOCATION_REMOTE 0x80000000u

/* A bridge.  It stays for as long as the fabric does. */
struct vertex {
    char *node;
    char *bridge;
    uint32_t location;            /* Depends only on those names. */
    const struct vertex *network; /* The same for all bridges in a network. */
    struct site *site;            /* For a local bridge. */

    /* Set by fabric_find_paths(): the origin's port that leads here, or NULL.
     */
    const char *first_hop;

    /* Private. */
    struct edge *edges;
    size_t n_edges, allocated_edges;
    struct vertex *next_in_queue;
    bool visited;
};

struct fabric {
    struct shash vertices;
};

struct fabric *fabric_create(void);
void fabric_destroy(struct fabric *);

/* Finds or adds a bridge. */
struct vertex *fabric_get(struct fabric *, const char *node,
                          const char *bridge);

/* To restate the links: clear them, add each direction, then commit, which
 * returns whether any bridge is in another network than before.  A link counts
 * only if both of its directions were added. */
void fabric_clear_links(struct fabric *);
void fabric_add_link(struct vertex *, const char *port, struct vertex *peer,
                     const char *peer_port, bool up);
bool fabric_commit(struct fabric *);

/* Whether the port leads to another bridge of the network. */
bool fabric_is_link(const struct vertex *, const char *port);

/* Sets every 'first_hop' for shortest paths over links that are up.  Returns
 * true if the links in reach of 'origin' form a loop. */
bool fabric_find_paths(struct fabric *, struct vertex *origin);

#endif /* daemons/bcastd/fabric.h */
