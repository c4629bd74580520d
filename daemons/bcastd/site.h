/* A local bridge that asks for the service, and its ports. */
#ifndef BCASTD_SITE_H
#define BCASTD_SITE_H 1

#include "openvswitch/list.h"

#include "daemons/bcastd/bcastd.h"
#include "daemons/bcastd/domain.h"
#include "daemons/bcastd/fabric.h"
#include "ovs-ext/daemon/agent.h"

/* The "carrier-bcast-*" keys of a port, or else of its bridge. */
enum port_key {
    KEY_TRUSTED,
    KEY_EXEMPT,
    KEY_STORM_LIMIT,
    KEY_MAX_ADDRESSES,
    KEY_MAX_FLOODS,
    KEY_LEARN_RATE,
    N_PORT_KEYS
};

struct site_port {
    struct site *site;
    char *name;
    const struct port *port;
    uint16_t id;
    uint32_t keys[N_PORT_KEYS];
    bool is_link; /* To another bridge of the network: no host is here. */

    /* For other modules. */
    struct ovs_list hosts;
    size_t n_hosts;
    size_t n_conflicts;
    size_t n_servers;
    struct memo_share *memo_shares;
};

/* A bridge's 'aux'. */
struct site {
    struct bcastd *bcastd;
    struct bridge *bridge;
    struct vertex *vertex;
    uint32_t keys[N_PORT_KEYS];
    struct shash ports; /* Those that are switched, by name. */

    /* The ID of the port that leads to each bridge in reach. */
    struct route {
        uint32_t location;
        uint16_t port;
    } * routes;
    size_t n_routes;

    struct rule_set pipeline;
    struct rule_set server_rules;
    struct hmap memos;
    struct watchdog *watchdog;
    struct stats *stats;
};

void site_add_columns(struct ovsdb_idl *);

struct site *site_create(struct bcastd *, struct bridge *);

/* Forgets all that was learned on its ports, too. */
void site_destroy(struct site *);

/* Reads the bridge's ports.  site_refresh() must follow. */
void site_configure(struct site *, struct sset *problems);

/* Follows a change in the ports, links or settings. */
void site_refresh(struct site *);

struct site_port *site_find_port(const struct site *, const char *name);

/* The local port of this name on the bridge of this name, if hosts can be on
 * it now. */
struct site_port *site_find_host_port(const struct bcastd *,
                                      const char *bridge, const char *port);

/* The port that leads to a location, or NULL. */
const struct port *site_route(const struct site *, uint32_t location);

/* Sends an untagged frame towards a location, and frees it. */
void site_send(const struct site *, uint32_t location, struct domain,
               struct ofpbuf *frame);

#endif /* daemons/bcastd/site.h */
