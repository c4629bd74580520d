#include <config.h>

#include "ovs-ext/packet/dhcp4.h"

#include "packets.h"

#define MAGIC_COOKIE 0x63825363
#define HOPS_OFFSET 3
#define GIADDR_OFFSET 24
#define CHADDR_SIZE 16
#define SNAME_SIZE 64
#define FILE_SIZE 128
#define OPTIONS_OFFSET 240
#define MIN_MESSAGE_SIZE 300 /* BOOTP relays may drop anything shorter. */

#define OVERLOAD_FILE 1
#define OVERLOAD_SNAME 2

/* Consumes the next option other than padding.  Returns false at the end, with
 * 'c->overrun' set if the last option is cut short. */
static bool
next_option(struct cursor *c, uint8_t *code, struct cursor *value)
{
    do {
        *code = c->size ? cursor_u8(c) : DHCP4_OPT_END;
    } while (*code == DHCP4_OPT_PAD);

    if (*code == DHCP4_OPT_END) {
        return false;
    }
    *value = cursor_take(c, cursor_u8(c));
    return !c->overrun;
}

static uint8_t
find_overload(struct cursor c)
{
    struct cursor value;
    uint8_t code;

    while (next_option(&c, &code, &value)) {
        if (code == DHCP4_OPT_OVERLOAD) {
            return cursor_u8(&value);
        }
    }
    return 0;
}

/* Parts of one option may lie anywhere, so the first pass measures and the
 * second copies. */
static const char *
join_options(const struct cursor *areas, size_t n_areas, struct dhcp4_msg *msg)
{
    struct cursor value;
    size_t total = 0;
    uint8_t code;

    memset(msg->options, 0, sizeof msg->options);
    for (size_t i = 0; i < n_areas; i++) {
        struct cursor c = areas[i];

        while (next_option(&c, &code, &value)) {
            total += value.size;
            if (total > sizeof msg->values) {
                return "too many DHCP options";
            }
            msg->options[code].present = true;
            msg->options[code].size += value.size;
        }
        if (c.overrun) {
            return "DHCP option runs past the end";
        }
    }

    total = 0;
    for (size_t i = 0; i < ARRAY_SIZE(msg->options); i++) {
        msg->options[i].start = total;
        total += msg->options[i].size;
        msg->options[i].size = 0;
    }
    for (size_t i = 0; i < n_areas; i++) {
        struct cursor c = areas[i];

        while (next_option(&c, &code, &value)) {
            size_t at = msg->options[code].start + msg->options[code].size;

            msg->options[code].size += value.size;
            cursor_copy(&value, msg->values + at, value.size);
        }
    }
    return NULL;
}

static const char *
check_options(struct dhcp4_msg *msg)
{
    static const uint8_t four_bytes[] = {
        DHCP4_OPT_REQUESTED_IP, DHCP4_OPT_LEASE_TIME, DHCP4_OPT_SERVER_ID};
    struct cursor type = dhcp4_option(msg, DHCP4_OPT_TYPE);

    msg->type = type.size == 1 ? cursor_u8(&type) : 0;
    if (!msg->type) {
        return "no DHCP message type";
    }
    for (size_t i = 0; i < ARRAY_SIZE(four_bytes); i++) {
        struct cursor value = dhcp4_option(msg, four_bytes[i]);

        if (value.data && value.size != 4) {
            return "DHCP option of the wrong length";
        }
    }

    struct cursor agent = dhcp4_option(msg, DHCP4_OPT_AGENT);
    while (agent.size) {
        cursor_u8(&agent);
        cursor_take(&agent, cursor_u8(&agent));
    }
    return agent.overrun ? "sub-option runs past the end of option 82" : NULL;
}

const char *
dhcp4_decode(struct cursor c, struct dhcp4_msg *msg)
{
    struct dhcp4_header *h = &msg->h;

    msg->raw = c;
    h->op = cursor_u8(&c);
    h->htype = cursor_u8(&c);
    h->hlen = cursor_u8(&c);
    h->hops = cursor_u8(&c);
    h->xid = cursor_be32(&c);
    h->secs = cursor_u16(&c);
    h->flags = cursor_u16(&c);
    h->ciaddr = cursor_be32(&c);
    h->yiaddr = cursor_be32(&c);
    h->siaddr = cursor_be32(&c);
    h->giaddr = cursor_be32(&c);
    h->chaddr = cursor_mac(&c);
    cursor_take(&c, CHADDR_SIZE - ETH_ADDR_LEN);
    struct cursor sname = cursor_take(&c, SNAME_SIZE);
    struct cursor file = cursor_take(&c, FILE_SIZE);
    uint32_t cookie = cursor_u32(&c);

    if (c.overrun) {
        return "truncated DHCP message";
    }
    if (cookie != MAGIC_COOKIE) {
        return "no DHCP magic cookie";
    }
    if ((h->op != DHCP4_BOOTREQUEST && h->op != DHCP4_BOOTREPLY)
        || h->hlen > CHADDR_SIZE) {
        return "bad DHCP operation or hardware address length";
    }

    uint8_t overload = find_overload(c);
    struct cursor areas[3] = {c};
    size_t n_areas = 1;
    if (overload & OVERLOAD_FILE) {
        areas[n_areas++] = file;
    }
    if (overload & OVERLOAD_SNAME) {
        areas[n_areas++] = sname;
    }

    const char *error = join_options(areas, n_areas, msg);
    return error ? error : check_options(msg);
}

