#include <config.h>

#include "tests/paths/network.h"

#include <errno.h>
#include <stdio.h>

#include "openvswitch/dynamic-string.h"
#include "random.h"
#include "util.h"

#include "ovs-ext/daemon/service.h"

#define MAX_LINKS 4096

void
network_init(struct network *net, size_t n_vertices)
{
    graph_init(&net->graph);
    ledger_init(&net->ledger, &net->graph);
    net->n_vertices = n_vertices;
    net->edges = xmalloc(n_vertices * sizeof(struct graph_port *));
    for (size_t i = 0; i < n_vertices; i++) {
        char *name = xasprintf("s%zu", i);

        net->edges[i] = graph_get_port(
            &net->graph, graph_get_vertex(&net->graph, "n", name), "edge");
        net->edges[i]->up = true;
        free(name);
    }
    graph_name_vertices(&net->graph);
}

void
network_destroy(struct network *net)
{
    ledger_destroy(&net->ledger);
    graph_destroy(&net->graph);
    free(net->edges);
}

static struct graph_port *
add_port(struct network *net, size_t vertex, int64_t bandwidth)
{
    char *name = xasprintf("p%zu", net->graph.n_ports);
    struct graph_port *port =
        graph_get_port(&net->graph, net->graph.vertices[vertex], name);

    free(name);
    port->up = true;
    port->services = SERVICE_BIT(SERVICE_LSP);
    port->bandwidth = bandwidth;
    port->metric = 1 + random_range(20);
    port->delay = random_range(1000);
    ledger_account(&net->ledger, port)->has_queues = true;
    return port;
}

struct graph_port *
network_link(struct network *net, size_t a, size_t b, int64_t a_to_b,
             int64_t b_to_a)
{
    struct graph_port *port = add_port(net, a, a_to_b);

    graph_connect(port, add_port(net, b, b_to_a));
    return port;
}

void
network_read(struct network *net, const char *name, int64_t max_bandwidth)
{
    size_t *ends = xmalloc(2 * MAX_LINKS * sizeof *ends);
    struct ds line = DS_EMPTY_INITIALIZER;
    FILE *file = fopen(name, "r");
    size_t n = 0, n_vertices = 0;

    if (!file) {
        ovs_fatal(errno, "%s", name);
    }
    while (n < 2 * MAX_LINKS && !ds_get_line(&line, file)) {
        const char *word = ds_cstr(&line) + strspn(ds_cstr(&line), " \"");

        if (ovs_scan(word, n % 2 ? "target%*[\": ]%zu" : "source%*[\": ]%zu",
                     &ends[n])) {
            n_vertices = MAX(n_vertices, ends[n] + 1);
            n++;
        }
    }
    fclose(file);
    ds_destroy(&line);

    network_init(net, n_vertices);
    for (size_t i = 0; i + 1 < n; i += 2) {
        int64_t there = 1 + random_uint64() % max_bandwidth;
        int64_t back = 1 + random_uint64() % max_bandwidth;

        network_link(net, ends[i], ends[i + 1], there, back);
    }
    free(ends);
}

struct demand
network_random_demand(const struct network *net, int64_t bandwidth)
{
    size_t a = random_range(net->n_vertices);
    size_t b = (a + 1 + random_range(net->n_vertices - 1)) % net->n_vertices;

    return (struct demand){.entry = net->edges[a],
                           .exit = net->edges[b],
                           .bandwidth = bandwidth,
                           .end = FOREVER};
}
