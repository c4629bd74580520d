#include <config.h>

#include "daemons/netmond/observation.h"

#include "packets.h"

#include "ovs-ext/packet/arp.h"
#include "ovs-ext/packet/nd.h"

#define ICMP4_FRAGMENTATION_NEEDED 4
#define ICMP_QUOTE_OFFSET 8

/* ip_decode() wants whole packets, which neither a capture nor the quotation
 * in an ICMP error need have. */
struct header {
    struct tuple tuple; /* Without ports. */
    uint8_t ttl;
    bool later_fragment;
    size_t size;           /* Of the packet, by its own word. */
    size_t payload_size;   /* Likewise. */
    struct cursor payload; /* As much of it as there is. */
};

static bool
pull_ipv4(struct cursor *c, struct header *h)
{
    uint8_t version_and_size = cursor_u8(c);
    size_t header_size = (size_t) IP_IHL(version_and_size) * 4;

    cursor_take(c, 1);
    h->size = cursor_u16(c);
    cursor_take(c, 2);
    h->later_fragment = cursor_u16(c) & IP_FRAG_OFF_MASK;
    h->ttl = cursor_u8(c);
    h->tuple.proto = cursor_u8(c);
    cursor_take(c, 2);
    h->tuple.address[0] = prefix_from_ipv4(cursor_be32(c));
    h->tuple.address[1] = prefix_from_ipv4(cursor_be32(c));
    if (IP_VER(version_and_size) != 4 || header_size < IP_HEADER_LEN) {
        return false;
    }
    cursor_take(c, header_size - IP_HEADER_LEN);
    return true;
}

static bool
pull_ipv6(struct cursor *c, struct header *h)
{
    uint32_t version = cursor_u32(c) >> 28;
    uint8_t *proto = &h->tuple.proto;

    h->size = IPV6_HEADER_LEN + cursor_u16(c);
    *proto = cursor_u8(c);
    h->ttl = cursor_u8(c);
    for (int i = 0; i < 2; i++) {
        struct in6_addr address = cursor_ipv6(c);

        h->tuple.address[i] = prefix_from_ipv6(&address);
    }

    while (!c->overrun && !h->later_fragment) {
        uint8_t type = *proto;

        if (type != IPPROTO_HOPOPTS && type != IPPROTO_ROUTING
            && type != IPPROTO_DSTOPTS && type != IPPROTO_AH
            && type != IPPROTO_FRAGMENT) {
            break;
        }
        *proto = cursor_u8(c);

        size_t length = cursor_u8(c);
        if (type == IPPROTO_FRAGMENT) {
            h->later_fragment = cursor_u16(c) >> 3;
            cursor_take(c, 4);
        } else {
            cursor_take(c, length * (type == IPPROTO_AH ? 4 : 8) + 6);
        }
    }
    return version == 6;
}

static bool
decode_header(uint16_t eth_type, struct cursor c, struct header *h)
{
    size_t available = c.size;

    *h = (struct header){.size = 0};
    if (!(eth_type == ETH_TYPE_IP ? pull_ipv4(&c, h) : pull_ipv6(&c, h))
        || c.overrun || h->size < available - c.size) {
        return false;
    }
    h->payload_size = h->size - (available - c.size);
    h->payload = cursor_take(&c, MIN(c.size, h->payload_size));
    return true;
}

static bool
is_transport(const struct header *h)
{
    return h->tuple.proto == IPPROTO_TCP || h->tuple.proto == IPPROTO_UDP;
}

/* The switch reads a header that is cut short as one with both ports 0. */
static bool
pull_ports(struct header *h, struct tuple *tuple)
{
    *tuple = h->tuple;
    tuple->port[0] = cursor_u16(&h->payload);
    tuple->port[1] = cursor_u16(&h->payload);
    return !h->payload.overrun && (tuple->port[0] || tuple->port[1]);
}

