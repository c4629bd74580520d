#include <config.h>

#include "ovs-ext/packet/ip.h"

#include <netinet/ip6.h>

#include "csum.h"
#include "packets.h"

#define IPV6_OFFSET_MASK 0xfff8
#define IPV6_MORE_FRAGMENTS 0x0001

static const char *
ipv4_decode(struct cursor c, struct ip_packet *ip)
{
    struct cursor start = c;
    uint8_t version_and_size = cursor_u8(&c);
    size_t header_size = (size_t) IP_IHL(version_and_size) * 4;

    cursor_take(&c, 1);
    size_t total_size = cursor_u16(&c);
    cursor_take(&c, 2);
    uint16_t fragment = cursor_u16(&c);
    ip->ttl = cursor_u8(&c);
    ip->proto = cursor_u8(&c);
    cursor_take(&c, 2);
    ip->src = prefix_from_ipv4(cursor_be32(&c));
    ip->dst = prefix_from_ipv4(cursor_be32(&c));

    ip->payload = ip->whole = cursor_take(&start, total_size);
    struct cursor header = cursor_take(&ip->payload, header_size);
    if (c.overrun || header.overrun) {
        return "truncated IPv4 packet";
    }
    if (IP_VER(version_and_size) != 4 || header_size < IP_HEADER_LEN) {
        return "bad IPv4 version or header length";
    }
    if (csum(header.data, header.size)) {
        return "bad IPv4 checksum";
    }
    ip->fragment = (fragment & IP_FRAG_OFF_MASK    ? IP_LATER_FRAGMENT
                    : fragment & IP_MORE_FRAGMENTS ? IP_FIRST_FRAGMENT
                                                   : IP_WHOLE);
    return NULL;
}

static void
skip_extension_headers(struct ip_packet *ip)
{
    struct cursor *c = &ip->payload;

    while (!c->overrun && ip->fragment != IP_LATER_FRAGMENT) {
        if (ip->proto == IPPROTO_HOPOPTS || ip->proto == IPPROTO_ROUTING
            || ip->proto == IPPROTO_DSTOPTS) {
            ip->proto = cursor_u8(c);
            cursor_take(c, (size_t) cursor_u8(c) * 8 + 6);
        } else if (ip->proto == IPPROTO_FRAGMENT) {
            ip->proto = cursor_u8(c);
            cursor_take(c, 1);
            uint16_t offset = cursor_u16(c);
            cursor_take(c, 4);
            ip->fragment = (offset & IPV6_OFFSET_MASK      ? IP_LATER_FRAGMENT
                            : offset & IPV6_MORE_FRAGMENTS ? IP_FIRST_FRAGMENT
                                                           : ip->fragment);
        } else {
            return;
        }
    }
}

static const char *
ipv6_decode(struct cursor c, struct ip_packet *ip)
{
    struct cursor start = c;
    uint32_t version = cursor_u32(&c) >> 28;
    size_t payload_size = cursor_u16(&c);

    ip->proto = cursor_u8(&c);
    ip->ttl = cursor_u8(&c);
    struct in6_addr src = cursor_ipv6(&c);
    struct in6_addr dst = cursor_ipv6(&c);
    ip->src = prefix_from_ipv6(&src);
    ip->dst = prefix_from_ipv6(&dst);
    ip->fragment = IP_WHOLE;
    ip->whole = cursor_take(&start, IPV6_HEADER_LEN + payload_size);
    ip->payload = cursor_take(&c, payload_size);
    skip_extension_headers(ip);

    return (ip->payload.overrun ? "truncated IPv6 packet"
            : version != 6      ? "bad IPv6 version"
                                : NULL);
}

const char *
ip_decode(const struct eth_frame *frame, struct ip_packet *ip)
{
    return (frame->type == ETH_TYPE_IP     ? ipv4_decode(frame->payload, ip)
            : frame->type == ETH_TYPE_IPV6 ? ipv6_decode(frame->payload, ip)
                                           : "not an IP packet");
}

uint16_t
ip_eth_type(const struct prefix *address)
{
    return address->family == AF_INET ? ETH_TYPE_IP : ETH_TYPE_IPV6;
}

