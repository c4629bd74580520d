/* The subscriber gateway's tables, other than Subscriber. */
#include <config.h>

#include "simap.h"

#include "ovs-ext/intent/circuit.h"
#include "ovs-ext/intent/gateway-defaults.h"
#include "ovs-ext/intent/pool-config.h"
#include "ovs-ext/intent/radius-config.h"
#include "ovs-ext/port/vlan.h"
#include "ovs-ext/text/values.h"
#include "utilities/carrierctl/subscriber.h"

#define EDITED(TYPE, EDIT) CONTAINER_OF((EDIT)->row, struct TYPE, header_)

/* Checks the fixed addresses of the subscribers of a plan or pool. */
static void
check_users(struct ctl_context *ctx, const struct edit *edit)
{
    IDL_FOR_EACH (row, carrier_subscriber, ctx->idl) {
        if (row->address && row->plan && row->plan->pool && !ctx->error
            && (&row->plan->header_ == edit->row
                || &row->plan->pool->header_ == edit->row)) {
            char *label =
                xasprintf("%s: subscriber %s", edit->label, row->name);

            ctl_failed(ctx, label, subscriber_check(row));
            free(label);
        }
    }
}

/* Pools. */

static char *
check_pool(const struct ovsdb_idl *idl, const struct carrier_pool *row)
{
    struct pool_config config;
    char *error = pool_config_from_row(row, &config);

    IDL_FOR_EACH (other, carrier_pool, idl) {
        struct pool_config theirs;
        char *unusable = pool_config_from_row(other, &theirs);

        if (!error && !unusable && other != row) {
            error = pool_config_check_overlap(&config, &theirs, other->name);
        }
        free(unusable);
    }
    return error;
}

static void
check_pools(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    /* Of two that overlap, the later one is at fault. */
    while (n-- && !ctx->error) {
        ctl_failed(ctx, edits[n]->label,
                   check_pool(ctx->idl, EDITED(carrier_pool, edits[n])));
        check_users(ctx, edits[n]);
    }
}

static const struct field pool_fields[] = {
    {"prefix", &carrier_pool_col_prefix, .type = FIELD_PREFIX4,
     .positional = true},
    {"gateway", &carrier_pool_col_gateway, .type = FIELD_ADDRESS4},
    {"dns", &carrier_pool_col_dns, .type = FIELD_ADDRESS},
    {"lease", &carrier_pool_col_lease_time, .type = FIELD_SECONDS,
     .fallback = OVS_STRINGIZE(DEFAULT_LEASE_TIME)},
    {"domain", &carrier_pool_col_domain, .type = FIELD_TEXT},
    {"first", &carrier_pool_col_first, .type = FIELD_ADDRESS4},
    {"last", &carrier_pool_col_last, .type = FIELD_ADDRESS4},
    {"mode", &carrier_pool_col_mode, .type = FIELD_TEXT, .fallback = "routed"},
    {"dhcp-servers", &carrier_pool_col_dhcp_servers, .type = FIELD_ADDRESS},
    {"prefix6", &carrier_pool_col_prefix6, .type = FIELD_PREFIX6},
    {"delegated-prefix", &carrier_pool_col_delegated_prefix,
     .type = FIELD_PREFIX6},
    {"delegated-length", &carrier_pool_col_delegated_length,
     .type = FIELD_INTEGER},
    {.key = NULL},
};

static const struct entity pool_entity = {
    .table = &carrier_table_pool,
    .fields = pool_fields,
    .columns =
        "name,prefix,gateway,dns,lease:seconds,mode,?domain,?first,?last,"
        "?dhcp_servers,?prefix6,?delegated_prefix,?delegated_length",
    .needs = {&carrier_table_plan, &carrier_table_subscriber},
    .check = check_pools,
};

/* Plans. */

static void
check_plans(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        check_users(ctx, edits[i]);
    }
}

static const struct field plan_fields[] = {
    {"pool", &carrier_plan_col_pool, .type = FIELD_REFERENCE},
    {"down", &carrier_plan_col_down, .type = FIELD_RATE},
    {"up", &carrier_plan_col_up, .type = FIELD_RATE},
    {.key = NULL},
};

static const struct entity plan_entity = {
    .table = &carrier_table_plan,
    .fields = plan_fields,
    .columns = "name,pool,down:rate,up:rate",
    .check = check_plans,
};

/* RADIUS servers. */

static const struct field radius_server_fields[] = {
    {"address", &carrier_radius_server_col_address, .type = FIELD_ADDRESS,
     .positional = true},
    {"secret-file", &carrier_radius_server_col_secret_file,
     .type = FIELD_FILE},
    {"auth-port", &carrier_radius_server_col_auth_port, .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_AUTH_PORT)},
    {"acct-port", &carrier_radius_server_col_acct_port, .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_ACCT_PORT)},
    {"priority", &carrier_radius_server_col_priority, .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_SERVER_PRIORITY)},
    {.key = NULL},
};

