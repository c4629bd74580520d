/* usage: lsp-admit TOPOLOGY N
 *
 * Gives the topology's links random bandwidths and prints them as "link FROM
 * TO BANDWIDTH".  Then asks N times for more than any path has, and prints
 * "flow FROM TO GRANTED MICROSECONDS". */
#include <config.h>

#include <stdio.h>

#include "random.h"
#include "timeval.h"
#include "util.h"

#include "tests/paths/network.h"

#define MAX_BANDWIDTH INT64_C(10000000000)

int
main(int argc, char *argv[])
{
    static const struct plan no_plan;
    struct network net;
    int n;

    if (argc != 3 || !str_to_int(argv[2], 10, &n)) {
        ovs_fatal(0, "usage: %s TOPOLOGY N", argv[0]);
    }
    random_set_seed(1);
    network_read(&net, argv[1], MAX_BANDWIDTH);
    for (size_t i = 0; i < net.graph.n_ports; i++) {
        const struct graph_port *port = net.graph.ports[i];

        if (port->peer) {
            printf("link %zu %zu %" PRId64 "\n", port->vertex->index,
                   port->peer->vertex->index, port->bandwidth);
        }
    }

    for (int i = 0; i < n; i++) {
        struct demand demand =
            network_random_demand(&net, 100 * MAX_BANDWIDTH);
        long long int start = time_usec();
        struct plan plan;
        int64_t granted = planner_plan(&net.ledger, &demand, &no_plan, &plan);

        printf("flow %zu %zu %" PRId64 " %lld\n", demand.entry->vertex->index,
               demand.exit->vertex->index, granted, time_usec() - start);
        plan_clear(&plan);
    }
    network_destroy(&net);
    return 0;
}
