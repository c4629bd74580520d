#include <config.h>

#include "daemons/linkd/usage.h"

#include "netdev.h"
#include "openvswitch/ofp-port.h"
#include "timeval.h"

#include "ovs-ext/daemon/agent.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/openflow/connection.h"

#define INTERVAL_MSEC 5000
#define MIN_CHANGE 100000

struct gauge {
    uint64_t bytes;
    long long int when;
    int64_t rate;
    bool seen; /* Since the last poll. */
};

struct usage {
    struct agent *agent;
    struct shash gauges; /* By port name. */
    struct alarm poll;
};

static void
update_gauge(struct usage *usage, const char *port, uint64_t bytes)
{
    struct gauge *gauge = shash_find_data(&usage->gauges, port);
    long long int now = time_msec();

    if (!gauge) {
        gauge = xmalloc(sizeof *gauge);
        gauge->rate = -1;
        shash_add(&usage->gauges, port, gauge);
    } else if (bytes >= gauge->bytes && now > gauge->when) {
        int64_t rate = (bytes - gauge->bytes) * 8 / (now - gauge->when) * 1000;

        if (gauge->rate < 0
            || llabs(rate - gauge->rate) > MAX(MIN_CHANGE, gauge->rate / 10)) {
            gauge->rate = rate;
        }
    }
    gauge->bytes = bytes;
    gauge->when = now;
    gauge->seen = true;
}

/* One port's question, which may outlive the port. */
struct question {
    struct usage *usage;
    char *port;
    uint64_t bytes;
    size_t n_waiting; /* Members that have not answered. */
    size_t n_missing; /* Those that have not given their counters. */
};

static void
on_reply(void *question_, struct ofpbuf *reply)
{
    struct question *q = question_;
    struct ofputil_port_stats stats;

    if (!reply) {
        if (!--q->n_waiting) {
            free(q->port);
            free(q);
        }
    } else if (!ofputil_decode_port_stats(&stats, reply)) {
        netdev_free_custom_stats_counters(&stats.custom_stats);
        q->bytes += stats.stats.tx_bytes;
        if (stats.stats.tx_bytes != UINT64_MAX && !--q->n_missing) {
            update_gauge(q->usage, q->port, q->bytes);
        }
    }
}

static void
ask(struct usage *usage, const struct bridge *bridge, const struct port *port)
{
    struct question *q = xmalloc(sizeof *q);

    *q = (struct question){usage, xstrdup(port->name), 0, 1, port->n_members};
    for (size_t i = 0; i < port->n_members; i++) {
        q->n_waiting += connection_request(
            bridge->connection,
            ofputil_encode_dump_ports_request(OFP15_VERSION,
                                              u16_to_ofp(port->members[i])),
            on_reply, q);
    }
    on_reply(q, NULL);
}

static void
on_poll(struct alarm *alarm)
{
    struct usage *usage = CONTAINER_OF(alarm, struct usage, poll);
    struct shash_node *node;

    SHASH_FOR_EACH_SAFE (node, &usage->gauges) {
        struct gauge *gauge = node->data;

        if (gauge->seen) {
            gauge->seen = false;
        } else {
            shash_delete(&usage->gauges, node);
            free(gauge);
        }
    }
    BRIDGE_FOR_EACH (bridge, usage->agent->bridges) {
        PORT_FOR_EACH (port, bridge) {
            if (port->role == ROLE_CORE
                && bridge->services & SERVICE_BIT(SERVICE_ROUTE)) {
                ask(usage, bridge, port);
            }
        }
    }
    alarm_set(alarm, time_msec() + INTERVAL_MSEC, on_poll);
}

int64_t
usage_get(const struct usage *usage, const char *port)
{
    const struct gauge *gauge = shash_find_data(&usage->gauges, port);

    return gauge ? gauge->rate : -1;
}

struct usage *
usage_create(struct agent *agent)
{
    struct usage *usage = xzalloc(sizeof *usage);

    usage->agent = agent;
    shash_init(&usage->gauges);
    alarm_set(&usage->poll, time_msec() + INTERVAL_MSEC, on_poll);
    return usage;
}

void
usage_destroy(struct usage *usage)
{
    alarm_cancel(&usage->poll);
    shash_destroy_free_data(&usage->gauges);
    free(usage);
}