static const struct entity radius_server_entity = {
    .table = &carrier_table_radius_server,
    .fields = radius_server_fields,
    .columns = "name,address,auth_port,acct_port,priority,secret_file",
};

/* Circuits. */

static char *
set_end(const struct ovsdb_idl_row *header, const char *text, bool is_a)
{
    const struct carrier_circuit *row =
        CONTAINER_OF(header, struct carrier_circuit, header_);
    char *copy = xstrdup(text);
    char *rest = copy;
    const char *port = strsep(&rest, ":");
    struct vlan_tags tags = {.svlan = 0};

    char *error = *port ? text_check(port) : xstrdup("needs a port");
    if (!error && rest) {
        error = vlan_tags_parse(rest, &tags);
    }

    const int64_t vlans[2] = {tags.svlan, tags.cvlan};
    if (!error && is_a) {
        carrier_circuit_set_a_port(row, port);
        carrier_circuit_set_a_svlan(row, &vlans[0], tags.svlan != 0);
        carrier_circuit_set_a_cvlan(row, &vlans[1], tags.cvlan != 0);
    } else if (!error) {
        carrier_circuit_set_b_port(row, port);
        carrier_circuit_set_b_svlan(row, &vlans[0], tags.svlan != 0);
        carrier_circuit_set_b_cvlan(row, &vlans[1], tags.cvlan != 0);
    }
    free(copy);
    return error;
}

static json_t *
get_end(const struct ovsdb_idl_row *header, bool is_a)
{
    struct circuit_end ends[2];

    circuit_get_ends(CONTAINER_OF(header, struct carrier_circuit, header_),
                     ends);

    char *text = circuit_end_to_string(&ends[!is_a]);
    json_t *value = json_string(text);
    free(text);
    return value;
}

static char *
set_a(const struct ovsdb_idl_row *row, const char *text)
{
    return set_end(row, text, true);
}

static char *
set_b(const struct ovsdb_idl_row *row, const char *text)
{
    return set_end(row, text, false);
}

static json_t *
get_a(const struct ovsdb_idl_row *row)
{
    return get_end(row, true);
}

static json_t *
get_b(const struct ovsdb_idl_row *row)
{
    return get_end(row, false);
}

static void
check_circuits(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    while (n-- && !ctx->error) {
        const struct carrier_circuit *row = EDITED(carrier_circuit, edits[n]);
        char *error = circuit_check(row);

        IDL_FOR_EACH (other, carrier_circuit, ctx->idl) {
            if (!error && other != row) {
                error = circuit_check_overlap(row, other);
            }
        }
        ctl_failed(ctx, edits[n]->label, error);
    }
}

#define END_SYNTAX "PORT[:SVLAN[.CVLAN]]"

static const struct field circuit_fields[] = {
    {"a", .positional = true, .syntax = END_SYNTAX, .set = set_a,
     .get = get_a},
    {"b", .positional = true, .syntax = END_SYNTAX, .set = set_b,
     .get = get_b},
    {.key = NULL},
};

static const struct entity circuit_entity = {
    .table = &carrier_table_circuit,
    .fields = circuit_fields,
    .columns = "name,a,b",
    .check = check_circuits,
};

/* Settings. */

static void
check_settings(struct ctl_context *ctx, struct edit *const *edits,
               size_t n OVS_UNUSED)
{
    const struct carrier_gateway *row = EDITED(carrier_gateway, edits[0]);
    struct ds unused = DS_EMPTY_INITIALIZER;
    struct sockaddr_storage ss;

    if (row->user_name) {
        ctl_failed(ctx, "gateway: user-name",
                   user_name_expand(row->user_name, NULL, &unused));
    }
    if (row->coa_listen) {
        ctl_failed(ctx, "gateway: coa-listen",
                   coa_listen_parse(row->coa_listen, &ss));
    }
    if (nullable_string_is_equal(row->aaa, "radius")
        && !carrier_radius_server_first(ctx->idl)) {
        ctl_failed(ctx, "gateway",
                   xstrdup("aaa=radius needs a server (make one with "
                           "radius-server-add)"));
    }
    ds_destroy(&unused);
}

