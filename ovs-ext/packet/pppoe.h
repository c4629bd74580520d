/* As much of PPPoE discovery (RFC 2516) as it takes to ask whether a
 * concentrator is there. */
#ifndef OVS_EXT_PPPOE_H
#define OVS_EXT_PPPOE_H 1

#include "ovs-ext/packet/cursor.h"

#define ETH_TYPE_PPPOE_DISCOVERY 0x8863
#define ETH_TYPE_PPPOE_SESSION 0x8864

enum pppoe_code {
    PPPOE_PADO = 0x07,
    PPPOE_PADI = 0x09,
};

const char *pppoe_decode(struct cursor, uint8_t *code);

/* Returns a whole frame that asks for any service. */
struct ofpbuf *pppoe_encode_padi(struct eth_addr src);

#endif /* ovs-ext/packet/pppoe.h */
