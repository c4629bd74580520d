/* What one packet tells the monitor.  Only headers are read, so a capture that
 * kept no more than those will do. */
#ifndef NETMOND_OBSERVATION_H
#define NETMOND_OBSERVATION_H 1

#include "ovs-ext/packet/ethernet.h"
#include "ovs-ext/text/prefix.h"

/* Index 0 is the sender and 1 the receiver. */
struct tuple {
    struct prefix address[2];
    uint16_t port[2];
    uint8_t proto;
};

struct observation {
    enum {
        OBSERVED_NOTHING,     /* Of any connection. */
        OBSERVED_TRANSPORT,   /* A TCP segment or a UDP datagram. */
        OBSERVED_UNREACHABLE, /* An ICMP error about the packet in 'tuple'. */
    } kind;
    struct tuple tuple;
    uint8_t tcp_flags;
    uint32_t tcp_seq;
    uint32_t size;     /* Of the frame on the wire. */
    uint8_t link_size; /* Of the headers before IP. */

    /* Set if the packet shows that 'mac' uses this address. */
    struct prefix claim;
    struct eth_addr mac;
};

/* The frame had 'size' bytes, of which the last 'missing' were not captured.
 * Returns NULL, or a static string that says what is wrong with it. */
const char *observation_decode(const struct eth_frame *, size_t size,
                               size_t missing, struct observation *);

#endif /* daemons/netmond/observation.h */
