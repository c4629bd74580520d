/* A row of the Pool table, parsed and checked.  ovs-carrierctl refuses what
 * ovs-bngd could not use because both read it here. */
#ifndef OVS_EXT_POOL_CONFIG_H
#define OVS_EXT_POOL_CONFIG_H 1

#include <stddef.h>

#include "ovs-ext/text/prefix.h"

struct carrier_pool;

#define POOL_MAX_SERVERS 8
#define POOL_MAX_LEASES (1u << 24) /* Of one kind. */

enum lease_kind {
    LEASE_IPV4,
    LEASE_IPV6,
    LEASE_PREFIX,
    N_LEASE_KINDS
};

/* Leases of length 'plen' within 'network', numbered as by prefix_nth(). */
struct lease_range {
    struct prefix network; /* Unset if the pool has none of this kind. */
    unsigned int plen;
    uint32_t first, n; /* The ones to give out. */
};

struct server_list {
    struct prefix servers[POOL_MAX_SERVERS];
    size_t n;
};

struct pool_config {
    struct lease_range ranges[N_LEASE_KINDS];
    struct prefix gateway;
    struct server_list dns4, dns6;
    struct server_list dhcp4, dhcp6; /* External servers. */
    char domain[254];
    uint32_t lease_time; /* In seconds. */
    bool bridged;
};

/* These return NULL, or a message that the caller must free. */
char *pool_config_from_row(const struct carrier_pool *, struct pool_config *)
    OVS_WARN_UNUSED_RESULT;
char *pool_config_check_overlap(const struct pool_config *,
                                const struct pool_config *other,
                                const char *other_name) OVS_WARN_UNUSED_RESULT;

/* Checks that a subscriber can have this IPv4 address. */
char *pool_config_check_address(const struct pool_config *, const char *name,
                                const struct prefix *) OVS_WARN_UNUSED_RESULT;

/* Whether a subscriber can have this as its fixed delegated prefix. */
static inline bool
prefix_is_delegable(const struct prefix *p)
{
    return (p->family == AF_INET6 && p->plen >= 32 && p->plen <= 64
            && prefix_is_unicast(p));
}

/* The number of IPv4 addresses to give out. */
uint32_t pool_config_size(const struct pool_config *);

#endif /* ovs-ext/intent/pool-config.h */
