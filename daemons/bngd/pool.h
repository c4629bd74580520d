/* The pools, the plans that draw on them, and which addresses and prefixes are
 * spoken for.
 *
 * Whoever has a use for an address holds it: a session, an offer, a subscriber
 * whose fixed address it is, the gateway itself.  Holds are counted and belong
 * to no pool, so they outlast any change to the pools, and not even pools that
 * overlap can give an address out twice. */
#ifndef BNGD_POOL_H
#define BNGD_POOL_H 1

#include "hmapx.h"
#include "openvswitch/shash.h"

#include "daemons/bngd/numbers.h"
#include "ovs-ext/intent/pool-config.h"

struct ovsdb_idl;
struct pools;

struct pool {
    char *name;

    /* A pool whose row goes bad keeps its last good configuration.  One that
     * has never had any gives out nothing. */
    bool usable;
    struct pool_config config;
    struct numbers leases[N_LEASE_KINDS];
    struct hmapx odd_holds; /* Private. */
};

struct plan {
    char *pool;
    int64_t down, up; /* In bits per second; 0 for no limit. */
};

struct pools *pools_create(void);
void pools_destroy(struct pools *);

/* Reads the Pool and Plan tables if they have changed, and returns whether
 * they had.  Pointers to pools and plans are good until then. */
bool pools_update(struct pools *, const struct ovsdb_idl *);

/* Adds a pool without a database, or replaces its configuration. */
struct pool *pools_configure(struct pools *, const char *name,
                             const struct pool_config *);

/* Maps from names to 'struct pool'. */
const struct shash *pools_get_all(const struct pools *);

/* These accept a null 'name'. */
struct pool *pools_find(const struct pools *, const char *name);
const struct plan *pools_find_plan(const struct pools *, const char *name);
struct pool *pools_find_by_address(const struct pools *,
                                   const struct prefix *);

/* These ignore an unset prefix. */
void pools_hold(struct pools *, const struct prefix *);
void pools_release(struct pools *, const struct prefix *);

/* Stores a lease that nobody holds in '*lease', 'wanted' if that is one.  The
 * caller must hold it.  Returns false if the pool has none of that kind left.
 */
bool pool_pick(struct pool *, enum lease_kind, const struct prefix *wanted,
               struct prefix *lease);

/* Whether the lease is one that the pool's clients can use. */
bool pool_contains(const struct pool *, enum lease_kind,
                   const struct prefix *);

/* The gateway's own IPv6 address in the pool; unset if it has no "prefix6". */
struct prefix pool_gateway6(const struct pool *);
bool pool_has_ipv6(const struct pool *);
bool pools_have_ipv6(const struct pools *);

#endif /* daemons/bngd/pool.h */
