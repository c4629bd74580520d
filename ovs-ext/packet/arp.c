#include <config.h>

#include "ovs-ext/packet/arp.h"

#include "packets.h"

#include "ovs-ext/packet/ethernet.h"

#define ARP_ADDRESS_SIZES (ETH_ADDR_LEN << 8 | 4)

const char *
arp_decode(struct cursor c, struct arp_msg *arp)
{
    uint16_t hardware = cursor_u16(&c);
    uint16_t protocol = cursor_u16(&c);
    uint16_t sizes = cursor_u16(&c);

    arp->op = cursor_u16(&c);
    arp->sender_mac = cursor_mac(&c);
    arp->sender_ip = cursor_be32(&c);
    arp->target_mac = cursor_mac(&c);
    arp->target_ip = cursor_be32(&c);

    if (c.overrun) {
        return "truncated ARP message";
    }
    if (hardware != ARP_HRD_ETHERNET || protocol != ARP_PRO_IP
        || sizes != ARP_ADDRESS_SIZES) {
        return "ARP for something other than IPv4 over Ethernet";
    }
    if (arp->op != ARP_OP_REQUEST && arp->op != ARP_OP_REPLY) {
        return "unknown ARP operation";
    }
    if (eth_addr_is_multicast(arp->sender_mac)
        || eth_addr_is_zero(arp->sender_mac)) {
        return "ARP sender is not a unicast MAC address";
    }
    return NULL;
}

struct ofpbuf *
arp_encode_frame(const struct arp_msg *arp, struct eth_addr dst)
{
    struct ofpbuf *b = packet_new();

    put_u16(b, ARP_HRD_ETHERNET);
    put_u16(b, ARP_PRO_IP);
    put_u16(b, ARP_ADDRESS_SIZES);
    put_u16(b, arp->op);
    ofpbuf_put(b, &arp->sender_mac, sizeof arp->sender_mac);
    put_be32(b, arp->sender_ip);
    ofpbuf_put(b, &arp->target_mac, sizeof arp->target_mac);
    put_be32(b, arp->target_ip);
    eth_push(b, dst, arp->sender_mac, ETH_TYPE_ARP);
    return b;
}
