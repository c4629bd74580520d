/* Internet exchanges and their members. */
#include <config.h>

#include "utilities/carrierctl/exchange.h"

#include "svec.h"

#define TEXT(NUMBER) OVS_STRINGIZE(NUMBER)

/* Exchanges. */

static const struct carrier_exchange *
exchange_cast(const struct ovsdb_idl_row *row)
{
    return CONTAINER_OF(row, struct carrier_exchange, header_);
}

static void
check_exchanges(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    for (size_t i = 0; i < n && !ctx->error; i++) {
        const struct carrier_exchange *exchange = exchange_cast(edits[i]->row);
        struct exchange_config config;

        ctl_failed(ctx, edits[i]->label,
                   exchange_config_parse(exchange, &config));
        IDL_FOR_EACH (member, carrier_member, ctx->idl) {
            if (member->exchange == exchange) {
                member_note_edit(member);
            }
        }
    }
}

static const struct field exchange_fields[] = {
    {"asn", &carrier_exchange_col_asn, .type = FIELD_INTEGER},
    {"address", &carrier_exchange_col_address, .type = FIELD_TEXT,
     .syntax = "IP/LENGTH"},
    {"address6", &carrier_exchange_col_address6, .type = FIELD_TEXT,
     .syntax = "IP/LENGTH"},
    {"next-hops", &carrier_exchange_col_next_hops, .type = FIELD_PREFIX4},
    {"next-hops6", &carrier_exchange_col_next_hops6, .type = FIELD_PREFIX6},
    {"filters", &carrier_exchange_col_filters, .type = FIELD_BOOLEAN,
     .fallback = "on", .syntax = "on|off"},
    {"bogon-exempt", &carrier_exchange_col_bogon_exempt, .type = FIELD_PREFIX},
    {"max-length", &carrier_exchange_col_max_length, .type = FIELD_INTEGER,
     .fallback = TEXT(DEFAULT_MAX_LENGTH)},
    {"max-length6", &carrier_exchange_col_max_length6, .type = FIELD_INTEGER,
     .fallback = TEXT(DEFAULT_MAX_LENGTH6)},
    {"max-path-length", &carrier_exchange_col_max_path_length,
     .type = FIELD_INTEGER, .fallback = TEXT(DEFAULT_MAX_PATH_LENGTH)},
    {"rpki", &carrier_exchange_col_rpki, .type = FIELD_TEXT,
     .syntax = "IP[:PORT]"},
    {"as-set", &carrier_exchange_col_as_set, .type = FIELD_BOOLEAN},
    {"arp-timeout", &carrier_exchange_col_arp_timeout, .type = FIELD_SECONDS,
     .fallback = TEXT(DEFAULT_ARP_TIMEOUT)},
    {"superset-threshold", &carrier_exchange_col_superset_threshold,
     .type = FIELD_INTEGER, .fallback = TEXT(DEFAULT_SUPERSET_THRESHOLD)},
    {.key = NULL},
};

static const struct entity exchange_entity = {
    .table = &carrier_table_exchange,
    .fields = exchange_fields,
    .columns =
        "name,asn,address,?address6,next_hops,?next_hops6,filters,?rpki,"
        "?as_set",
    .needs = {&carrier_table_router, &carrier_table_policy},
    .check = check_exchanges,
};

char *
exchange_find(struct ovsdb_idl *idl, const char *name,
              const struct carrier_exchange **exchange)
{
    if (name) {
        const struct ovsdb_idl_row *row =
            row_find(idl, &carrier_table_exchange, name);

        *exchange = row ? exchange_cast(row) : NULL;
        return row ? NULL : xasprintf("no exchange named \"%s\"", name);
    }
    *exchange = carrier_exchange_first(idl);
    return (!*exchange
                ? xstrdup("there is no exchange (make one with exchange-add)")
            : carrier_exchange_next(*exchange)
                ? xstrdup("there are several exchanges (name one with "
                          "exchange=)")
                : NULL);
}

/* Members. */

static const struct carrier_member *
member_cast(const struct ovsdb_idl_row *row)
{
    return CONTAINER_OF(row, struct carrier_member, header_);
}

