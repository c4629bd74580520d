/* The routers of an exchange's members.  Each goes by one of its addresses. */
#include <config.h>

#include "bitmap.h"

#include "utilities/carrierctl/exchange.h"

static const struct field fields[] = {
    {"port", &carrier_router_col_port, .type = FIELD_TEXT},
    {"mac", &carrier_router_col_mac, .type = FIELD_MAC},
    {"address", &carrier_router_col_address, .type = FIELD_ADDRESS4},
    {"address6", &carrier_router_col_address6, .type = FIELD_ADDRESS},
    {"route-server", &carrier_router_col_route_server, .type = FIELD_BOOLEAN,
     .fallback = "yes"},
    {"connect", &carrier_router_col_connect, .type = FIELD_BOOLEAN},
    {"secret-file", &carrier_router_col_secret_file, .type = FIELD_FILE},
    {.key = NULL},
};

const struct carrier_router *
router_find(struct ovsdb_idl *idl, const struct prefix *address,
            const struct carrier_member **owner)
{
    struct prefix_text text = prefix_text(address);

    IDL_FOR_EACH (member, carrier_member, idl) {
        for (size_t i = 0; i < member->n_routers; i++) {
            const struct carrier_router *router = member->routers[i];

            if (nullable_string_is_equal(router->address, text.s)
                || nullable_string_is_equal(router->address6, text.s)) {
                *owner = member;
                return router;
            }
        }
    }
    return NULL;
}

/* Adds 'added' and removes 'removed', either of which may be NULL. */
static void
change_routers(const struct carrier_member *member,
               const struct carrier_router *added,
               const struct carrier_router *removed)
{
    struct carrier_router **routers =
        xcalloc(member->n_routers + 1, sizeof(struct carrier_router *));
    size_t n = 0;

    for (size_t i = 0; i < member->n_routers; i++) {
        if (member->routers[i] != removed) {
            routers[n++] = member->routers[i];
        }
    }
    if (added) {
        routers[n++] = CONST_CAST(struct carrier_router *, added);
    }
    carrier_member_verify_routers(member);
    carrier_member_set_routers(member, routers, n);
    member_note_edit(member);
    free(routers);
}

/* The number is the end of the address if that is free, so that it can be read
 * off a virtual MAC address, and so that commands that run at the same time do
 * not pick the same one. */
char *
router_insert(struct ctl_context *ctx, const struct carrier_member *member,
              const struct prefix *address,
              const struct carrier_router **router)
{
    unsigned long taken[BITMAP_N_LONGS(MAX_ROUTER_NUMBER + 1)] = {1};
    size_t start = address->addr.s6_addr[14] << 8 | address->addr.s6_addr[15];

    IDL_FOR_EACH (other, carrier_router, ctx->idl) {
        bitmap_set1(taken, other->number);
    }
    for (size_t i = 0; i <= MAX_ROUTER_NUMBER; i++) {
        size_t number = (start + i) % (MAX_ROUTER_NUMBER + 1);

        if (!bitmap_is_set(taken, number)) {
            *router = carrier_router_insert(ctx->txn);
            carrier_router_set_number(*router, number);
            change_routers(member, *router, NULL);
            return NULL;
        }
    }
    return xasprintf("there are %d routers already", MAX_ROUTER_NUMBER);
}

static const char *
find_shared(const char *a, const char *b)
{
    return a && b && !strcmp(a, b) ? a : NULL;
}

/* Addresses name routers, so they are unique even between exchanges. */
static char *
check_conflicts(const struct carrier_member *member,
                const struct carrier_router *router,
                const struct carrier_member *rival)
{
    for (size_t i = 0; i < rival->n_routers; i++) {
        const struct carrier_router *other = rival->routers[i];
        const char *shared = find_shared(router->address, other->address);

        shared =
            shared ? shared : find_shared(router->address6, other->address6);
        if (!shared && rival->exchange == member->exchange) {
            shared = find_shared(router->mac, other->mac);
        }
        if (shared && other != router) {
            return xasprintf("%s already belongs to %s", shared, rival->name);
        }
    }
    return NULL;
}

char *
routers_check(struct ovsdb_idl *idl, const struct carrier_member *member)
{
    struct exchange_config exchange;
    char *error = exchange_config_parse(member->exchange, &exchange);

    for (size_t i = 0; !error && i < member->n_routers; i++) {
        const struct carrier_router *router = member->routers[i];
        struct router_config config;
        char *cause = router_config_parse(router, &exchange, &config);

        IDL_FOR_EACH (rival, carrier_member, idl) {
            cause = cause ? cause : check_conflicts(member, router, rival);
        }
        if (cause) {
            error = xasprintf("router %s: %s", router_label(router), cause);
            free(cause);
        }
    }
    return error;
}

