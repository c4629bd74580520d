#include <config.h>

#include "ovs-ext/packet/ethernet.h"

#include "packets.h"

const char *
eth_decode(struct cursor c, struct eth_frame *frame)
{
    *frame = (struct eth_frame){.n_tags = 0};
    frame->dst = cursor_mac(&c);
    frame->src = cursor_mac(&c);
    for (frame->type = cursor_u16(&c); eth_type_vlan(htons(frame->type));
         frame->type = cursor_u16(&c)) {
        uint16_t tci = cursor_u16(&c);

        if (frame->n_tags < ARRAY_SIZE(frame->tags)) {
            frame->tags[frame->n_tags].type = frame->type;
            frame->tags[frame->n_tags].vid = tci & VLAN_VID_MASK;
        }
        frame->n_tags++;
    }
    frame->payload = c;
    return c.overrun ? "truncated Ethernet header" : NULL;
}

void
eth_push(struct ofpbuf *b, struct eth_addr dst, struct eth_addr src,
         uint16_t type)
{
    struct eth_header header = {dst, src, htons(type)};

    ofpbuf_push(b, &header, sizeof header);
}
