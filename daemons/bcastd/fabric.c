#include <config.h>

#include "daemons/bcastd/fabric.h"

#include <string.h>

#include "hash.h"
#include "util.h"

struct edge {
    char *port;
    struct vertex *peer;
    char *peer_port;
    bool heard;  /* This end is up. */
    bool mutual; /* The far end names this one. */
    bool up;     /* Both ends are up. */
};

struct vertex *
fabric_get(struct fabric *fabric, const char *node, const char *bridge)
{
    char *key = xasprintf("%s/%s", node, bridge);
    struct vertex *v = shash_find_data(&fabric->vertices, key);

    if (!v) {
        v = xzalloc(sizeof *v);
        v->node = xstrdup(node);
        v->bridge = xstrdup(bridge);
        v->location = LOCATION_REMOTE | hash_string(key, 0);
        v->network = v;
        shash_add(&fabric->vertices, key, v);
    }
    free(key);
    return v;
}

void
fabric_clear_links(struct fabric *fabric)
{
    struct shash_node *node;

    SHASH_FOR_EACH (node, &fabric->vertices) {
        struct vertex *v = node->data;

        for (size_t i = 0; i < v->n_edges; i++) {
            free(v->edges[i].port);
            free(v->edges[i].peer_port);
        }
        v->n_edges = 0;
        v->first_hop = NULL;
    }
}

static struct edge *
find_edge(const struct vertex *v, const char *port)
{
    for (size_t i = 0; i < v->n_edges; i++) {
        if (!strcmp(v->edges[i].port, port)) {
            return &v->edges[i];
        }
    }
    return NULL;
}

void
fabric_add_link(struct vertex *v, const char *port, struct vertex *peer,
                const char *peer_port, bool up)
{
    if (v->n_edges >= v->allocated_edges) {
        v->edges = x2nrealloc(v->edges, &v->allocated_edges, sizeof *v->edges);
    }

    struct edge *edge = &v->edges[v->n_edges++];
    *edge =
        (struct edge){xstrdup(port), peer, xstrdup(peer_port), .heard = up};

    struct edge *back = find_edge(peer, peer_port);
    if (back && back->peer == v && !strcmp(back->peer_port, port)) {
        edge->mutual = back->mutual = true;
        edge->up = back->up = edge->heard && back->heard;
    }
}

bool
fabric_is_link(const struct vertex *v, const char *port)
{
    const struct edge *edge = find_edge(v, port);

    return edge && edge->mutual;
}

static void
forget_visits(struct fabric *fabric)
{
    struct shash_node *node;

    SHASH_FOR_EACH (node, &fabric->vertices) {
        struct vertex *v = node->data;

        v->visited = false;
        v->first_hop = NULL;
        v->next_in_queue = NULL;
    }
}

/* Searches breadth first, and leaves what it reached in the origin's queue.
 * Returns true if there is a loop. */
static bool
search(struct vertex *origin, bool only_up)
{
    struct vertex *last = origin;
    size_t n_vertices = 0;
    size_t n_ends = 0;

    origin->visited = true;
    for (struct vertex *v = origin; v; v = v->next_in_queue) {
        n_vertices++;
        for (size_t i = 0; i < v->n_edges; i++) {
            const struct edge *edge = &v->edges[i];
            struct vertex *peer = edge->peer;

            if (only_up ? edge->up : edge->mutual) {
                n_ends++;
                if (!peer->visited) {
                    peer->visited = true;
                    peer->first_hop = v == origin ? edge->port : v->first_hop;
                    last = last->next_in_queue = peer;
                }
            }
        }
    }
    return n_ends / 2 >= n_vertices;
}

bool
fabric_commit(struct fabric *fabric)
{
    const struct shash_node **sorted = shash_sort(&fabric->vertices);
    bool changed = false;

    forget_visits(fabric);
    for (size_t i = 0; i < shash_count(&fabric->vertices); i++) {
        struct vertex *first = sorted[i]->data;

        if (!first->visited) {
            search(first, false);
            for (struct vertex *v = first; v; v = v->next_in_queue) {
                changed = changed || v->network != first;
                v->network = first;
            }
        }
    }
    free(sorted);
    return changed;
}

bool
fabric_find_paths(struct fabric *fabric, struct vertex *origin)
{
    forget_visits(fabric);
    return search(origin, true);
}

struct fabric *
fabric_create(void)
{
    struct fabric *fabric = xmalloc(sizeof *fabric);

    shash_init(&fabric->vertices);
    return fabric;
}

void
fabric_destroy(struct fabric *fabric)
{
    struct shash_node *node;

    fabric_clear_links(fabric);
    SHASH_FOR_EACH (node, &fabric->vertices) {
        struct vertex *v = node->data;

        free(v->node);
        free(v->bridge);
        free(v->edges);
    }
    shash_destroy_free_data(&fabric->vertices);
    free(fabric);
}
