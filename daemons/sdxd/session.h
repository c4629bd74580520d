/* One address of a member's router, and its session with the route server. */
#ifndef SDXD_SESSION_H
#define SDXD_SESSION_H 1

#include "daemons/sdxd/index-set.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/row-store.h"
#include "ovs-ext/intent/exchange-config.h"
#include "ovs-ext/openflow/reconciler.h"

struct bgp_peer_class;
struct bgp_peer_config;
struct router;

struct session {
    /* For export.c. */
    struct member *member;
    struct index_set news;       /* Destinations to send. */
    struct index_set advertised; /* Those that the peer has from us. */
    struct index_set degraded;   /* Those that lack a virtual next hop. */
    size_t next_news;
    bool listening;
    bool owes_everything; /* Not yet in 'news'. */
    bool owes_end_of_rib;

    struct hmap_node node;
    struct router *router;
    struct rib *rib;
    enum family family;
    struct prefix address; /* Unset if the router has none of this family. */

    struct bgp_peer *peer; /* NULL if it may not talk to the route server. */
    char *secret;
    bool connect;

    bool up;
    long long int since; /* When it last came up or went down, or 0. */
    uint32_t identifier;
    bool sends_end_of_rib;
    size_t exceeded_limit; /* The limit that it is kept down for, or 0. */

    /* Each time that the session goes down, a generation of routes ends. */
    uint32_t generation;
    uint32_t oldest_valid;
    struct alarm stale_timer;
    size_t n_routes, n_filtered, n_blackholes;

    /* For restarting. */
    struct stored_row row;
    bool awaited;
    struct alarm quiet_timer;
    struct rule_set old_blackholes; /* While it is awaited. */
};

extern const struct bgp_peer_class session_peer_class;
extern const struct row_store_class session_store_class;

void session_init(struct session *, struct router *, enum family);

/* Ends the BGP session and has its routes purged.  The session must stay until
 * they are gone. */
void session_close(struct session *);

void session_set_address(struct session *, const struct prefix *);

/* Opens the session to BGP, or reopens it if the settings differ.  Returns 0
 * or an errno value. */
int session_open(struct session *, const char *secret, bool connect);

/* Has its blackhole routes stored again. */
void session_note_blackholes(struct session *);

/* Applies a change in the member's max-prefix. */
void session_check_limit(struct session *);

/* Drops the connection and the routes, and lets the peer connect again. */
void session_reset(struct session *);

/* Whether it is keeping routes for a router that is restarting. */
static inline bool
session_has_stale_routes(const struct session *session)
{
    return session->oldest_valid != session->generation;
}

#endif /* daemons/sdxd/session.h */
