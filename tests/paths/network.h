/* Networks for the planner's tests and its benchmark, with no database. */
#ifndef TESTS_PATHS_NETWORK_H
#define TESTS_PATHS_NETWORK_H 1

#include "daemons/lspd/plan/planner.h"

struct network {
    struct graph graph;
    struct ledger ledger;
    struct graph_port **edges; /* One on each vertex, with no bound. */
    size_t n_vertices;
};

void network_init(struct network *, size_t n_vertices);
void network_destroy(struct network *);

/* Returns the port of 'a'.  Both ends are up and have queues. */
struct graph_port *network_link(struct network *, size_t a, size_t b,
                                int64_t a_to_b, int64_t b_to_a);

/* Reads the links of a GML or node-link JSON file, giving each direction a
 * random bandwidth of up to 'max_bandwidth'. */
void network_read(struct network *, const char *name, int64_t max_bandwidth);

/* Between two different vertices chosen at random, from time 0 for good. */
struct demand network_random_demand(const struct network *, int64_t bandwidth);

#endif /* tests/paths/network.h */
