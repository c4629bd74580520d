/* An exchange as ovs-sdxd runs it: the objects that its modules share. */
#ifndef SDXD_EXCHANGE_H
#define SDXD_EXCHANGE_H 1

#include "bitmap.h"
#include "openvswitch/list.h"
#include "openvswitch/shash.h"

#include "daemons/sdxd/encoder.h"
#include "daemons/sdxd/prefix-set.h"
#include "daemons/sdxd/rib.h"
#include "daemons/sdxd/session.h"
#include "ovs-ext/openflow/reconciler.h"

struct carrier_exchange;
struct sset;

#define N_ROUTER_NUMBERS (MAX_ROUTER_NUMBER + 1)

struct sdxd {
    struct agent *agent;
    struct row_store *peerings, *supersets, *blocks;
    struct ovs_list exchanges;
    bool must_retry; /* Configuring failed for a cause that may pass. */
    bool exiting;    /* Leave switch, database and peers as they are. */
};

struct exchange {
    struct ovs_list node;
    struct sdxd *sdxd;
    struct bridge *bridge;
    char *name;
    struct exchange_config config;
    struct prefix_set bogon_exempt;

    struct shash members;
    struct router *routers[N_ROUTER_NUMBERS];
    struct hmap sessions; /* By address. */

    struct rib ribs[N_FAMILIES];
    struct bgp_speaker *speakers[N_FAMILIES];

    /* After a restart, nothing is announced until the sessions of before have
     * sent their routes again. */
    size_t n_awaited;
    struct alarm restart_timer;

    struct rule_set rules;
    struct interface *interface;
    struct neighbors *neighbors;
    struct rpki *rpki; /* NULL if there is no cache. */
};

struct policy {
    uint64_t cookie;
    uint16_t number;
    bool inbound;
    bool drop;
    bool applies_to[N_FAMILIES];
    const char *note; /* Why it does less than it says, or NULL. */
    char *match;      /* For flows; NULL if the policy is not in force. */
    char *given_match;

    uint32_t targets[MAX_POLICY_TARGETS]; /* Outbound: AS numbers. */
    size_t n_targets;
    uint16_t router; /* Inbound: 0 for none. */
};

struct member {
    uint32_t asn;
    bool diverts[N_FAMILIES]; /* An outbound policy has a target. */
    bool drops[N_FAMILIES];   /* An outbound policy drops. */

    /* By number, the routers whose routes it may get. */
    unsigned long hears[BITMAP_N_LONGS(N_ROUTER_NUMBERS)];

    /* The routers that its outbound policies lead to.  A router's place in the
     * list is its bit in the pipeline. */
    unsigned long is_named[BITMAP_N_LONGS(N_ROUTER_NUMBERS)];
    struct router_list named;

    struct policy *policies; /* By number. */
    size_t n_policies;
    struct hops *hops[N_FAMILIES]; /* NULL until needed. */

    struct exchange *exchange;
    const struct carrier_member *row;
    char *name;
    struct ovs_list routers;
    size_t n_routers;
    bool uses_route_server; /* With some router. */
    struct prefix_set prefixes;
    size_t max_prefix[N_FAMILIES];

    struct rule_set rules, policy_rules;
    bool rules_are_stale;
};

struct router {
    struct ovs_list node;
    struct member *member;
    uint16_t number;
    struct eth_addr mac;

    char *port_name;
    uint16_t port_id; /* 0 if the bridge lacks the port. */
    uint16_t vlan;
    bool link_up;

    struct session sessions[N_FAMILIES];
};

#define EXCHANGE_FOR_EACH(X, SDXD) LIST_FOR_EACH (X, node, &(SDXD)->exchanges)

struct exchange *exchange_create(struct sdxd *, struct bridge *,
                                 const char *name);
void exchange_destroy(struct exchange *);

/* Brings the exchange in line with the database and the bridge's ports.  Only
 * what has changed is restated, unless 'recompute'. */
void exchange_configure(struct exchange *, const struct carrier_exchange *,
                        const struct exchange_config *, bool recompute,
                        struct sset *problems);

/* Has every route judged again. */
void exchange_refilter(struct exchange *);

void exchange_run(struct exchange *);
void exchange_wait(struct exchange *);
bool exchange_is_busy(const struct exchange *);

/* Whether a column of the row changed in this turn of the main loop. */
bool row_has_changed(const struct ovsdb_idl_row *);

struct member *sdxd_find_member(const struct sdxd *, const char *name);

/* By a router's address. */
struct session *exchange_find_session(const struct exchange *,
                                      const struct prefix *);

#endif /* daemons/sdxd/exchange.h */
