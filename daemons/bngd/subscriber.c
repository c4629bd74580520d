#include <config.h>

#include "daemons/bngd/subscriber.h"

#include "hash.h"
#include "openvswitch/dynamic-string.h"
#include "sset.h"
#include "uuid.h"

#include "daemons/bngd/pool.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"

COUNTER_DEFINE(bng_bad_row, "Subscriber rows that could not be used");

struct subscribers {
    struct pools *pools;
    struct hmap by_uuid, by_name, by_identity, by_address;
    size_t n_with_fields[IDENTITY_ALL + 1];
    struct hmapx suspects; /* Those that had something wrong when last seen. */
};

struct subscribers *
subscribers_create(struct pools *pools)
{
    struct subscribers *all = xzalloc(sizeof *all);

    all->pools = pools;
    hmap_init(&all->by_uuid);
    hmap_init(&all->by_name);
    hmap_init(&all->by_identity);
    hmap_init(&all->by_address);
    hmapx_init(&all->suspects);
    return all;
}

/* Must not look at the row, which may be gone. */
static void
remove_subscriber(struct subscribers *all, struct subscriber *s)
{
    if (!s->error) {
        all->n_with_fields[s->identity.fields]--;
        hmap_remove(&all->by_identity, &s->identity_node);
        if (prefix_is_set(&s->address)) {
            hmap_remove(&all->by_address, &s->address_node);
        }
        pools_release(all->pools, &s->address);
        pools_release(all->pools, &s->delegated_prefix);
    }
    hmapx_find_and_delete(&all->suspects, s);
    hmap_remove(&all->by_uuid, &s->uuid_node);
    hmap_remove(&all->by_name, &s->name_node);
    free(s->error);
    free(s->name);
    free(s);
}

void
subscribers_destroy(struct subscribers *all)
{
    struct subscriber *s;

    HMAP_FOR_EACH_SAFE (s, uuid_node, &all->by_uuid) {
        remove_subscriber(all, s);
    }
    hmap_destroy(&all->by_uuid);
    hmap_destroy(&all->by_name);
    hmap_destroy(&all->by_identity);
    hmap_destroy(&all->by_address);
    hmapx_destroy(&all->suspects);
    free(all);
}

static char *
read_row(const struct carrier_subscriber *row, struct subscriber *s)
{
    char *error = identity_from_row(row, &s->identity);

    if (!error && row->address) {
        error =
            prefix_parse(row->address, AF_INET, PREFIX_ADDRESS, &s->address);
    }
    if (!error && row->delegated_prefix) {
        error = prefix_parse(row->delegated_prefix, AF_INET6, PREFIX_NETWORK,
                             &s->delegated_prefix);
        if (!error && !prefix_is_delegable(&s->delegated_prefix)) {
            error =
                xstrdup("delegated-prefix must be unicast, from /32 to /64");
        }
    }
    if (!error && row->static_ip && !row->address) {
        error = xstrdup("static-ip needs an address");
    }
    return error;
}

/* Describes what the subscriber shares with another, if anything. */
static char *
find_clash(const struct subscribers *all, const struct subscriber *s)
{
    const struct subscriber *other;

    HMAP_FOR_EACH_WITH_HASH (other, identity_node, s->identity_node.hash,
                             &all->by_identity) {
        if (other != s && identity_equals(&other->identity, &s->identity)) {
            struct ds text = DS_EMPTY_INITIALIZER;

            identity_format(&s->identity, &text);
            ds_put_format(&text, " already belongs to %s", other->name);
            return ds_steal_cstr(&text);
        }
    }
    HMAP_FOR_EACH_WITH_HASH (other, address_node, prefix_hash(&s->address),
                             &all->by_address) {
        if (other != s && prefix_equals(&other->address, &s->address)) {
            return xasprintf("address %s already belongs to %s",
                             prefix_text(&s->address).s, other->name);
        }
    }
    return NULL;
}

static void
add_subscriber(struct subscribers *all, const struct carrier_subscriber *row)
{
    struct subscriber *s = xzalloc(sizeof *s);

    s->row = row;
    s->name = xstrdup(row->name);
    s->uuid = row->header_.uuid;
    s->error = read_row(row, s);
    hmap_insert(&all->by_uuid, &s->uuid_node, uuid_hash(&s->uuid));
    hmap_insert(&all->by_name, &s->name_node, hash_string(s->name, 0));
    if (s->error) {
        COUNTER_INC(bng_bad_row);
        hmapx_add(&all->suspects, s);
        return;
    }

    all->n_with_fields[s->identity.fields]++;
    hmap_insert(&all->by_identity, &s->identity_node,
                identity_hash(&s->identity));
    if (prefix_is_set(&s->address)) {
        hmap_insert(&all->by_address, &s->address_node,
                    prefix_hash(&s->address));
    }
    pools_hold(all->pools, &s->address);
    pools_hold(all->pools, &s->delegated_prefix);

    char *clash = find_clash(all, s);
    if (clash) {
        hmapx_add(&all->suspects, s);
        free(clash);
    }
}