void
ip_push(struct ofpbuf *b, const struct prefix *src, const struct prefix *dst,
        uint8_t proto, uint8_t ttl)
{
    if (dst->family == AF_INET) {
        struct ip_header h = {
            .ip_ihl_ver = IP_IHL_VER(5, 4),
            .ip_tot_len = htons(b->size + IP_HEADER_LEN),
            .ip_ttl = ttl,
            .ip_proto = proto,
        };

        put_16aligned_be32(&h.ip_src, prefix_ipv4(src));
        put_16aligned_be32(&h.ip_dst, prefix_ipv4(dst));
        h.ip_csum = csum(&h, sizeof h);
        ofpbuf_push(b, &h, sizeof h);
    } else {
        struct ovs_16aligned_ip6_hdr h;

        put_16aligned_be32(&h.ip6_flow, htonl(UINT32_C(6) << 28));
        h.ip6_plen = htons(b->size);
        h.ip6_nxt = proto;
        h.ip6_hlim = ttl;
        memcpy(&h.ip6_src, &src->addr, sizeof h.ip6_src);
        memcpy(&h.ip6_dst, &dst->addr, sizeof h.ip6_dst);
        ofpbuf_push(b, &h, sizeof h);
    }
}

/* The 0xffff in an IPv4-mapped address adds nothing to a one's complement sum,
 * so one pseudo-header serves both families. */
static uint32_t
sum_pseudo_header(const struct prefix *src, const struct prefix *dst,
                  uint8_t proto, size_t size)
{
    uint32_t sum = csum_continue(0, &src->addr, sizeof src->addr);

    sum = csum_continue(sum, &dst->addr, sizeof dst->addr);
    return csum_add16(csum_add16(sum, htons(proto)), htons(size));
}

ovs_be16
ip_l4_checksum(const struct prefix *src, const struct prefix *dst,
               uint8_t proto, struct cursor data)
{
    return csum_finish(csum_continue(
        sum_pseudo_header(src, dst, proto, data.size), data.data, data.size));
}

bool
ip_l4_checksum_is_valid(const struct ip_packet *ip, size_t offset)
{
    uint16_t unfinished = ~ntohs(csum_finish(
        sum_pseudo_header(&ip->src, &ip->dst, ip->proto, ip->payload.size)));
    struct cursor c = ip->payload;

    cursor_take(&c, offset);
    return (cursor_u16(&c) == unfinished
            || !ip_l4_checksum(&ip->src, &ip->dst, ip->proto, ip->payload));
}

const char *
udp_decode(const struct ip_packet *ip, struct udp_datagram *udp)
{
    if (ip->proto != IPPROTO_UDP) {
        return "not a UDP packet";
    }
    if (ip->fragment != IP_WHOLE) {
        return "fragmented UDP packet";
    }

    struct cursor c = ip->payload;
    udp->src_port = cursor_u16(&c);
    udp->dst_port = cursor_u16(&c);
    size_t size = cursor_u16(&c);
    uint16_t checksum = cursor_u16(&c);
    if (c.overrun || size < UDP_HEADER_LEN || size > ip->payload.size) {
        return "bad UDP length";
    }
    udp->payload = cursor_take(&c, size - UDP_HEADER_LEN);

    struct ip_packet trimmed = *ip;
    trimmed.payload.size = size;
    if ((checksum || ip->src.family == AF_INET6)
        && !ip_l4_checksum_is_valid(&trimmed,
                                    offsetof(struct udp_header, udp_csum))) {
        return "bad UDP checksum";
    }
    return NULL;
}

void
udp_push(struct ofpbuf *b, const struct prefix *src, uint16_t src_port,
         const struct prefix *dst, uint16_t dst_port)
{
    struct udp_header h = {
        .udp_src = htons(src_port),
        .udp_dst = htons(dst_port),
        .udp_len = htons(b->size + UDP_HEADER_LEN),
    };

    ofpbuf_push(b, &h, sizeof h);

    uint16_t checksum = ntohs(
        ip_l4_checksum(src, dst, IPPROTO_UDP, cursor_from(b->data, b->size)));
    patch_u16(b, offsetof(struct udp_header, udp_csum),
              checksum ? checksum : UINT16_MAX);
    ip_push(b, src, dst, IPPROTO_UDP, IP_DEFAULT_TTL);
}
