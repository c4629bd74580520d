#include <config.h>

#include "daemons/bngd/session.h"

#include "hash.h"
#include "random.h"
#include "timeval.h"

#include "daemons/bngd/aaa/aaa.h"
#include "daemons/bngd/aaa/accounting.h"
#include "daemons/bngd/events.h"
#include "daemons/bngd/pool.h"
#include "daemons/bngd/router.h"
#include "daemons/bngd/session-rules.h"
#include "daemons/bngd/sessions.h"
#include "daemons/bngd/subscriber.h"
#include "daemons/bngd/tables.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/text/values.h"

COUNTER_DEFINE(bng_session_started, "Sessions that went online");
COUNTER_DEFINE(bng_session_ended, "Sessions that ended");
COUNTER_DEFINE(bng_reply_committed,
               "Replies sent once their lease was in place");
COUNTER_DEFINE(bng_pool_empty, "Requests that found their pool exhausted");

#define OFFER_MSEC 60000
#define MIN_LEASE_SECONDS 20

/* The switch confirms a deletion before its datapath has caught up.  The
 * meters stay this much longer, to count the last packets. */
#define DRAIN_MSEC 150

/* An announcement goes out twice, as in RFC 5227.  The first is lost if a
 * switch that restarted gets our flows before those of ovs-linkd. */
#define ANNOUNCE_INTERVAL_MSEC 2000

static alarm_func on_alarm;

const struct prefix *
session_bound(const struct session *s, enum lease_kind kind)
{
    static const struct prefix unset;

    return s->leases[kind].bound ? &s->leases[kind].value : &unset;
}

bool
session_has_family(const struct session *s, enum family family)
{
    return (family == FAMILY_IPV4 ? s->leases[LEASE_IPV4].bound
                                  : s->leases[LEASE_IPV6].bound
                                        || s->leases[LEASE_PREFIX].bound);
}

struct pool *
session_pool(const struct session *s)
{
    return pools_find(s->bngd->pools, s->grant.pool);
}

uint32_t
session_lease_time(const struct session *s)
{
    long long int left = (s->grant.ends - time_msec()) / 1000;

    return MIN(session_pool(s)->config.lease_time,
               MAX(left, MIN_LEASE_SECONDS));
}

#define NOTE(S, ...) \
    events_add((S)->bngd->events, &(S)->client, (S)->grant.name, __VA_ARGS__)

/* Leases. */

/* Makes 'value', which may be unset, the session's offer of that kind. */
static void
set_lease(struct session *s, enum lease_kind kind, const struct prefix *value)
{
    struct session_lease *lease = &s->leases[kind];
    struct prefix old = lease->value;

    if (lease->bound) {
        hmap_remove(&s->bngd->sessions->by_lease, &lease->node);
    }
    *lease = (struct session_lease){.value = *value, .kind = kind};
    pools_hold(s->bngd->pools, &lease->value);
    pools_release(s->bngd->pools, &old);
}

static void
drop_lease(struct session *s, enum lease_kind kind)
{
    set_lease(s, kind, &(struct prefix){.family = AF_UNSPEC});
}

static void
index_lease(struct session *s, enum lease_kind kind)
{
    struct session_lease *lease = &s->leases[kind];

    lease->bound = true;
    hmap_insert(&s->bngd->sessions->by_lease, &lease->node,
                prefix_hash(&lease->value));
}

static const struct prefix *
fixed_lease(const struct session *s, enum lease_kind kind)
{
    const struct pool *pool = session_pool(s);
    const struct prefix *fixed =
        kind == LEASE_IPV4 ? &s->grant.address : &s->grant.delegated_prefix;
    bool external =
        (kind == LEASE_IPV4 ? pool->config.dhcp4.n && !s->grant.static_ip
                            : pool->config.dhcp6.n > 0);

    return kind != LEASE_IPV6 && !external && prefix_is_set(fixed) ? fixed
                                                                   : NULL;
}