static char *
apply_argument(const struct carrier_router *router, const char *argument)
{
    for (const struct field *field = fields; field->key; field++) {
        size_t n = strlen(field->key);

        if (!strncmp(argument, field->key, n) && argument[n] == '=') {
            return field_set(field, &router->header_, &argument[n + 1], NULL);
        }
    }
    return xasprintf("\"%s\" is not KEY=VALUE with one of the keys port, mac, "
                     "address, address6, route-server, connect, secret-file",
                     argument);
}

static char *
apply_arguments(const struct ctl_context *ctx,
                const struct carrier_router *router)
{
    char *error = NULL;

    for (int i = 2; i < ctx->argc && !error; i++) {
        error = apply_argument(router, ctx->argv[i]);
    }
    return error;
}

static struct prefix
find_address_argument(const struct ctl_context *ctx)
{
    struct prefix address = {.family = AF_UNSPEC};

    for (int i = 2; i < ctx->argc && address.family != AF_INET; i++) {
        if (!strncmp(ctx->argv[i], "address=", 8)
            || !strncmp(ctx->argv[i], "address6=", 9)) {
            address = prefix_from_string(strchr(ctx->argv[i], '=') + 1);
        }
    }
    return address;
}

void
router_add_command(struct ctl_context *ctx)
{
    const struct carrier_member *member = member_get(ctx, ctx->argv[1]);
    struct prefix address = find_address_argument(ctx);
    const struct carrier_member *owner = NULL;
    const struct carrier_router *router =
        router_find(ctx->idl, &address, &owner);

    if (!member
        || (owner == member && shash_find(&ctx->options, "--may-exist"))) {
        return;
    }

    char *error =
        (router ? xasprintf("%s already belongs to %s (change it with "
                            "router-set)",
                            prefix_text(&address).s, owner->name)
                : router_insert(ctx, member, &address, &router));
    error = error ? error : apply_arguments(ctx, router);
    if (!error && (!router->port || !router->mac)) {
        error = xstrdup("port= and mac= are required");
    }

    char *label = xasprintf("member %s", member->name);
    ctl_failed(ctx, label, error);
    free(label);
}

static const struct carrier_router *
get_router(struct ctl_context *ctx, const char *text,
           const struct carrier_member **owner)
{
    struct prefix address = prefix_from_string(text);
    const struct carrier_router *router =
        router_find(ctx->idl, &address, owner);

    if (!router && !shash_find(&ctx->options, "--if-exists")) {
        ctl_failed(ctx, NULL,
                   xasprintf("no router has the address \"%s\"", text));
    }
    return router;
}

void
router_set_command(struct ctl_context *ctx)
{
    const struct carrier_member *member;
    const struct carrier_router *router =
        get_router(ctx, ctx->argv[1], &member);

    if (router) {
        char *label = xasprintf("router %s", ctx->argv[1]);

        ctl_failed(ctx, label, apply_arguments(ctx, router));
        member_note_edit(member);
        free(label);
    }
}

void
router_del_command(struct ctl_context *ctx)
{
    for (int i = 1; i < ctx->argc && !ctx->error; i++) {
        const struct carrier_member *member;
        const struct carrier_router *router =
            get_router(ctx, ctx->argv[i], &member);

        /* The database deletes a router that no member has. */
        if (router) {
            change_routers(member, NULL, router);
        }
    }
}

void
router_list_command(struct ctl_context *ctx)
{
    const struct carrier_member **members = members_to_list(ctx);
    json_t *rows = json_array();

    for (const struct carrier_member **m = members; *m; m++) {
        json_t *own = json_array();

        for (size_t i = 0; i < (*m)->n_routers; i++) {
            const struct carrier_router *router = (*m)->routers[i];

            json_array_append_new(
                own, json_pack("{ss ss? ss? ss? ss? sb sb ss?}", "member",
                               (*m)->name, "port", router->port, "mac",
                               router->mac, "address", router->address,
                               "address6", router->address6, "route_server",
                               IDL_INTEGER(router, route_server, true),
                               "connect", IDL_INTEGER(router, connect, false),
                               "secret_file", router->secret_file));
        }
        report_sort(own, "address");
        json_array_extend(rows, own);
        json_decref(own);
    }
    free(members);
    ctl_put_rows(ctx, rows,
                 "member,port,mac,address,?address6,route_server,?connect,"
                 "?secret_file");
}
