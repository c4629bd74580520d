#include <config.h>

#include "ovs-ext/packet/icmp.h"

#include <netinet/icmp6.h>

#include "csum.h"
#include "packets.h"

/* As much of the offender as keeps the error within the smallest MTU. */
#define MAX_QUOTE_IPV4 (576 - IP_HEADER_LEN - ICMP_HEADER_LEN)
#define MAX_QUOTE_IPV6 (1280 - IPV6_HEADER_LEN - ICMP_HEADER_LEN)

static bool
is_icmp_error(const struct ip_packet *ip)
{
    struct cursor c = ip->payload;
    uint8_t type = cursor_u8(&c);

    if (ip->src.family == AF_INET6) {
        return (ip->proto == IPPROTO_ICMPV6
                && (!(type & ICMP6_INFOMSG_MASK) || type == ND_REDIRECT));
    }
    return (ip->proto == IPPROTO_ICMP
            && (c.overrun || type == ICMP4_DST_UNREACH
                || type == ICMP4_SOURCEQUENCH || type == ICMP4_REDIRECT
                || type == ICMP4_TIME_EXCEEDED || type == ICMP4_PARAM_PROB));
}

static struct ofpbuf *
encode_error(const uint8_t codes[2][2], uint32_t parameter,
             const struct prefix *src, const struct ip_packet *offender)
{
    bool ipv6 = offender->src.family == AF_INET6;

    if (src->family != offender->src.family || is_icmp_error(offender)
        || offender->fragment == IP_LATER_FRAGMENT
        || !prefix_is_unicast(&offender->src)
        || !prefix_is_unicast(&offender->dst)) {
        return NULL;
    }

    struct ofpbuf *b = packet_new();
    ofpbuf_put(b, codes[ipv6], 2);
    put_u16(b, 0);
    put_u32(b, parameter);
    ofpbuf_put(
        b, offender->whole.data,
        MIN(offender->whole.size, ipv6 ? MAX_QUOTE_IPV6 : MAX_QUOTE_IPV4));
    icmp_finish(b, src, &offender->src, IP_DEFAULT_TTL);
    return b;
}

struct ofpbuf *
icmp_encode_error(enum icmp_error error, const struct prefix *src,
                  const struct ip_packet *offender)
{
    /* Type and code, for IPv4 and for IPv6. */
    static const uint8_t codes[][2][2] = {
        [ICMP_ERROR_TTL] = {{ICMP4_TIME_EXCEEDED, 0},
                            {ICMP6_TIME_EXCEEDED, 0}},
        [ICMP_ERROR_NETWORK] = {{ICMP4_DST_UNREACH, 0},
                                {ICMP6_DST_UNREACH, 0}},
        [ICMP_ERROR_HOST] = {{ICMP4_DST_UNREACH, 1}, {ICMP6_DST_UNREACH, 3}},
        [ICMP_ERROR_PORT] = {{ICMP4_DST_UNREACH, 3}, {ICMP6_DST_UNREACH, 4}},
    };

    return encode_error(codes[error], 0, src, offender);
}

struct ofpbuf *
icmp_encode_too_big(uint16_t mtu, const struct prefix *src,
                    const struct ip_packet *offender)
{
    static const uint8_t codes[2][2] = {{ICMP4_DST_UNREACH, 4},
                                        {ICMP6_PACKET_TOO_BIG, 0}};

    return encode_error(codes, mtu, src, offender);
}

void
icmp_finish(struct ofpbuf *b, const struct prefix *src,
            const struct prefix *dst, uint8_t ttl)
{
    bool ipv6 = dst->family == AF_INET6;
    ovs_be16 checksum = (ipv6 ? ip_l4_checksum(src, dst, IPPROTO_ICMPV6,
                                               cursor_from(b->data, b->size))
                              : csum(b->data, b->size));

    patch_u16(b, offsetof(struct icmp_header, icmp_csum), ntohs(checksum));
    ip_push(b, src, dst, ipv6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP, ttl);
}
