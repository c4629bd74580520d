/* IPv6 neighbour discovery (RFC 4861). */
#ifndef OVS_EXT_ND_H
#define OVS_EXT_ND_H 1

#include <netinet/icmp6.h>

#include "ovs-ext/packet/ip.h"

/* Flags of a neighbour advertisement. */
#define ND_FLAG_ROUTER 0x80
#define ND_FLAG_SOLICITED 0x40
#define ND_FLAG_OVERRIDE 0x20

struct nd_msg {
    uint8_t type; /* ND_ROUTER_SOLICIT to ND_NEIGHBOR_ADVERT. */
    struct prefix src, dst;
    struct prefix target; /* Of a neighbour solicitation or advertisement. */
    uint8_t flags;        /* Of a neighbour advertisement. */

    /* The target link-layer address of a neighbour advertisement, otherwise
     * the source link-layer address.  Zero if the option is absent. */
    struct eth_addr mac;
};

/* Applies the validity checks of the RFC. */
const char *nd_decode(const struct ip_packet *, struct nd_msg *);

/* Returns a whole frame with a neighbour solicitation or advertisement. */
struct ofpbuf *nd_encode_frame(const struct nd_msg *, struct eth_addr dst,
                               struct eth_addr src);

/* Returns a whole frame that advertises a default router whose hosts are to
 * use DHCPv6.  A 'lifetime', in seconds, of 0 withdraws it. */
struct ofpbuf *nd_encode_router_advert(struct eth_addr router,
                                       struct eth_addr dst, uint16_t lifetime,
                                       uint32_t reachable_msec,
                                       const struct prefix *dns, size_t n_dns);

struct prefix nd_link_local(struct eth_addr);
struct prefix nd_all_nodes(void);
struct prefix nd_solicited_node(const struct prefix *);
struct eth_addr nd_multicast_mac(const struct prefix *);

#endif /* ovs-ext/packet/nd.h */
