#include <config.h>

#include "daemons/sdxd/filter.h"

#include "unaligned.h"

#include "daemons/sdxd/exchange.h"
#include "daemons/sdxd/rpki.h"
#include "ovs-ext/bgp/packer.h"

static const unsigned int min_length[] = {[IPV4] = 8, [IPV6] = 12};

/* The first 64 bits of a prefix. */
struct range {
    uint64_t bits;
    unsigned int plen;
};

#define RANGE4(A, B, C, PLEN)                                              \
    {                                                                      \
        (uint64_t)(A) << 56 | (uint64_t) (B) << 48 | (uint64_t) (C) << 40, \
            PLEN                                                           \
    }
#define RANGE6(A, B, PLEN)                               \
    {                                                    \
        (uint64_t)(A) << 48 | (uint64_t) (B) << 32, PLEN \
    }

/* From IANA's registries of special-purpose addresses. */
static const struct range bogons4[] = {
    RANGE4(0, 0, 0, 8),      RANGE4(10, 0, 0, 8),     RANGE4(100, 64, 0, 10),
    RANGE4(127, 0, 0, 8),    RANGE4(169, 254, 0, 16), RANGE4(172, 16, 0, 12),
    RANGE4(192, 0, 0, 24),   RANGE4(192, 0, 2, 24),   RANGE4(192, 88, 99, 24),
    RANGE4(192, 168, 0, 16), RANGE4(198, 18, 0, 15),  RANGE4(198, 51, 100, 24),
    RANGE4(203, 0, 113, 24), RANGE4(224, 0, 0, 3),
};
static const struct range bogons6[] = {
    RANGE6(0, 0, 3),       RANGE6(0x4000, 0, 2),     RANGE6(0x8000, 0, 1),
    RANGE6(0x2001, 2, 48), RANGE6(0x2001, 0x10, 28), RANGE6(0x2001, 0xdb8, 32),
    RANGE6(0x2002, 0, 16), RANGE6(0x3ffe, 0, 16),    RANGE6(0x3fff, 0, 20),
};

static struct range
range_of(const struct prefix *prefix)
{
    const uint8_t *bytes = prefix->addr.s6_addr;
    struct cursor c = (prefix->family == AF_INET ? cursor_from(bytes + 12, 4)
                                                 : cursor_from(bytes, 8));
    uint64_t high = cursor_u32(&c);

    return (struct range){high << 32 | cursor_u32(&c), MIN(prefix->plen, 64)};
}

static bool
range_covers(struct range outer, struct range inner)
{
    return (outer.plen <= inner.plen
            && !((outer.bits ^ inner.bits) >> (64 - outer.plen)));
}

static bool
is_bogon(const struct prefix *prefix, struct range range)
{
    bool ipv4 = prefix->family == AF_INET;
    size_t n = ipv4 ? ARRAY_SIZE(bogons4) : ARRAY_SIZE(bogons6);

    for (size_t i = 0; i < n; i++) {
        if (range_covers(ipv4 ? bogons4[i] : bogons6[i], range)) {
            return true;
        }
    }
    return false;
}

/* A member may have a private AS number itself. */
static uint32_t
find_bogon_as(const struct path *path)
{
    struct bgp_path_reader reader = bgp_path_begin(path->attrs);
    uint32_t asn;

    while (bgp_path_next(&reader, &asn)) {
        if (asn != path->session->member->asn
            && (asn == 23456 || (asn >= 64496 && asn <= 131071)
                || asn >= 4200000000u)) {
            return asn;
        }
    }
    return 0;
}

/* The member's own address that is the path's next hop, or NULL. */
static const struct session *
find_next_hop(const struct path *path)
{
    const struct session *session = path->session;

    if (!prefix_equals(&path->next_hop, &session->address)) {
        session =
            exchange_find_session(session->member->exchange, &path->next_hop);
    }
    return (session && session->member == path->session->member ? session
                                                                : NULL);
}

/* Even with the filters off, members may not pass off our addresses.  Any
 * link-local one may be ours, and none will do as the global next hop. */
static bool
is_ours(const struct exchange_config *config, const struct prefix *address)
{
    enum family f = family_of(address);
    struct prefix server = prefix_address(&config->address[f]);

    return (prefix_equals(address, &server)
            || IN6_IS_ADDR_LINKLOCAL(&address->addr)
            || prefix_contains(&config->next_hops[f], address));
}

