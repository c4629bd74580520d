/* Ethernet frames, with any number of 802.1Q or 802.1ad tags. */
#ifndef OVS_EXT_ETHERNET_H
#define OVS_EXT_ETHERNET_H 1

#include "ovs-ext/packet/cursor.h"

struct eth_frame {
    struct eth_addr dst, src;
    struct {
        uint16_t type;
        uint16_t vid; /* Without priority and DEI. */
    } tags[2];        /* The outermost two. */
    size_t n_tags;    /* All of them. */
    uint16_t type;
    struct cursor payload; /* With any padding. */
};

const char *eth_decode(struct cursor, struct eth_frame *);
void eth_push(struct ofpbuf *, struct eth_addr dst, struct eth_addr src,
              uint16_t type);

#endif /* ovs-ext/packet/ethernet.h */