/* Whether the session may have 'value'. */
static bool
suits(const struct session *s, enum lease_kind kind,
      const struct prefix *value)
{
    const struct prefix *fixed = fixed_lease(s, kind);
    const struct pool *pool = session_pool(s);

    if (fixed && !prefix_equals(fixed, value)) {
        return false;
    }
    if (kind == LEASE_PREFIX && (fixed || pool->config.dhcp6.n)) {
        return prefix_is_delegable(value);
    }
    return pool_contains(pool, kind, value);
}

static void
schedule(struct session *s)
{
    long long int when = MIN(s->next_advert, s->grant.ends);

    if (s->announce_again) {
        when = MIN(when, s->announce_again);
    }
    for (int kind = 0; kind < N_LEASE_KINDS; kind++) {
        if (prefix_is_set(&s->leases[kind].value)) {
            when = MIN(when, s->expires[lease_family(kind)]);
        }
    }
    alarm_set(&s->alarm, when, on_alarm);
}

static void
extend_offer(struct session *s, enum family family)
{
    if (!session_has_family(s, family)) {
        s->expires[family] = time_msec() + OFFER_MSEC;
    }

    /* What RADIUS said must not be kept in reserve for later. */
    if (s->state == SESSION_CANDIDATE
        && !(s->grant.from_radius && s->next_advert)) {
        s->next_advert = time_msec() + OFFER_MSEC;
    }
    schedule(s);
}

/* Returns NULL, or why the session cannot have its fixed lease. */
static const char *
check_fixed(const struct session *s, enum lease_kind kind,
            const struct prefix *fixed)
{
    const struct session *owner =
        sessions_find_by_lease(s->bngd->sessions, fixed);

    if (!suits(s, kind, fixed)) {
        return "is not in its pool";
    }
    if (owner && fixed_lease(owner, kind)
        && strcmp(owner->grant.name, s->grant.name) != 0) {
        return "is another subscriber's fixed address too";
    }
    return NULL;
}

const struct prefix *
session_offer(struct session *s, enum lease_kind kind,
              const struct prefix *wanted)
{
    const struct session *predecessor = sessions_find_by_name(
        s->bngd->sessions, s->grant.name, SESSION_ONLINE);
    const struct prefix *fixed = fixed_lease(s, kind);
    struct session_lease *lease = &s->leases[kind];
    struct pool *pool = session_pool(s);
    struct prefix picked;

    if (prefix_is_set(&lease->value)) {
        /* It keeps that one. */
    } else if (fixed) {
        const char *error = check_fixed(s, kind, fixed);

        if (error) {
            NOTE(s, "%s %s", prefix_text(fixed).s, error);
            return NULL;
        }
        set_lease(s, kind, fixed);
    } else if (predecessor && predecessor->leases[kind].bound
               && suits(s, kind, &predecessor->leases[kind].value)) {
        set_lease(s, kind, &predecessor->leases[kind].value);
    } else if (pool_pick(pool, kind, wanted, &picked)) {
        set_lease(s, kind, &picked);
    } else {
        if (pool->leases[kind].n) {
            COUNTER_INC(bng_pool_empty);
            NOTE(s, "pool %s is exhausted", pool->name);
        }
        return NULL;
    }
    extend_offer(s, lease_family(kind));
    return &lease->value;
}

bool
session_accept(struct session *s, enum lease_kind kind,
               const struct prefix *value)
{
    if (!suits(s, kind, value)) {
        NOTE(s, "the DHCP server gave %s, which is not in pool %s",
             prefix_text(value).s, s->grant.pool);
        return false;
    }

    /* A server knows clients by MAC address or client ID, which anyone can
     * copy. */
    const struct session *owner =
        sessions_find_by_lease(s->bngd->sessions, value);
    if (owner && strcmp(owner->grant.name, s->grant.name) != 0
        && !client_same_line(&owner->client, &s->client)) {
        NOTE(s, "the DHCP server gave %s, which %s is using",
             prefix_text(value).s, owner->grant.name);
        return false;
    }
    if (!prefix_equals(value, &s->leases[kind].value)) {
        set_lease(s, kind, value);
    }
    return true;
}

