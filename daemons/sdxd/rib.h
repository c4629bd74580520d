/* Every route that members have sent, of one address family.
 *
 * There is one table for all members.  What a member should hear is worked out
 * from it when needed (see choice.h), and never stored. */
#ifndef SDXD_RIB_H
#define SDXD_RIB_H 1

#include "openvswitch/hmap.h"

#include "daemons/sdxd/index-set.h"
#include "ovs-ext/bgp/attributes.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/intent/exchange-config.h"

struct bgp_routes;
struct session;

#define MAX_BLACKHOLES 256 /* For each session. */

/* What the routes of one UPDATE have in common. */
struct path {
    struct bgp_attrs *attrs;    /* As received. */
    struct bgp_attrs *exported; /* As passed on. */
    struct session *session;
    uint32_t generation; /* The session's, when the routes came. */
    uint32_t n_refs;
    struct prefix next_hop;
    bool steered;   /* Communities say who may get it. */
    bool blackhole; /* RFC 7999. */
};

struct route {
    struct route *next;
    struct path *path;
    uint16_t router; /* The number of its next hop; 0 if it is filtered. */
    uint8_t verdict; /* An 'enum verdict'. */
};

struct destination {
    struct hmap_node node;
    struct route *routes; /* The best first, leaving MEDs aside. */
    struct prefix prefix;
    uint32_t index;
};

struct rib {
    struct exchange *exchange;
    struct hmap by_prefix;
    struct destination **by_index; /* With holes. */
    size_t n_indexes, allocated_indexes;
    struct index_set holes;
    struct index_set vacant; /* May have lost their last route. */
    struct alarm collector;
    struct hmap blackholes;

    /* The sessions that we send routes to. */
    struct session **listeners;
    size_t n_listeners, allocated_listeners;

    /* A walk over the table, a slice at a time. */
    size_t walk_at, walk_size;
    size_t n_to_purge, n_to_refilter;
};

void rib_init(struct rib *, struct exchange *);
void rib_destroy(struct rib *);

/* Applies a part of an UPDATE.  Returns false, having stopped, if the session
 * would have more than 'limit' routes. */
bool rib_update(struct rib *, struct session *, struct bgp_routes *,
                size_t limit);

struct destination *rib_find(const struct rib *, const struct prefix *);

/* Stores the prefixes that the session has blackholed, and returns how many.
 */
size_t rib_get_blackholes(const struct rib *, const struct session *,
                          struct prefix[MAX_BLACKHOLES]);

/* These start a walk that rib_run() carries on: to remove routes older than
 * their session's 'oldest_valid', or also to judge the rest again. */
void rib_purge(struct rib *);
void rib_refilter(struct rib *);
void rib_run(struct rib *);
void rib_finish_walk(struct rib *);

static inline bool
rib_is_busy(const struct rib *rib)
{
    return rib->n_to_purge > 0;
}

#endif /* daemons/sdxd/rib.h */
