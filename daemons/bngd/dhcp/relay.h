/* DHCP with external servers: relayed by the uplinks for a routed pool,
 * switched to the WAN ports for a bridged one.  A server's ACK or Reply makes
 * the lease, and reaches the client once the session is in place. */
#ifndef BNGD_RELAY_H
#define BNGD_RELAY_H 1

#include "daemons/bngd/dhcp/dhcp.h"

struct relay;
struct session;

struct relay *relay_create(struct bngd *);
void relay_destroy(struct relay *);

void relay_forward4(struct relay *, struct session *, const struct packet_in *,
                    const struct dhcp4_msg *, const struct return_path *);
void relay_forward6(struct relay *, struct session *, const struct packet_in *,
                    const struct dhcp6_msg *, const struct return_path *);

/* Lets every subscriber start afresh towards the limit in turnover.h. */
void relay_forget_identities(struct relay *);

/* For a packet from a server.  Returns NULL, or what is wrong with it. */
const char *relay_receive(struct relay *, const struct packet_in *);

#endif /* daemons/bngd/dhcp/relay.h */
