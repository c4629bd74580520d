/* Broadcast suppression: its settings, and what ovs-bcastd has found. */
#include <config.h>

#include "ovs-ext/text/prefix.h"
#include "utilities/carrierctl/entity.h"

static const struct field settings_fields[] = {
    {"proxy", &carrier_bcast_col_proxy, .type = FIELD_BOOLEAN,
     .fallback = "false"},
    {"flood-interval", &carrier_bcast_col_flood_interval,
     .type = FIELD_SECONDS, .fallback = "2s"},
    {"idle-time", &carrier_bcast_col_idle_time, .type = FIELD_SECONDS,
     .fallback = "5m"},
    {"block-time", &carrier_bcast_col_block_time, .type = FIELD_SECONDS,
     .fallback = "1m"},
    {"exempt", &carrier_bcast_col_exempt, .type = FIELD_PREFIX},
    {"max-addresses", &carrier_bcast_col_max_addresses, .type = FIELD_INTEGER,
     .fallback = "131072"},
    {.key = NULL},
};

static const struct entity settings_entity = {
    .table = &carrier_table_bcast,
    .fields = settings_fields,
    .columns = "proxy,flood_interval:seconds,idle_time:seconds,"
               "block_time:seconds,?exempt,max_addresses",
};

static char *
check_binding(const struct ovsdb_idl *idl, const struct carrier_binding *row)
{
    struct prefix address = prefix_from_string(row->address);

    if (!prefix_is_set(&address) || !prefix_is_unicast(&address)) {
        return xasprintf("%s is not a unicast address", row->address);
    }
    if (row->n_cvlan && !row->n_vlan) {
        return xstrdup("cvlan needs a vlan");
    }
    IDL_FOR_EACH (other, carrier_binding, idl) {
        if (other != row && !strcmp(other->address, row->address)
            && IDL_INTEGER(other, vlan, 0) == IDL_INTEGER(row, vlan, 0)
            && IDL_INTEGER(other, cvlan, 0) == IDL_INTEGER(row, cvlan, 0)) {
            return xasprintf("%s already belongs to %s", row->address,
                             other->name);
        }
    }
    return NULL;
}

static void
check_bindings(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    while (n-- && !ctx->error) {
        ctl_failed(ctx, edits[n]->label,
                   check_binding(ctx->idl, CONTAINER_OF(edits[n]->row,
                                                        struct carrier_binding,
                                                        header_)));
    }
}

static const struct field binding_fields[] = {
    {"address", &carrier_binding_col_address, .type = FIELD_ADDRESS,
     .positional = true},
    {"mac", &carrier_binding_col_mac, .type = FIELD_MAC, .positional = true},
    {"vlan", &carrier_binding_col_vlan, .type = FIELD_INTEGER},
    {"cvlan", &carrier_binding_col_cvlan, .type = FIELD_INTEGER},
    {.key = NULL},
};

static const struct entity binding_entity = {
    .table = &carrier_table_binding,
    .fields = binding_fields,
    .columns = "name,address,mac,vlan,?cvlan",
    .check = check_bindings,
};

static void
pre_event_list(struct ctl_context *ctx)
{
    ctl_add_table(ctx->idl, &carrier_table_host_event);
}

static int
compare_events(const void *a_, const void *b_)
{
    const struct carrier_host_event *a = *(const void *const *) a_;
    const struct carrier_host_event *b = *(const void *const *) b_;

    return (a->time != b->time
                ? (a->time > b->time ? 1 : -1)
                : (a->serial > b->serial) - (a->serial < b->serial));
}

static void
cmd_event_list(struct ctl_context *ctx)
{
    const void **sorted = NULL;
    size_t n = 0, allocated = 0;
    json_t *rows = json_array();

    IDL_FOR_EACH (event, carrier_host_event, ctx->idl) {
        if (n >= allocated) {
            sorted = x2nrealloc(sorted, &allocated, sizeof *sorted);
        }
        sorted[n++] = event;
    }
    if (n) {
        qsort(sorted, n, sizeof *sorted, compare_events);
    }
    for (size_t i = 0; i < n; i++) {
        const struct carrier_host_event *e = sorted[i];

        json_array_append_new(
            rows, json_pack("{so ss ss ss si si ss ss ss ss}", "time",
                            report_time(e->time), "kind", e->kind, "address",
                            e->address, "mac", e->mac, "vlan", (int) e->vlan,
                            "cvlan", (int) e->cvlan, "node", e->node, "bridge",
                            e->bridge, "port", e->port, "reason", e->reason));
    }
    free(sorted);
    ctl_put_rows(ctx, rows, "time,kind,address,mac,vlan,node,port,reason");
}

static void
pre_server_list(struct ctl_context *ctx)
{
    ctl_add_table(ctx->idl, &carrier_table_dhcp_server);
}

static void
cmd_server_list(struct ctl_context *ctx)
{
    json_t *rows = json_array();

    IDL_FOR_EACH (s, carrier_dhcp_server, ctx->idl) {
        json_array_append_new(
            rows, json_pack("{ss ss si si ss ss ss ss}", "address", s->address,
                            "protocol", s->protocol, "vlan", (int) s->vlan,
                            "cvlan", (int) s->cvlan, "node", s->node, "bridge",
                            s->bridge, "port", s->port, "state",
                            s->quiet ? "quiet" : "answering"));
    }
    report_sort(rows, "address");
    ctl_put_rows(ctx, rows,
                 "address,protocol,vlan,cvlan,node,bridge,port,state");
}

static void
show_prerequisites(struct ovsdb_idl *idl)
{
    ovsdb_idl_add_table(idl, &carrier_table_host);
    ovsdb_idl_add_column(idl, &carrier_host_col_node);
    ovsdb_idl_add_column(idl, &carrier_dhcp_server_col_node);
}

static void
show(struct ovsdb_idl *idl, json_t *json, struct ds *text)
{
    json_int_t n_addresses = 0;
    json_int_t n_servers = 0;

    IDL_FOR_EACH (host, carrier_host, idl) {
        n_addresses++;
    }
    IDL_FOR_EACH (server, carrier_dhcp_server, idl) {
        n_servers++;
    }
    if (n_addresses || n_servers) {
        ds_put_format(text, "\nbcast: %lld addresses, %lld DHCP servers\n",
                      n_addresses, n_servers);
    }
    json_object_set_new(json, "bcast",
                        json_pack("{sI sI}", "addresses", n_addresses,
                                  "dhcp_servers", n_servers));
}

static const struct ctl_command_syntax commands[] = {
    {"host-event-list", 0, 0, "", pre_event_list, cmd_event_list, NULL, "",
     RO},
    {"dhcp-server-list", 0, 0, "", pre_server_list, cmd_server_list, NULL, "",
     RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

static const struct entity *const entities[] = {&settings_entity,
                                                &binding_entity, NULL};

const struct ctl_module bcast_module = {
    .usage = "\nBroadcast suppression:\n"
             "  host-event-list         moves, conflicts and expiries\n"
             "  dhcp-server-list        the servers that have answered\n",
    .commands = commands,
    .entities = entities,
    .show_prerequisites = show_prerequisites,
    .show = show,
};
