/* Makes a bridge's flows, groups and meters what a daemon says they should be.
 *
 * Each of the daemon's objects states its rules in a rule set.  To change
 * them, clear the set and state them again: the reconciler looks only at what
 * was restated, and sends only what differs, flows and groups in one atomic
 * bundle. After connecting, and after any error, it first reads the switch
 * back.  It never touches what lies outside the service's cookie and ID
 * ranges.
 *
 * If several sets state rules with one key, the set that did so first wins. */
#ifndef OVS_EXT_RECONCILER_H
#define OVS_EXT_RECONCILER_H 1

#include <stdbool.h>
#include <stdint.h>

#include "openvswitch/compiler.h"
#include "openvswitch/ofp-msgs.h"

#include "ovs-ext/daemon/service.h"

struct commit_queue;
struct connection;
struct ofputil_flow_removed;
struct ofputil_meter_stats;
struct reconciler;

/* A zeroed set may be cleared, and must be initialized before anything else.
 */
struct rule_set {
    struct reconciler *reconciler;
    struct claim *claims;
    uint8_t refusals;
};

/* Empties the set, which is all there is to destroying it.  The "restate" form
 * also ties it to 'reconciler' for the rules that follow. */
void rule_set_clear(struct rule_set *);
void rule_set_restate(struct rule_set *, struct reconciler *);

/* The text is as for ovs-ofctl, "MATCH actions=ACTIONS", and may give the low
 * 39 bits of the cookie.  Format numbers and addresses into it, never text
 * from users or the network.  A service with very many flows should vary the
 * lowest bits, by which they are read back a part at a time. */
void rule_set_add_flow(struct rule_set *, uint8_t table, uint16_t priority,
                       const char *format, ...) OVS_PRINTF_FORMAT(4, 5);

/* The text is as for ovs-ofctl, "type=TYPE,bucket=...".  IDs of groups and
 * meters come from SERVICE_ID(). */
void rule_set_add_group(struct rule_set *, uint32_t id, const char *format,
                        ...) OVS_PRINTF_FORMAT(3, 4);

enum meter_unit {
    METER_KBITS,
    METER_PACKETS,
};
void rule_set_add_meter(struct rule_set *, uint32_t id, enum meter_unit,
                        uint32_t per_second, uint32_t burst);

/* Whether the switch keeps refusing a rule in the set.  So that it holds up no
 * one else, such a set is passed over until it is restated. */
bool rule_set_is_refused(const struct rule_set *);

/* Modifying or deleting a meter zeroes its counters.  This receives their last
 * values, with 'reset' true, and in order with reconciler_read_meter()'s
 * results.  A meter that is new, or that the switch lost, has a reset too,
 * with null 'stats'. */
typedef void meter_func(void *aux, uint32_t id,
                        const struct ofputil_meter_stats *stats, bool reset);

/* Asks for a meter's counters.  Returns false if the switch is away. */
bool reconciler_read_meter(struct reconciler *, uint32_t id);

/* Done with a batch when the switch has confirmed it and every message that
 * was sent before it. */
struct commit_queue *reconciler_commits(struct reconciler *);

/* The rest is for bridge.c. */
struct reconciler *reconciler_create(const char *bridge, enum service,
                                     struct connection *, meter_func *,
                                     void *aux);
void reconciler_destroy(struct reconciler *);
void reconciler_flush(struct reconciler *);

/* Starts over by reading the switch back, as soon as that is possible. */
void reconciler_resync(struct reconciler *);

/* While 'retiring', learned flows are deleted too.  A bridge that has no flow
 * of ours is then left alone, since it may never have been ours. */
void reconciler_set_retiring(struct reconciler *, bool retiring);

void reconciler_connection_changed(struct reconciler *);
void reconciler_receive(struct reconciler *, enum ofptype,
                        const struct ofp_header *);
void reconciler_flow_removed(struct reconciler *,
                             const struct ofputil_flow_removed *);

#endif /* ovs-ext/openflow/reconciler.h */
