#include <config.h>

#include "ovs-ext/text/prefix.h"

#include <arpa/inet.h>
#include <string.h>

#include "hash.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "socket-util.h"
#include "util.h"

#include "ovs-ext/text/values.h"

/* The number of leading bits of 'p->addr' that a length of 'plen' covers. */
static unsigned int
stored_bits(const struct prefix *p, unsigned int plen)
{
    return plen + 128 - prefix_max_plen(p);
}

static bool
scan(const char *s, struct prefix *p)
{
    char address[INET6_ADDRSTRLEN];
    size_t len = strcspn(s, "/");
    struct in6_addr ip6;
    ovs_be32 ip;

    if (len >= sizeof address) {
        return false;
    }
    ovs_strlcpy(address, s, len + 1);
    if (ip_parse(address, &ip)) {
        *p = prefix_from_ipv4(ip);
    } else if (ipv6_parse(address, &ip6) && !IN6_IS_ADDR_V4MAPPED(&ip6)) {
        *p = prefix_from_ipv6(&ip6);
    } else {
        return false;
    }

    if (s[len]) {
        unsigned int plen;

        if (!str_to_uint(s + len + 1, 10, &plen) || plen > p->plen) {
            return false;
        }
        p->plen = plen;
    }
    return true;
}

char *
prefix_parse(const char *s, int family, enum prefix_form form,
             struct prefix *result)
{
    static const char *const nouns[] = {
        [PREFIX_ADDRESS] = "address",
        [PREFIX_INTERFACE] = "address with a prefix length",
        [PREFIX_NETWORK] = "prefix",
    };
    bool has_plen = strchr(s, '/') != NULL;
    struct prefix p;

    if (!scan(s, &p) || (family != AF_UNSPEC && p.family != family)
        || (form != PREFIX_NETWORK
            && has_plen != (form == PREFIX_INTERFACE))) {
        struct ds error = DS_EMPTY_INITIALIZER;

        ds_put_char(&error, '"');
        text_escape(s, &error);
        ds_put_format(&error, "\" is not an %s %s",
                      family == AF_INET    ? "IPv4"
                      : family == AF_INET6 ? "IPv6"
                                           : "IP",
                      nouns[form]);
        return ds_steal_cstr(&error);
    }

    struct prefix network = prefix_truncate(&p, p.plen);
    if (form == PREFIX_NETWORK && !prefix_equals(&p, &network)) {
        return xasprintf("%s has host bits set (did you mean %s?)",
                         prefix_text(&p).s, prefix_text(&network).s);
    }
    *result = p;
    return NULL;
}

struct prefix
prefix_from_string(const char *s)
{
    struct prefix p;

    return s && scan(s, &p) ? p : (struct prefix){.family = AF_UNSPEC};
}

struct prefix
prefix_from_ipv4(ovs_be32 ip)
{
    return (struct prefix){in6_addr_mapped_ipv4(ip), 32, AF_INET};
}

struct prefix
prefix_from_ipv6(const struct in6_addr *ip)
{
    return (struct prefix){*ip, 128, AF_INET6};
}

ovs_be32
prefix_ipv4(const struct prefix *p)
{
    return in6_addr_get_mapped_ipv4(&p->addr);
}

void
prefix_to_sockaddr(const struct prefix *p, uint16_t port,
                   struct sockaddr_storage *ss)
{
    memset(ss, 0, sizeof *ss);
    if (p->family == AF_INET) {
        *(struct sockaddr_in *) ss = (struct sockaddr_in){
            .sin_family = AF_INET,
            .sin_port = htons(port),
            .sin_addr.s_addr = prefix_ipv4(p),
        };
    } else {
        *(struct sockaddr_in6 *) ss = (struct sockaddr_in6){
            .sin6_family = AF_INET6,
            .sin6_port = htons(port),
            .sin6_addr = p->addr,
        };
    }
}

char *
endpoint_parse(const char *text, uint16_t default_port,
               struct sockaddr_storage *ss)
{
    char *copy = xstrdup(text);
    bool bracketed = *copy == '[' && strchr(copy, ']');
    char *rest = copy + bracketed;
    const char *host = strsep(&rest, bracketed ? "]" : ":");
    int64_t port = default_port;
    struct prefix address;

