#include <config.h>

#include "ovs-ext/packet/pppoe.h"

#include "packets.h"

#include "ovs-ext/packet/ethernet.h"

#define VERSION_AND_TYPE 0x11
#define TAG_SERVICE_NAME 0x0101

const char *
pppoe_decode(struct cursor c, uint8_t *code)
{
    uint8_t version_and_type = cursor_u8(&c);

    *code = cursor_u8(&c);
    cursor_u16(&c);
    cursor_take(&c, cursor_u16(&c));
    return (c.overrun                              ? "truncated PPPoE packet"
            : version_and_type != VERSION_AND_TYPE ? "unknown PPPoE version"
                                                   : NULL);
}

struct ofpbuf *
pppoe_encode_padi(struct eth_addr src)
{
    struct ofpbuf *b = packet_new();

    put_u8(b, VERSION_AND_TYPE);
    put_u8(b, PPPOE_PADI);
    put_u16(b, 0);
    put_u16(b, 4);
    put_u16(b, TAG_SERVICE_NAME);
    put_u16(b, 0);
    eth_push(b, eth_addr_broadcast, src, ETH_TYPE_PPPOE_DISCOVERY);
    return b;
}
