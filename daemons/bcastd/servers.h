/* DHCP and DHCPv6 servers, and their clients.
 *
 * In a VLAN that some trusted port of the network carries, clients' broadcasts
 * go to the trusted ports, and no other port may answer or advertise a router.
 * Elsewhere they go to the ports on which servers have answered, or everywhere
 * if all of those have gone quiet.  A port has at most 1024 servers, one for
 * each protocol and VLAN. */
#ifndef BCASTD_SERVERS_H
#define BCASTD_SERVERS_H 1

#include "daemons/bcastd/protocol.h"

struct servers *servers_create(struct bcastd *);
void servers_destroy(struct servers *);

/* Follows other nodes' changes and, if 'sites_changed', this one's. */
void servers_run(struct servers *, bool sites_changed);

void servers_forget_port(struct site_port *);

/* The rest is for protocol modules, which give their name as 'protocol'. */

/* Adds the flows for packets that match 'request' and 'reply'.  A reply goes
 * on to T_PROTOCOL_2, which reports it at priority 2. */
void servers_add_flows(struct rule_set *, const char *request,
                       const char *reply);

/* If the request 'seeks_server', every server that gets it should answer. */
void servers_note_request(const struct arrival *, const char *protocol,
                          struct eth_addr client, bool seeks_server);

/* Also directs the reply to the client, if it knows where that is. */
void servers_note_reply(struct arrival *, const char *protocol,
                        const struct prefix *server, struct eth_addr client);

/* A reply gives 'address' to 'client', which counts if that has asked. */
void servers_note_lease(const struct arrival *, struct eth_addr client,
                        const struct prefix *address);

/* Makes an event of a blocked packet, once a minute for each sender. */
void servers_report_rogue(const struct arrival *, const struct prefix *sender,
                          const char *what);

#endif /* daemons/bcastd/servers.h */