/* Making changes take effect. */

static struct session_shape
get_shape(const struct session *s)
{
    const struct plan *plan = pools_find_plan(s->bngd->pools, s->grant.plan);
    int64_t up = s->grant.up != GRANT_DEFAULT ? s->grant.up
                 : plan                       ? plan->up
                                              : 0;
    int64_t down = s->grant.down != GRANT_DEFAULT ? s->grant.down
                   : plan                         ? plan->down
                                                  : 0;
    struct bridge *bridge;
    const struct port *port =
        client_key_locate(s->bngd, &s->client.key, &bridge);

    return (struct session_shape){
        .kbps[UPSTREAM] = DIV_ROUND_UP(up, 1000),
        .kbps[DOWNSTREAM] = DIV_ROUND_UP(down, 1000),
        .port_id = port ? port->id : 0,
        .suspended = s->grant.suspended,
        .bridged = session_pool(s)->config.bridged,
    };
}

static bool
shape_equals(const struct session_shape *a, const struct session_shape *b)
{
    return (a->kbps[UPSTREAM] == b->kbps[UPSTREAM]
            && a->kbps[DOWNSTREAM] == b->kbps[DOWNSTREAM]
            && a->port_id == b->port_id && a->suspended == b->suspended
            && a->bridged == b->bridged);
}

static struct bridge *
get_bridge(const struct session *s)
{
    return bridges_find(s->bngd->agent->bridges, s->client.key.bridge);
}

void
session_restate(struct session *s)
{
    struct bridge *bridge = get_bridge(s);

    if (s->state == SESSION_ONLINE) {
        s->shape = get_shape(s);
        if (bridge) {
            session_rules_state(s, bridge, &s->rules);
        }
    }
}

static void
notify_watchers(struct session *s, bool ended)
{
    struct session_watcher *watcher;

    LIST_FOR_EACH_POP (watcher, node, &s->watchers) {
        watcher->done(watcher, ended);
    }
}

static void
on_settled(struct commit_waiter *waiter)
{
    struct session *s = CONTAINER_OF(waiter, struct session, waiter);

    if (s->row.refused || rule_set_is_refused(&s->rules)) {
        session_end(s, END_NAS_ERROR,
                    s->row.refused ? "the database refused the session"
                                   : "the switch refused the session's rules");
        return;
    }

    s->confirmed = true;
    for (int family = 0; family < N_FAMILIES; family++) {
        if (s->replies[family]) {
            COUNTER_INC(bng_reply_committed);
            client_send(s->bngd, &s->client.key, s->replies[family]);
            s->replies[family] = NULL;
        }
    }
    if (s->must_announce) {
        router_announce(s);
        s->announce_again = time_msec() + ANNOUNCE_INTERVAL_MSEC;
        schedule(s);
    } else if (s->must_advertise) {
        router_advertise(s);
    }
    s->must_announce = s->must_advertise = false;
    accounting_update(s->bngd->accounting, s);
    notify_watchers(s, false);
}

/* A session that is in the database already need not wait for a database that
 * is away: its addresses are safe, and its leases must not run out. */
static void
settle(struct session *s)
{
    struct row_store *store = s->bngd->sessions->store;
    struct bridge *bridge = get_bridge(s);

    if (bridge) {
        commit_wait(&s->waiter, reconciler_commits(bridge->reconciler),
                    (s->confirmed && !row_store_is_available(store)
                         ? NULL
                         : row_store_commits(store)),
                    on_settled);
    } else {
        commit_wait(&s->waiter, row_store_commits(store), NULL, on_settled);
    }
}

