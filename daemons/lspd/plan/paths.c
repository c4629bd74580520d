#include <config.h>

#include "daemons/lspd/plan/paths.h"

#include <string.h>

#include "util.h"

#define PORT_SIZE sizeof(struct graph_port *)

struct path
path_clone(const struct path *path)
{
    return (struct path){
        path->n ? xmemdup(path->ports, path->n * PORT_SIZE) : NULL, path->n};
}

void
path_clear(struct path *path)
{
    free(path->ports);
    *path = (struct path){NULL, 0};
}

bool
path_equals(const struct path *a, const struct path *b)
{
    return (a->n == b->n
            && (!a->n || !memcmp(a->ports, b->ports, a->n * PORT_SIZE)));
}

int64_t
path_delay(const struct path *path)
{
    int64_t delay = 0;

    for (size_t i = 1; i + 1 < path->n; i += 2) {
        delay += path->ports[i]->delay;
    }
    return delay;
}

static int64_t
path_metric(const struct path *path)
{
    int64_t metric = 0;

    for (size_t i = 1; i + 1 < path->n; i += 2) {
        metric += path->ports[i]->metric;
    }
    return metric;
}

void
finder_init(struct finder *f, const struct graph *graph)
{
    *f = (struct finder){
        .graph = graph,
        .spare = xcalloc(graph->n_ports, sizeof *f->spare),
        .cost = xmalloc(graph->n_ports * sizeof *f->cost),
        .flow = xmalloc(graph->n_ports * sizeof *f->flow),
        .potential = xmalloc(graph->n_vertices * sizeof *f->potential),
    };
    tree_init(&f->tree, graph);
}

void
finder_destroy(struct finder *f)
{
    free(f->spare);
    free(f->cost);
    free(f->flow);
    free(f->potential);
    tree_destroy(&f->tree);
}

static bool
search(struct finder *f)
{
    return tree_search(&f->tree, f->graph, f->cost, f->entry->vertex,
                       f->exit->vertex);
}

/* Walks from the exit back to the entry along the tree. */
#define FOR_EACH_HOP(PORT, FINDER)                              \
    for (const struct graph_port *(PORT) =                      \
             (FINDER)->tree.via[(FINDER)->exit->vertex->index]; \
         (PORT); (PORT) = (FINDER)->tree.via[(PORT)->vertex->index])

static struct path
trace(const struct finder *f)
{
    size_t n = 2;

    FOR_EACH_HOP(port, f)
    {
        n += 2;
    }

    struct path path = {xmalloc(n * PORT_SIZE), n};
    path.ports[--n] = f->exit;
    FOR_EACH_HOP(port, f)
    {
        path.ports[--n] = port->peer;
        path.ports[--n] = port;
    }
    path.ports[0] = f->entry;
    return path;
}

static bool
is_quick(const struct finder *f, const struct path *path)
{
    return !f->max_delay || path_delay(path) <= f->max_delay;
}

static bool
has_room(const struct finder *f, const struct graph_port *port, int64_t rate,
         bool both_ways)
{
    return (port->peer && f->spare[port->index] >= rate
            && (!both_ways || f->spare[port->peer->index] >= rate));
}

static bool
find_path(struct finder *f, int64_t rate, bool both_ways,
          const struct path *shunned, struct path *path)
{
    const struct graph *graph = f->graph;

    for (int by_delay = 0; by_delay <= 1; by_delay++) {
        for (size_t i = 0; i < graph->n_ports; i++) {
            const struct graph_port *port = graph->ports[i];

            /* Among equally quick paths, the one with the fewest hops. */
            f->cost[i] =
                (!has_room(f, port, rate, both_ways) ? -1
                 : by_delay ? port->delay * (int64_t) graph->n_vertices + 1
                            : port->metric);
        }
        for (size_t i = 0; shunned && i < shunned->n; i++) {
            f->cost[shunned->ports[i]->index] = -1;
        }
        if (!search(f)) {
            break;
        }
        *path = trace(f);
        if (is_quick(f, path)) {
            return true;
        }
        path_clear(path);
    }
    return false;
}

bool
finder_find_path(struct finder *f, int64_t rate, struct path *path)
{
    return find_path(f, rate, false, NULL, path);
}

/* Successive shortest paths.  Sending against the flow on a link undoes it and
 * earns its metric back; the potentials keep such costs from being negative.
 */

