/* member-import, which reads the IX-F member export, versions 0.6 to 1.0. */
#include <config.h>

#include "packets.h"
#include "sset.h"

#include "ovs-ext/text/values.h"
#include "utilities/carrierctl/exchange.h"
#include "utilities/carrierctl/spreadsheet.h"

#define MAX_DESCRIPTION 253
#define MAX_ASN 4294967294
#define MAX_MAX_PREFIX 10000000

#define ARRAY_FOR_EACH(ITEM, ARRAY)                                       \
    for (size_t ITEM##_i = 0; ((ITEM) = json_array_get(ARRAY, ITEM##_i)); \
         ITEM##_i++)

static const char *const family_keys[] = {"ipv4", "ipv6"};

struct import {
    struct ctl_context *ctx;
    const struct carrier_exchange *exchange;
    struct exchange_config config;
    bool several_ixps;

    struct sset addresses, macs; /* Seen so far. */
    int n_added, n_updated, n_skipped;
    int n_routers, n_incomplete, n_outside;
};

/* A router as the file has it. */
struct entry {
    json_int_t vlan;
    struct prefix address[N_FAMILIES];
    struct eth_addr mac;
    bool several_macs;
    bool says_route_server, route_server;
};

/* A member as the file has it. */
struct listing {
    int64_t asn;
    int64_t max_prefix[N_FAMILIES];
    struct entry *entries;
    size_t n_entries, allocated_entries;
};

/* Reading. */

static bool
is_absent(const json_t *value)
{
    return !value || json_is_null(value);
}

/* Some exporters put numbers in quotes.  Leaves '*number' if there is none. */
static char *
read_integer(const json_t *object, const char *key, int64_t min, int64_t max,
             int64_t *number)
{
    const json_t *value = json_object_get(object, key);

    if (is_absent(value)) {
        return NULL;
    }

    char *text =
        (json_is_string(value) ? xstrdup(json_string_value(value))
         : json_is_real(value) ? xasprintf("%.15g", json_real_value(value))
                               : json_dumps(value, JSON_ENCODE_ANY));
    char *cause = integer_parse(text, min, max, number);
    char *error = cause ? xasprintf("%s: %s", key, cause) : NULL;
    free(cause);
    free(text);
    return error;
}

static char *
read_list(const json_t *object, const char *key, const json_t **list)
{
    const json_t *item;

    *list = json_object_get(object, key);
    if (!is_absent(*list) && !json_is_array(*list)) {
        return xasprintf("%s is not a list", key);
    }
    ARRAY_FOR_EACH (item, *list) {
        if (!json_is_object(item)) {
            return xasprintf("%s has an item that is not an object", key);
        }
    }
    return NULL;
}

static bool
has_word(const json_t *object, const char *key, const char *word)
{
    const char *value = json_string_value(json_object_get(object, key));

    return value && !strcasecmp(value, word);
}

static char *
read_mac(const json_t *value, struct entry *entry)
{
    const char *text = json_string_value(value);
    struct eth_addr mac;

    if (is_absent(value) || (text && !*text)) {
        return NULL;
    }

    char *error = (text ? mac_parse(text, &mac)
                        : xstrdup("a MAC address is not a string"));
    if (!error) {
        entry->several_macs |= (!eth_addr_is_zero(entry->mac)
                                && !eth_addr_equals(entry->mac, mac));
        entry->mac = mac;
    }
    return error;
}

/* An exporter may give a router's two addresses in one item of "vlan_list" or
 * in two that follow each other. */
static struct entry *
get_entry(struct listing *listing, size_t first, json_int_t vlan,
          enum family f)
{
    if (f == IPV6 && listing->n_entries > first) {
        struct entry *last = &listing->entries[listing->n_entries - 1];

        if (last->vlan == vlan && !prefix_is_set(&last->address[IPV6])) {
            return last;
        }
    }
    if (listing->n_entries >= listing->allocated_entries) {
        listing->entries =
            x2nrealloc(listing->entries, &listing->allocated_entries,
                       sizeof *listing->entries);
    }
    listing->entries[listing->n_entries] = (struct entry){.vlan = vlan};
    return &listing->entries[listing->n_entries++];
}

/* 'first' is the connection's first entry. */
static char *
read_address(struct import *import, struct listing *listing, size_t first,
             const json_t *vlan, enum family f)
{
    const json_t *details = json_object_get(vlan, family_keys[f]);
    const json_t *value = json_object_get(details, "address");
    const char *text = json_string_value(value);
    struct prefix address;
    int64_t limit = 0;

    if (is_absent(value) || (text && !*text)) {
        return NULL;
    }

    char *error =
        prefix_parse(text ? text : "", f == IPV4 ? AF_INET : AF_INET6,
                     PREFIX_ADDRESS, &address);
    error =
        (error ? error
               : read_integer(details, "max_prefix", 0, UINT32_MAX, &limit));
    if (error) {
        return error;
    }
    if (!prefix_contains(&import->config.address[f], &address)) {
        import->n_outside++;
        return NULL;
    }
    listing->max_prefix[f] =
        MIN(MAX(listing->max_prefix[f], limit), MAX_MAX_PREFIX);
    if (!sset_add(&import->addresses, prefix_text(&address).s)) {
        return xasprintf("%s is listed twice", text);
    }

    const json_t *route_server = json_object_get(details, "routeserver");
    if (!is_absent(route_server) && !json_is_boolean(route_server)) {
        return xstrdup("routeserver is neither true nor false");
    }

    struct entry *entry =
        get_entry(listing, first,
                  json_integer_value(json_object_get(vlan, "vlan_id")), f);
    entry->address[f] = address;
    entry->says_route_server |= !is_absent(route_server);
    entry->route_server |= json_is_true(route_server);

    const json_t *macs = json_object_get(details, "mac_addresses");
    error = read_mac(json_is_array(macs) ? NULL : macs, entry);
    error = error ? error
                  : read_mac(json_object_get(details, "mac_address"), entry);
    ARRAY_FOR_EACH (value, macs) {
        error = error ? error : read_mac(value, entry);
    }
    return error;
}

static bool
is_active(const json_t *connection)
{
    return (is_absent(json_object_get(connection, "state"))
            || has_word(connection, "state", "active")
            || has_word(connection, "state", "connected")
            || has_word(connection, "state", "operational"));
}

static char *
read_connections(struct import *import, const json_t *member,
                 struct listing *listing)
{
    const json_t *connections, *connection, *vlans, *vlan;
    char *error = read_list(member, "connection_list", &connections);

    ARRAY_FOR_EACH (connection, connections) {
        size_t first = listing->n_entries;

        if (error || !is_active(connection)) {
            continue;
        }
        error = read_list(connection, "vlan_list", &vlans);
        ARRAY_FOR_EACH (vlan, vlans) {
            FAMILY_FOR_EACH (f) {
                error =
                    (error ? error
                           : read_address(import, listing, first, vlan, f));
            }
        }
    }
    return error;
}

/* Applying. */

static void
set_description(const struct carrier_member *member, const char *name)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    text_escape(name, &s);
    if (s.length > MAX_DESCRIPTION) {
        s.length = MAX_DESCRIPTION;
        while ((s.string[s.length] & 0xc0) == 0x80) {
            s.length--;
        }
    }
    carrier_member_set_description(member, ds_cstr(&s));
    ds_destroy(&s);
}

