/* A TCP or UDP connection as one bridge sees it, and the verdict on it.  The
 * name is RFC 5103's; a "connection" is an OpenFlow one and a "flow" a rule.
 *
 * Times are in microseconds. */
#ifndef NETMOND_BIFLOW_H
#define NETMOND_BIFLOW_H 1

#include "openvswitch/hmap.h"
#include "openvswitch/list.h"

#include "daemons/netmond/observation.h"

#define USEC_PER_SEC 1000000LL

enum {
    OPENER,
    RESPONDER
};

struct volume {
    uint64_t packets;
    uint64_t bytes;
};

/* One end, and what it has sent. */
struct side {
    struct host *host;
    struct place *place; /* Where its packets are counted, or NULL. */
    long long int placed_at;
    long long int reported_at;
    struct volume total;
    struct volume reported;  /* The part of 'total' that has been. */
    struct volume in_switch; /* The last reading of its flow. */
    uint16_t port;
    uint16_t vlan;
    uint8_t link_size;
    uint8_t tcp_flags;
    bool has_flow : 1;  /* The switch counts for it. */
    bool has_acked : 1; /* Other than in a reset. */
    bool is_settled : 1;
};

struct biflow {
    struct hmap_node node; /* Unless it has ended. */
    struct ovs_list queue_node;
    struct side sides[2]; /* OPENER and RESPONDER. */
    long long int started;
    long long int last_seen;
    long long int queued_at;
    uint32_t response_time; /* 0 if it is not known. */
    uint32_t first_seq;
    uint32_t bridge_id;
    uint8_t proto;
    uint8_t queue;    /* For tracker.c. */
    uint8_t standing; /* For hosts.c. */

    bool is_midstream : 1; /* Its start was not seen. */
    bool is_refused : 1;
    bool is_shadow : 1;  /* Another bridge of this node stands for it. */
    bool is_pending : 1; /* An attempt at 'pending_side's place. */
    bool has_ended : 1;
    unsigned int pending_side : 1;
};

/* The side that sent a connection's first packet to be seen. */
int biflow_first_sender(const struct tuple *, uint8_t tcp_flags);

/* Whether the packet begins another connection between the same ports. */
bool biflow_is_replaced_by(const struct biflow *, int sender,
                           const struct observation *);

/* Advances the verdict.  Counting is up to the caller, afterwards. */
void biflow_see_packet(struct biflow *, int sender, const struct observation *,
                       long long int now);
void biflow_see_unreachable(struct biflow *, long long int now);

/* For packets that only the switch has seen, which are never a TCP
 * connection's first or last. */
void biflow_see_bulk(struct biflow *, int sender);

static inline bool
side_has_sent(const struct side *side)
{
    return side->total.packets > 0;
}

bool biflow_is_answered(const struct biflow *);
bool biflow_is_useful(const struct biflow *);
bool biflow_is_closed(const struct biflow *);

/* The side whose place the connection came in by. */
const struct side *biflow_entry_side(const struct biflow *);

/* Whether this bridge, of all that it crosses, is the one to report it. */
bool biflow_is_ours(const struct biflow *);

/* Why it is not useful, or NULL. */
const char *biflow_reason(const struct biflow *);
const char *biflow_state(const struct biflow *);

#endif /* daemons/netmond/biflow.h */
