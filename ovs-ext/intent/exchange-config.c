#include <config.h>

#include "ovs-ext/intent/exchange-config.h"

#include "packets.h"
#include "socket-util.h"

#include "ovs-ext/daemon/database.h"
#include "ovs-ext/text/values.h"

#define RTR_PORT 323

static const int address_families[] = {AF_INET, AF_INET6};
static const char *const suffixes[] = {"", "6"};

static char *
parse_column(const char *key, const char *text, enum family f,
             enum prefix_form form, struct prefix *prefix)
{
    char *error =
        text ? prefix_parse(text, address_families[f], form, prefix) : NULL;
    char *message =
        error ? xasprintf("%s%s: %s", key, suffixes[f], error) : NULL;

    free(error);
    return message;
}

static char *
parse_lan(const char *address_text, const char *hops_text, enum family f,
          struct exchange_config *config)
{
    struct prefix *lan = &config->address[f];
    struct prefix *hops = &config->next_hops[f];
    char *error =
        parse_column("address", address_text, f, PREFIX_INTERFACE, lan);

    error = (error ? error
                   : parse_column("next-hops", hops_text, f, PREFIX_NETWORK,
                                  hops));
    if (error) {
        return error;
    }
    if (address_text
        && (!prefix_is_unicast(lan) || lan->plen < 8
            || lan->plen > prefix_max_plen(lan) - 2
            || in6_is_lla(&lan->addr))) {
        return xasprintf("address%s: %s is not an address on a LAN",
                         suffixes[f], address_text);
    }
    if (!hops_text) {
        return NULL;
    }

    struct prefix server = prefix_address(lan);
    const char *cause =
        (!prefix_contains(lan, hops)      ? "is not within the LAN"
         : prefix_contains(hops, &server) ? "holds the route server's address"
         : hops->plen > prefix_max_plen(hops) - 2 ? "is too small"
                                                  : NULL);
    return (
        cause ? xasprintf("next-hops%s: %s %s", suffixes[f], hops_text, cause)
              : NULL);
}

static char *
parse_rpki(const char *text, struct exchange_config *config)
{
    struct sockaddr_storage ss;
    char *cause = endpoint_parse(text, RTR_PORT, &ss);

    if (cause) {
        char *error = xasprintf("rpki: %s", cause);

        free(cause);
        return error;
    }
    config->rpki_address = prefix_from_sockaddr(&ss);
    config->rpki_port = ss_get_port(&ss);
    return NULL;
}

char *
exchange_config_parse(const struct carrier_exchange *row,
                      struct exchange_config *config)
{
    *config = (struct exchange_config){
        .asn = row->asn,
        .filters = IDL_INTEGER(row, filters, true),
        .max_length = {IDL_INTEGER(row, max_length, DEFAULT_MAX_LENGTH),
                       IDL_INTEGER(row, max_length6, DEFAULT_MAX_LENGTH6)},
        .max_path_length =
            IDL_INTEGER(row, max_path_length, DEFAULT_MAX_PATH_LENGTH),
        .as_set = IDL_INTEGER(row, as_set, false),
        .arp_timeout_msec =
            1000LL * IDL_INTEGER(row, arp_timeout, DEFAULT_ARP_TIMEOUT),
        .superset_threshold =
            IDL_INTEGER(row, superset_threshold, DEFAULT_SUPERSET_THRESHOLD),
    };

    char *error = parse_lan(row->address ? row->address : "", row->next_hops,
                            IPV4, config);
    error = error ? error
                  : parse_lan(row->address6, row->next_hops6, IPV6, config);
    return error || !row->rpki ? error : parse_rpki(row->rpki, config);
}

static char *
parse_router_address(const char *text, enum family f,
                     const struct exchange_config *exchange,
                     struct prefix *address)
{
    const struct prefix *lan = &exchange->address[f];
    struct prefix server = prefix_address(lan);
    struct prefix network = prefix_truncate(lan, lan->plen);
    char *error = parse_column("address", text, f, PREFIX_ADDRESS, address);

    if (error || !text) {
        return error;
    }
    return (!prefix_is_set(lan)
                ? xasprintf("the exchange has no address%s", suffixes[f])
            : !prefix_contains(lan, address) ? xasprintf(
                  "%s is outside the LAN, %s", text, prefix_text(&network).s)
            : prefix_equals(address, &server)
                ? xasprintf("%s belongs to the route server", text)
            : prefix_contains(&exchange->next_hops[f], address)
                ? xasprintf("%s is among the virtual next hops", text)
                : NULL);
}

char *
router_config_parse(const struct carrier_router *row,
                    const struct exchange_config *exchange,
                    struct router_config *config)
{
    *config = (struct router_config){
        .route_server = IDL_INTEGER(row, route_server, true),
        .connect = IDL_INTEGER(row, connect, false),
    };
    if (!row->address && !row->address6) {
        return xstrdup("address= or address6= is required");
    }

    const char *texts[] = {row->address, row->address6};
    char *error = row->mac ? mac_parse(row->mac, &config->mac) : NULL;
    FAMILY_FOR_EACH (f) {
        error = (error ? error
                       : parse_router_address(texts[f], f, exchange,
                                              &config->address[f]));
    }
    return error;
}

const char *
router_label(const struct carrier_router *row)
{
    return (row->address    ? row->address
            : row->address6 ? row->address6
                            : "without an address");
}

static bool
is_among(const struct carrier_member *member,
         struct carrier_member *const *list, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        if (list[i] == member) {
            return true;
        }
    }
    return false;
}

bool
member_is_selective(const struct carrier_member *member)
{
    return member->peering && !strcmp(member->peering, "selective");
}

static bool
agrees(const struct carrier_member *a, const struct carrier_member *b)
{
    return (!is_among(b, a->deny, a->n_deny)
            && (!member_is_selective(a) || is_among(b, a->allow, a->n_allow)));
}

bool
members_peer(const struct carrier_member *a, const struct carrier_member *b)
{
    return a != b && a->exchange == b->exchange && agrees(a, b)
           && agrees(b, a);
}

static int
compare_policies(const void *a_, const void *b_)
{
    const struct carrier_policy *a = *(const void *const *) a_;
    const struct carrier_policy *b = *(const void *const *) b_;

    return (a->number != b->number
                ? (a->number > b->number ? 1 : -1)
                : uuid_compare_3way(&a->header_.uuid, &b->header_.uuid));
}

const struct carrier_policy **
member_sorted_policies(const struct carrier_member *member)
{
    size_t size = sizeof(struct carrier_policy *);
    const struct carrier_policy **sorted = xcalloc(member->n_policies, size);

    nullable_memcpy(sorted, member->policies, member->n_policies * size);
    qsort(sorted, member->n_policies, size, compare_policies);
    return sorted;
}

bool
policy_is_inbound(const struct carrier_policy *policy)
{
    return !strcmp(policy->direction, "in");
}

size_t
policy_count_rules(const struct carrier_policy *policy)
{
    return (policy->drop
            + (policy_is_inbound(policy) ? policy->router != NULL
                                         : policy->n_members));
}
