/* Paths between two edge ports, found within given spare bandwidth. */
#ifndef LSPD_PATHS_H
#define LSPD_PATHS_H 1

#include "ovs-ext/net/graph.h"

/* For each bridge in turn, the port by which packets enter and the one by
 * which they leave.  A zeroed path is empty. */
struct path {
    const struct graph_port **ports;
    size_t n;
};

struct path path_clone(const struct path *);
void path_clear(struct path *);
bool path_equals(const struct path *, const struct path *);
int64_t path_delay(const struct path *);

/* What the functions below work in.  Arrays are by port index. */
struct finder {
    const struct graph *graph;
    const struct graph_port *entry, *exit; /* For the caller to set. */
    int64_t max_delay;                     /* Likewise; 0 for none. */
    int64_t *spare;                        /* Likewise. */

    int64_t *cost, *flow, *potential;
    struct tree tree;
};

void finder_init(struct finder *, const struct graph *);
void finder_destroy(struct finder *);

/* Finds the path with the least metric that has 'rate' to spare, or if that is
 * too slow the one with the least delay. */
bool finder_find_path(struct finder *, int64_t rate, struct path *);

/* The same for two paths that share no link.  Those of 'primary' have 'rate'
 * to spare both ways, so that packets can return from a break. */
bool finder_find_pair(struct finder *, int64_t rate, struct path *primary,
                      struct path *backup);

/* Sends as much of 'rate' as it can at the least total metric, ignoring delay,
 * and returns how much.  If that is less than 'rate', the links that hold it
 * back are those for which finder_is_cut() is true. */
int64_t finder_send_flow(struct finder *, int64_t rate);
bool finder_is_cut(const struct finder *, const struct graph_port *);

/* Takes one path out of that flow, which must not be used up, and returns its
 * rate, at most 'limit'. */
int64_t finder_take_path(struct finder *, int64_t limit, struct path *);

#endif /* daemons/lspd/plan/paths.h */