static void
publish(struct session *s)
{
    row_store_put(s->bngd->sessions->store, &s->row);
    settle(s);
    schedule(s);
}

void
session_announce(struct session *s)
{
    if (s->state == SESSION_ONLINE && s->confirmed) {
        s->must_announce = true;
        if (!commit_is_waiting(&s->waiter)) {
            settle(s);
        }
    }
}

void
session_watch(struct session *s, struct session_watcher *watcher)
{
    ovs_list_push_back(&s->watchers, &watcher->node);
}

/* Beginning. */

static void
hold_routes(struct session *s, bool hold)
{
    for (size_t i = 0; i < s->grant.n_routes; i++) {
        (hold ? pools_hold : pools_release)(s->bngd->pools,
                                            &s->grant.routes[i]);
    }
}

static struct session *
create(struct bngd *bngd, const struct client *client,
       const struct grant *grant)
{
    struct session *s = xzalloc(sizeof *s);

    s->bngd = bngd;
    s->client = *client;
    s->grant = *grant;
    ovs_list_init(&s->watchers);
    sessions_add(bngd->sessions, s);
    hold_routes(s, true);
    return s;
}

static const char *
check_limits(struct bngd *bngd, const struct client *client,
             const struct grant *grant)
{
    const struct pool *pool = pools_find(bngd->pools, grant->pool);
    const struct sessions *all = bngd->sessions;

    if (!pool || !pool->usable) {
        return "its pool cannot be used";
    }
    if (sessions_find_by_name(all, grant->name, SESSION_ONLINE)) {
        return NULL;
    }
    if (hmap_count(&all->by_name) >= bngd->settings.max_sessions) {
        problem_set(
            "max-sessions",
            "gateway: max-sessions (%zu) is reached, so new clients are "
            "refused",
            bngd->settings.max_sessions);
        return "the gateway has reached max-sessions";
    }
    problem_clear("max-sessions");
    if (grant->from_radius
        && sessions_count_on_line(all, client)
               >= bngd->settings.max_line_sessions) {
        return "its line has reached max-line-sessions";
    }
    return NULL;
}

struct session *
session_open(struct bngd *bngd, const struct client *client,
             struct grant *grant, const char **reason)
{
    struct sessions *all = bngd->sessions;
    struct session *s = sessions_find_by_client(all, &client->key);

    /* It began with the other family, which carried other agent IDs or none.
     */
    if (s && !strcmp(s->grant.name, grant->name)) {
        sessions_remove(all, s);
        client_destroy(&s->client);
        client_clone(&s->client, client);
        sessions_add(all, s);
        grant_destroy(grant);
        return s;
    }
    if (s) {
        session_end(s, END_LOST_CARRIER,
                    "the client is now another subscriber");
    }

    s = sessions_find_by_name(all, grant->name, SESSION_CANDIDATE);
    if (s) {
        session_end(s, END_LOST_CARRIER, "another client is asking");
    }
    *reason = check_limits(bngd, client, grant);
    if (*reason) {
        grant_destroy(grant);
        return NULL;
    }

    struct client copy;
    client_clone(&copy, client);
    s = create(bngd, &copy, grant);
    extend_offer(s, FAMILY_IPV4);
    return s;
}

static void
take_slot(struct session *s, uint32_t slot)
{
    struct sessions *all = s->bngd->sessions;

    s->state = SESSION_ONLINE;
    s->slot = slot;
    numbers_mark(&all->slots, slot, true);
    hmap_insert(&all->by_slot, &s->slot_node, hash_int(slot, 0));
}

static void
go_online(struct session *s)
{
    struct sessions *all = s->bngd->sessions;
    struct session *predecessor =
        sessions_find_by_name(all, s->grant.name, SESSION_ONLINE);
    uint32_t slot = 0;

    if (predecessor) {
        session_end(predecessor, END_LOST_CARRIER,
                    "another client took its place");
    }

    /* There are more slots than "max-sessions" can allow. */
    numbers_pick(&all->slots, &slot);
    take_slot(s, slot);
    s->started = time_msec();
    s->next_advert = LLONG_MAX;
    COUNTER_INC(bng_session_started);
}

