#include <config.h>

#include "daemons/sdxd/rib.h"

#include "hash.h"
#include "timeval.h"

#include "daemons/sdxd/communities.h"
#include "daemons/sdxd/export.h"
#include "daemons/sdxd/filter.h"
#include "daemons/sdxd/pipeline.h"
#include "ovs-ext/bgp/update.h"

#define SLICE_MSEC 20
#define COLLECT_MSEC 5000

struct blackhole {
    struct hmap_node node;
    const struct route *route;
    struct prefix prefix;
    struct rule_set rules;
};

/* Paths. */

static struct path *
path_create(const struct rib *rib, struct session *session,
            const struct bgp_routes *routes)
{
    struct path *path = xmalloc(sizeof *path);

    *path = (struct path){.attrs = bgp_attrs_ref(routes->attrs),
                          .session = session,
                          .generation = session->generation,
                          .n_refs = 1,
                          .next_hop = routes->next_hop};
    communities_interpret(path, rib->exchange->config.asn);
    return path;
}

static void
path_unref(struct path *path)
{
    if (!--path->n_refs) {
        bgp_attrs_unref(path->attrs);
        bgp_attrs_unref(path->exported);
        free(path);
    }
}

/* RFC 4271, section 9.1.2.2, but for the MED. */
static bool
path_is_better(const struct path *a, const struct path *b)
{
    const struct session *sa = a->session, *sb = b->session;

    if (a->attrs->path_length != b->attrs->path_length) {
        return a->attrs->path_length < b->attrs->path_length;
    }
    if (a->attrs->origin != b->attrs->origin) {
        return a->attrs->origin < b->attrs->origin;
    }
    return (sa->identifier != sb->identifier
                ? sa->identifier < sb->identifier
                : memcmp(&sa->address.addr, &sb->address.addr,
                         sizeof sa->address.addr)
                      < 0);
}

/* Destinations. */

struct destination *
rib_find(const struct rib *rib, const struct prefix *prefix)
{
    struct destination *dest;

    HMAP_FOR_EACH_WITH_HASH (dest, node, prefix_hash(prefix),
                             &rib->by_prefix) {
        if (prefix_equals(&dest->prefix, prefix)) {
            return dest;
        }
    }
    return NULL;
}

static struct destination *
add_destination(struct rib *rib, const struct prefix *prefix)
{
    struct destination *dest = xmalloc(sizeof *dest);
    size_t index =
        rib->holes.count ? index_set_next(&rib->holes, 0) : rib->n_indexes;

    if (!index_set_remove(&rib->holes, index)
        && rib->n_indexes++ >= rib->allocated_indexes) {
        rib->by_index = x2nrealloc(rib->by_index, &rib->allocated_indexes,
                                   sizeof(struct destination *));
    }
    *dest = (struct destination){.prefix = *prefix, .index = index};
    rib->by_index[index] = dest;
    hmap_insert(&rib->by_prefix, &dest->node, prefix_hash(prefix));
    return dest;
}

static bool
is_advertised(const struct rib *rib, size_t index)
{
    for (size_t i = 0; i < rib->n_listeners; i++) {
        if (index_set_contains(&rib->listeners[i]->advertised, index)) {
            return true;
        }
    }
    return false;
}

/* A destination outlives its routes until every withdrawal has been sent. */
static void
collect_vacant(struct alarm *alarm)
{
    struct rib *rib = CONTAINER_OF(alarm, struct rib, collector);
    long long int deadline = time_msec() + SLICE_MSEC;
    size_t i = index_set_next(&rib->vacant, 0);

    for (; i != INDEX_NONE && time_msec() < deadline;
         i = index_set_next(&rib->vacant, i + 1)) {
        struct destination *dest = rib->by_index[i];

        if (dest->routes) {
            index_set_remove(&rib->vacant, i);
        } else if (!is_advertised(rib, i)) {
            index_set_remove(&rib->vacant, i);
            index_set_add(&rib->holes, i);
            rib->by_index[i] = NULL;
            hmap_remove(&rib->by_prefix, &dest->node);
            free(dest);
        }
    }
    if (rib->vacant.count) {
        alarm_set(alarm,
                  time_msec() + (i == INDEX_NONE ? COLLECT_MSEC : SLICE_MSEC),
                  collect_vacant);
    }
}