static char *
get_member(struct import *import, int64_t asn,
           const struct carrier_member **member)
{
    struct ovsdb_idl *idl = import->ctx->idl;

    IDL_FOR_EACH (row, carrier_member, idl) {
        /* One that this transaction added has no exchange yet. */
        if (row->asn == asn
            && (!row->exchange || row->exchange == import->exchange)) {
            *member = row;
            import->n_updated++;
            return NULL;
        }
    }

    char *name = xasprintf("as%" PRId64, asn);
    const struct ovsdb_idl_row *row = NULL;
    if (row_find(idl, &carrier_table_member, name)) {
        free(name);
        name = xasprintf("as%" PRId64 "-%s", asn, import->exchange->name);
    }

    char *error =
        (row_find(idl, &carrier_table_member, name)
             ? xasprintf("another member is named %s", name)
             : entity_insert(&member_entity, import->ctx->txn, name, &row));
    if (!error) {
        *member = CONTAINER_OF(row, struct carrier_member, header_);
        carrier_member_set_asn(*member, asn);
        carrier_member_set_exchange(*member, import->exchange);
        import->n_added++;
    }
    free(name);
    return error;
}

static char *
apply_entry(struct import *import, const struct carrier_member *member,
            const struct entry *entry)
{
    const struct prefix *ip4 = &entry->address[IPV4];
    const struct prefix *ip6 = &entry->address[IPV6];
    const struct carrier_router *router = NULL;

    FAMILY_FOR_EACH (f) {
        const struct carrier_member *owner;
        const struct carrier_router *found =
            router_find(import->ctx->idl, &entry->address[f], &owner);

        if (found && owner != member) {
            return xasprintf(
                "%s already belongs to %s (free it with router-del)",
                prefix_text(&entry->address[f]).s, owner->name);
        }
        router = router ? router : found;
    }

    char *error =
        (router ? NULL
                : router_insert(import->ctx, member,
                                prefix_is_set(ip4) ? ip4 : ip6, &router));
    if (error) {
        return error;
    }
    if (prefix_is_set(ip4)) {
        carrier_router_set_address(router, prefix_text(ip4).s);
    }
    if (prefix_is_set(ip6)) {
        carrier_router_set_address6(router, prefix_text(ip6).s);
    }
    if (entry->says_route_server) {
        carrier_router_set_route_server(router, &entry->route_server, 1);
    }

    /* Where the file is ambiguous, the operator must say. */
    char *mac = mac_to_string(entry->mac);
    if (!eth_addr_is_zero(entry->mac) && !entry->several_macs
        && sset_add(&import->macs, mac)) {
        carrier_router_set_mac(router, mac);
    }
    free(mac);

    import->n_routers++;
    import->n_incomplete += !router->port || !router->mac;
    return NULL;
}

