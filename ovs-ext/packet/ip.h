/* IPv4, IPv6 and UDP. */
#ifndef OVS_EXT_IP_H
#define OVS_EXT_IP_H 1

#include "ovs-ext/packet/ethernet.h"
#include "ovs-ext/text/prefix.h"

#define IP_DEFAULT_TTL 64

struct ip_packet {
    struct prefix src, dst;
    uint8_t proto; /* After any IPv6 extension headers. */
    uint8_t ttl;
    enum {
        IP_WHOLE,
        IP_FIRST_FRAGMENT,
        IP_LATER_FRAGMENT
    } fragment;
    struct cursor whole; /* From the IP header on, without padding. */
    struct cursor payload;
};

const char *ip_decode(const struct eth_frame *, struct ip_packet *);

/* The Ethernet type for the family of 'address'. */
uint16_t ip_eth_type(const struct prefix *address);

void ip_push(struct ofpbuf *, const struct prefix *src,
             const struct prefix *dst, uint8_t proto, uint8_t ttl);

/* The checksum of a pseudo-header and 'data', which is 0 if 'data' holds a
 * correct one. */
ovs_be16 ip_l4_checksum(const struct prefix *src, const struct prefix *dst,
                        uint8_t proto, struct cursor data);

/* Whether the checksum 'offset' bytes into the payload is right.  One that was
 * left for a network card to finish, as happens on a veth, passes too. */
bool ip_l4_checksum_is_valid(const struct ip_packet *, size_t offset);

struct udp_datagram {
    uint16_t src_port, dst_port;
    struct cursor payload;
};

const char *udp_decode(const struct ip_packet *, struct udp_datagram *);

/* Pushes both a UDP and an IP header. */
void udp_push(struct ofpbuf *, const struct prefix *src, uint16_t src_port,
              const struct prefix *dst, uint16_t dst_port);

#endif /* ovs-ext/packet/ip.h */