static const struct field settings_fields[] = {
    {"aaa", &carrier_gateway_col_aaa, .type = FIELD_TEXT, .fallback = "local"},
    {"user-name", &carrier_gateway_col_user_name, .type = FIELD_TEXT,
     .fallback = DEFAULT_USER_NAME},
    {"default-plan", &carrier_gateway_col_default_plan,
     .type = FIELD_REFERENCE},
    {"nas-identifier", &carrier_gateway_col_nas_identifier,
     .type = FIELD_TEXT},
    {"interim-interval", &carrier_gateway_col_interim_interval,
     .type = FIELD_SECONDS,
     .fallback = OVS_STRINGIZE(DEFAULT_INTERIM_INTERVAL)},
    {"coa-listen", &carrier_gateway_col_coa_listen, .type = FIELD_TEXT,
     .syntax = "IP[:PORT]"},
    {"suspended-allow", &carrier_gateway_col_suspended_allow,
     .type = FIELD_PREFIX},
    {"pppoe", &carrier_gateway_col_pppoe, .type = FIELD_TEXT,
     .fallback = "provisioned"},
    {"block-time", &carrier_gateway_col_block_time, .type = FIELD_SECONDS,
     .fallback = OVS_STRINGIZE(DEFAULT_BLOCK_TIME)},
    {"max-sessions", &carrier_gateway_col_max_sessions, .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_MAX_SESSIONS)},
    {"max-line-sessions", &carrier_gateway_col_max_line_sessions,
     .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_MAX_LINE_SESSIONS)},
    {.key = NULL},
};

static const struct entity settings_entity = {
    .table = &carrier_table_gateway,
    .fields = settings_fields,
    .columns = "aaa,user_name,?default_plan,?nas_identifier,"
               "interim_interval:seconds,?coa_listen,?suspended_allow,pppoe,"
               "block_time:seconds,max_sessions,max_line_sessions",
    .needs = {&carrier_table_radius_server},
    .check = check_settings,
};

/* "show". */

static void
show_prerequisites(struct ovsdb_idl *idl)
{
    ctl_add_table(idl, &carrier_table_pool);
    ctl_add_table(idl, &carrier_table_next_hop);
    ovsdb_idl_add_table(idl, &carrier_table_subscriber);
    ovsdb_idl_add_column(idl, &carrier_session_col_pool);
}

static json_t *
list_pool_use(const struct ovsdb_idl *idl, json_int_t *n_sessions)
{
    struct simap online = SIMAP_INITIALIZER(&online);
    json_t *rows = json_array();

    IDL_FOR_EACH (session, carrier_session, idl) {
        simap_increase(&online, session->pool, 1);
        ++*n_sessions;
    }
    IDL_FOR_EACH (pool, carrier_pool, idl) {
        struct pool_config config;
        char *error = pool_config_from_row(pool, &config);

        json_array_append_new(
            rows,
            json_pack(
                "{ss ss so sI}", "pool", pool->name, "prefix", pool->prefix,
                "size", report_nonzero(error ? 0 : pool_config_size(&config)),
                "sessions", (json_int_t) simap_get(&online, pool->name)));
        free(error);
    }
    simap_destroy(&online);
    report_sort(rows, "pool");
    return rows;
}

static void
show(struct ovsdb_idl *idl, json_t *json, struct ds *text)
{
    json_int_t n_subscribers = 0;
    json_int_t n_sessions = 0;
    json_t *pools = list_pool_use(idl, &n_sessions);
    json_t *hops = json_array();

    IDL_FOR_EACH (subscriber, carrier_subscriber, idl) {
        n_subscribers++;
    }
    IDL_FOR_EACH (hop, carrier_next_hop, idl) {
        json_array_append_new(
            hops, json_pack("{ss ss ss ss? ss? ss}", "next_hop", hop->address,
                            "node", hop->node, "bridge", hop->bridge, "port",
                            *hop->port ? hop->port : NULL, "mac", hop->mac,
                            "state", hop->state));
    }
    report_sort(hops, "next_hop");

    if (json_array_size(pools) || json_array_size(hops)) {
        ds_put_format(text, "\ngateway: %lld subscribers, %lld sessions\n\n",
                      n_subscribers, n_sessions);
        report_put_table(pools, "pool,prefix,size,sessions", text);
        ds_put_char(text, '\n');
        report_put_table(hops, "next_hop,node,bridge,port,mac,state", text);
    }
    json_object_set_new(json, "gateway",
                        json_pack("{sI sI so so}", "subscribers",
                                  n_subscribers, "sessions", n_sessions,
                                  "pools", pools, "next_hops", hops));
}

static const struct entity *const entities[] = {
    &pool_entity,
    &plan_entity,
    &subscriber_entity,
    &circuit_entity,
    &radius_server_entity,
    &settings_entity,
    NULL,
};

const struct ctl_module gateway_module = {
    .usage = "\nSubscriber gateway (an empty VALUE clears its KEY):\n",
    .entities = entities,
    .show_prerequisites = show_prerequisites,
    .show = show,
};