static bool
bind_offers(struct session *s, enum family family)
{
    bool changed = false;

    for (int kind = 0; kind < N_LEASE_KINDS; kind++) {
        const struct session_lease *lease = &s->leases[kind];

        if (lease_family(kind) == family && !lease->bound
            && prefix_is_set(&lease->value)) {
            struct session *owner =
                sessions_find_by_lease(s->bngd->sessions, &lease->value);

            if (owner && owner != s) {
                session_unbind(owner, kind, END_NAS_REQUEST,
                               "it went to another subscriber");
            }
            index_lease(s, kind);
            NOTE(s, "online with %s", prefix_text(&lease->value).s);
            changed = true;
        }
    }
    return changed;
}

void
session_bind(struct session *s, enum family family,
             const struct vlan_tags *tags, struct cursor client_id,
             uint32_t seconds, struct ofpbuf *reply)
{
    if (s->state == SESSION_CANDIDATE) {
        go_online(s);
    }

    bool changed = bind_offers(s, family);
    if (changed) {
        s->must_advertise = true;
    }
    if (changed && family == FAMILY_IPV6) {
        s->next_advert = time_msec() + ADVERT_INTERVAL_MSEC;
    }
    if (changed || tags->outer_type != s->client.key.tags.outer_type) {
        s->client.key.tags.outer_type = tags->outer_type;
        session_restate(s);
    }

    bool forever =
        seconds == UINT32_MAX || (family == FAMILY_IPV4 && s->grant.static_ip);
    s->expires[family] = forever ? LLONG_MAX : time_msec() + seconds * 1000LL;
    free(s->client_ids[family]);
    s->client_ids[family] =
        client_id.size ? octets_to_string(client_id.data, client_id.size)
                       : NULL;
    ofpbuf_delete(s->replies[family]);
    s->replies[family] = reply;
    publish(s);
}

struct session *
session_restore(const struct session *stored)
{
    struct sessions *all = stored->bngd->sessions;

    if (!numbers_is_free(&all->slots, stored->slot)
        || sessions_find_by_client(all, &stored->client.key)) {
        return NULL;
    }
    for (int kind = 0; kind < N_LEASE_KINDS; kind++) {
        if (sessions_find_by_lease(all, &stored->leases[kind].value)) {
            return NULL;
        }
    }

    struct session *s = create(stored->bngd, &stored->client, &stored->grant);
    take_slot(s, stored->slot);
    all->slots.next = MAX(all->slots.next, s->slot + 1);
    s->started = stored->started;
    s->confirmed = true;
    memcpy(s->expires, stored->expires, sizeof s->expires);
    memcpy(s->client_ids, stored->client_ids, sizeof s->client_ids);
    for (int kind = 0; kind < N_LEASE_KINDS; kind++) {
        set_lease(s, kind, &stored->leases[kind].value);
        if (prefix_is_set(&s->leases[kind].value)) {
            index_lease(s, kind);
        }
    }

    /* Spread out, since every session is restored at once. */
    s->next_advert = (session_has_family(s, FAMILY_IPV6)
                          ? time_msec() + random_range(ADVERT_INTERVAL_MSEC)
                          : LLONG_MAX);
    session_restate(s);
    schedule(s);
    return s;
}

/* Ending. */

/* Takes the session out of service, all but its slot and its rules. */
static void
withdraw(struct session *s)
{
    if (s->state != SESSION_ENDING) {
        for (int kind = 0; kind < N_LEASE_KINDS; kind++) {
            drop_lease(s, kind);
        }
        hold_routes(s, false);
        sessions_remove(s->bngd->sessions, s);
    }
    alarm_cancel(&s->alarm);
    commit_cancel(&s->waiter);
}

