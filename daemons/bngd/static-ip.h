/* Subscribers who use their address without DHCP.  Such a session begins with
 * the first ARP message from that address, and does not expire. */
#ifndef BNGD_STATIC_IP_H
#define BNGD_STATIC_IP_H 1

#include <stdbool.h>

struct bngd;
struct packet_in;
struct prefix;
struct rule_set;
struct subscriber;

/* Adds the flow that brings us the subscriber's ARP. */
void static_ip_add_rules(const struct subscriber *, struct rule_set *);

/* Returns NULL, or what is wrong with the packet. */
const char *static_ip_receive(struct bngd *, const struct packet_in *);

/* If this is such a subscriber's address, asks its line for it and returns
 * true. That finds a server that never speaks first. */
bool static_ip_probe(struct bngd *, const struct prefix *address);

#endif /* daemons/bngd/static-ip.h */
