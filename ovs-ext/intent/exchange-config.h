/* What ovs-carrierctl and ovs-sdxd both make of an exchange's rows.
 *
 * Functions that return a string return NULL on success, otherwise a message
 * that the caller must free. */
#ifndef OVS_EXT_EXCHANGE_CONFIG_H
#define OVS_EXT_EXCHANGE_CONFIG_H 1

#include "ovs-ext/text/prefix.h"

struct carrier_exchange;
struct carrier_member;
struct carrier_policy;
struct carrier_router;

enum family {
    IPV4,
    IPV6,
    N_FAMILIES
};

#define FAMILY_FOR_EACH(F) for (enum family F = IPV4; (F) < N_FAMILIES; (F)++)

static inline enum family
family_of(const struct prefix *prefix)
{
    return prefix->family == AF_INET ? IPV4 : IPV6;
}

#define DEFAULT_MAX_LENGTH 24
#define DEFAULT_MAX_LENGTH6 48
#define DEFAULT_MAX_PATH_LENGTH 32
#define DEFAULT_ARP_TIMEOUT 14400
#define DEFAULT_SUPERSET_THRESHOLD 16
#define DEFAULT_MAX_PREFIX 200000
#define DEFAULT_MAX_RULES 100

#define MAX_ROUTER_NUMBER 4095
#define MAX_POLICY_NUMBER 4000
#define MAX_POLICY_TARGETS 15

/* The routers that one member's outbound policies may lead to. */
#define MAX_NAMED_ROUTERS 128

struct exchange_config {
    uint32_t asn;
    struct prefix address[N_FAMILIES]; /* With the length of the LAN. */
    struct prefix next_hops[N_FAMILIES];

    bool filters;
    unsigned int max_length[N_FAMILIES];
    unsigned int max_path_length;
    struct prefix rpki_address;
    uint16_t rpki_port;

    bool as_set;
    long long int arp_timeout_msec;
    unsigned int superset_threshold;
};

char *exchange_config_parse(const struct carrier_exchange *,
                            struct exchange_config *) OVS_WARN_UNUSED_RESULT;

struct router_config {
    struct eth_addr mac; /* Zero if it is not known yet. */
    struct prefix address[N_FAMILIES];
    bool route_server;
    bool connect;
};

char *router_config_parse(const struct carrier_router *,
                          const struct exchange_config *,
                          struct router_config *) OVS_WARN_UNUSED_RESULT;

/* One of its addresses, by which users know it. */
const char *router_label(const struct carrier_router *);

/* Whether both agree to exchange routes through the route server. */
bool members_peer(const struct carrier_member *,
                  const struct carrier_member *);
bool member_is_selective(const struct carrier_member *);

/* By number.  The caller must free the array. */
const struct carrier_policy **
member_sorted_policies(const struct carrier_member *);

bool policy_is_inbound(const struct carrier_policy *);

/* What it takes of the member's quota. */
size_t policy_count_rules(const struct carrier_policy *);

#endif /* ovs-ext/intent/exchange-config.h */
