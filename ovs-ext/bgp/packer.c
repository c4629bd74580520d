#include <config.h>

#include "ovs-ext/bgp/packer.h"

#include "hash.h"
#include "util.h"

#include "ovs-ext/bgp/attributes.h"
#include "ovs-ext/bgp/message.h"
#include "ovs-ext/text/prefix.h"

#define CAPACITY 8192
#define NONE UINT16_MAX
#define MAX_PREFIX_SIZE 17

/* What an UPDATE with one prefix needs besides the shared attributes. */
#define IPV4_OVERHEAD (BGP_HEADER_SIZE + 4 + 7 + 5)
#define IPV6_OVERHEAD (BGP_HEADER_SIZE + 4 + 25 + MAX_PREFIX_SIZE)

struct item {
    uint16_t next;
    uint8_t wire[MAX_PREFIX_SIZE];
};

/* The prefixes that can share a message. */
struct group {
    struct hmap_node node;
    struct bgp_attrs *attrs; /* NULL for withdrawals. */
    struct in6_addr next_hop;
    uint16_t first, last;
};

struct bgp_packer {
    struct hmap groups_by_key;
    struct group *latest;
    size_t n_groups, n_items;
    bool end_of_rib;
    struct group groups[CAPACITY];
    struct item items[CAPACITY];
};

struct bgp_packer *
bgp_packer_create(void)
{
    struct bgp_packer *packer = xzalloc(sizeof *packer);

    hmap_init(&packer->groups_by_key);
    return packer;
}

void
bgp_packer_destroy(struct bgp_packer *packer)
{
    ovs_assert(!packer->n_groups);
    hmap_destroy(&packer->groups_by_key);
    free(packer);
}

bool
bgp_packer_is_full(const struct bgp_packer *packer)
{
    return packer->n_items == CAPACITY;
}

static bool
group_is(const struct group *group, const struct bgp_attrs *attrs,
         const struct in6_addr *next_hop)
{
    return (group->attrs == attrs
            && !memcmp(&group->next_hop, next_hop, sizeof *next_hop));
}

static struct group *
get_group(struct bgp_packer *packer, struct bgp_attrs *attrs,
          const struct in6_addr *next_hop)
{
    struct group *group = packer->latest;
    uint32_t low;

    if (group && group_is(group, attrs, next_hop)) {
        return group;
    }

    memcpy(&low, &next_hop->s6_addr[12], sizeof low);
    uint32_t hash = hash_pointer(attrs, low);
    HMAP_FOR_EACH_WITH_HASH (group, node, hash, &packer->groups_by_key) {
        if (group_is(group, attrs, next_hop)) {
            return group;
        }
    }

    group = &packer->groups[packer->n_groups++];
    group->attrs = attrs ? bgp_attrs_ref(attrs) : NULL;
    group->next_hop = *next_hop;
    group->first = NONE;
    hmap_insert(&packer->groups_by_key, &group->node, hash);
    return group;
}

static void
add(struct bgp_packer *packer, const struct prefix *prefix,
    struct bgp_attrs *attrs, const struct in6_addr *next_hop)
{
    ovs_assert(packer->n_items < CAPACITY);

    struct group *group = packer->latest = get_group(packer, attrs, next_hop);
    uint16_t index = packer->n_items++;
    struct item *item = &packer->items[index];

    item->next = NONE;
    item->wire[0] = prefix->plen;
    if (prefix->family == AF_INET) {
        memcpy(&item->wire[1], &prefix->addr.s6_addr[12], 4);
    } else {
        memcpy(&item->wire[1], &prefix->addr, sizeof prefix->addr);
    }
    if (group->first == NONE) {
        group->first = index;
    } else {
        packer->items[group->last].next = index;
    }
    group->last = index;
}

void
bgp_packer_withdraw(struct bgp_packer *packer, const struct prefix *prefix)
{
    add(packer, prefix, NULL, &in6addr_any);
}

bool
bgp_packer_can_announce(const struct bgp_attrs *attrs, int family)
{
    size_t overhead = family == AF_INET ? IPV4_OVERHEAD : IPV6_OVERHEAD;

    return attrs->size + overhead <= BGP_MAX_SIZE;
}

bool
bgp_packer_announce(struct bgp_packer *packer, const struct prefix *prefix,
                    struct bgp_attrs *attrs, const struct prefix *next_hop)
{
    if (!bgp_packer_can_announce(attrs, prefix->family)) {
        bgp_packer_withdraw(packer, prefix);
        return false;
    }
    add(packer, prefix, attrs, &next_hop->addr);
    return true;
}

