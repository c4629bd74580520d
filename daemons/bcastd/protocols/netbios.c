/* The NetBIOS name service (RFC 1002).
 *
 * A bridge learns a name's owner from its registrations, which are flooded,
 * and from its answers.  A name that several hosts share, or that has a scope,
 * is always flooded. */
#include <config.h>

#include "packets.h"
#include "timeval.h"

#include "daemons/bcastd/memo.h"
#include "daemons/bcastd/protocol.h"
#include "daemons/bcastd/settings.h"

#define NAME_SERVICE "udp,tp_dst=137"
#define ANSWER "udp,tp_src=137"

#define NAME_SIZE 16
#define NAME_MSEC (3600 * 1000LL)

#define FLAG_RESPONSE 0x8000
#define RCODE_MASK 0x000f
#define NAME_IS_GROUP 0x8000
#define POINTER_BITS 0xc0
#define TYPE_NB 0x20

enum opcode {
    OP_QUERY = 0,
    OP_REGISTRATION = 5,
    OP_RELEASE = 6,
    OP_REFRESH = 8,
    OP_REFRESH_TOO = 9, /* The RFC gives both numbers. */
    OP_MULTIHOMED = 15,
};

struct message {
    uint16_t flags;
    enum opcode opcode;
    uint8_t name[NAME_SIZE];
    bool is_plain; /* About the addresses of a name without a scope. */
    bool has_record;
    bool is_group;
    ovs_be32 address;
};

/* 'mac' is the owner, or zero for a group.  'time' is that of the first query
 * that it has left unanswered. */
static const struct memo_kind owners = {NAME_SIZE};

/* The names for which a query was flooded. */
static const struct memo_kind floods = {NAME_SIZE};

/* Each half of a byte is a letter from A to P. */
static bool
decode_name(struct cursor *c, uint8_t name[NAME_SIZE], bool *has_scope)
{
    bool valid = cursor_u8(c) == 2 * NAME_SIZE;

    for (size_t i = 0; i < NAME_SIZE; i++) {
        uint8_t high = cursor_u8(c) - 'A';
        uint8_t low = cursor_u8(c) - 'A';

        valid = valid && high < 16 && low < 16;
        name[i] = high << 4 | low;
    }
    *has_scope = false;
    for (uint8_t size = cursor_u8(c); size; size = cursor_u8(c)) {
        *has_scope = true;
        cursor_take(c, size);
    }
    return valid;
}

static const char *
decode(struct cursor c, struct message *msg)
{
    cursor_take(&c, 2);
    *msg = (struct message){.flags = cursor_u16(&c)};
    msg->opcode = msg->flags >> 11 & 0xf;

    bool has_question = cursor_u16(&c);
    for (int section = 0; section < 3; section++) {
        msg->has_record |= cursor_u16(&c) != 0;
    }

    bool has_scope;
    bool valid = decode_name(&c, msg->name, &has_scope);
    msg->is_plain = cursor_u16(&c) == TYPE_NB && !has_scope;
    cursor_take(&c, 2);

    /* After a question, the record has the name again or a pointer to it. */
    if (has_question && msg->has_record) {
        uint8_t again[NAME_SIZE];

        if (c.size && c.data[0] >= POINTER_BITS) {
            cursor_take(&c, 2);
        } else {
            valid = (valid && decode_name(&c, again, &has_scope)
                     && !memcmp(again, msg->name, NAME_SIZE));
        }
        cursor_take(&c, 4);
    }
    if (msg->has_record) {
        cursor_take(&c, 4);

        struct cursor data = cursor_take(&c, cursor_u16(&c));
        msg->is_group = cursor_u16(&data) & NAME_IS_GROUP;
        msg->address = cursor_be32(&data);
    }
    return (c.overrun ? "truncated NetBIOS message"
            : !valid  ? "bad NetBIOS name"
                      : NULL);
}

static void
learn(const struct arrival *arrival, const struct message *msg)
{
    struct memo *owner =
        memo_put(arrival->port, &owners, arrival->domain, msg->name, NAME_MSEC,
                 arrival->port->keys[KEY_MAX_ADDRESSES]);

    if (owner && !msg->is_group) {
        owner->mac = arrival->frame->src;
    }
}

static void
route_query(struct arrival *arrival, const struct message *msg,
            struct memo *owner)
{
    struct site_port *port = arrival->port;
    struct site *site = port->site;
    long long int interval = site->bcastd->settings->flood_interval * 1000LL;

    if (owner && owner->time && time_msec() >= owner->time + interval) {
        memo_remove(owner);
        owner = NULL;
    }

    if (!owner) {
        if ((memo_find(site, &floods, arrival->domain, msg->name)
             || !memo_put(port, &floods, arrival->domain, msg->name, interval,
                          port->keys[KEY_MAX_FLOODS]))
            && !port->is_link) {
            arrival->fate = F_LIMITED;
        }
    } else if (!eth_addr_is_zero(owner->mac)) {
        const struct host *host =
            hosts_find_mac(site, arrival->domain, owner->mac);

        arrival_direct(arrival,
                       host ? host_location(host, site) : owner->port->id);

        /* An answer within one port does not come by here. */
        if (!owner->time
            && site_route(site, arrival->location) != port->port) {
            owner->time = time_msec();
        }
    }
}

/* A registration only asks for a name: its owner can still refuse. */
static void
note_request(struct arrival *arrival, const struct message *msg)
{
    struct memo *owner =
        memo_find(arrival->port->site, &owners, arrival->domain, msg->name);
    bool from_owner =
        owner && eth_addr_equals(owner->mac, arrival->frame->src);

    switch (msg->opcode) {
    case OP_QUERY:
        route_query(arrival, msg, owner);
        break;
    case OP_REGISTRATION:
    case OP_REFRESH:
    case OP_REFRESH_TOO:
    case OP_MULTIHOMED:
        if (msg->has_record && (!owner || from_owner)) {
            learn(arrival, msg);
        }
        break;
    case OP_RELEASE:
        if (from_owner) {
            memo_remove(owner);
        }
        break;
    }
}

/* A name server's answer has another host's address, and teaches nothing. */
static const char *
receive(struct arrival *arrival)
{
    struct udp_datagram udp;
    struct ip_packet ip;
    struct message msg;
    const char *error = arrival_decode_udp(arrival, &ip, &udp);

    if (error || (error = decode(udp.payload, &msg)) || !msg.is_plain) {
        return error;
    }
    if (!(msg.flags & FLAG_RESPONSE)) {
        if (arrival->flags & F_HELD) {
            note_request(arrival, &msg);
        }
    } else if (msg.opcode == OP_QUERY && !(msg.flags & RCODE_MASK)
               && msg.has_record && prefix_ipv4(&ip.src) == msg.address) {
        learn(arrival, &msg);
    }
    return NULL;
}

/* Only its payload says whom a query is for. */
static void
add_flows(const struct site *site OVS_UNUSED, struct rule_set *rules)
{
    rule_set_add_flow(rules, T_PROTOCOL, 4,
                      WITH "," NAME_SERVICE "," MULTICAST " actions=" HOLD,
                      FLAGS(F_LISTENING, 0));
    rule_set_add_flow(rules, T_PROTOCOL, 1,
                      ANSWER ",dl_dst=00:00:00:00:00:00/01:00:00:00:00:00 "
                             "actions=" REPORT);
}

const struct protocol netbios_protocol = {
    .name = "netbios",
    .matches = {NAME_SERVICE, ANSWER},
    .add_flows = add_flows,
    .receive = receive,
};
