#include <config.h>

#include "ovs-ext/packet/nd.h"

#include "packets.h"

#include "ovs-ext/packet/icmp.h"

/* A lower hop limit means that a router has forwarded the packet. */
#define ND_HOP_LIMIT 255
#define ND_OPTION_UNIT 8
#define ND_OPTION_RDNSS 25

static uint8_t
mac_option_type(uint8_t msg_type)
{
    return (msg_type == ND_NEIGHBOR_ADVERT ? ND_OPT_TARGET_LINKADDR
                                           : ND_OPT_SOURCE_LINKADDR);
}

static const char *
decode_options(struct cursor c, struct nd_msg *nd)
{
    while (c.size) {
        uint8_t type = cursor_u8(&c);
        size_t size = (size_t) cursor_u8(&c) * ND_OPTION_UNIT;
        struct cursor value = cursor_take(&c, size ? size - 2 : SIZE_MAX);

        if (c.overrun) {
            return "bad neighbour discovery option length";
        }
        if (type == mac_option_type(nd->type) && size == ND_OPTION_UNIT) {
            nd->mac = cursor_mac(&value);
        }
    }
    return (eth_addr_is_multicast(nd->mac) ? "multicast link-layer address"
                                           : NULL);
}

static const char *
check_addresses(const struct nd_msg *nd)
{
    bool anonymous = IN6_IS_ADDR_UNSPECIFIED(&nd->src.addr);
    struct prefix solicited = nd_solicited_node(&nd->target);

    if (anonymous
            ? !eth_addr_is_zero(nd->mac) || nd->type == ND_NEIGHBOR_ADVERT
            : !prefix_is_unicast(&nd->src)) {
        return "bad neighbour discovery source";
    }
    if (nd->type == ND_ROUTER_ADVERT
        && !IN6_IS_ADDR_LINKLOCAL(&nd->src.addr)) {
        return "router advertisement not from a link-local address";
    }
    if (prefix_is_set(&nd->target) && !prefix_is_unicast(&nd->target)) {
        return "neighbour discovery target is not unicast";
    }
    if (nd->type == ND_NEIGHBOR_SOLICIT && anonymous
        && !prefix_equals(&nd->dst, &solicited)) {
        return "address probe not sent to the solicited-node address";
    }
    if (nd->flags & ND_FLAG_SOLICITED
        && IN6_IS_ADDR_MULTICAST(&nd->dst.addr)) {
        return "solicited advertisement sent to a multicast address";
    }
    return NULL;
}

const char *
nd_decode(const struct ip_packet *ip, struct nd_msg *nd)
{
    struct cursor c = ip->payload;

    *nd = (struct nd_msg){.src = ip->src, .dst = ip->dst};
    nd->type = cursor_u8(&c);
    uint8_t code = cursor_u8(&c);
    cursor_take(&c, 2);
    uint8_t flags = cursor_u32(&c) >> 24;

    if (ip->src.family != AF_INET6 || ip->proto != IPPROTO_ICMPV6 || code
        || nd->type < ND_ROUTER_SOLICIT || nd->type > ND_NEIGHBOR_ADVERT) {
        return "not neighbour discovery";
    }
    if (nd->type == ND_ROUTER_ADVERT) {
        cursor_take(&c, 8);
    } else if (nd->type != ND_ROUTER_SOLICIT) {
        struct in6_addr target = cursor_ipv6(&c);

        nd->target = prefix_from_ipv6(&target);
        nd->flags = nd->type == ND_NEIGHBOR_ADVERT ? flags : 0;
    }

    if (c.overrun || ip->fragment != IP_WHOLE) {
        return "truncated or fragmented neighbour discovery message";
    }
    if (ip->ttl != ND_HOP_LIMIT) {
        return "neighbour discovery from another link";
    }
    if (!ip_l4_checksum_is_valid(ip, 2)) {
        return "bad ICMPv6 checksum";
    }

    const char *error = decode_options(c, nd);
    return error ? error : check_addresses(nd);
}

static struct ofpbuf *
begin_message(uint8_t type, uint32_t first_word)
{
    struct ofpbuf *b = packet_new();

    put_u32(b, (uint32_t) type << 24);
    put_u32(b, first_word);
    return b;
}

static void
put_mac_option(struct ofpbuf *b, uint8_t msg_type, struct eth_addr mac)
{
    if (!eth_addr_is_zero(mac)) {
        put_u8(b, mac_option_type(msg_type));
        put_u8(b, 1);
        ofpbuf_put(b, &mac, sizeof mac);
    }
}

struct ofpbuf *
nd_encode_frame(const struct nd_msg *nd, struct eth_addr dst,
                struct eth_addr src)
{
    struct ofpbuf *b = begin_message(nd->type, (uint32_t) nd->flags << 24);

    ofpbuf_put(b, &nd->target.addr, sizeof nd->target.addr);
    put_mac_option(b, nd->type, nd->mac);
    icmp_finish(b, &nd->src, &nd->dst, ND_HOP_LIMIT);
    eth_push(b, dst, src, ETH_TYPE_IPV6);
    return b;
}

struct ofpbuf *
nd_encode_router_advert(struct eth_addr router, struct eth_addr dst,
                        uint16_t lifetime, uint32_t reachable_msec,
                        const struct prefix *dns, size_t n_dns)
{
    struct ofpbuf *b = begin_message(
        ND_ROUTER_ADVERT, IP_DEFAULT_TTL << 24
                              | (ND_RA_FLAG_MANAGED | ND_RA_FLAG_OTHER) << 16
                              | lifetime);

    put_u32(b, reachable_msec);
    put_u32(b, 0);
    put_mac_option(b, ND_ROUTER_ADVERT, router);
    if (n_dns) {
        put_u8(b, ND_OPTION_RDNSS);
        put_u8(b, 1 + 2 * n_dns);
        put_u16(b, 0);
        put_u32(b, lifetime);
        for (size_t i = 0; i < n_dns; i++) {
            ofpbuf_put(b, &dns[i].addr, sizeof dns[i].addr);
        }
    }

    struct prefix src = nd_link_local(router);
    struct prefix all_nodes = nd_all_nodes();
    icmp_finish(b, &src, &all_nodes, ND_HOP_LIMIT);
    eth_push(b, dst, router, ETH_TYPE_IPV6);
    return b;
}

struct prefix
nd_link_local(struct eth_addr mac)
{
    struct in6_addr ip;

    in6_generate_lla(mac, &ip);
    return prefix_from_ipv6(&ip);
}

struct prefix
nd_all_nodes(void)
{
    return prefix_from_ipv6(&in6addr_all_hosts);
}

struct prefix
nd_solicited_node(const struct prefix *address)
{
    struct in6_addr ip;

    in6_addr_solicited_node(&ip, &address->addr);
    return prefix_from_ipv6(&ip);
}

struct eth_addr
nd_multicast_mac(const struct prefix *group)
{
    struct eth_addr mac;

    ipv6_multicast_to_ethernet(&mac, &group->addr);
    return mac;
}
