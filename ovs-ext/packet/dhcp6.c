#include <config.h>

#include "ovs-ext/packet/dhcp6.h"

#include "util.h"

static const char overrun[] = "DHCPv6 option runs past the end";

static bool
next_option(struct cursor *c, uint16_t *code, struct cursor *value)
{
    if (!c->size) {
        return false;
    }
    *code = cursor_u16(c);
    *value = cursor_take(c, cursor_u16(c));
    return !c->overrun;
}

static const char *
decode_lease(uint16_t code, struct cursor c, struct dhcp6_ia *ia)
{
    struct in6_addr ip;
    unsigned int plen = 128;
    uint32_t valid;

    if (code == DHCP6_OPT_IA_ADDRESS) {
        ip = cursor_ipv6(&c);
        cursor_u32(&c);
        valid = cursor_u32(&c);
    } else {
        cursor_u32(&c);
        valid = cursor_u32(&c);
        plen = cursor_u8(&c);
        ip = cursor_ipv6(&c);
    }
    if (c.overrun || plen > 128) {
        return "bad DHCPv6 address or prefix";
    }

    struct prefix lease = prefix_from_ipv6(&ip);
    lease = prefix_truncate(&lease, plen);
    if (prefix_is_unicast(&lease) && !IN6_IS_ADDR_V4MAPPED(&lease.addr)
        && (!prefix_is_set(&ia->lease) || (valid && !ia->valid))) {
        ia->lease = lease;
        ia->valid = valid;
    }
    return NULL;
}

static const char *
decode_ia(uint16_t ia_code, struct cursor c, struct dhcp6_msg *msg)
{
    if (msg->n_ias >= DHCP6_MAX_IAS) {
        return "too many DHCPv6 identity associations";
    }

    struct dhcp6_ia *ia = &msg->ias[msg->n_ias++];
    ia->code = ia_code;
    ia->iaid = cursor_u32(&c);
    cursor_take(&c, 8);

    const char *error = NULL;
    struct cursor value;
    uint16_t code;
    while (!error && next_option(&c, &code, &value)) {
        if (code
            == (ia_code == DHCP6_OPT_IA_NA ? DHCP6_OPT_IA_ADDRESS
                                           : DHCP6_OPT_IA_PREFIX)) {
            error = decode_lease(code, value, ia);
        }
    }
    return c.overrun ? overrun : error;
}

static const char *
decode_relay(struct cursor c, struct dhcp6_relay *relay)
{
    struct cursor value;
    uint16_t code;

    relay->type = cursor_u8(&c);
    relay->hops = cursor_u8(&c);
    relay->link = cursor_ipv6(&c);
    relay->peer = cursor_ipv6(&c);
    while (next_option(&c, &code, &value)) {
        if (code == DHCP6_OPT_RELAY_MESSAGE) {
            relay->message = value;
        } else if (code == DHCP6_OPT_INTERFACE_ID) {
            relay->interface_id = value;
        } else if (code == DHCP6_OPT_REMOTE_ID) {
            cursor_u32(&value);
            relay->remote_id = value;
        }
    }
    return (c.overrun              ? overrun
            : !relay->message.size ? "DHCPv6 relay message is missing"
                                   : NULL);
}

static const char *
decode_message(struct cursor c, struct dhcp6_msg *msg)
{
    uint32_t first = cursor_u32(&c);
    const char *error = NULL;
    struct cursor value;
    uint16_t code;

    msg->type = first >> 24;
    msg->xid = first & 0xffffff;
    while (!error && next_option(&c, &code, &value)) {
        if (code == DHCP6_OPT_CLIENT_ID || code == DHCP6_OPT_SERVER_ID) {
            *(code == DHCP6_OPT_CLIENT_ID ? &msg->client_id
                                          : &msg->server_id) = value;
            if (value.size < 3 || value.size > DHCP6_MAX_DUID) {
                error = "DUID of a bad length";
            }
        } else if (code == DHCP6_OPT_RAPID_COMMIT) {
            msg->rapid_commit = true;
        } else if (code == DHCP6_OPT_IA_NA || code == DHCP6_OPT_IA_PD) {
            error = decode_ia(code, value, msg);
        }
    }
    return c.overrun ? overrun : error;
}

