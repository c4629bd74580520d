/* Steers PPPoE to external concentrators, one behind each "pppoe" port.
 *
 * The switch does it all, leaving the frames and their tags as they are.  A
 * hash of the client's MAC address picks the concentrator that hears its PADI,
 * and learned addresses do the rest, so a session stays where it is whatever
 * happens to other concentrators.  The daemon only finds out which ones
 * answer. */
#ifndef BNGD_PPPOE_H
#define BNGD_PPPOE_H 1

struct bngd;
struct bridge;
struct identity;
struct packet_in;
struct pppoe;
struct rule_set;

#define PROBE_KEY "carrier-bng-probe-vlans"

struct pppoe *pppoe_create(struct bngd *);
void pppoe_destroy(struct pppoe *);

/* For after bridges, ports or settings have changed, and before a bridge goes.
 */
void pppoe_update(struct pppoe *);
void pppoe_clear_rules(struct pppoe *);

/* Adds the flow that lets a subscriber use PPPoE. */
void pppoe_add_line_rules(const struct identity *, const struct bridge *,
                          struct rule_set *);

/* Returns NULL, or what is wrong with the packet. */
const char *pppoe_receive(struct pppoe *, const struct packet_in *);

#endif /* daemons/bngd/pppoe.h */