void
bgp_packer_end_rib(struct bgp_packer *packer)
{
    packer->end_of_rib = true;
}

/* Takes the group's prefixes for as long as 'b' stays within 'limit' bytes. */
static void
put_prefixes(const struct bgp_packer *packer, struct group *group,
             struct ofpbuf *b, size_t limit)
{
    ofpbuf_prealloc_tailroom(b, limit - b->size + MAX_PREFIX_SIZE);
    while (group->first != NONE) {
        const struct item *item = &packer->items[group->first];
        size_t size = 1 + DIV_ROUND_UP(item->wire[0], 8);

        if (b->size + size > limit) {
            break;
        }
        /* A fixed size is much quicker to copy. */
        memcpy(ofpbuf_tail(b), item->wire, MAX_PREFIX_SIZE);
        b->size += size;
        group->first = item->next;
    }
}

static size_t
begin_length(struct ofpbuf *b)
{
    put_u16(b, 0);
    return b->size;
}

static void
end_length(struct ofpbuf *b, size_t start)
{
    patch_u16(b, start - 2, b->size - start);
}

static void
put_ipv4(const struct bgp_packer *packer, struct group *group,
         struct ofpbuf *b, size_t limit)
{
    const struct bgp_attrs *attrs = group->attrs;
    size_t start = begin_length(b);

    if (!attrs) {
        put_prefixes(packer, group, b, limit - 2);
        end_length(b, start);
        put_u16(b, 0);
        return;
    }

    struct bgp_attribute next_hop = {
        BGP_TRANSITIVE, BGP_NEXT_HOP,
        cursor_from(&group->next_hop.s6_addr[12], 4)};
    start = begin_length(b);
    ofpbuf_put(b, attrs->data, attrs->path_end);
    bgp_attribute_put(b, &next_hop);
    ofpbuf_put(b, attrs->data + attrs->path_end,
               attrs->size - attrs->path_end);
    end_length(b, start);
    put_prefixes(packer, group, b, limit);
}

/* RFC 7606 wants the attribute that holds the prefixes to come first. */
static void
put_ipv6(const struct bgp_packer *packer, struct group *group,
         struct ofpbuf *b, size_t limit)
{
    const struct bgp_attrs *attrs = group->attrs;

    put_u16(b, 0);
    size_t list = begin_length(b);
    put_u8(b, BGP_OPTIONAL | BGP_EXTENDED_LENGTH);
    put_u8(b, attrs ? BGP_MP_REACH : BGP_MP_UNREACH);

    size_t value = begin_length(b);
    put_u16(b, bgp_afi(AF_INET6));
    put_u8(b, BGP_SAFI_UNICAST);
    if (attrs) {
        put_u8(b, sizeof group->next_hop);
        ofpbuf_put(b, &group->next_hop, sizeof group->next_hop);
        put_u8(b, 0);
    }
    put_prefixes(packer, group, b, limit - (attrs ? attrs->size : 0));
    end_length(b, value);
    if (attrs) {
        ofpbuf_put(b, attrs->data, attrs->size);
    }
    end_length(b, list);
}

static unsigned int
put_group(const struct bgp_packer *packer, struct group *group, int family,
          struct ofpbuf *b)
{
    unsigned int n = 0;

    do {
        /* An ofpbuf grows only by what it lacks. */
        if (ofpbuf_tailroom(b) < 2 * BGP_MAX_SIZE) {
            ofpbuf_prealloc_tailroom(b, b->size + 4 * BGP_MAX_SIZE);
        }

        size_t start = bgp_message_begin(b, BGP_UPDATE);
        (family == AF_INET ? put_ipv4 : put_ipv6)(packer, group, b,
                                                  start + BGP_MAX_SIZE);
        bgp_message_end(b, start);
        n++;
    } while (group->first != NONE);
    return n;
}

unsigned int
bgp_packer_flush(struct bgp_packer *packer, int family, struct ofpbuf *b)
{
    unsigned int n = 0;

    for (size_t i = 0; i < packer->n_groups; i++) {
        struct group *group = &packer->groups[i];

        n += put_group(packer, group, family, b);
        hmap_remove(&packer->groups_by_key, &group->node);
        bgp_attrs_unref(group->attrs);
    }
    if (packer->end_of_rib) {
        struct group nothing = {.first = NONE};

        n += put_group(packer, &nothing, family, b);
    }
    packer->latest = NULL;
    packer->n_groups = packer->n_items = 0;
    packer->end_of_rib = false;
    return n;
}