static void
price_residual(struct finder *f, const int64_t capacity[])
{
    for (size_t i = 0; i < f->graph->n_ports; i++) {
        const struct graph_port *port = f->graph->ports[i];
        const struct graph_port *peer = port->peer;

        if (peer && (f->flow[peer->index] || f->flow[i] < capacity[i])) {
            f->cost[i] = ((f->flow[peer->index] ? -peer->metric : port->metric)
                          + f->potential[port->vertex->index]
                          - f->potential[peer->vertex->index]);
        } else {
            f->cost[i] = -1;
        }
    }
}

static int64_t
augment(struct finder *f, const int64_t capacity[], int64_t amount)
{
    FOR_EACH_HOP(port, f)
    {
        int64_t against = f->flow[port->peer->index];
        int64_t room =
            against ? against : capacity[port->index] - f->flow[port->index];

        amount = MIN(amount, room);
    }
    FOR_EACH_HOP(port, f)
    {
        if (f->flow[port->peer->index]) {
            f->flow[port->peer->index] -= amount;
        } else {
            f->flow[port->index] += amount;
        }
    }
    return amount;
}

static int64_t
send_flow(struct finder *f, const int64_t capacity[], int64_t rate)
{
    const struct graph *graph = f->graph;
    int64_t sent = 0;

    memset(f->flow, 0, graph->n_ports * sizeof *f->flow);
    memset(f->potential, 0, graph->n_vertices * sizeof *f->potential);
    while (sent < rate) {
        price_residual(f, capacity);
        if (!search(f)) {
            break;
        }
        sent += augment(f, capacity, rate - sent);

        int64_t length = f->tree.distance[f->exit->vertex->index];
        for (size_t i = 0; i < graph->n_vertices; i++) {
            f->potential[i] += MIN(f->tree.distance[i], length);
        }
    }
    return sent;
}

int64_t
finder_send_flow(struct finder *f, int64_t rate)
{
    return send_flow(f, f->spare, rate);
}

bool
finder_is_cut(const struct finder *f, const struct graph_port *port)
{
    return (port->peer && f->tree.settled[port->vertex->index]
            && !f->tree.settled[port->peer->vertex->index]);
}

/* A cheapest flow has no cycle, so following it leads to the exit.  Following
 * the most of it makes few paths. */
int64_t
finder_take_path(struct finder *f, int64_t limit, struct path *path)
{
    const struct vertex *v = f->entry->vertex;

    f->tree.via[v->index] = NULL;
    while (v != f->exit->vertex) {
        const struct graph_port *best = v->links[0];

        for (size_t i = 1; i < v->n_links; i++) {
            if (f->flow[v->links[i]->index] > f->flow[best->index]) {
                best = v->links[i];
            }
        }
        limit = MIN(limit, f->flow[best->index]);
        v = best->peer->vertex;
        f->tree.via[v->index] = best;
    }
    FOR_EACH_HOP(port, f)
    {
        f->flow[port->index] -= limit;
    }
    *path = trace(f);
    return limit;
}

/* The best path may cut across every other, although a pair exists. */
static bool
find_pair_by_flow(struct finder *f, int64_t rate, struct path *primary,
                  struct path *backup)
{
    int64_t *capacity = xmalloc(f->graph->n_ports * sizeof *capacity);

    for (size_t i = 0; i < f->graph->n_ports; i++) {
        capacity[i] = has_room(f, f->graph->ports[i], rate, true);
    }

    int64_t n_paths = send_flow(f, capacity, 2);
    free(capacity);
    if (n_paths < 2) {
        return false;
    }

    struct path a, b;
    finder_take_path(f, 1, &a);
    finder_take_path(f, 1, &b);
    if (!is_quick(f, &a) || !is_quick(f, &b)) {
        path_clear(&a);
        path_clear(&b);
        return false;
    }

    bool a_first = path_metric(&a) <= path_metric(&b);
    *primary = a_first ? a : b;
    *backup = a_first ? b : a;
    return true;
}

bool
finder_find_pair(struct finder *f, int64_t rate, struct path *primary,
                 struct path *backup)
{
    *backup = (struct path){NULL, 0};
    if (!find_path(f, rate, true, NULL, primary)) {
        return false;
    }
    if (f->entry->vertex == f->exit->vertex
        || find_path(f, rate, false, primary, backup)) {
        return true;
    }
    path_clear(primary);
    return find_pair_by_flow(f, rate, primary, backup);
}