const struct carrier_member *
member_get(struct ctl_context *ctx, const char *name)
{
    const struct ovsdb_idl_row *row =
        row_find(ctx->idl, &carrier_table_member, name);

    if (!row) {
        ctl_failed(ctx, NULL, xasprintf("no member named \"%s\"", name));
    }
    return row ? member_cast(row) : NULL;
}

const struct carrier_member **
members_to_list(struct ctl_context *ctx)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    size_t n = 0;

    for (int i = 1; i < ctx->argc; i++) {
        svec_add(&names, ctx->argv[i]);
    }
    IDL_FOR_EACH (member, carrier_member, ctx->idl) {
        if (ctx->argc == 1) {
            svec_add(&names, member->name);
        }
    }
    svec_sort_unique(&names);

    const struct carrier_member **members =
        xcalloc(names.n + 1, sizeof(struct carrier_member *));
    for (size_t i = 0; i < names.n && !ctx->error; i++) {
        members[n++] = member_get(ctx, names.names[i]);
    }
    svec_destroy(&names);
    return members;
}

void
member_note_edit(const struct carrier_member *member)
{
    entity_note_edit(&member_entity, &member->header_,
                     xasprintf("member %s", member->name));
}

static char *
check_member(struct ovsdb_idl *idl, const struct carrier_member *member)
{
    if (strchr(member->name, ',')) {
        return xstrdup("a member's name cannot have a comma");
    }
    ovs_assert(member->exchange);
    if (member->asn == member->exchange->asn) {
        return xasprintf("AS %" PRId64 " belongs to the route server",
                         member->asn);
    }
    IDL_FOR_EACH (other, carrier_member, idl) {
        if (other != member && other->exchange == member->exchange
            && other->asn == member->asn) {
            return xasprintf("AS %" PRId64 " already belongs to %s",
                             member->asn, other->name);
        }
    }
    if (member->n_allow && !member_is_selective(member)) {
        return xstrdup("allow= needs peering=selective");
    }

    char *error = routers_check(idl, member);
    return error ? error : policies_check(member);
}

static void
check_members(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    for (size_t i = 0; i < n && !ctx->error; i++) {
        const struct carrier_member *member = member_cast(edits[i]->row);
        const struct carrier_exchange *exchange;

        if (!member->exchange
            && !ctl_failed(ctx, edits[i]->label,
                           exchange_find(ctx->idl, NULL, &exchange))) {
            carrier_member_set_exchange(member, exchange);
        }
    }
    while (n-- && !ctx->error) {
        ctl_failed(ctx, edits[n]->label,
                   check_member(ctx->idl, member_cast(edits[n]->row)));
    }
}

static const struct field member_fields[] = {
    {"asn", &carrier_member_col_asn, .type = FIELD_INTEGER},
    {"exchange", &carrier_member_col_exchange, .type = FIELD_REFERENCE},
    {"description", &carrier_member_col_description, .type = FIELD_TEXT},
    {"peering", &carrier_member_col_peering, .type = FIELD_TEXT,
     .fallback = "open"},
    {"allow", &carrier_member_col_allow, .type = FIELD_REFERENCE},
    {"deny", &carrier_member_col_deny, .type = FIELD_REFERENCE},
    {"prefixes", &carrier_member_col_prefixes, .type = FIELD_PREFIX},
    {"max-prefix", &carrier_member_col_max_prefix, .type = FIELD_INTEGER,
     .fallback = TEXT(DEFAULT_MAX_PREFIX)},
    {"max-prefix6", &carrier_member_col_max_prefix6, .type = FIELD_INTEGER,
     .fallback = TEXT(DEFAULT_MAX_PREFIX)},
    {"max-rules", &carrier_member_col_max_rules, .type = FIELD_INTEGER,
     .fallback = TEXT(DEFAULT_MAX_RULES)},
    {.key = NULL},
};

const struct entity member_entity = {
    .table = &carrier_table_member,
    .fields = member_fields,
    .columns = "name,asn,exchange,peering,max_prefix,max_rules,?description",
    .check = check_members,
};