static void
destroy(struct session *s)
{
    struct sessions *all = s->bngd->sessions;

    withdraw(s);
    rule_set_clear(&s->rules);
    if (s->state != SESSION_CANDIDATE) {
        hmap_remove(&all->by_slot, &s->slot_node);
        numbers_mark(&all->slots, s->slot, false);
    }
    for (int family = 0; family < N_FAMILIES; family++) {
        ofpbuf_delete(s->replies[family]);
        free(s->client_ids[family]);
    }
    client_destroy(&s->client);
    grant_destroy(&s->grant);
    free(s);
}

void
session_forget(struct session *s)
{
    struct session_watcher *watcher;

    LIST_FOR_EACH_POP (watcher, node, &s->watchers) {
        watcher->cancelled(watcher);
    }
    destroy(s);
}

static void
on_meters_gone(struct commit_waiter *waiter)
{
    struct session *s = CONTAINER_OF(waiter, struct session, waiter);

    accounting_stop(s->account, true);
    notify_watchers(s, true);
    destroy(s);
}

static void
remove_meters(struct alarm *alarm)
{
    struct session *s = CONTAINER_OF(alarm, struct session, alarm);
    struct commit_queue *commits = reconciler_commits(s->rules.reconciler);
    struct row_store *store = s->bngd->sessions->store;

    rule_set_clear(&s->rules);
    commit_wait(&s->waiter, commits,
                row_store_is_available(store) ? row_store_commits(store)
                                              : NULL,
                on_meters_gone);
}

static void
on_flows_gone(struct commit_waiter *waiter)
{
    struct session *s = CONTAINER_OF(waiter, struct session, waiter);

    alarm_set(&s->alarm, time_msec() + DRAIN_MSEC, remove_meters);
}

static void
end_without_switch(struct session *s)
{
    accounting_stop(s->account, false);
    notify_watchers(s, true);
    destroy(s);
}

/* The addresses are free at once: the reconciler cannot install another
 * session's flows for them before it has removed these. */
void
session_end(struct session *s, enum end_cause cause, const char *why)
{
    if (s->state == SESSION_CANDIDATE) {
        destroy(s);
        return;
    }

    NOTE(s, "session ended: %s", why);
    COUNTER_INC(bng_session_ended);
    row_store_remove(s->bngd->sessions->store, &s->row);
    accounting_note_end(s->account, cause);
    withdraw(s);
    s->state = SESSION_ENDING;

    struct bridge *bridge = get_bridge(s);
    if (!bridge || !s->rules.reconciler) {
        end_without_switch(s);
    } else if (s->account || !ovs_list_is_empty(&s->watchers)) {
        session_rules_state(s, bridge, &s->rules);
        commit_wait(&s->waiter, reconciler_commits(bridge->reconciler), NULL,
                    on_flows_gone);
    } else {
        remove_meters(&s->alarm);
    }
}

void
session_lose_bridge(struct session *s, bool deleted)
{
    bool was_waiting = commit_is_waiting(&s->waiter);

    commit_cancel(&s->waiter);
    rule_set_clear(&s->rules);
    if (s->state == SESSION_ENDING) {
        end_without_switch(s);
    } else if (!deleted || !s->confirmed) {
        session_end(s, END_ADMIN_RESET, "its bridge is no longer a gateway");
    } else {
        s->shape.port_id = 0;
        if (was_waiting) {
            commit_wait(&s->waiter,
                        row_store_commits(s->bngd->sessions->store), NULL,
                        on_settled);
        }
    }
}

