#include <config.h>

#include "ovs-ext/intent/pool-config.h"

#include <string.h>

#include "ovs-ext/daemon/database.h"
#include "ovs-ext/intent/gateway-defaults.h"

static char *
parse_column(const char *key, const char *text, int family,
             enum prefix_form form, struct prefix *p)
{
    char *error = prefix_parse(text, family, form, p);
    char *message = (error ? xasprintf("%s: %s", key, error)
                     : prefix_is_unicast(p)
                         ? NULL
                         : xasprintf("%s: %s is not unicast", key, text));

    free(error);
    return message;
}

/* Stores the number of a host address within the IPv4 subnet. */
static char *
parse_host(const char *key, const char *text, const struct prefix *network,
           struct prefix *address, uint32_t *n)
{
    char *error = parse_column(key, text, AF_INET, PREFIX_ADDRESS, address);

    if (!error
        && (!prefix_index(network, address, n) || !*n
            || *n == UINT32_MAX >> network->plen)) {
        error = xasprintf("%s: %s is not a host address in %s", key, text,
                          prefix_text(network).s);
    }
    return error;
}

static char *
parse_ipv4(const struct carrier_pool *row, struct pool_config *config)
{
    struct lease_range *range = &config->ranges[LEASE_IPV4];
    struct prefix *network = &range->network;
    struct prefix address;
    uint32_t n;

    char *error =
        parse_column("prefix", row->prefix, AF_INET, PREFIX_NETWORK, network);
    if (error) {
        return error;
    }
    if (network->plen < 8 || network->plen > 30) {
        return xasprintf("prefix: %s is not from /8 to /30", row->prefix);
    }

    uint32_t last = (UINT32_MAX >> network->plen) - 1;
    range->plen = 32;
    range->first = 1;
    error = parse_host("gateway", row->gateway, network, &config->gateway, &n);
    if (!error && row->first) {
        error =
            parse_host("first", row->first, network, &address, &range->first);
    }
    if (!error && row->last) {
        error = parse_host("last", row->last, network, &address, &last);
    }
    if (!error && last < range->first) {
        error = xstrdup("first is above last");
    }
    range->n = last - range->first + 1;
    return error;
}

static char *
parse_ipv6(const char *key, const char *text, unsigned int min_plen,
           unsigned int max_plen, struct lease_range *range)
{
    char *error =
        parse_column(key, text, AF_INET6, PREFIX_NETWORK, &range->network);
    if (error) {
        return error;
    }
    if (range->network.plen < min_plen || range->network.plen > max_plen) {
        return xasprintf("%s: %s is not from /%u to /%u", key, text, min_plen,
                         max_plen);
    }

    unsigned int bits = range->plen - range->network.plen;
    range->n = (bits < 24 ? 1u << bits : POOL_MAX_LEASES) - range->first;
    return NULL;
}

static char *
parse_servers(const char *key, char *const *texts, size_t n,
              struct server_list *ipv4, struct server_list *ipv6)
{
    for (size_t i = 0; i < MIN(n, POOL_MAX_SERVERS); i++) {
        struct prefix p;
        char *error =
            parse_column(key, texts[i], AF_UNSPEC, PREFIX_ADDRESS, &p);

        if (error) {
            return error;
        }

        struct server_list *list = p.family == AF_INET ? ipv4 : ipv6;
        list->servers[list->n++] = p;
    }
    return NULL;
}

static char *
check_combination(const struct pool_config *config)
{
    const struct prefix *addresses = &config->ranges[LEASE_IPV6].network;
    const struct prefix *prefixes = &config->ranges[LEASE_PREFIX].network;

    if (prefix_overlaps(addresses, prefixes)) {
        return xstrdup("prefix6 overlaps delegated-prefix");
    }
    if (config->dhcp6.n && !prefix_is_set(addresses)) {
        return xstrdup("an IPv6 DHCP server needs prefix6, by which it "
                       "recognises the link");
    }
    if (config->bridged && !config->dhcp4.n) {
        return xstrdup("a bridged pool needs dhcp-servers");
    }
    if (config->bridged
        && (prefix_is_set(addresses) || prefix_is_set(prefixes))) {
        return xstrdup("a bridged pool cannot have IPv6");
    }
    return NULL;
}

char *
pool_config_from_row(const struct carrier_pool *row,
                     struct pool_config *config)
{
    /* Address 0 is the subnet's anycast address, and 1 names the link. */
    *config = (struct pool_config){
        .ranges[LEASE_IPV6] = {.plen = 128, .first = 2},
        .ranges[LEASE_PREFIX].plen =
            IDL_INTEGER(row, delegated_length, DEFAULT_DELEGATED_LENGTH),
        .lease_time = IDL_INTEGER(row, lease_time, DEFAULT_LEASE_TIME),
        .bridged = nullable_string_is_equal(row->mode, "bridged"),
    };
    ovs_strlcpy(config->domain, row->domain ? row->domain : "",
                sizeof config->domain);

    struct lease_range *prefixes = &config->ranges[LEASE_PREFIX];
    char *error = parse_ipv4(row, config);
    if (!error && row->prefix6) {
        error = parse_ipv6("prefix6", row->prefix6, 48, 120,
                           &config->ranges[LEASE_IPV6]);
    }
    if (!error && row->delegated_prefix) {
        error = parse_ipv6("delegated-prefix", row->delegated_prefix, 16,
                           prefixes->plen, prefixes);
    }
    if (!error) {
        error = parse_servers("dns", row->value_dns, row->n_dns, &config->dns4,
                              &config->dns6);
    }
    if (!error) {
        error =
            parse_servers("dhcp-servers", row->dhcp_servers,
                          row->n_dhcp_servers, &config->dhcp4, &config->dhcp6);
    }
    return error ? error : check_combination(config);
}

char *
pool_config_check_overlap(const struct pool_config *config,
                          const struct pool_config *other,
                          const char *other_name)
{
    for (int i = 0; i < N_LEASE_KINDS; i++) {
        for (int j = 0; j < N_LEASE_KINDS; j++) {
            const struct prefix *a = &config->ranges[i].network;
            const struct prefix *b = &other->ranges[j].network;

            if (prefix_overlaps(a, b)) {
                return xasprintf("%s overlaps %s of pool %s", prefix_text(a).s,
                                 prefix_text(b).s, other_name);
            }
        }
    }
    return NULL;
}

char *
pool_config_check_address(const struct pool_config *config, const char *name,
                          const struct prefix *address)
{
    const struct prefix *network = &config->ranges[LEASE_IPV4].network;
    uint32_t n;

    if (!prefix_index(network, address, &n) || !n
        || n == UINT32_MAX >> network->plen) {
        return xasprintf("address %s is not a host address in pool %s (%s)",
                         prefix_text(address).s, name, prefix_text(network).s);
    }
    if (prefix_equals(address, &config->gateway)) {
        return xasprintf("address %s is the gateway of pool %s",
                         prefix_text(address).s, name);
    }
    return NULL;
}

uint32_t
pool_config_size(const struct pool_config *config)
{
    const struct lease_range *range = &config->ranges[LEASE_IPV4];
    uint32_t gateway = 0;

    prefix_index(&range->network, &config->gateway, &gateway);
    return range->n - (gateway - range->first < range->n);
}
