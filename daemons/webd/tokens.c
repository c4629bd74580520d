#include <config.h>

#include "daemons/webd/tokens.h"

#include "timeval.h"

#include "ovs-ext/daemon/database.h"
#include "ovs-ext/intent/token.h"

struct tokens {
    struct ovsdb_idl_index *by_digest;
};

struct tokens *
tokens_create(struct ovsdb_idl *idl)
{
    struct tokens *tokens = xmalloc(sizeof *tokens);

    database_track_table(idl, &carrier_table_token);
    tokens->by_digest =
        ovsdb_idl_index_create1(idl, &carrier_token_col_sha256);
    return tokens;
}

void
tokens_destroy(struct tokens *tokens)
{
    free(tokens);
}

/* The time that a search takes tells only about digests, not about tokens. */
const struct carrier_token *
tokens_find(const struct tokens *tokens, const char *secret)
{
    if (!secret) {
        return NULL;
    }

    struct carrier_token *key =
        carrier_token_index_init_row(tokens->by_digest);
    char *digest = token_digest(secret);
    carrier_token_index_set_sha256(key, digest);

    const struct carrier_token *token =
        carrier_token_index_find(tokens->by_digest, key);
    carrier_token_index_destroy_row(key);
    free(digest);
    return (time_wall_msec() < IDL_INTEGER(token, expires, INT64_MAX) ? token
                                                                      : NULL);
}
