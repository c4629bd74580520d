#include <config.h>

#include "ovs-ext/packet/lldp.h"

#include "packets.h"

#include "ovs-ext/packet/ethernet.h"
#include "ovs-ext/text/values.h"

enum tlv_type {
    TLV_END = 0,
    TLV_CHASSIS_ID = 1,
    TLV_PORT_ID = 2,
    TLV_TTL = 3,
    TLV_SYSTEM_NAME = 5,
    TLV_SYSTEM_DESCRIPTION = 6,
};

#define TLV_LENGTH_BITS 9

/* What comes before the value in a TLV: a subtype, or our mark. */
#define CHASSIS_IS_MAC "\4"
#define PORT_IS_NAME "\5"
#define DESCRIPTION "ovs-carrier "

static void
get_name(struct cursor value, const char *lead, char name[LLDP_MAX_NAME + 1])
{
    struct cursor wanted = cursor_from(lead, strlen(lead));

    if (cursor_equals(cursor_take(&value, wanted.size), wanted) && value.size
        && value.size <= LLDP_MAX_NAME && !memchr(value.data, 0, value.size)) {
        memcpy(name, value.data, value.size);
        name[value.size] = '\0';

        char *error = text_check(name);
        if (error) {
            name[0] = '\0';
            free(error);
        }
    }
}

const char *
lldp_decode(struct cursor c, struct lldp_msg *lldp)
{
    *lldp = (struct lldp_msg){.ttl = 0};
    while (c.size) {
        uint16_t header = cursor_u16(&c);
        unsigned int type = header >> TLV_LENGTH_BITS;
        struct cursor value = cursor_take(&c, header % (1 << TLV_LENGTH_BITS));

        if (c.overrun) {
            return "truncated LLDP frame";
        }
        if (type == TLV_END) {
            break;
        }
        if (type == TLV_PORT_ID) {
            get_name(value, PORT_IS_NAME, lldp->port);
        } else if (type == TLV_TTL) {
            lldp->ttl = cursor_u16(&value);
        } else if (type == TLV_SYSTEM_NAME) {
            get_name(value, "", lldp->node);
        } else if (type == TLV_SYSTEM_DESCRIPTION) {
            get_name(value, DESCRIPTION, lldp->bridge);
        }
    }
    return (*lldp->node && *lldp->bridge && *lldp->port
                ? NULL
                : "LLDP from another product");
}

static void
put_tlv(struct ofpbuf *b, enum tlv_type type, const char *lead,
        const void *value, size_t size)
{
    put_u16(b, type << TLV_LENGTH_BITS | (strlen(lead) + size));
    put_cursor(b, cursor_from(lead, strlen(lead)));
    put_cursor(b, cursor_from(value, size));
}

struct ofpbuf *
lldp_encode_frame(const struct lldp_msg *lldp, struct eth_addr src)
{
    const struct eth_addr nearest_bridge = ETH_ADDR_C(01, 80, c2, 00, 00, 0e);
    ovs_be16 ttl = htons(lldp->ttl);
    struct ofpbuf *b = packet_new();

    put_tlv(b, TLV_CHASSIS_ID, CHASSIS_IS_MAC, &src, sizeof src);
    put_tlv(b, TLV_PORT_ID, PORT_IS_NAME, lldp->port, strlen(lldp->port));
    put_tlv(b, TLV_TTL, "", &ttl, sizeof ttl);
    put_tlv(b, TLV_SYSTEM_NAME, "", lldp->node, strlen(lldp->node));
    put_tlv(b, TLV_SYSTEM_DESCRIPTION, DESCRIPTION, lldp->bridge,
            strlen(lldp->bridge));
    put_tlv(b, TLV_END, "", NULL, 0);
    eth_push(b, nearest_bridge, src, LLDP_ETH_TYPE);
    return b;
}
