#include <config.h>

#include "daemons/bcastd/events.h"

#include <stdarg.h>

#include "openvswitch/vlog.h"
#include "packets.h"
#include "timeval.h"

#include "daemons/bcastd/site.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/row-store.h"

VLOG_DEFINE_THIS_MODULE(events);

#define MAX_EVENTS 1000

static const char *const kind_names[N_EVENT_KINDS] = {
    [EVENT_MOVE] = "move",         [EVENT_TAKEOVER] = "takeover",
    [EVENT_CONFLICT] = "conflict", [EVENT_EXPIRY] = "expiry",
    [EVENT_ROGUE] = "rogue",
};

struct event {
    struct stored_row row;
    int64_t serial;
    long long int time;
    enum event_kind kind;
    char *bridge;
    char *port;
    struct domain domain;
    struct prefix address;
    struct eth_addr mac;
    char *reason;
};

struct events {
    struct row_store *store;
    struct event *ring[MAX_EVENTS]; /* By serial number. */
    int64_t last_serial;
};

static void
event_destroy(struct events *events, struct event *event)
{
    if (event) {
        row_store_remove(events->store, &event->row);
        free(event->bridge);
        free(event->port);
        free(event->reason);
        free(event);
    }
}

/* Takes ownership of the model's 'reason'. */
static struct event *
event_create(struct events *events, const struct event *model,
             const char *bridge, const char *port)
{
    struct event **slot = &events->ring[model->serial % MAX_EVENTS];

    event_destroy(events, *slot);
    *slot = xmemdup(model, sizeof *model);
    (*slot)->bridge = xstrdup(bridge);
    (*slot)->port = xstrdup(port);
    events->last_serial = MAX(events->last_serial, model->serial);
    return *slot;
}

void
events_add(const struct site_port *port, enum event_kind kind,
           struct domain domain, const struct prefix *address,
           struct eth_addr mac, const char *reason, ...)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(60, 60);
    struct events *events = port->site->bcastd->events;
    struct event model = {
        .serial = events->last_serial + 1,
        .time = time_wall_msec(),
        .kind = kind,
        .domain = domain,
        .address = *address,
        .mac = mac,
    };
    va_list args;

    va_start(args, reason);
    model.reason = xvasprintf(reason, args);
    va_end(args);

    struct event *event =
        event_create(events, &model, port->site->bridge->name, port->name);
    row_store_put(events->store, &event->row);
    VLOG_INFO_RL(&rl, "port %s: %s: %s at " ETH_ADDR_FMT ": %s", port->name,
                 kind_names[kind], prefix_text(address).s, ETH_ADDR_ARGS(mac),
                 event->reason);
}

static struct stored_row *
load_event(void *events_, const struct ovsdb_idl_row *header)
{
    const struct carrier_host_event *row =
        CONTAINER_OF(header, struct carrier_host_event, header_);
    struct events *events = events_;
    struct event model = {
        .serial = row->serial,
        .time = row->time,
        .domain = {row->vlan, row->cvlan},
        .address = prefix_from_string(row->address),
    };

    while (model.kind < N_EVENT_KINDS
           && strcmp(row->kind, kind_names[model.kind]) != 0) {
        model.kind++;
    }
    if (model.kind == N_EVENT_KINDS || events->ring[row->serial % MAX_EVENTS]
        || !prefix_is_set(&model.address)
        || !eth_addr_from_string(row->mac, &model.mac)) {
        return NULL;
    }
    model.reason = xstrdup(row->reason);
    return &event_create(events, &model, row->bridge, row->port)->row;
}

static void
save_event(void *events OVS_UNUSED, const struct stored_row *row,
           struct json *columns)
{
    const struct event *event = CONTAINER_OF(row, struct event, row);

    row_put_integer(columns, "serial", event->serial);
    row_put_integer(columns, "time", event->time);
    row_put_string(columns, "kind", kind_names[event->kind]);
    row_put_string(columns, "bridge", event->bridge);
    row_put_string(columns, "port", event->port);
    row_put_integer(columns, "vlan", event->domain.svlan);
    row_put_integer(columns, "cvlan", event->domain.cvlan);
    row_put_prefix(columns, "address", &event->address);
    row_put_mac(columns, "mac", event->mac);
    row_put_string(columns, "reason", event->reason);
}

struct events *
events_create(struct agent *agent)
{
    static const struct row_store_class class = {&carrier_table_host_event,
                                                 load_event, save_event};
    struct events *events = xzalloc(sizeof *events);

    events->store = agent_add_store(agent, &class, events);
    return events;
}

void
events_destroy(struct events *events)
{
    for (size_t i = 0; i < MAX_EVENTS; i++) {
        event_destroy(events, events->ring[i]);
    }
    free(events);
}