const char *
dhcp6_decode(struct cursor c, struct dhcp6_msg *msg)
{
    *msg = (struct dhcp6_msg){.raw = c};
    for (;;) {
        struct cursor peek = c;
        uint8_t type = cursor_u8(&peek);

        if (type != DHCP6_RELAY_FORWARD && type != DHCP6_RELAY_REPLY) {
            return decode_message(c, msg);
        }
        if (msg->n_relays >= DHCP6_MAX_RELAYS) {
            return "too many DHCPv6 relays";
        }

        struct dhcp6_relay *relay = &msg->relays[msg->n_relays++];
        const char *error = decode_relay(c, relay);
        if (error) {
            return error;
        }
        c = relay->message;
    }
}

const char *
dhcp6_type_name(uint8_t type)
{
    static const char *const names[] = {
        "unknown", "SOLICIT", "ADVERTISE",   "REQUEST",
        "CONFIRM", "RENEW",   "REBIND",      "REPLY",
        "RELEASE", "DECLINE", "RECONFIGURE", "INFORMATION-REQUEST",
    };

    return names[type < ARRAY_SIZE(names) ? type : 0];
}

void
dhcp6_put_header(struct ofpbuf *b, enum dhcp6_type type, uint32_t xid)
{
    put_u32(b, (uint32_t) type << 24 | xid);
}

/* Returns what end_option() needs. */
static size_t
begin_option(struct ofpbuf *b, uint16_t code)
{
    put_u16(b, code);
    put_u16(b, 0);
    return b->size;
}

static void
end_option(struct ofpbuf *b, size_t start)
{
    patch_u16(b, start - 2, b->size - start);
}

void
dhcp6_put_option(struct ofpbuf *b, uint16_t code, struct cursor value)
{
    size_t start = begin_option(b, code);

    put_cursor(b, value);
    end_option(b, start);
}

void
dhcp6_put_status(struct ofpbuf *b, enum dhcp6_status status)
{
    size_t start = begin_option(b, DHCP6_OPT_STATUS);

    put_u16(b, status);
    end_option(b, start);
}

static void
put_lease(struct ofpbuf *b, uint16_t ia_code, const struct prefix *lease,
          uint32_t lifetime)
{
    bool is_address = ia_code == DHCP6_OPT_IA_NA;
    size_t start = begin_option(b, is_address ? DHCP6_OPT_IA_ADDRESS
                                              : DHCP6_OPT_IA_PREFIX);

    if (is_address) {
        ofpbuf_put(b, &lease->addr, sizeof lease->addr);
    }
    put_u32(b, lifetime);
    put_u32(b, lifetime);
    if (!is_address) {
        put_u8(b, lease->plen);
        ofpbuf_put(b, &lease->addr, sizeof lease->addr);
    }
    end_option(b, start);
}

void
dhcp6_put_ia(struct ofpbuf *b, const struct dhcp6_ia *ia,
             const struct prefix *stale, enum dhcp6_status status)
{
    uint32_t valid = prefix_is_set(&ia->lease) ? ia->valid : 0;
    size_t start = begin_option(b, ia->code);

    /* The renewal and rebinding times that the RFC recommends. */
    put_u32(b, ia->iaid);
    put_u32(b, valid / 2);
    put_u32(b, (uint64_t) valid * 4 / 5);
    if (prefix_is_set(&ia->lease)) {
        put_lease(b, ia->code, &ia->lease, valid);
    }
    if (stale && prefix_is_set(stale)) {
        put_lease(b, ia->code, stale, 0);
    }
    if (status != DHCP6_SUCCESS) {
        dhcp6_put_status(b, status);
    }
    end_option(b, start);
}

void
dhcp6_push_relay(struct ofpbuf *b, const struct dhcp6_relay *relay)
{
    struct ofpbuf header;

    ofpbuf_init(&header, 64);
    put_u8(&header, relay->type);
    put_u8(&header, relay->hops);
    ofpbuf_put(&header, &relay->link, sizeof relay->link);
    ofpbuf_put(&header, &relay->peer, sizeof relay->peer);
    if (relay->interface_id.data) {
        dhcp6_put_option(&header, DHCP6_OPT_INTERFACE_ID, relay->interface_id);
    }
    put_u16(&header, DHCP6_OPT_RELAY_MESSAGE);
    put_u16(&header, b->size);
    ofpbuf_push(b, header.data, header.size);
    ofpbuf_uninit(&header);
}
