/* IPv4 and IPv6 addresses with a prefix length, in one type. */
#ifndef OVS_EXT_PREFIX_H
#define OVS_EXT_PREFIX_H 1

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

#include "openvswitch/compiler.h"
#include "openvswitch/types.h"

/* All zeros is "no prefix".  An address alone has the full length. */
struct prefix {
    struct in6_addr addr; /* IPv4-mapped for IPv4. */
    uint8_t plen;         /* Up to 32 for IPv4, 128 for IPv6. */
    uint8_t family;       /* AF_INET, AF_INET6, or AF_UNSPEC if unset. */
};

enum prefix_form {
    PREFIX_ADDRESS,   /* "192.0.2.1". */
    PREFIX_INTERFACE, /* "192.0.2.1/24". */
    PREFIX_NETWORK,   /* "192.0.2.0/24", or an address alone. */
};

/* Parses an address of 'family', or of either if that is AF_UNSPEC.  Returns
 * NULL, or a message that the caller must free. */
char *prefix_parse(const char *, int family, enum prefix_form, struct prefix *)
    OVS_WARN_UNUSED_RESULT;

/* For text that a program wrote.  Unset if it is NULL or malformed. */
struct prefix prefix_from_string(const char *);

struct prefix prefix_from_ipv4(ovs_be32);
struct prefix prefix_from_ipv6(const struct in6_addr *);
ovs_be32 prefix_ipv4(const struct prefix *);

void prefix_to_sockaddr(const struct prefix *, uint16_t port,
                        struct sockaddr_storage *);
struct prefix prefix_from_sockaddr(const struct sockaddr_storage *);

/* Parses "ADDRESS[:PORT]", with brackets around an IPv6 address. */
char *endpoint_parse(const char *, uint16_t default_port,
                     struct sockaddr_storage *) OVS_WARN_UNUSED_RESULT;

/* The text, without the length if that is full, for printf() arguments:
 * printf("%s", prefix_text(&p).s).  Empty if the prefix is unset. */
struct prefix_text {
    char s[INET6_ADDRSTRLEN + 4];
};
struct prefix_text prefix_text(const struct prefix *);

static inline bool
prefix_is_set(const struct prefix *p)
{
    return p->family != AF_UNSPEC;
}

static inline unsigned int
prefix_max_plen(const struct prefix *p)
{
    return p->family == AF_INET ? 32 : 128;
}

/* The network of length 'plen' that contains the prefix's address. */
struct prefix prefix_truncate(const struct prefix *, unsigned int plen);

/* The prefix's address alone. */
struct prefix prefix_address(const struct prefix *);

bool prefix_equals(const struct prefix *, const struct prefix *);
bool prefix_contains(const struct prefix *outer, const struct prefix *inner);
bool prefix_overlaps(const struct prefix *, const struct prefix *);
uint32_t prefix_hash(const struct prefix *);

/* Whether a host could have this address: it is not multicast, loopback,
 * unspecified or reserved. */
bool prefix_is_unicast(const struct prefix *);

/* The 'n'th prefix of length 'plen' within 'outer', and the inverse, which
 * fails if 'inner' is outside or its number would not fit. */
struct prefix prefix_nth(const struct prefix *outer, unsigned int plen,
                         uint32_t n);
bool prefix_index(const struct prefix *outer, const struct prefix *inner,
                  uint32_t *n);

#endif /* ovs-ext/text/prefix.h */
