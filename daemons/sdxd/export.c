#include <config.h>

#include "daemons/sdxd/export.h"

#include "daemons/sdxd/hops.h"
#include "ovs-ext/bgp/speaker.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/problems.h"

COUNTER_DEFINE(sdx_announcements, "Prefixes announced to members");
COUNTER_DEFINE(sdx_withdrawals, "Prefixes withdrawn from members");
COUNTER_DEFINE(sdx_oversized, "Of those, for attributes too large to send");

/* What has changed for whom. */

static inline void
add_news(struct session *session, size_t index)
{
    index_set_add(&session->news, index);
    if (session->news.count == 1) {
        bgp_peer_wake(session->peer);
    }
}

static bool
look_alike(const struct route *a, const struct route *b)
{
    return (a == b
            || (a && b && a->router == b->router
                && a->path->exported == b->path->exported
                && prefix_equals(&a->path->next_hop, &b->path->next_hop)));
}

static bool
same_diversions(const struct member *member, const struct diversions *a,
                const struct diversions *b)
{
    bool same = a->n == b->n;

    for (size_t i = 0; same && i < a->n; i++) {
        same = (member->exchange->config.as_set
                    ? look_alike(a->routes[i], b->routes[i])
                    : a->routes[i]->router == b->routes[i]->router);
    }
    return same;
}

static bool
diversions_differ(const struct member *member, const struct destination *dest,
                  const struct route *old, const struct route *new)
{
    struct diversions before, after;

    choice_diversions(member, dest, new, &before);
    choice_diversions(member, dest, old, &after);
    return !same_diversions(member, &before, &after);
}

static bool
is_named(const struct member *member, const struct route *route)
{
    return route && bitmap_is_set(member->is_named, route->router);
}

void
export_note_change(struct rib *rib, const struct destination *dest,
                   const struct route *old, const struct route *new)
{
    if (!(old && old->router) && !(new &&new->router)) {
        return;
    }
    for (size_t i = 0; i < rib->n_listeners; i++) {
        struct session *session = rib->listeners[i];
        const struct member *member = session->member;

        if (!index_set_contains(&session->news, dest->index)
            && (!look_alike(choice_best(member, dest, new),
                            choice_best(member, dest, old))
                || ((is_named(member, old) || is_named(member, new))
                    && diversions_differ(member, dest, old, new)))) {
            add_news(session, dest->index);
        }
    }
}

/* One read can bring thousands of requests, so none walks the table. */
void
export_refresh(struct session *session)
{
    if (session->listening) {
        session->owes_everything = true;
        bgp_peer_wake(session->peer);
    }
}

static bool
fares_alike(const struct member *a, const struct member *b,
            const struct destination *dest, bool hops_changed)
{
    const struct route *best = choice_best(a, dest, NULL);
    struct diversions diversions_a, diversions_b;
    struct behavior behavior;

    if (!look_alike(best, choice_best(b, dest, NULL))) {
        return false;
    }
    if (!best) {
        return true;
    }

    bool virtual = choice_behavior(a, dest, best, &diversions_a, &behavior);
    return (virtual == choice_behavior(b, dest, best, &diversions_b, &behavior)
            && !(virtual && hops_changed)
            && same_diversions(a, &diversions_a, &diversions_b));
}

void
export_reconsider(struct session *session, const struct member *old,
                  bool hops_changed)
{
    const struct rib *rib = session->rib;

    for (size_t i = 0; session->listening && i < rib->n_indexes; i++) {
        const struct destination *dest = rib->by_index[i];

        if (dest && !fares_alike(session->member, old, dest, hops_changed)) {
            add_news(session, i);
        }
    }
}

void
export_retry(struct session *session)
{
    for (size_t i = index_set_next(&session->degraded, 0); i != INDEX_NONE;
         i = index_set_next(&session->degraded, i + 1)) {
        add_news(session, i);
    }
}

/* Sending. */

static void
report_shortage(const struct session *session)
{
    char *topic = xasprintf("shortage %s %s", session->member->name,
                            prefix_text(&session->address).s);

    if (session->degraded.count) {
        char *cause = hops_explain_shortage(session->member, session->family);

        problem_set(topic,
                    "member %s: some prefixes follow the best path at router "
                    "%s, whatever its policies say: %s",
                    session->member->name, prefix_text(&session->address).s,
                    cause);
        free(cause);
    } else {
        problem_clear(topic);
    }
    free(topic);
}

static void
add_unique(uint32_t asns[UINT8_MAX], size_t *n, uint32_t asn)
{
    size_t i = 0;

    while (i < *n && asns[i] < asn) {
        i++;
    }
    if (*n < UINT8_MAX && (i == *n || asns[i] != asn)) {
        memmove(&asns[i + 1], &asns[i], ((*n)++ - i) * sizeof *asns);
        asns[i] = asn;
    }
}

