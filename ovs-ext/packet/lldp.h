/* The LLDP frames (IEEE 802.1AB) by which our bridges find each other. */
#ifndef OVS_EXT_LLDP_H
#define OVS_EXT_LLDP_H 1

#include "ovs-ext/packet/cursor.h"

#define LLDP_ETH_TYPE 0x88cc
#define LLDP_NEAREST_BRIDGE "01:80:c2:00:00:0e"
#define LLDP_MAX_NAME 240

/* The names are printable text, and not empty. */
struct lldp_msg {
    char node[LLDP_MAX_NAME + 1];
    char bridge[LLDP_MAX_NAME + 1];
    char port[LLDP_MAX_NAME + 1];
    uint16_t ttl; /* In seconds. */
};

/* Refuses what other products send, too. */
const char *lldp_decode(struct cursor, struct lldp_msg *);

struct ofpbuf *lldp_encode_frame(const struct lldp_msg *, struct eth_addr src);

#endif /* ovs-ext/packet/lldp.h */