    char *error = prefix_parse(host, bracketed ? AF_INET6 : AF_INET,
                               PREFIX_ADDRESS, &address);
    if (!error && rest && (*rest || !bracketed)) {
        error = integer_parse(rest + (bracketed && *rest == ':'), 1,
                              UINT16_MAX, &port);
    }
    if (!error) {
        prefix_to_sockaddr(&address, port, ss);
    }
    free(copy);
    return error;
}

struct prefix
prefix_from_sockaddr(const struct sockaddr_storage *ss)
{
    struct in6_addr ip = ss_get_address(ss);

    return (IN6_IS_ADDR_V4MAPPED(&ip)
                ? prefix_from_ipv4(in6_addr_get_mapped_ipv4(&ip))
                : prefix_from_ipv6(&ip));
}

struct prefix_text
prefix_text(const struct prefix *p)
{
    struct prefix_text text = {""};

    if (prefix_is_set(p)) {
        inet_ntop(p->family, &p->addr.s6_addr[p->family == AF_INET ? 12 : 0],
                  text.s, sizeof text.s);
        if (p->plen != prefix_max_plen(p)) {
            size_t len = strlen(text.s);

            snprintf(text.s + len, sizeof text.s - len, "/%u", p->plen);
        }
    }
    return text;
}

struct prefix
prefix_truncate(const struct prefix *p, unsigned int plen)
{
    struct in6_addr mask = ipv6_create_mask(stored_bits(p, plen));

    return (struct prefix){ipv6_addr_bitand(&p->addr, &mask), plen, p->family};
}

struct prefix
prefix_address(const struct prefix *p)
{
    return (struct prefix){p->addr, prefix_is_set(p) ? prefix_max_plen(p) : 0,
                           p->family};
}

bool
prefix_equals(const struct prefix *a, const struct prefix *b)
{
    return (a->family == b->family && a->plen == b->plen
            && ipv6_addr_equals(&a->addr, &b->addr));
}

bool
prefix_contains(const struct prefix *outer, const struct prefix *inner)
{
    if (!prefix_is_set(outer) || outer->family != inner->family
        || outer->plen > inner->plen) {
        return false;
    }

    struct prefix a = prefix_truncate(outer, outer->plen);
    struct prefix b = prefix_truncate(inner, outer->plen);
    return prefix_equals(&a, &b);
}

bool
prefix_overlaps(const struct prefix *a, const struct prefix *b)
{
    return prefix_contains(a, b) || prefix_contains(b, a);
}

uint32_t
prefix_hash(const struct prefix *p)
{
    return hash_bytes(&p->addr, sizeof p->addr, p->plen);
}

bool
prefix_is_unicast(const struct prefix *p)
{
    if (p->family == AF_INET) {
        uint8_t first = p->addr.s6_addr[12];

        return first && first != 127 && first < 224;
    }
    return (prefix_is_set(p) && !IN6_IS_ADDR_UNSPECIFIED(&p->addr)
            && !IN6_IS_ADDR_LOOPBACK(&p->addr)
            && !IN6_IS_ADDR_MULTICAST(&p->addr));
}

struct prefix
prefix_nth(const struct prefix *outer, unsigned int plen, uint32_t n)
{
    struct prefix p = prefix_truncate(outer, outer->plen);

    p.plen = plen;
    bitwise_put(n, &p.addr, sizeof p.addr, 128 - stored_bits(&p, plen),
                MIN(32, plen - outer->plen));
    return p;
}

bool
prefix_index(const struct prefix *outer, const struct prefix *inner,
             uint32_t *n)
{
    if (!prefix_contains(outer, inner)) {
        return false;
    }

    unsigned int ofs = 128 - stored_bits(inner, inner->plen);
    unsigned int width = inner->plen - outer->plen;
    *n = bitwise_get(&inner->addr, sizeof inner->addr, ofs, MIN(32, width));
    return (width <= 32
            || bitwise_is_all_zeros(&inner->addr, sizeof inner->addr, ofs + 32,
                                    width - 32));
}
