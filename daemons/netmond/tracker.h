/* The table of connections.  It does no I/O and reads no clock, so it serves
 * a switch and a capture file alike.  Times are in microseconds.
 *
 * A connection is live until it has been quiet for long enough and the switch
 * has stopped counting for it.  It then stays for 'window'. */
#ifndef NETMOND_TRACKER_H
#define NETMOND_TRACKER_H 1

#include "daemons/netmond/biflow.h"
#include "daemons/netmond/hosts.h"

/* The values are those of IPFIX's flowEndReason. */
enum report_reason {
    REPORT_IDLE = 1,
    REPORT_ACTIVE = 2, /* It goes on. */
    REPORT_CLOSED = 3,
    REPORT_FORCED = 4,
    REPORT_NO_ROOM = 5,
};

/* Both are optional. */
struct tracker_class {
    /* The side has sent 'volume' since its 'reported_at'.  Called about once a
     * minute, when the side falls silent, and at the connection's end. */
    void (*report)(void *aux, const struct biflow *, int side,
                   struct volume volume, enum report_reason);

    /* Once for each side that the connection counts for, when the verdict is
     * in. */
    void (*settle)(void *aux, const struct biflow *, int side);
};

/* In the order in which they give way when the table is full. */
enum tracker_queue {
    QUEUE_ENDED,
    QUEUE_CLOSED,
    QUEUE_OPENING,
    QUEUE_UDP,
    QUEUE_TCP,
    QUEUE_IN_SWITCH, /* These never do. */
    N_QUEUES
};

struct tracker {
    size_t max_connections;
    long long int window;

    /* Read-only. */
    struct hosts hosts;
    struct ovs_list queues[N_QUEUES]; /* Oldest first. */
    size_t lengths[N_QUEUES];
    size_t n_connections;
    uint64_t n_recorded;
    uint64_t n_evicted;  /* Ended early to make room. */
    uint64_t n_uncopied; /* Flows whose first packet never came. */
    uint64_t n_missed;   /* Turned away, or dropped before their verdict. */

    /* Private. */
    const struct tracker_class *class;
    void *aux;
    struct hmap live;
};

#define BIFLOW_FOR_EACH(B, TRACKER)                            \
    for (int B##_queue = 0; B##_queue < N_QUEUES; B##_queue++) \
        LIST_FOR_EACH (B, queue_node, &(TRACKER)->queues[B##_queue])

/* Starts without bounds. */
void tracker_init(struct tracker *, const struct tracker_class *, void *aux);
void tracker_destroy(struct tracker *);

/* Makes room for 'max_connections' now, because growing would stall the daemon
 * for long enough to lose packets. */
void tracker_reserve(struct tracker *);

/* Where and when something was seen. */
struct vantage {
    struct place *place;
    uint16_t vlan;
    long long int now;
};

/* If 'is_learned', the packet made the switch add a flow that counts those
 * after it.  The next few may come here too, and are not counted twice. */
void tracker_see(struct tracker *, const struct vantage *,
                 const struct observation *, bool is_learned);

/* The counters of such a flow. */
struct reading {
    struct tuple tuple;
    struct volume volume;
    long long int started;
    long long int last_seen;
    bool is_final;
    bool is_inherited; /* An earlier run may have reported some of it. */
};
void tracker_read(struct tracker *, const struct vantage *,
                  const struct reading *);

/* Gives up on the flows of which there has been no news since 'since'. */
void tracker_forget_flows(struct tracker *, long long int since,
                          long long int now);

/* Ends the live connections of one bridge, or of all if 'bridge_id' is 0. */
void tracker_end_all(struct tracker *, uint32_t bridge_id, long long int now);

/* Does a bounded amount of ageing.  Returns when there will be more to do. */
long long int tracker_run(struct tracker *, long long int now);

#endif /* daemons/netmond/tracker.h */
