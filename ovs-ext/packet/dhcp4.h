/* DHCP (RFC 2131 and 2132), with overloaded and split options (RFC 3396) and
 * relay agent information (RFC 3046). */
#ifndef OVS_EXT_DHCP4_H
#define OVS_EXT_DHCP4_H 1

#include "ovs-ext/packet/cursor.h"

#define DHCP4_SERVER_PORT 67
#define DHCP4_CLIENT_PORT 68
#define DHCP4_BROADCAST_FLAG 0x8000
#define DHCP4_MAX_HOPS 16

enum dhcp4_op {
    DHCP4_BOOTREQUEST = 1,
    DHCP4_BOOTREPLY = 2,
};

enum dhcp4_type {
    DHCP4_DISCOVER = 1,
    DHCP4_OFFER,
    DHCP4_REQUEST,
    DHCP4_DECLINE,
    DHCP4_ACK,
    DHCP4_NAK,
    DHCP4_RELEASE,
    DHCP4_INFORM,
};

enum dhcp4_option {
    DHCP4_OPT_PAD = 0,
    DHCP4_OPT_NETMASK = 1,
    DHCP4_OPT_ROUTER = 3,
    DHCP4_OPT_DNS = 6,
    DHCP4_OPT_HOST_NAME = 12,
    DHCP4_OPT_DOMAIN = 15,
    DHCP4_OPT_REQUESTED_IP = 50,
    DHCP4_OPT_LEASE_TIME = 51,
    DHCP4_OPT_OVERLOAD = 52,
    DHCP4_OPT_TYPE = 53,
    DHCP4_OPT_SERVER_ID = 54,
    DHCP4_OPT_MESSAGE = 56,
    DHCP4_OPT_RENEW_TIME = 58,
    DHCP4_OPT_REBIND_TIME = 59,
    DHCP4_OPT_CLIENT_ID = 61,
    DHCP4_OPT_AGENT = 82,
    DHCP4_OPT_END = 255,
};

enum dhcp4_agent_option {
    DHCP4_AGENT_CIRCUIT_ID = 1,
    DHCP4_AGENT_REMOTE_ID = 2,
};

struct dhcp4_header {
    uint8_t op, htype, hlen, hops;
    ovs_be32 xid;
    uint16_t secs, flags;
    ovs_be32 ciaddr, yiaddr, siaddr, giaddr;
    struct eth_addr chaddr;
};

struct dhcp4_msg {
    struct dhcp4_header h;
    uint8_t type; /* Any value, but never 0. */
    struct cursor raw;

    /* Private: each option, with its parts joined. */
    struct {
        uint16_t start, size;
        bool present;
    } options[256];
    uint8_t values[2048];
};

const char *dhcp4_decode(struct cursor, struct dhcp4_msg *);

/* These give a null 'data', or 0, if the option is absent. */
struct cursor dhcp4_option(const struct dhcp4_msg *, uint8_t code);
ovs_be32 dhcp4_option_be32(const struct dhcp4_msg *, uint8_t code);
struct cursor dhcp4_agent_option(const struct dhcp4_msg *, uint8_t code);

const char *dhcp4_type_name(uint8_t type);

/* To encode: the header, any options, the end.  A long value is split. */
void dhcp4_put_header(struct ofpbuf *, const struct dhcp4_header *,
                      enum dhcp4_type);
void dhcp4_put_option(struct ofpbuf *, uint8_t code, const void *, size_t);
void dhcp4_put_be32(struct ofpbuf *, uint8_t code, ovs_be32);
void dhcp4_put_end(struct ofpbuf *);

/* Copies a decoded message for a relay: byte for byte, but with 'hops' and
 * 'giaddr' replaced, option 82 left out if 'strip_agent', and 'add_agent'
 * appended as option 82 unless it is empty. */
void dhcp4_put_relayed(struct ofpbuf *, const struct dhcp4_msg *, uint8_t hops,
                       ovs_be32 giaddr, bool strip_agent,
                       struct cursor add_agent);

#endif /* ovs-ext/packet/dhcp4.h */
