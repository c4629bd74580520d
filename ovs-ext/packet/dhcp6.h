/* DHCPv6 (RFC 8415), with relays' remote IDs (RFC 4649). */
#ifndef OVS_EXT_DHCP6_H
#define OVS_EXT_DHCP6_H 1

#include "ovs-ext/packet/cursor.h"
#include "ovs-ext/text/prefix.h"

#define DHCP6_CLIENT_PORT 546
#define DHCP6_SERVER_PORT 547
#define DHCP6_MAX_RELAYS 8
#define DHCP6_MAX_IAS 8
#define DHCP6_MAX_DUID 130

enum dhcp6_type {
    DHCP6_SOLICIT = 1,
    DHCP6_ADVERTISE,
    DHCP6_REQUEST,
    DHCP6_CONFIRM,
    DHCP6_RENEW,
    DHCP6_REBIND,
    DHCP6_REPLY,
    DHCP6_RELEASE,
    DHCP6_DECLINE,
    DHCP6_RECONFIGURE,
    DHCP6_INFORMATION_REQUEST,
    DHCP6_RELAY_FORWARD,
    DHCP6_RELAY_REPLY,
};

enum dhcp6_option {
    DHCP6_OPT_CLIENT_ID = 1,
    DHCP6_OPT_SERVER_ID = 2,
    DHCP6_OPT_IA_NA = 3,
    DHCP6_OPT_IA_ADDRESS = 5,
    DHCP6_OPT_RELAY_MESSAGE = 9,
    DHCP6_OPT_STATUS = 13,
    DHCP6_OPT_RAPID_COMMIT = 14,
    DHCP6_OPT_INTERFACE_ID = 18,
    DHCP6_OPT_DNS = 23,
    DHCP6_OPT_IA_PD = 25,
    DHCP6_OPT_IA_PREFIX = 26,
    DHCP6_OPT_REMOTE_ID = 37,
};

enum dhcp6_status {
    DHCP6_SUCCESS = 0,
    DHCP6_NO_ADDRESSES = 2,
    DHCP6_NO_BINDING = 3,
    DHCP6_NOT_ON_LINK = 4,
    DHCP6_NO_PREFIXES = 6,
};

/* An identity association, with one of its leases: the first that is still
 * valid, else the first. */
struct dhcp6_ia {
    uint16_t code; /* DHCP6_OPT_IA_NA or DHCP6_OPT_IA_PD. */
    uint32_t iaid;
    struct prefix lease; /* Unset if there is none, or only a length hint. */
    uint32_t valid;      /* In seconds. */
};

struct dhcp6_relay {
    uint8_t type, hops;
    struct in6_addr link, peer;
    struct cursor interface_id;
    struct cursor remote_id; /* Without the enterprise number. */
    struct cursor message;   /* What it carries. */
};

struct dhcp6_msg {
    struct cursor raw;

    /* The relays' wrappers, outermost first. */
    struct dhcp6_relay relays[DHCP6_MAX_RELAYS];
    size_t n_relays;

    /* The client's or server's message inside them. */
    uint8_t type;
    uint32_t xid;
    struct cursor client_id, server_id;
    bool rapid_commit;
    struct dhcp6_ia ias[DHCP6_MAX_IAS];
    size_t n_ias;
};

const char *dhcp6_decode(struct cursor, struct dhcp6_msg *);
const char *dhcp6_type_name(uint8_t type);

void dhcp6_put_header(struct ofpbuf *, enum dhcp6_type, uint32_t xid);
void dhcp6_put_option(struct ofpbuf *, uint16_t code, struct cursor value);
void dhcp6_put_status(struct ofpbuf *, enum dhcp6_status);

/* Puts 'ia' with its lease, if set, and 'status' unless that is success.  A
 * set 'stale' lease is added with a lifetime of 0, which withdraws it. */
void dhcp6_put_ia(struct ofpbuf *, const struct dhcp6_ia *ia,
                  const struct prefix *stale, enum dhcp6_status status);

/* Wraps the message in the buffer as 'relay' describes, remote ID aside. */
void dhcp6_push_relay(struct ofpbuf *, const struct dhcp6_relay *relay);

#endif /* ovs-ext/packet/dhcp6.h */