void
exchange_prerequisites(struct ctl_context *ctx)
{
    entity_add_tables(&member_entity, ctx->idl);
}

/* "show". */

static void
show_prerequisites(struct ovsdb_idl *idl)
{
    ctl_add_table(idl, &carrier_table_exchange);
    ovsdb_idl_add_column(idl, &carrier_member_col_name);
    ovsdb_idl_add_column(idl, &carrier_member_col_exchange);
    ovsdb_idl_add_column(idl, &carrier_member_col_routers);
    ovsdb_idl_add_column(idl, &carrier_member_col_policies);
    ovsdb_idl_add_column(idl, &carrier_router_col_number);
    ovsdb_idl_add_column(idl, &carrier_policy_col_number);
}

static void
show(struct ovsdb_idl *idl, json_t *json, struct ds *text)
{
    json_t *rows = json_array();

    IDL_FOR_EACH (exchange, carrier_exchange, idl) {
        json_int_t n_members = 0, n_routers = 0, n_policies = 0;

        IDL_FOR_EACH (member, carrier_member, idl) {
            if (member->exchange == exchange) {
                n_members++;
                n_routers += member->n_routers;
                n_policies += member->n_policies;
            }
        }
        json_array_append_new(
            rows, json_pack("{ss sI ss sI sI sI}", "exchange", exchange->name,
                            "asn", (json_int_t) exchange->asn, "address",
                            exchange->address, "members", n_members, "routers",
                            n_routers, "policies", n_policies));
    }
    report_sort(rows, "exchange");
    if (json_array_size(rows)) {
        ds_put_char(text, '\n');
        report_put_table(rows, "exchange,asn,address,members,routers,policies",
                         text);
    }
    json_object_set_new(json, "exchanges", rows);
}

static const struct ctl_command_syntax commands[] = {
    {"router-add", 2, INT_MAX, "MEMBER KEY=VALUE...", exchange_prerequisites,
     router_add_command, NULL, "--may-exist", RW},
    {"router-set", 2, INT_MAX, "ADDRESS KEY=VALUE...", exchange_prerequisites,
     router_set_command, NULL, "--if-exists", RW},
    {"router-del", 1, INT_MAX, "ADDRESS...", exchange_prerequisites,
     router_del_command, NULL, "--if-exists", RW},
    {"router-list", 0, INT_MAX, "[MEMBER]...", exchange_prerequisites,
     router_list_command, NULL, "", RO},
    {"policy-add", 4, INT_MAX, "MEMBER in|out MATCH KEY=VALUE...",
     exchange_prerequisites, policy_add_command, NULL, "--may-exist", RW},
    {"policy-set", 3, INT_MAX, "MEMBER NUMBER KEY=VALUE...",
     exchange_prerequisites, policy_set_command, NULL, "--if-exists", RW},
    {"policy-del", 2, INT_MAX, "MEMBER NUMBER...", exchange_prerequisites,
     policy_del_command, NULL, "--if-exists", RW},
    {"policy-list", 0, INT_MAX, "[MEMBER]...", exchange_prerequisites,
     policy_list_command, NULL, "", RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

static const struct entity *const entities[] = {&exchange_entity,
                                                &member_entity, NULL};

const struct ctl_module exchange_module = {
    .usage =
        "\nInternet exchange:\n"
        "  router-add MEMBER port=PORT mac=MAC [address=IP] [address6=IP]\n"
        "      [route-server=yes|no] [connect=yes|no] [secret-file=FILE]\n"
        "  router-set ADDRESS KEY=VALUE...\n"
        "  router-del ADDRESS...\n"
        "  router-list [MEMBER...]\n"
        "  policy-add MEMBER out MATCH [to=MEMBER,...] [drop] [number=N]\n"
        "  policy-add MEMBER in MATCH [to=PORT] [drop] [number=N]\n"
        "  policy-set MEMBER NUMBER KEY=VALUE...\n"
        "  policy-del MEMBER NUMBER...\n"
        "  policy-list [MEMBER...]\n",
    .commands = commands,
    .entities = entities,
    .show_prerequisites = show_prerequisites,
    .show = show,
};
