/* The monitor's stage, which passes every packet on unchanged.
 *
 * The switch copies to the daemon the TCP segments that open and close a
 * connection.  These need no flow of their own, so a SYN flood costs the
 * datapath's cache nothing.  Any other TCP or UDP packet is counted by a flow
 * for its direction, which the first such packet has the switch learn, and is
 * copied only then. */
#ifndef NETMOND_PIPELINE_H
#define NETMOND_PIPELINE_H 1

#include <stdbool.h>

#include "ovs-ext/openflow/pipeline.h"

struct flow;
struct ofpbuf;
struct port;
struct prefix;
struct rule_set;
struct tuple;

enum punt_reason {
    PUNT_SYN,      /* Apart, so that a flood of them hides no answer. */
    PUNT_CONTROL,  /* Other TCP segments with news, and ICMP errors. */
    PUNT_NEIGHBOR, /* ARP and neighbour discovery. */

    /* The packet that made a flow, and those that follow it until the switch
     * has revalidated its cache.  Connections are spread over this reason and
     * the next ones, so that one that starts fast uses up a small meter. */
    PUNT_LEARNED = 16,
};
#define N_LEARNED_REASONS 16

/* What the switch counts, to show what the daemon has missed. */
enum tally {
    TALLY_SYN,       /* Every SYN, whether it was copied or not. */
    TALLY_CONTROL,   /* Every packet for PUNT_CONTROL. */
    TALLY_UNWATCHED, /* TCP and UDP packets that passed uncounted. */
    N_TALLIES
};

/* Learned flows have one of this many cookies, to be read a part at a time. */
#define N_SLICES 64

void pipeline_add_base(struct rule_set *);

/* Lets the port send 'rate' packets a second for each kind of reason. */
void pipeline_add_port(struct rule_set *, const struct port *, uint32_t rate,
                       bool logs_devices);

/* Keeps the switch from learning more flows. */
void pipeline_add_full(struct rule_set *);

/* Leave alone what comes in by a port, or goes to or from an address. */
void pipeline_add_port_bypass(struct rule_set *, uint16_t port_id);
void pipeline_add_address_bypass(struct rule_set *, const struct prefix *);

/* The stage works for this long after each such message, so that it costs
 * nothing while the daemon is away. */
#define GATE_SECONDS 10
struct ofpbuf *pipeline_encode_open_gate(void);
bool pipeline_is_gate(uint8_t table);

/* Closes the gate and deletes the learned flows. */
struct ofpbuf *pipeline_encode_shut_down(void);

/* Requests for flows' counters.  A 'slice' of -1 stands for all. */
struct ofpbuf *pipeline_encode_read_slice(int slice);
struct ofpbuf *pipeline_encode_read_tallies(void);

/* Returns N_TALLIES for a flow that is none. */
enum tally pipeline_get_tally(const struct flow *match);

/* A learned flow goes when it has been idle for this long.  The datapath's
 * entry must have gone by then, after 10 s, or it would be kept for learning
 * the flow again and count for none until the next revalidation. */
#define IDLE_SECONDS 12

/* Takes a learned flow's match apart.  Returns false if it is none. */
bool pipeline_parse_learned(uint8_t table, const struct flow *match,
                            struct tuple *, uint16_t *port_id, uint16_t *vlan);

#endif /* daemons/netmond/pipeline.h */
