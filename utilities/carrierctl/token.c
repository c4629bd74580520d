/* Tokens for the REST API of ovs-webd. */
#include <config.h>

#include "timeval.h"

#include "ovs-ext/intent/token.h"
#include "ovs-ext/text/values.h"
#include "utilities/carrierctl/entity.h"

static const struct carrier_token *
token_cast(const struct ovsdb_idl_row *row)
{
    return CONTAINER_OF(row, struct carrier_token, header_);
}

static char *
set_expires(const struct ovsdb_idl_row *row, const char *text)
{
    int64_t lifetime = 0;
    char *error = *text ? duration_parse(text, &lifetime) : NULL;

    if (!error) {
        int64_t expires = time_wall_msec() + lifetime;

        carrier_token_set_expires(token_cast(row), &expires, *text ? 1 : 0);
    }
    return error;
}

static json_t *
get_expires(const struct ovsdb_idl_row *row)
{
    return report_time(IDL_INTEGER(token_cast(row), expires, 0));
}

/* Prints the secret of a new token, which is the only time that it is seen. */
static char *
give_secret(const struct carrier_token *token, struct ds *output)
{
    char *secret = token_generate();

    if (!secret) {
        return xstrdup("the system has no random numbers to give");
    }

    char *digest = token_digest(secret);
    carrier_token_set_sha256(token, digest);
    carrier_token_set_created(token, time_wall_msec());
    if (ctl_options.json) {
        json_t *row =
            json_pack("{ss ss}", "name", token->name, "token", secret);

        report_put_json(row, output);
        json_decref(row);
    } else {
        ds_put_format(output, "%s\n", secret);
    }
    free(digest);
    free(secret);
    return NULL;
}

static const struct field token_fields[] = {
    {.key = "role", .column = &carrier_token_col_role, .type = FIELD_TEXT},
    {.key = "customer",
     .column = &carrier_token_col_customer,
     .type = FIELD_TEXT},
    {.key = "expires",
     .column = &carrier_token_col_expires,
     .set = set_expires,
     .get = get_expires},
    {.key = NULL},
};

/* Not registered, because an entity's "add" command prints nothing. */
static const struct entity token_entity = {
    .table = &carrier_table_token,
    .fields = token_fields,
};

static char *
apply_argument(const struct ovsdb_idl_row *row, const char *argument)
{
    for (const struct field *field = token_fields; field->key; field++) {
        size_t n = strlen(field->key);

        if (!strncmp(argument, field->key, n) && argument[n] == '=') {
            return field_set(field, row, &argument[n + 1], NULL);
        }
    }
    return xasprintf("\"%s\" is not KEY=VALUE with one of the keys role, "
                     "customer, expires",
                     argument);
}

static char *
apply_arguments(const struct ctl_context *ctx, const struct ovsdb_idl_row *row)
{
    const struct carrier_token *token = token_cast(row);

    for (int i = 2; i < ctx->argc; i++) {
        char *error = apply_argument(row, ctx->argv[i]);

        if (error) {
            return error;
        }
    }
    if (!token->role || !*token->role) {
        return xstrdup("role= is required");
    }
    return (!strcmp(token->role, "customer") == (token->customer != NULL)
                ? NULL
                : xstrdup("role=customer and customer=NAME go together"));
}

static void
pre_token(struct ctl_context *ctx)
{
    entity_add_tables(&token_entity, ctx->idl);
}

static void
report_failure(struct ctl_context *ctx, char *error)
{
    char *label = xasprintf("token %s", ctx->argv[1]);

    ctl_failed(ctx, label, error);
    free(label);
}

static void
cmd_add(struct ctl_context *ctx)
{
    const struct ovsdb_idl_row *row =
        row_find(ctx->idl, &carrier_table_token, ctx->argv[1]);
    char *error = NULL;

    if (!row) {
        error = entity_insert(&token_entity, ctx->txn, ctx->argv[1], &row);
        error = error ? error : apply_arguments(ctx, row);
        error = error ? error : give_secret(token_cast(row), &ctx->output);
    } else if (!shash_find(&ctx->options, "--may-exist")) {
        error = xstrdup("already exists (change it with token-set)");
    }
    report_failure(ctx, error);
}

static const struct ovsdb_idl_row *
get_token(struct ctl_context *ctx, const char *name)
{
    const struct ovsdb_idl_row *row =
        row_find(ctx->idl, &carrier_table_token, name);

    if (!row && !shash_find(&ctx->options, "--if-exists")) {
        ctl_failed(ctx, NULL, xasprintf("no token named \"%s\"", name));
    }
    return row;
}

static void
cmd_set(struct ctl_context *ctx)
{
    const struct ovsdb_idl_row *row = get_token(ctx, ctx->argv[1]);

    if (row) {
        report_failure(ctx, apply_arguments(ctx, row));
    }
}

static void
cmd_del(struct ctl_context *ctx)
{
    for (int i = 1; i < ctx->argc; i++) {
        const struct ovsdb_idl_row *row = get_token(ctx, ctx->argv[i]);

        if (row) {
            carrier_token_delete(token_cast(row));
        }
    }
}

static void
cmd_list(struct ctl_context *ctx)
{
    json_t *rows = json_array();

    IDL_FOR_EACH (token, carrier_token, ctx->idl) {
        json_array_append_new(
            rows, entity_to_json(&token_entity, ctx->idl, &token->header_));
    }
    report_sort(rows, "name");
    ctl_put_rows(ctx, rows, "name,role,?customer,?expires");
}

static const struct ctl_command_syntax commands[] = {
    {"token-add", 1, INT_MAX, "NAME KEY=VALUE...", pre_token, cmd_add, NULL,
     "--may-exist", RW},
    {"token-set", 2, INT_MAX, "NAME KEY=VALUE...", pre_token, cmd_set, NULL,
     "--if-exists", RW},
    {"token-del", 1, INT_MAX, "NAME...", pre_token, cmd_del, NULL,
     "--if-exists", RW},
    {"token-list", 0, 0, "", pre_token, cmd_list, NULL, "", RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

const struct ctl_module token_module = {
    .usage = "\nTokens for the REST API and the dashboard:\n"
             "  token-add NAME role=read-only|admin|customer [customer=NAME]\n"
             "      [expires=DURATION]\n"
             "  token-set NAME KEY=VALUE...\n"
             "  token-del NAME...\n"
             "  token-list\n",
    .commands = commands,
};
