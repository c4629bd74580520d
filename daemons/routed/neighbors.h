/* The hosts and routers behind edge ports.
 *
 * One is learned when it asks for the gateway, or is looked for when a packet
 * needs it, which waits meanwhile.  A quiet one is probed before it is
 * forgotten. */
#ifndef ROUTED_NEIGHBORS_H
#define ROUTED_NEIGHBORS_H 1

#include "ovs-ext/text/jansson.h"
#include "ovs-ext/text/prefix.h"

struct agent;
struct bridge;
struct packet_in;
struct topology;

struct neighbors *neighbors_create(struct agent *, const struct topology *);
void neighbors_destroy(struct neighbors *);

/* For after ports have changed, and for before a bridge goes. */
void neighbors_update(struct neighbors *);
void neighbors_remove_bridge(struct neighbors *, const struct bridge *);

/* For PUNT_NEIGHBOR and PUNT_RESOLVE.  Each returns NULL, or what is wrong
 * with the packet. */
const char *neighbors_receive(struct neighbors *, const struct packet_in *);
const char *neighbors_resolve(struct neighbors *, const struct packet_in *);

json_t *neighbors_list(const struct neighbors *);

/* The address as a value for REG_NEXT_HOP. */
struct next_hop_text {
    char s[sizeof "0x" + 32];
};
struct next_hop_text next_hop_text(const struct prefix *);

#endif /* daemons/routed/neighbors.h */