static struct subscriber *
find_by_uuid(const struct subscribers *all, const struct uuid *uuid)
{
    struct subscriber *s;

    HMAP_FOR_EACH_WITH_HASH (s, uuid_node, uuid_hash(uuid), &all->by_uuid) {
        if (uuid_equals(&s->uuid, uuid)) {
            return s;
        }
    }
    return NULL;
}

static void
report_suspects(struct subscribers *all)
{
    struct sset problems = SSET_INITIALIZER(&problems);
    struct hmapx_node *node;

    HMAPX_FOR_EACH_SAFE (node, &all->suspects) {
        const struct subscriber *s = node->data;
        char *error = s->error ? xstrdup(s->error) : find_clash(all, s);

        if (error) {
            problems_add(&problems, "subscriber %s: %s", s->name, error);
            free(error);
        } else {
            hmapx_delete(&all->suspects, node);
        }
    }
    problems_replace("subscribers", &problems);
    sset_destroy(&problems);
}

void
subscribers_update(struct subscribers *all, const struct ovsdb_idl *idl,
                   struct sset *changed)
{
    if (!IDL_CHANGED(carrier_subscriber, idl)) {
        return;
    }

    /* Identities point into rows, so all that are stale must go first. */
    if (database_was_reloaded(idl)) {
        struct subscriber *s;

        HMAP_FOR_EACH_SAFE (s, uuid_node, &all->by_uuid) {
            sset_add(changed, s->name);
            remove_subscriber(all, s);
        }
    }
    IDL_FOR_EACH_TRACKED (tracked, carrier_subscriber, idl) {
        struct subscriber *s = find_by_uuid(all, &tracked->header_.uuid);

        if (s) {
            sset_add(changed, s->name);
            remove_subscriber(all, s);
        }
    }

    /* A row can be tracked as deleted and as new. */
    IDL_FOR_EACH_TRACKED (tracked, carrier_subscriber, idl) {
        const struct uuid *uuid = &tracked->header_.uuid;
        const struct carrier_subscriber *row =
            carrier_subscriber_get_for_uuid(idl, uuid);

        if (row && !find_by_uuid(all, uuid)) {
            sset_add(changed, row->name);
            add_subscriber(all, row);
        }
    }
    report_suspects(all);
}

static const struct subscriber *
match_exactly(const struct subscribers *all, const struct identity *id,
              const char *incumbent)
{
    const struct subscriber *best = NULL;
    const struct subscriber *s;

    HMAP_FOR_EACH_WITH_HASH (s, identity_node, identity_hash(id),
                             &all->by_identity) {
        if (identity_equals(&s->identity, id)) {
            if (nullable_string_is_equal(s->name, incumbent)) {
                return s;
            }
            best = !best || strcmp(s->name, best->name) < 0 ? s : best;
        }
    }
    return best;
}

const struct subscriber *
subscribers_match(const struct subscribers *all, const struct identity *client,
                  const char *incumbent)
{
    const struct subscriber *best = NULL;
    struct identity id = *client;

    /* Every nonempty subset of the client's fields. */
    for (; id.fields; id.fields = (id.fields - 1) & client->fields) {
        if (all->n_with_fields[id.fields]
            && (!best
                || identity_rank(id.fields)
                       > identity_rank(best->identity.fields))) {
            const struct subscriber *s = match_exactly(all, &id, incumbent);

            best = s ? s : best;
        }
    }
    return best;
}

const struct subscriber *
subscribers_find(const struct subscribers *all, const char *name)
{
    const struct subscriber *s;

    HMAP_FOR_EACH_WITH_HASH (s, name_node, hash_string(name, 0),
                             &all->by_name) {
        if (!s->error && !strcmp(s->name, name)) {
            return s;
        }
    }
    return NULL;
}

const struct subscriber *
subscribers_find_by_address(const struct subscribers *all,
                            const struct prefix *address)
{
    const struct subscriber *s;

    HMAP_FOR_EACH_WITH_HASH (s, address_node, prefix_hash(address),
                             &all->by_address) {
        if (prefix_equals(&s->address, address)) {
            return s;
        }
    }
    return NULL;
}