static const char *
decode_transport(struct header *h, struct observation *obs)
{
    bool is_tcp = h->tuple.proto == IPPROTO_TCP;

    if (h->payload_size < (is_tcp ? TCP_HEADER_LEN : UDP_HEADER_LEN)
        || !pull_ports(h, &obs->tuple)) {
        return "truncated TCP or UDP header";
    }
    if (is_tcp) {
        obs->tcp_seq = cursor_u32(&h->payload);
        cursor_take(&h->payload, 5);
        obs->tcp_flags = cursor_u8(&h->payload);
        if (h->payload.overrun) {
            return "truncated TCP header";
        }
    }
    obs->kind = OBSERVED_TRANSPORT;
    return NULL;
}

static void
decode_unreachable(uint16_t eth_type, struct header *h,
                   struct observation *obs)
{
    struct header quoted;

    cursor_take(&h->payload, ICMP_QUOTE_OFFSET);
    if (decode_header(eth_type, h->payload, &quoted) && is_transport(&quoted)
        && !quoted.later_fragment && pull_ports(&quoted, &obs->tuple)
        && prefix_equals(&quoted.tuple.address[0], &h->tuple.address[1])) {
        obs->kind = OBSERVED_UNREACHABLE;
    }
}

static void
decode_icmp(const struct eth_frame *frame, struct header *h,
            struct observation *obs)
{
    struct cursor c = h->payload;
    uint8_t type = cursor_u8(&c);
    uint8_t code = cursor_u8(&c);
    bool is_ipv4 = frame->type == ETH_TYPE_IP;
    struct ip_packet ip;
    struct nd_msg nd;

    if (is_ipv4
            ? type == ICMP4_DST_UNREACH && code != ICMP4_FRAGMENTATION_NEEDED
            : type == ICMP6_DST_UNREACH) {
        decode_unreachable(frame->type, h, obs);
    } else if (!is_ipv4 && !ip_decode(frame, &ip) && !nd_decode(&ip, &nd)) {
        obs->claim = nd.type == ND_NEIGHBOR_ADVERT ? nd.target : nd.src;
    }
}

/* A router forwards other hosts' packets under its own MAC address, but not
 * with the TTL that their systems start from. */
static bool
is_unrouted(uint8_t ttl)
{
    return ttl == 64 || ttl == 128 || ttl == 255;
}

static const char *
decode_ip(const struct eth_frame *frame, size_t missing,
          struct observation *obs)
{
    struct header h;

    if (!decode_header(frame->type, frame->payload, &h)
        || h.size > frame->payload.size + missing) {
        return "malformed or truncated IP packet";
    }
    if (h.later_fragment) {
        return NULL;
    }
    if (is_transport(&h)) {
        if (is_unrouted(h.ttl)) {
            obs->claim = h.tuple.address[0];
        }
        return decode_transport(&h, obs);
    }
    if (h.tuple.proto
        == (frame->type == ETH_TYPE_IP ? IPPROTO_ICMP : IPPROTO_ICMPV6)) {
        decode_icmp(frame, &h, obs);
    }
    return NULL;
}

const char *
observation_decode(const struct eth_frame *frame, size_t size, size_t missing,
                   struct observation *obs)
{
    const char *error = NULL;

    *obs = (struct observation){
        .size = size,
        .link_size = MIN(UINT8_MAX, size - missing - frame->payload.size),
        .mac = frame->src,
    };
    if (frame->type == ETH_TYPE_IP || frame->type == ETH_TYPE_IPV6) {
        error = decode_ip(frame, missing, obs);
    } else if (frame->type == ETH_TYPE_ARP) {
        struct arp_msg arp;

        error = arp_decode(frame->payload, &arp);
        if (!error) {
            obs->claim = prefix_from_ipv4(arp.sender_ip);
        }
    }

    if (error || !prefix_is_unicast(&obs->claim) || eth_addr_is_zero(obs->mac)
        || eth_addr_is_multicast(obs->mac)) {
        obs->claim = (struct prefix){.family = AF_UNSPEC};
    }
    return error;
}
