#include <config.h>

#include "ovs-ext/net/graph.h"

#include <string.h>

#include "simap.h"
#include "util.h"

void
graph_init(struct graph *graph)
{
    *graph = (struct graph){.n_vertices = 0};
    shash_init(&graph->vertices_by_id);
    shash_init(&graph->ports_by_key);
}

void
graph_destroy(struct graph *graph)
{
    for (size_t i = 0; i < graph->n_vertices; i++) {
        struct vertex *v = graph->vertices[i];

        free(v->node);
        free(v->bridge);
        free(v->id);
        free(v->links);
    }
    for (size_t i = 0; i < graph->n_ports; i++) {
        free(graph->ports[i]->key);
    }
    free(graph->vertices);
    free(graph->ports);
    shash_destroy_free_data(&graph->vertices_by_id);
    shash_destroy_free_data(&graph->ports_by_key);
}

char *
graph_port_key(const char *node, const char *bridge, const char *port)
{
    return xasprintf("%s/%s/%s", node, bridge, port);
}

struct vertex *
graph_get_vertex(struct graph *graph, const char *node, const char *bridge)
{
    char *id = xasprintf("%s/%s", node, bridge);
    struct vertex *v = shash_find_data(&graph->vertices_by_id, id);

    if (v) {
        free(id);
        return v;
    }
    if (graph->n_vertices >= graph->allocated_vertices) {
        graph->vertices =
            x2nrealloc(graph->vertices, &graph->allocated_vertices,
                       sizeof(struct vertex *));
    }
    v = xzalloc(sizeof *v);
    v->index = graph->n_vertices++;
    v->node = xstrdup(node);
    v->bridge = xstrdup(bridge);
    v->name = v->id = id;
    graph->vertices[v->index] = v;
    shash_add(&graph->vertices_by_id, id, v);
    return v;
}

static void
reset_port(struct graph_port *port)
{
    *port = (struct graph_port){.index = port->index,
                                .key = port->key,
                                .name = port->name,
                                .vertex = port->vertex,
                                .bandwidth = -1};
}

struct graph_port *
graph_get_port_by_key(struct graph *graph, const char *key)
{
    struct graph_port *port = shash_find_data(&graph->ports_by_key, key);

    if (port) {
        return port;
    }
    if (graph->n_ports >= graph->allocated_ports) {
        graph->ports = x2nrealloc(graph->ports, &graph->allocated_ports,
                                  sizeof(struct graph_port *));
    }
    port = xzalloc(sizeof *port);
    port->index = graph->n_ports++;
    port->name = port->key = xstrdup(key);
    reset_port(port);
    graph->ports[port->index] = port;
    shash_add(&graph->ports_by_key, key, port);
    return port;
}

struct graph_port *
graph_get_port(struct graph *graph, struct vertex *v, const char *name)
{
    char *key = graph_port_key(v->node, v->bridge, name);
    struct graph_port *port = graph_get_port_by_key(graph, key);

    free(key);
    port->vertex = v;
    port->name = &port->key[strlen(v->id) + 1];
    return port;
}

static void
add_link(struct graph_port *port, struct graph_port *peer)
{
    struct vertex *v = port->vertex;

    if (v->n_links >= v->allocated_links) {
        v->links = x2nrealloc(v->links, &v->allocated_links,
                              sizeof(struct graph_port *));
    }
    v->links[v->n_links++] = port;
    port->peer = peer;
}

void
graph_connect(struct graph_port *a, struct graph_port *b)
{
    add_link(a, b);
    add_link(b, a);
}

void
graph_forget(struct graph *graph)
{
    for (size_t i = 0; i < graph->n_vertices; i++) {
        graph->vertices[i]->n_links = 0;
    }
    for (size_t i = 0; i < graph->n_ports; i++) {
        reset_port(graph->ports[i]);
    }
}

void
graph_name_vertices(struct graph *graph)
{
    struct simap uses = SIMAP_INITIALIZER(&uses);

    for (size_t i = 0; i < graph->n_vertices; i++) {
        simap_increase(&uses, graph->vertices[i]->bridge, 1);
    }
    for (size_t i = 0; i < graph->n_vertices; i++) {
        struct vertex *v = graph->vertices[i];

        v->name = simap_get(&uses, v->bridge) > 1 ? v->id : v->bridge;
    }
    simap_destroy(&uses);
}

/* Dijkstra's algorithm.  The heap gets an entry for each improvement, of which
 * there is at most one a port, and entries that were overtaken are skipped. */

struct tree_candidate {
    int64_t distance;
    const struct vertex *vertex;
};

void
tree_init(struct tree *tree, const struct graph *graph)
{
    size_t n = graph->n_vertices;

    tree->distance = xmalloc(n * sizeof *tree->distance);
    tree->via = xmalloc(n * sizeof(struct graph_port *));
    tree->settled = xmalloc(n * sizeof *tree->settled);
    tree->heap = xmalloc((graph->n_ports + 1) * sizeof *tree->heap);
}

void
tree_destroy(struct tree *tree)
{
    free(tree->distance);
    free(tree->via);
    free(tree->settled);
    free(tree->heap);
}

static void
push(struct tree_candidate heap[], size_t *n, struct tree_candidate new)
{
    size_t i = (*n)++;

    for (; i && heap[(i - 1) / 2].distance > new.distance; i = (i - 1) / 2) {
        heap[i] = heap[(i - 1) / 2];
    }
    heap[i] = new;
}

static const struct vertex *
pop(struct tree_candidate heap[], size_t *n)
{
    const struct vertex *nearest = heap[0].vertex;
    struct tree_candidate last = heap[--*n];
    size_t i = 0;

    for (size_t child = 1; child < *n; i = child, child = 2 * i + 1) {
        child += (child + 1 < *n
                  && heap[child + 1].distance < heap[child].distance);
        if (heap[child].distance >= last.distance) {
            break;
        }
        heap[i] = heap[child];
    }
    heap[i] = last;
    return nearest;
}

bool
tree_search(struct tree *tree, const struct graph *graph, const int64_t cost[],
            const struct vertex *root, const struct vertex *goal)
{
    size_t n = 0;

    for (size_t i = 0; i < graph->n_vertices; i++) {
        tree->distance[i] = UNREACHABLE;
        tree->via[i] = NULL;
        tree->settled[i] = false;
    }
    tree->distance[root->index] = 0;
    push(tree->heap, &n, (struct tree_candidate){0, root});

    while (n) {
        const struct vertex *v = pop(tree->heap, &n);

        if (tree->settled[v->index]) {
            continue;
        }
        tree->settled[v->index] = true;
        if (v == goal) {
            return true;
        }
        for (size_t i = 0; i < v->n_links; i++) {
            const struct graph_port *port = v->links[i];
            const struct vertex *next = port->peer->vertex;
            int64_t distance = tree->distance[v->index] + cost[port->index];
            int64_t *best = &tree->distance[next->index];

            if (cost[port->index] < 0 || tree->settled[next->index]) {
                continue;
            }
            if (distance < *best) {
                *best = distance;
                tree->via[next->index] = port;
                push(tree->heap, &n, (struct tree_candidate){distance, next});
            } else if (distance == *best
                       && strcmp(port->key, tree->via[next->index]->key) < 0) {
                tree->via[next->index] = port;
            }
        }
    }
    return false;
}
