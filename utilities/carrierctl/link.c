/* The links that ovs-linkd has discovered, and what is booked on them. */
#include <config.h>

#include "openvswitch/shash.h"
#include "smap.h"
#include "timeval.h"

#include "ovs-ext/net/graph.h"
#include "ovs-ext/port/port.h"
#include "utilities/carrierctl/bookings.h"
#include "utilities/carrierctl/ctl.h"

#define COLUMNS                                                      \
    "from,from_port,to,to_port,state,?bandwidth:rate,reserved:rate," \
    "?used:rate,metric,delay_us,?mtu,?reason"

/* A bridge goes by its name, or by "NODE/BRIDGE" if several nodes have one of
 * that name.  'nodes' maps each name to its node, or to "" for several. */
static void
note_bridge(struct smap *nodes, const char *node, const char *bridge)
{
    const char *other = smap_get(nodes, bridge);

    smap_replace(nodes, bridge, !other || !strcmp(other, node) ? node : "");
}

static json_t *
name_bridge(const struct smap *nodes, const char *node, const char *bridge)
{
    return (*smap_get(nodes, bridge) ? json_string(bridge)
                                     : json_sprintf("%s/%s", node, bridge));
}

/* Each end knows only whether it hears the other.  Returns the one whose state
 * is the link's. */
static const struct carrier_link *
deciding_end(const struct shash *ends, const struct carrier_link *link)
{
    char *key =
        graph_port_key(link->peer_node, link->peer_bridge, link->peer_port);
    const struct carrier_link *back = shash_find_data(ends, key);

    free(key);
    return (
        back && (!strcmp(link->state, "up") || !strcmp(back->state, "blocked"))
            ? back
            : link);
}

static json_t *
optional(const int64_t *value, size_t n)
{
    return n ? json_integer(*value) : json_null();
}

static json_t *
list_links(const struct ovsdb_idl *idl, const struct shash *bookings)
{
    struct shash ends = SHASH_INITIALIZER(&ends);
    struct smap nodes = SMAP_INITIALIZER(&nodes);
    json_t *rows = json_array();

    IDL_FOR_EACH (link, carrier_link, idl) {
        shash_add_nocopy(
            &ends, graph_port_key(link->node, link->bridge, link->port), link);
        note_bridge(&nodes, link->node, link->bridge);
        note_bridge(&nodes, link->peer_node, link->peer_bridge);
    }

    const struct shash_node **sorted = shash_sort(&ends);
    for (size_t i = 0; i < shash_count(&ends); i++) {
        const struct carrier_link *link = sorted[i]->data;
        const struct carrier_link *decider = deciding_end(&ends, link);

        json_array_append_new(
            rows,
            json_pack("{so so ss ss? so sI so sI sI so ss ss ss ss ss ss}",
                      "from", name_bridge(&nodes, link->node, link->bridge),
                      "to",
                      name_bridge(&nodes, link->peer_node, link->peer_bridge),
                      "state", decider->state, "reason", decider->reason,
                      "bandwidth",
                      optional(link->bandwidth, link->n_bandwidth), "reserved",
                      (json_int_t) bookings_now(bookings, sorted[i]->name),
                      "used", optional(link->used, link->n_used), "metric",
                      (json_int_t) IDL_INTEGER(link, metric, DEFAULT_METRIC),
                      "delay_us", (json_int_t) IDL_INTEGER(link, delay, 0),
                      "mtu", optional(link->mtu, link->n_mtu), "from_node",
                      link->node, "from_bridge", link->bridge, "from_port",
                      link->port, "to_node", link->peer_node, "to_bridge",
                      link->peer_bridge, "to_port", link->peer_port));
    }
    free(sorted);
    shash_destroy(&ends);
    smap_destroy(&nodes);
    return rows;
}

static json_t *
read_links(const struct ovsdb_idl *idl)
{
    struct shash bookings;

    bookings_read(&bookings, idl);
    json_t *rows = list_links(idl, &bookings);
    bookings_destroy(&bookings);
    return rows;
}

static void
add_links(struct ovsdb_idl *idl)
{
    ctl_add_table(idl, &carrier_table_link);
    bookings_add_columns(idl);
}

static void
pre_link_list(struct ctl_context *ctx)
{
    add_links(ctx->idl);
}

static void
cmd_link_list(struct ctl_context *ctx)
{
    ctl_put_rows(ctx, read_links(ctx->idl), COLUMNS);
}

static const char *
member(const json_t *row, const char *key)
{
    return json_string_value(json_object_get(row, key));
}

static void
add_periods(const json_t *link, const struct shash *bookings, json_t *rows)
{
    static const char *const copied[] = {"from", "from_port", "to",
                                         "bandwidth"};
    char *key =
        graph_port_key(member(link, "from_node"), member(link, "from_bridge"),
                       member(link, "from_port"));
    json_t *periods = bookings_list(bookings, key, time_wall_msec());
    json_t *period;
    size_t i;

    json_array_foreach (periods, i, period) {
        for (size_t j = 0; j < ARRAY_SIZE(copied); j++) {
            json_object_set(period, copied[j],
                            json_object_get(link, copied[j]));
        }
    }
    json_array_extend(rows, periods);
    json_decref(periods);
    free(key);
}

static void
cmd_link_calendar(struct ctl_context *ctx)
{
    const char *from = NULL;
    const char *port = NULL;

    for (int i = 1; i < ctx->argc; i++) {
        if (!strncmp(ctx->argv[i], "from=", 5)) {
            from = &ctx->argv[i][5];
        } else if (!strncmp(ctx->argv[i], "port=", 5)) {
            port = &ctx->argv[i][5];
        } else {
            ctl_failed(ctx, ctx->argv[i],
                       xstrdup("not from=SWITCH or port=PORT"));
            return;
        }
    }

    struct shash bookings;
    bookings_read(&bookings, ctx->idl);

    json_t *links = list_links(ctx->idl, &bookings);
    json_t *rows = json_array();
    const json_t *link;
    size_t i;
    json_array_foreach (links, i, link) {
        if ((!from || !strcmp(from, member(link, "from"))
             || !strcmp(from, member(link, "from_node")))
            && (!port || !strcmp(port, member(link, "from_port")))) {
            add_periods(link, &bookings, rows);
        }
    }
    json_decref(links);
    bookings_destroy(&bookings);
    ctl_put_rows(ctx, rows,
                 "from,from_port,to,start,end,reserved:rate,bandwidth:rate");
}

static void
show(struct ovsdb_idl *idl, json_t *json, struct ds *text)
{
    json_t *rows = read_links(idl);

    if (json_array_size(rows)) {
        ds_put_cstr(text, "\nlinks:\n\n");
        report_put_table(rows, "from,from_port,to,to_port,state", text);
    }
    json_object_set_new(json, "links", rows);
}

static const struct ctl_command_syntax commands[] = {
    {"link-list", 0, 0, "", pre_link_list, cmd_link_list, NULL, "", RO},
    {"link-calendar", 0, 2, "[from=SWITCH] [port=PORT]", pre_link_list,
     cmd_link_calendar, NULL, "", RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

const struct ctl_module link_module = {
    .usage =
        "\nLinks:\n"
        "  link-list               each direction of each link between "
        "bridges\n"
        "  link-calendar [from=SWITCH] [port=PORT]\n"
        "                          what is reserved on each, from now on\n",
    .commands = commands,
    .show_prerequisites = add_links,
    .show = show,
};