bool
session_unbind(struct session *s, enum lease_kind kind, enum end_cause cause,
               const char *why)
{
    enum family family = lease_family(kind);
    int n_bound = 0;

    if (!s->leases[kind].bound) {
        drop_lease(s, kind);
        return true;
    }
    for (int i = 0; i < N_LEASE_KINDS; i++) {
        n_bound += s->leases[i].bound;
    }
    if (n_bound == 1) {
        session_end(s, cause, why);
        return false;
    }

    NOTE(s, "lost %s: %s", prefix_text(&s->leases[kind].value).s, why);
    drop_lease(s, kind);
    ofpbuf_delete(s->replies[family]);
    s->replies[family] = NULL;
    if (!session_has_family(s, FAMILY_IPV6)) {
        s->next_advert = LLONG_MAX;
    }
    session_restate(s);
    publish(s);
    return true;
}

static void
on_alarm(struct alarm *alarm)
{
    struct session *s = CONTAINER_OF(alarm, struct session, alarm);
    long long int now = time_msec();

    if (now >= s->grant.ends
        || (s->state == SESSION_CANDIDATE && now >= s->next_advert)) {
        session_end(s, END_SESSION_TIMEOUT, "Session-Timeout has passed");
        return;
    }
    for (int kind = 0; kind < N_LEASE_KINDS; kind++) {
        if (now >= s->expires[lease_family(kind)]
            && !session_unbind(s, kind, END_IDLE_TIMEOUT,
                               "the lease expired")) {
            return;
        }
    }
    if (s->announce_again && now >= s->announce_again) {
        router_announce(s);
        s->announce_again = 0;
    }
    if (now >= s->next_advert) {
        router_advertise(s);
        s->next_advert = now + ADVERT_INTERVAL_MSEC;
    }
    schedule(s);
}

/* Following the configuration. */

static bool
differs_in_row(const struct grant *a, const struct grant *b)
{
    return (a->plan != b->plan || a->pool != b->pool
            || a->suspended != b->suspended || a->static_ip != b->static_ip
            || !prefix_equals(&a->address, &b->address)
            || !prefix_equals(&a->delegated_prefix, &b->delegated_prefix));
}

static bool
drop_unsuitable_leases(struct session *s)
{
    for (int kind = 0; kind < N_LEASE_KINDS && session_pool(s)->usable;
         kind++) {
        const struct prefix *value = &s->leases[kind].value;
        const struct subscriber *owner =
            subscribers_find_by_address(s->bngd->subscribers, value);
        bool taken = (owner && !fixed_lease(s, kind)
                      && !session_pool(s)->config.dhcp4.n);

        if (prefix_is_set(value) && (taken || !suits(s, kind, value))
            && !session_unbind(s, kind, END_ADMIN_RESET,
                               taken ? "its address became another's fixed one"
                                     : "its address no longer fits")) {
            return false;
        }
    }
    return true;
}

bool
session_refresh(struct session *s)
{
    const struct grant before = s->grant;
    const char *why =
        (s->grant.from_radius
             ? NULL
             : aaa_local_refresh(s->bngd, &s->client, &s->grant));

    if (why || !session_pool(s)) {
        session_end(s, END_ADMIN_RESET, why ? why : "its pool was deleted");
        return false;
    }
    if (s->grant.plan && !pools_find_plan(s->bngd->pools, s->grant.plan)) {
        s->grant.plan = bngd_intern(s->bngd, s->bngd->settings.default_plan);
    }
    if (!drop_unsuitable_leases(s)) {
        return false;
    }
    if (s->state != SESSION_ONLINE) {
        return true;
    }

    struct session_shape shape = get_shape(s);
    if (!shape_equals(&shape, &s->shape)) {
        bool returned = shape.port_id && !s->shape.port_id;

        session_restate(s);
        if (returned) {
            session_announce(s);
        }
    }
    if (before.static_ip != s->grant.static_ip) {
        s->expires[FAMILY_IPV4] =
            (s->grant.static_ip
                 ? LLONG_MAX
                 : time_msec() + session_lease_time(s) * 1000LL);
    }
    if (differs_in_row(&before, &s->grant)) {
        publish(s);
    }
    return true;
}

void
session_grant_changed(struct session *s)
{
    session_restate(s);
    publish(s);
}
