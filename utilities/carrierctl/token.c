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

static void
check_tokens(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        const struct carrier_token *token = token_cast(edits[i]->row);
        bool bound = !strcmp(token->role, "customer");

        if (bound != (token->customer != NULL)) {
            ctl_failed(ctx, edits[i]->label,
                       xstrdup("role=customer and customer=NAME go together"));
        } else if (!*token->sha256) {
            ctl_failed(ctx, edits[i]->label, give_secret(token, &ctx->output));
        }
    }
}

static const struct field token_fields[] = {
    {.key = "role", .column = &carrier_token_col_role, .type = FIELD_TEXT},
    {.key = "customer",
     .column = &carrier_token_col_customer,
     .type = FIELD_TEXT},
    {.key = "expires",
     .column = &carrier_token_col_expires,
     .syntax = "DURATION",
     .set = set_expires,
     .get = get_expires},
    {.key = NULL},
};

static const struct entity token_entity = {
    .table = &carrier_table_token,
    .fields = token_fields,
    .columns = "name,role,?customer,?expires",
    .check = check_tokens,
};

const struct ctl_module token_module = {
    .usage = "\nTokens for the REST API and the dashboard:\n",
    .entities = (const struct entity *const[]){&token_entity, NULL},
};
