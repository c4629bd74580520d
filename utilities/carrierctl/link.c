/* "link-list": the links that ovs-linkd has discovered. */
#include <config.h>

#include "openvswitch/shash.h"
#include "smap.h"

#include "utilities/carrierctl/ctl.h"

#define COLUMNS "from,from_port,to,to_port,state,?bandwidth:rate,reserved:rate"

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

static char *
end_key(const char *node, const char *bridge, const char *port)
{
    return xasprintf("%s\n%s\n%s", node, bridge, port);
}

/* Each end knows only whether it hears the other. */
static const char *
get_state(const struct shash *ends, const struct carrier_link *link)
{
    char *key = end_key(link->peer_node, link->peer_bridge, link->peer_port);
    const struct carrier_link *back = shash_find_data(ends, key);

    free(key);
    return (
        back && (!strcmp(link->state, "up") || !strcmp(back->state, "blocked"))
            ? back->state
            : link->state);
}

static json_t *
list_links(const struct ovsdb_idl *idl)
{
    struct shash ends = SHASH_INITIALIZER(&ends);
    struct smap nodes = SMAP_INITIALIZER(&nodes);
    json_t *rows = json_array();

    IDL_FOR_EACH (link, carrier_link, idl) {
        shash_add_nocopy(&ends, end_key(link->node, link->bridge, link->port),
                         link);
        note_bridge(&nodes, link->node, link->bridge);
        note_bridge(&nodes, link->peer_node, link->peer_bridge);
    }

    const struct shash_node **sorted = shash_sort(&ends);
    for (size_t i = 0; i < shash_count(&ends); i++) {
        const struct carrier_link *link = sorted[i]->data;

        /* No service reserves bandwidth. */
        json_array_append_new(
            rows,
            json_pack("{so so ss so si ss ss ss ss ss ss}", "from",
                      name_bridge(&nodes, link->node, link->bridge), "to",
                      name_bridge(&nodes, link->peer_node, link->peer_bridge),
                      "state", get_state(&ends, link), "bandwidth",
                      link->n_bandwidth ? json_integer(*link->bandwidth)
                                        : json_null(),
                      "reserved", 0, "from_node", link->node, "from_bridge",
                      link->bridge, "from_port", link->port, "to_node",
                      link->peer_node, "to_bridge", link->peer_bridge,
                      "to_port", link->peer_port));
    }
    free(sorted);
    shash_destroy(&ends);
    smap_destroy(&nodes);
    return rows;
}

static void
add_links(struct ovsdb_idl *idl)
{
    ctl_add_table(idl, &carrier_table_link);
}

static void
pre_link_list(struct ctl_context *ctx)
{
    add_links(ctx->idl);
}

static void
cmd_link_list(struct ctl_context *ctx)
{
    ctl_put_rows(ctx, list_links(ctx->idl), COLUMNS);
}

static void
show(struct ovsdb_idl *idl, json_t *json, struct ds *text)
{
    json_t *rows = list_links(idl);

    if (json_array_size(rows)) {
        ds_put_cstr(text, "\nlinks:\n\n");
        report_put_table(rows, "from,from_port,to,to_port,state", text);
    }
    json_object_set_new(json, "links", rows);
}

static const struct ctl_command_syntax commands[] = {
    {"link-list", 0, 0, "", pre_link_list, cmd_link_list, NULL, "", RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

const struct ctl_module link_module = {
    .usage = "\nLinks:\n"
             "  link-list               each direction of each link between "
             "bridges\n",
    .commands = commands,
    .show_prerequisites = add_links,
    .show = show,
};