/* Routes. */

static bool
drops_traffic(const struct route *route)
{
    return route && route->path->blackhole && route->router;
}

static void
link_route(struct rib *rib, struct destination *dest, struct route *route)
{
    struct session *session = route->path->session;
    struct route **p = &dest->routes;

    while (*p && path_is_better((*p)->path, route->path)) {
        p = &(*p)->next;
    }
    route->next = *p;
    *p = route;

    route->path->n_refs++;
    session->n_routes++;
    session->n_filtered += !route->router;
    if (drops_traffic(route)) {
        struct blackhole *blackhole = xzalloc(sizeof *blackhole);

        blackhole->route = route;
        blackhole->prefix = dest->prefix;
        hmap_insert(&rib->blackholes, &blackhole->node,
                    hash_pointer(route, 0));
        pipeline_state_blackholes(&blackhole->rules, session->member,
                                  &dest->prefix, 1);
        session->n_blackholes++;
        session_note_blackholes(session);
    }
}

static void
remove_blackhole(struct rib *rib, const struct route *route)
{
    struct blackhole *blackhole;

    HMAP_FOR_EACH_WITH_HASH (blackhole, node, hash_pointer(route, 0),
                             &rib->blackholes) {
        if (blackhole->route == route) {
            hmap_remove(&rib->blackholes, &blackhole->node);
            rule_set_clear(&blackhole->rules);
            free(blackhole);
            return;
        }
    }
}

static void
unlink_route(struct rib *rib, struct destination *dest, struct route *route)
{
    struct session *session = route->path->session;
    struct route **p = &dest->routes;

    while (*p != route) {
        p = &(*p)->next;
    }
    *p = route->next;

    session->n_routes--;
    session->n_filtered -= !route->router;
    if (drops_traffic(route)) {
        remove_blackhole(rib, route);
        session->n_blackholes--;
        session_note_blackholes(session);
    }
    path_unref(route->path);
    free(route);
}

size_t
rib_get_blackholes(const struct rib *rib, const struct session *session,
                   struct prefix prefixes[MAX_BLACKHOLES])
{
    const struct blackhole *blackhole;
    size_t n = 0;

    HMAP_FOR_EACH (blackhole, node, &rib->blackholes) {
        if (blackhole->route->path->session == session) {
            prefixes[n++] = blackhole->prefix;
        }
    }
    return n;
}

/* Either route may be NULL.  'update' is copied. */
static void
replace_route(struct rib *rib, struct destination *dest, struct route *old,
              const struct route *update)
{
    struct route *new = update ? xmemdup(update, sizeof *update) : NULL;

    if (new) {
        link_route(rib, dest, new);
    }
    export_note_change(rib, dest, old, new);
    if (old) {
        unlink_route(rib, dest, old);
    }
    if (!dest->routes) {
        index_set_add(&rib->vacant, dest->index);
        if (!alarm_is_set(&rib->collector)) {
            alarm_set(&rib->collector, time_msec() + COLLECT_MSEC,
                      collect_vacant);
        }
    }
}

/* 'route' is what filter_check_path() made. */
static struct route
judge(struct route route, const struct prefix *prefix, const struct route *old)
{
    if (!route.verdict) {
        route.verdict = filter_check_prefix(prefix, route.path);
    }
    if (!route.verdict && route.path->blackhole && !drops_traffic(old)
        && route.path->session->n_blackholes >= MAX_BLACKHOLES) {
        route.verdict = VERDICT_BLACKHOLE_LIMIT;
    }
    route.router = route.verdict ? 0 : route.router;
    return route;
}