static enum verdict
check_path(const struct path *path, bool own_next_hop)
{
    const struct member *member = path->session->member;
    const struct exchange_config *config = &member->exchange->config;
    const struct bgp_attrs *attrs = path->attrs;

    if (!own_next_hop
        && (config->filters || !prefix_is_unicast(&path->next_hop)
            || is_ours(config, &path->next_hop))) {
        return VERDICT_NEXT_HOP;
    }
    if (!bgp_packer_can_announce(path->exported, path->next_hop.family)) {
        return VERDICT_ATTRIBUTE_SIZE;
    }
    return (!config->filters                 ? VERDICT_ACCEPTED
            : attrs->first_as != member->asn ? VERDICT_FIRST_AS
            : attrs->has_as_set              ? VERDICT_AS_SET
            : attrs->path_length > config->max_path_length
                ? VERDICT_PATH_LENGTH
            : bgp_path_contains(attrs, config->asn) ? VERDICT_LOOP
            : find_bogon_as(path)                   ? VERDICT_BOGON_AS
                                                    : VERDICT_ACCEPTED);
}

struct route
filter_check_path(struct path *path)
{
    const struct session *owner = find_next_hop(path);

    return (struct route){
        .path = path,
        .router = (owner ? owner : path->session)->router->number,
        .verdict = check_path(path, owner != NULL),
    };
}

enum verdict
filter_check_prefix(const struct prefix *prefix, const struct path *path)
{
    const struct member *member = path->session->member;
    const struct exchange *exchange = member->exchange;
    const struct exchange_config *config = &exchange->config;
    enum family f = family_of(prefix);
    struct range range = range_of(prefix);

    if (range_covers(range_of(&config->address[f]), range)
        && prefix_contains(&config->address[f], prefix)) {
        return VERDICT_LAN;
    }
    if (config->filters) {
        if (is_bogon(prefix, range)
            && !prefix_set_covers(&exchange->bogon_exempt, prefix)) {
            return VERDICT_BOGON;
        }
        if (prefix->plen < min_length[f]
            || (prefix->plen > config->max_length[f] && !path->blackhole)) {
            return VERDICT_PREFIX_LENGTH;
        }
    }
    if (member->prefixes.given
        && !prefix_set_covers(&member->prefixes, prefix)) {
        return VERDICT_PREFIX_LIST;
    }
    return (exchange->rpki
                    && rpki_validate(exchange->rpki, prefix, path)
                           == RPKI_INVALID
                ? VERDICT_RPKI
                : VERDICT_ACCEPTED);
}

const char *
filter_name(enum verdict verdict)
{
    static const char *const names[] = {
        [VERDICT_NEXT_HOP] = "next-hop",
        [VERDICT_ATTRIBUTE_SIZE] = "attribute-size",
        [VERDICT_FIRST_AS] = "first-as",
        [VERDICT_AS_SET] = "as-set",
        [VERDICT_PATH_LENGTH] = "path-length",
        [VERDICT_BOGON_AS] = "bogon-as",
        [VERDICT_LOOP] = "loop",
        [VERDICT_LAN] = "peering-lan",
        [VERDICT_BOGON] = "bogon",
        [VERDICT_PREFIX_LENGTH] = "prefix-length",
        [VERDICT_PREFIX_LIST] = "prefix-list",
        [VERDICT_RPKI] = "rpki",
        [VERDICT_BLACKHOLE_LIMIT] = "blackhole-limit",
    };

    return names[verdict];
}

char *
filter_explain(const struct prefix *prefix, const struct route *route)
{
    const struct path *path = route->path;
    const struct member *member = path->session->member;
    const struct exchange_config *config = &member->exchange->config;
    enum family f = family_of(prefix);

    switch ((enum verdict) route->verdict) {
    case VERDICT_ACCEPTED:
        break;
    case VERDICT_NEXT_HOP:
        return xasprintf("next hop %s is not one of the member's routers",
                         prefix_text(&path->next_hop).s);
    case VERDICT_ATTRIBUTE_SIZE:
        return xstrdup("its attributes are too large to pass on");
    case VERDICT_FIRST_AS:
        return xasprintf("the AS path does not begin with %" PRIu32,
                         member->asn);
    case VERDICT_AS_SET:
        return xstrdup("the AS path has an AS_SET");
    case VERDICT_PATH_LENGTH:
        return xasprintf("the AS path is longer than %u",
                         config->max_path_length);
    case VERDICT_BOGON_AS:
        return xasprintf("AS %" PRIu32 " is private or reserved",
                         find_bogon_as(path));
    case VERDICT_LOOP:
        return xstrdup("the AS path has the route server's AS");
    case VERDICT_LAN:
        return xstrdup("the prefix is part of the peering LAN");
    case VERDICT_BOGON:
        return xstrdup("the prefix is private or reserved");
    case VERDICT_PREFIX_LENGTH:
        return xasprintf("the prefix length is not from %u to %u",
                         min_length[f], config->max_length[f]);
    case VERDICT_PREFIX_LIST:
        return xstrdup("the prefix is not in the member's list");
    case VERDICT_RPKI:
        return xasprintf("no ROA for the prefix allows AS %" PRIu32
                         " at this length",
                         path->attrs->origin_as);
    case VERDICT_BLACKHOLE_LIMIT:
        return xasprintf("the session has %d blackhole routes already",
                         MAX_BLACKHOLES);
    }
    return NULL;
}
