/* ICMP and ICMPv6 errors, as a router sends them (RFC 1812, RFC 4443). */
#ifndef OVS_EXT_ICMP_H
#define OVS_EXT_ICMP_H 1

#include "ovs-ext/packet/ip.h"

enum icmp_error {
    ICMP_ERROR_TTL,
    ICMP_ERROR_NETWORK,
    ICMP_ERROR_HOST,
    ICMP_ERROR_PORT,
};

/* Returns an IP packet from 'src' that reports 'offender' to its sender, or
 * NULL if it is one that must not be answered, such as another error. */
struct ofpbuf *icmp_encode_error(enum icmp_error, const struct prefix *src,
                                 const struct ip_packet *offender);

/* The same for a packet that exceeds 'mtu'. */
struct ofpbuf *icmp_encode_too_big(uint16_t mtu, const struct prefix *src,
                                   const struct ip_packet *offender);

/* Fills in the checksum of the message in the buffer and pushes an IP
 * header. */
void icmp_finish(struct ofpbuf *, const struct prefix *src,
                 const struct prefix *dst, uint8_t ttl);

#endif /* ovs-ext/packet/icmp.h */