static char *
apply_listing(struct import *import, const json_t *json,
              const struct listing *listing)
{
    const char *name = json_string_value(json_object_get(json, "name"));
    const struct carrier_member *member = NULL;
    char *error = get_member(import, listing->asn, &member);

    if (error) {
        return error;
    }
    if (name) {
        set_description(member, name);
    }
    if (listing->max_prefix[IPV4]) {
        carrier_member_set_max_prefix(member, &listing->max_prefix[IPV4], 1);
    }
    if (listing->max_prefix[IPV6]) {
        carrier_member_set_max_prefix6(member, &listing->max_prefix[IPV6], 1);
    }
    for (size_t i = 0; i < listing->n_entries && !error; i++) {
        error = apply_entry(import, member, &listing->entries[i]);
    }
    member_note_edit(member);
    return error;
}

static char *
import_member(struct import *import, const json_t *json)
{
    struct listing listing = {.asn = 0};
    char *error = read_integer(json, "asnum", 1, MAX_ASN, &listing.asn);

    if (error || !listing.asn) {
        return error ? error : xstrdup("it has no asnum");
    }
    if (listing.asn == import->exchange->asn
        || has_word(json, "member_type", "ixp")
        || has_word(json, "member_type", "routeserver")) {
        import->n_skipped++;
        return NULL;
    }

    error = read_connections(import, json, &listing);
    if (!error && import->several_ixps && !listing.n_entries) {
        import->n_skipped++;
    } else if (!error) {
        error = apply_listing(import, json, &listing);
    }
    free(listing.entries);
    return error;
}

/* The command. */

static char *
load(const char *file, const char *encoding, json_t **root)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = text_file_read(file, encoding, &text);
    json_error_t problem;

    *root = error ? NULL : json_loads(ds_cstr(&text), 0, &problem);
    ds_destroy(&text);
    if (!*root) {
        return (error ? error
                      : xasprintf("%s:%d: not valid JSON: %s", file,
                                  problem.line, problem.text));
    }

    const json_t *version = json_object_get(*root, "version");
    double number =
        (json_is_string(version) ? strtod(json_string_value(version), NULL)
                                 : json_number_value(version));
    return (!json_is_array(json_object_get(*root, "member_list"))
                ? xasprintf("%s: has no member_list, so it is not an IX-F "
                            "member export",
                            file)
            : !(number > 0.55 && number < 1.05)
                ? xasprintf("%s: its version is not from 0.6 to 1.0", file)
                : NULL);
}

static void
print_summary(const struct import *import)
{
    struct ds *output = &import->ctx->output;

    if (ctl_options.json) {
        json_t *summary = json_pack(
            "{si si si si si si}", "added", import->n_added, "updated",
            import->n_updated, "skipped", import->n_skipped, "routers",
            import->n_routers, "incomplete_routers", import->n_incomplete,
            "addresses_outside", import->n_outside);

        report_put_json(summary, output);
        json_decref(summary);
        return;
    }
    ds_put_format(output,
                  "members: %d added, %d updated, %d skipped\nrouters: %d\n",
                  import->n_added, import->n_updated, import->n_skipped,
                  import->n_routers);
    if (import->n_incomplete) {
        ds_put_format(output,
                      "routers that need a port or MAC address (see "
                      "router-list): %d\n",
                      import->n_incomplete);
    }
    if (import->n_outside) {
        ds_put_format(output,
                      "addresses left out, being outside the LAN: %d\n",
                      import->n_outside);
    }
}

static void
cmd_import(struct ctl_context *ctx)
{
    const char *file = ctx->argv[1];
    const char *name = ctx->argc > 2 ? ctx->argv[2] : NULL;
    struct import import = {.ctx = ctx};
    json_t *root = NULL;

    char *error = (name && strncmp(name, "exchange=", 9) != 0
                       ? xasprintf("\"%s\" is not exchange=NAME", name)
                       : exchange_find(ctx->idl, name ? name + 9 : NULL,
                                       &import.exchange));
    error =
        error ? error : exchange_config_parse(import.exchange, &import.config);
    error = (error ? error
                   : load(file, shash_find_data(&ctx->options, "--encoding"),
                          &root));
    if (ctl_failed(ctx, NULL, error)) {
        json_decref(root);
        return;
    }

    const json_t *members = json_object_get(root, "member_list");
    import.several_ixps =
        json_array_size(json_object_get(root, "ixp_list")) > 1;
    sset_init(&import.addresses);
    sset_init(&import.macs);
    for (size_t i = 0; i < json_array_size(members); i++) {
        char *label = xasprintf("%s: member_list[%zu]", file, i);

        ctl_failed(ctx, label,
                   import_member(&import, json_array_get(members, i)));
        free(label);
    }
    print_summary(&import);
    sset_destroy(&import.addresses);
    sset_destroy(&import.macs);
    json_decref(root);
}

static const struct ctl_command_syntax commands[] = {
    {"member-import", 1, 2, "FILE [exchange=NAME]", exchange_prerequisites,
     cmd_import, NULL, "--encoding=", RW},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

const struct ctl_module member_file_module = {
    .usage = "  [--encoding=NAME] member-import FILE [exchange=NAME]\n",
    .commands = commands,
};
