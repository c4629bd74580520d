/* What a bridge says in its own name: echo replies and ICMP errors. */
#ifndef ROUTED_GATEWAY_H
#define ROUTED_GATEWAY_H 1

#include "ovs-ext/packet/icmp.h"

struct packet_in;
struct topology;

/* Handles a packet that was punted for PUNT_LOCAL or for an error.  Returns
 * NULL, or what is wrong with it. */
const char *gateway_receive(const struct topology *, const struct packet_in *);

/* Reports the packet to its sender. */
const char *gateway_send_error(const struct topology *,
                               const struct packet_in *, enum icmp_error);

#endif /* daemons/routed/gateway.h */
