#include <config.h>

#include "utilities/carrierctl/subscriber.h"

#include "ovs-ext/intent/identity.h"
#include "ovs-ext/intent/pool-config.h"

/* What belongs to one subscriber only. */
struct claims {
    struct shash identities; /* From their text to the subscriber. */
    struct shash addresses;  /* From a fixed address or prefix, likewise. */
    struct shash supernets;  /* From every prefix around a fixed one. */
};

char *
subscriber_check(const struct carrier_subscriber *row)
{
    struct prefix delegated = prefix_from_string(row->delegated_prefix);
    struct prefix address = prefix_from_string(row->address);
    const struct carrier_pool *pool = row->plan ? row->plan->pool : NULL;
    struct pool_config config;
    struct identity id;

    char *error = identity_from_row(row, &id);
    if (error) {
        return error;
    }
    if (row->static_ip && !row->address) {
        return xstrdup("static-ip needs an address");
    }
    if (row->static_ip && (row->circuit_id || row->remote_id)) {
        return xstrdup("static-ip cannot go with circuit-id or remote-id, "
                       "which only DHCP carries");
    }
    if (row->pppoe && (row->circuit_id || row->remote_id)) {
        return xstrdup("pppoe cannot go with circuit-id or remote-id, which "
                       "the switch cannot see");
    }
    if (row->delegated_prefix && !prefix_is_delegable(&delegated)) {
        return xstrdup("delegated-prefix must be unicast, from /32 to /64");
    }
    if (!pool || !row->address) {
        return NULL;
    }

    /* What is wrong with the pool is not this subscriber's fault. */
    error = pool_config_from_row(pool, &config);
    if (error) {
        free(error);
        return NULL;
    }
    return pool_config_check_address(&config, pool->name, &address);
}

static char *
claim(struct shash *claimed, const char *prefix, const char *what,
      const struct carrier_subscriber *row)
{
    const struct carrier_subscriber *owner = shash_find_data(claimed, what);

    if (owner) {
        return xasprintf("%s%s already belongs to %s", prefix, what,
                         owner->name);
    }
    shash_add(claimed, what, row);
    return NULL;
}

static char *
claim_prefix(struct claims *claims, const struct carrier_subscriber *row)
{
    struct prefix p = prefix_from_string(row->delegated_prefix);
    const struct carrier_subscriber *owner =
        shash_find_data(&claims->supernets, prefix_text(&p).s);

    for (unsigned int plen = 32; plen <= p.plen && !owner; plen++) {
        struct prefix around = prefix_truncate(&p, plen);

        owner = shash_find_data(&claims->addresses, prefix_text(&around).s);
        shash_add_once(&claims->supernets, prefix_text(&around).s, row);
    }
    if (owner) {
        return xasprintf("delegated-prefix %s overlaps %s of %s",
                         row->delegated_prefix, owner->delegated_prefix,
                         owner->name);
    }
    shash_add(&claims->addresses, prefix_text(&p).s, row);
    return NULL;
}

static char *
claim_all(struct claims *claims, const struct carrier_subscriber *row)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct identity id;

    free(identity_from_row(row, &id));
    identity_format(&id, &text);
    char *error = claim(&claims->identities, "", ds_cstr(&text), row);
    ds_destroy(&text);

    if (!error && row->address) {
        error = claim(&claims->addresses, "address ", row->address, row);
    }
    return !error && row->delegated_prefix ? claim_prefix(claims, row) : error;
}

static void
check_subscribers(struct ctl_context *ctx, struct edit *const *edits, size_t n)
{
    struct claims claims;
    int n_errors = 0;

    shash_init(&claims.identities);
    shash_init(&claims.addresses);
    shash_init(&claims.supernets);
    IDL_FOR_EACH (row, carrier_subscriber, ctx->idl) {
        if (!entity_is_edited(&subscriber_entity, &row->header_)) {
            free(claim_all(&claims, row));
        }
    }
    for (size_t i = 0; i < n && n_errors < MAX_REPORTED_ERRORS; i++) {
        const struct carrier_subscriber *row =
            CONTAINER_OF(edits[i]->row, struct carrier_subscriber, header_);
        char *error = subscriber_check(row);

        n_errors += ctl_failed(ctx, edits[i]->label,
                               error ? error : claim_all(&claims, row));
    }
    shash_destroy(&claims.identities);
    shash_destroy(&claims.addresses);
    shash_destroy(&claims.supernets);
}

#define FIELD(KEY, COLUMN, TYPE)                                  \
    {                                                             \
        .key = (KEY), .column = &carrier_subscriber_col_##COLUMN, \
        .type = (TYPE)                                            \
    }

static const struct field subscriber_fields[] = {
    FIELD("plan", plan, FIELD_REFERENCE),
    FIELD("svlan", svlan, FIELD_INTEGER),
    FIELD("cvlan", cvlan, FIELD_INTEGER),
    FIELD("mac", mac, FIELD_MAC),
    FIELD("circuit-id", circuit_id, FIELD_OCTETS),
    FIELD("remote-id", remote_id, FIELD_OCTETS),
    FIELD("port", port, FIELD_TEXT),
    FIELD("address", address, FIELD_ADDRESS4),
    FIELD("delegated-prefix", delegated_prefix, FIELD_PREFIX6),
    FIELD("static-ip", static_ip, FIELD_BOOLEAN),
    FIELD("suspended", suspended, FIELD_BOOLEAN),
    FIELD("pppoe", pppoe, FIELD_BOOLEAN),
    {.key = NULL},
};

const struct entity subscriber_entity = {
    .table = &carrier_table_subscriber,
    .fields = subscriber_fields,
    .columns = "name,plan,?port,svlan,cvlan,?mac,?circuit_id,?remote_id,"
               "?address,?delegated_prefix,?static_ip,?suspended,?pppoe",
    .needs = {&carrier_table_pool},
    .check = check_subscribers,
};