static struct route *
find_route(const struct destination *dest, const struct session *session)
{
    struct route *route = dest ? dest->routes : NULL;

    while (route && route->path->session != session) {
        route = route->next;
    }
    return route;
}

bool
rib_update(struct rib *rib, struct session *session, struct bgp_routes *routes,
           size_t limit)
{
    struct path *path =
        routes->attrs ? path_create(rib, session, routes) : NULL;
    struct route pattern = path ? filter_check_path(path) : (struct route){0};
    struct prefix prefix = {.family = AF_UNSPEC};
    bool fits = true;

    while (fits && bgp_routes_pull(routes, &prefix)) {
        struct destination *dest = rib_find(rib, &prefix);
        struct route *old = find_route(dest, session);

        if (path && !old && session->n_routes >= limit) {
            fits = false;
        } else if (path) {
            struct route route = judge(pattern, &prefix, old);

            replace_route(rib, dest ? dest : add_destination(rib, &prefix),
                          old, &route);
        } else if (old) {
            replace_route(rib, dest, old, NULL);
        }
    }
    if (path) {
        path_unref(path);
    }
    return fits;
}

/* Walking. */

static void
review_routes(struct rib *rib, struct destination *dest, bool refilter)
{
    struct route *next;

    for (struct route *old = dest->routes; old; old = next) {
        struct path *path = old->path;

        next = old->next;
        if (path->generation < path->session->oldest_valid) {
            replace_route(rib, dest, old, NULL);
        } else if (refilter) {
            struct route new =
                judge(filter_check_path(path), &dest->prefix, old);

            if (new.verdict != old->verdict || new.router != old->router) {
                replace_route(rib, dest, old, &new);
            }
        }
    }
}

static void
take_step(struct rib *rib)
{
    struct destination *dest = rib->by_index[rib->walk_at];

    if (dest) {
        review_routes(rib, dest, rib->n_to_refilter > 0);
    }

    /* Destinations that came since the walk began do not count. */
    rib->walk_at = (rib->walk_at + 1) % rib->walk_size;
    rib->n_to_refilter -= rib->n_to_refilter > 0;
    rib->n_to_purge--;
}

void
rib_purge(struct rib *rib)
{
    if (rib->n_to_refilter) {
        rib->n_to_refilter += rib->n_indexes - rib->walk_size;
    }
    rib->n_to_purge = rib->walk_size = rib->n_indexes;
}

void
rib_refilter(struct rib *rib)
{
    rib_purge(rib);
    rib->n_to_refilter = rib->n_to_purge;
}

void
rib_run(struct rib *rib)
{
    long long int deadline = time_msec() + SLICE_MSEC;

    while (rib->n_to_purge
           && (rib->n_to_purge % 64 || time_msec() < deadline)) {
        take_step(rib);
    }
}

void
rib_finish_walk(struct rib *rib)
{
    while (rib->n_to_purge) {
        take_step(rib);
    }
}

void
rib_init(struct rib *rib, struct exchange *exchange)
{
    *rib = (struct rib){.exchange = exchange};
    hmap_init(&rib->by_prefix);
    hmap_init(&rib->blackholes);
}

void
rib_destroy(struct rib *rib)
{
    for (size_t i = 0; i < rib->n_indexes; i++) {
        struct destination *dest = rib->by_index[i];

        while (dest && dest->routes) {
            unlink_route(rib, dest, dest->routes);
        }
        free(dest);
    }
    alarm_cancel(&rib->collector);
    index_set_clear(&rib->holes);
    index_set_clear(&rib->vacant);
    hmap_destroy(&rib->by_prefix);
    hmap_destroy(&rib->blackholes);
    free(rib->by_index);
    free(rib->listeners);
    rib_init(rib, rib->exchange);
}