struct cursor
dhcp4_option(const struct dhcp4_msg *msg, uint8_t code)
{
    return cursor_from(msg->options[code].present
                           ? msg->values + msg->options[code].start
                           : NULL,
                       msg->options[code].size);
}

ovs_be32
dhcp4_option_be32(const struct dhcp4_msg *msg, uint8_t code)
{
    struct cursor value = dhcp4_option(msg, code);

    return cursor_be32(&value);
}

struct cursor
dhcp4_agent_option(const struct dhcp4_msg *msg, uint8_t code)
{
    struct cursor c = dhcp4_option(msg, DHCP4_OPT_AGENT);

    while (c.size) {
        uint8_t found = cursor_u8(&c);
        struct cursor value = cursor_take(&c, cursor_u8(&c));

        if (found == code) {
            return value;
        }
    }
    return cursor_from(NULL, 0);
}

const char *
dhcp4_type_name(uint8_t type)
{
    static const char *const names[] = {"unknown", "DISCOVER", "OFFER",
                                        "REQUEST", "DECLINE",  "ACK",
                                        "NAK",     "RELEASE",  "INFORM"};

    return names[type < ARRAY_SIZE(names) ? type : 0];
}

void
dhcp4_put_header(struct ofpbuf *b, const struct dhcp4_header *h,
                 enum dhcp4_type type)
{
    const uint8_t first[] = {h->op, h->htype, h->hlen, h->hops};
    uint8_t value = type;

    ofpbuf_put(b, first, sizeof first);
    put_be32(b, h->xid);
    put_u16(b, h->secs);
    put_u16(b, h->flags);
    put_be32(b, h->ciaddr);
    put_be32(b, h->yiaddr);
    put_be32(b, h->siaddr);
    put_be32(b, h->giaddr);
    ofpbuf_put(b, &h->chaddr, sizeof h->chaddr);
    ofpbuf_put_zeros(b, CHADDR_SIZE - ETH_ADDR_LEN + SNAME_SIZE + FILE_SIZE);
    put_u32(b, MAGIC_COOKIE);
    dhcp4_put_option(b, DHCP4_OPT_TYPE, &value, sizeof value);
}

void
dhcp4_put_option(struct ofpbuf *b, uint8_t code, const void *data, size_t size)
{
    struct cursor c = cursor_from(data, size);

    do {
        struct cursor part = cursor_take(&c, MIN(c.size, UINT8_MAX));

        put_u8(b, code);
        put_u8(b, part.size);
        put_cursor(b, part);
    } while (c.size);
}

void
dhcp4_put_be32(struct ofpbuf *b, uint8_t code, ovs_be32 value)
{
    dhcp4_put_option(b, code, &value, sizeof value);
}

void
dhcp4_put_end(struct ofpbuf *b)
{
    put_u8(b, DHCP4_OPT_END);
    if (b->size < MIN_MESSAGE_SIZE) {
        ofpbuf_put_zeros(b, MIN_MESSAGE_SIZE - b->size);
    }
}

void
dhcp4_put_relayed(struct ofpbuf *b, const struct dhcp4_msg *msg, uint8_t hops,
                  ovs_be32 giaddr, bool strip_agent, struct cursor add_agent)
{
    struct cursor c = msg->raw;
    struct cursor value;
    uint8_t code;

    put_cursor(b, cursor_take(&c, HOPS_OFFSET));
    cursor_u8(&c);
    put_u8(b, hops);
    put_cursor(b, cursor_take(&c, GIADDR_OFFSET - HOPS_OFFSET - 1));
    cursor_be32(&c);
    put_be32(b, giaddr);
    put_cursor(b, cursor_take(&c, OPTIONS_OFFSET - GIADDR_OFFSET - 4));

    for (struct cursor from = c; next_option(&c, &code, &value); from = c) {
        if (code != DHCP4_OPT_AGENT || !strip_agent) {
            put_cursor(b, cursor_take(&from, from.size - c.size));
        }
    }
    if (add_agent.size) {
        dhcp4_put_option(b, DHCP4_OPT_AGENT, add_agent.data, add_agent.size);
    }
    dhcp4_put_end(b);
}