struct bgp_attrs *
export_attrs(const struct member *member, const struct route *best,
             const struct diversions *diversions)
{
    struct bgp_attrs *attrs = bgp_attrs_ref(best->path->exported);
    uint32_t asns[UINT8_MAX];
    size_t n = 0;

    for (size_t i = 0; member->exchange->config.as_set && i < diversions->n;
         i++) {
        struct bgp_path_reader reader =
            bgp_path_begin(diversions->routes[i]->path->attrs);

        for (uint32_t asn; bgp_path_next(&reader, &asn);) {
            if (!bgp_path_contains(attrs, asn)) {
                add_unique(asns, &n, asn);
            }
        }
    }
    if (n) {
        struct ofpbuf path;

        ofpbuf_init(&path, 256);
        put_cursor(&path, bgp_attrs_find(attrs, BGP_AS_PATH));
        put_u8(&path, BGP_AS_SET);
        put_u8(&path, n);
        for (size_t i = 0; i < n; i++) {
            put_u32(&path, asns[i]);
        }
        attrs = bgp_attrs_replace(
            attrs, &(struct bgp_attribute){BGP_TRANSITIVE, BGP_AS_PATH,
                                           cursor_from(path.data, path.size)});
        ofpbuf_uninit(&path);
    }
    return attrs;
}

/* Returns false if it came to a withdrawal. */
static bool
announce(struct session *session, const struct destination *dest,
         const struct route *best, struct bgp_packer *packer)
{
    struct member *member = session->member;
    struct diversions diversions;
    struct behavior behavior;
    struct prefix next_hop;

    if (choice_behavior(member, dest, best, &diversions, &behavior)) {
        if (hops_assign(member->hops[session->family], &behavior, &next_hop)) {
            struct bgp_attrs *attrs = export_attrs(member, best, &diversions);
            bool sent =
                bgp_packer_announce(packer, &dest->prefix, attrs, &next_hop);

            bgp_attrs_unref(attrs);
            return sent;
        }
        index_set_add(&session->degraded, dest->index);
    }
    return bgp_packer_announce(packer, &dest->prefix, best->path->exported,
                               &best->path->next_hop);
}

bool
export_fill(struct session *session, struct bgp_packer *packer)
{
    unsigned int n_announced = 0, n_withdrawn = 0;
    bool was_short = session->degraded.count;

    for (size_t i = 0; session->owes_everything && i < session->rib->n_indexes;
         i++) {
        index_set_add(&session->news, i);
    }
    session->owes_everything = false;

    while (!bgp_packer_is_full(packer)) {
        size_t i = index_set_next(&session->news, session->next_news);

        if (i == INDEX_NONE) {
            if (session->owes_end_of_rib) {
                bgp_packer_end_rib(packer);
                session->owes_end_of_rib = false;
            }
            session->next_news = 0;
            break;
        }
        session->next_news = i + 1;
        index_set_remove(&session->news, i);
        index_set_remove(&session->degraded, i);

        const struct destination *dest = session->rib->by_index[i];
        const struct route *best =
            dest ? choice_best(session->member, dest, NULL) : NULL;
        if (best && announce(session, dest, best, packer)) {
            index_set_add(&session->advertised, i);
            n_announced++;
        } else if (best) {
            index_set_remove(&session->advertised, i);
            COUNTER_INC(sdx_oversized);
            n_withdrawn++;
        } else if (dest && index_set_remove(&session->advertised, i)) {
            bgp_packer_withdraw(packer, &dest->prefix);
            n_withdrawn++;
        }
    }

    COUNTER_ADD(sdx_announcements, n_announced);
    COUNTER_ADD(sdx_withdrawals, n_withdrawn);
    if (was_short || session->degraded.count) {
        report_shortage(session);
    }
    return session->news.count || session->owes_end_of_rib;
}

void
export_start(struct session *session)
{
    struct rib *rib = session->rib;

    if (rib->n_listeners >= rib->allocated_listeners) {
        rib->listeners = x2nrealloc(rib->listeners, &rib->allocated_listeners,
                                    sizeof(struct session *));
    }
    rib->listeners[rib->n_listeners++] = session;
    session->listening = session->owes_end_of_rib = true;
    session->next_news = 0;
    export_refresh(session);
}

void
export_stop(struct session *session)
{
    struct rib *rib = session->rib;

    for (size_t i = 0; i < rib->n_listeners; i++) {
        if (rib->listeners[i] == session) {
            rib->listeners[i] = rib->listeners[--rib->n_listeners];
        }
    }
    session->listening = session->owes_end_of_rib = false;
    session->owes_everything = false;
    index_set_clear(&session->news);
    index_set_clear(&session->advertised);
    index_set_clear(&session->degraded);
    report_shortage(session);
}
