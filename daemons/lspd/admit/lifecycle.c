#include <config.h>

#include "daemons/lspd/admit/lifecycle.h"

#include "openvswitch/dynamic-string.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "sset.h"

#include "daemons/lspd/admit/registry.h"
#include "daemons/lspd/clock.h"
#include "ovs-ext/daemon/agent.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/net/topology.h"
#include "ovs-ext/text/values.h"

VLOG_DEFINE_THIS_MODULE(lifecycle);

COUNTER_DEFINE(lsp_replanned, "LSPs that were rerouted or have grown");
COUNTER_DEFINE(lsp_expired, "LSPs that reached their end");

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(600, 600);

#define CONFIRM_MSEC 10000
#define KEEP_ENDED_MSEC (24 * 3600 * 1000)
#define MAX_ENDED 10000
#define LABEL_SIZE 4

/* The row. */

/* Adds the path's nodes, and lowers '*mtu' to what it can carry. */
static void
survey_path(const struct path *path, struct sset *nodes, int64_t *mtu)
{
    for (size_t i = 0; i < path->n; i++) {
        const struct graph_port *port = path->ports[i];
        bool labelled = i && i + 1 < path->n;

        if (port->vertex && path->n > 1) {
            sset_add(nodes, port->vertex->node);
        }
        if (port->mtu > LABEL_SIZE) {
            int64_t room = port->mtu - (labelled ? LABEL_SIZE : 0);

            *mtu = *mtu ? MIN(*mtu, room) : room;
        }
    }
}

/* Returns the MTU, or 0 if it is not known. */
static int64_t
survey_plan(const struct plan *plan, struct sset *nodes)
{
    int64_t mtu = 0;

    sset_init(nodes);
    SEGMENT_FOR_EACH(segment, plan)
    {
        if (segment->rate) {
            survey_path(&segment->path, nodes, &mtu);
            survey_path(&segment->backup, nodes, &mtu);
        }
    }
    return mtu;
}

static void
write_path(const struct carrier_lsp_segment *row, const struct path *path,
           void (*set)(const struct carrier_lsp_segment *, const int64_t *,
                       const char **, size_t))
{
    int64_t *positions = xmalloc(path->n * sizeof *positions);
    const char **keys = xmalloc(path->n * sizeof *keys);

    for (size_t i = 0; i < path->n; i++) {
        positions[i] = i;
        keys[i] = path->ports[i]->key;
    }
    set(row, positions, keys, path->n);
    free(positions);
    free(keys);
}

static void
write_plan(const struct carrier_lsp *row, const struct plan *plan,
           struct ovsdb_idl_txn *txn)
{
    struct carrier_lsp_segment **rows =
        xmalloc(plan->n_segments * sizeof(struct carrier_lsp_segment *));

    for (size_t i = 0; i < plan->n_segments; i++) {
        const struct segment *s = &plan->segments[i];

        rows[i] = carrier_lsp_segment_insert(txn);
        carrier_lsp_segment_set_number(rows[i], s->number);
        carrier_lsp_segment_set_reverse(rows[i], s->reverse);
        carrier_lsp_segment_set_label(rows[i], s->label);
        carrier_lsp_segment_set_bandwidth(rows[i], s->rate);
        carrier_lsp_segment_set_full_bandwidth(rows[i], s->full_rate);
        write_path(rows[i], &s->path, carrier_lsp_segment_set_path);
        write_path(rows[i], &s->backup, carrier_lsp_segment_set_backup);
    }
    carrier_lsp_set_segments(row, rows, plan->n_segments);
    free(rows);

    struct sset nodes;
    int64_t mtu = survey_plan(plan, &nodes);
    const char **names = sset_array(&nodes);
    carrier_lsp_set_nodes(row, names, sset_count(&nodes));
    carrier_lsp_set_mtu(row, &mtu, mtu != 0);
    free(names);
    sset_destroy(&nodes);

    carrier_lsp_set_begins(row, plan->begin);
    carrier_lsp_set_ends(row, &plan->end, plan->end != FOREVER);
    carrier_lsp_set_full_at(row, &plan->full_at, plan->full_at != 0);
}

/* Lists the nodes that have not confirmed the row's revision. */
static void
find_laggards(const struct carrier_lsp *row, struct ds *s)
{
    for (size_t i = 0; i < row->n_nodes; i++) {
        size_t j = 0;

        while (j < row->n_confirmed
               && strcmp(row->key_confirmed[j], row->nodes[i]) != 0) {
            j++;
        }
        if (j == row->n_confirmed
            || row->value_confirmed[j] != row->revision) {
            ds_put_format(s, "%s%s", s->length ? ", " : "", row->nodes[i]);
        }
    }
}

static void
write_status(struct reservation *r, const struct carrier_lsp *row,
             const char *status, const char *reason)
{
    if (!nullable_string_is_equal(row->status, status)
        || !nullable_string_is_equal(row->reason, reason)) {
        VLOG_RL(&rl, strcmp(status, "installing") ? VLL_INFO : VLL_DBG,
                "lsp %s: %s%s%s", r->name, status, reason ? ": " : "",
                reason ? reason : "");
        registry_write(r->registry);
        carrier_lsp_set_status(row, status);
        carrier_lsp_set_reason(row, reason);
    }
}

static void
on_alarm(struct alarm *alarm)
{
    reservation_review_soon(CONTAINER_OF(alarm, struct reservation, alarm));
    poll_immediate_wake();
}

/* Returns when to look again. */
static int64_t
update_live_status(struct reservation *r, const struct carrier_lsp *row)
{
    struct ds laggards = DS_EMPTY_INITIALIZER;
    int64_t now = clock_now();
    int64_t next = r->plan.full_at ? r->plan.full_at : r->plan.end;

    find_laggards(row, &laggards);
    r->confirm_by = r->confirm_by ? r->confirm_by : now + CONFIRM_MSEC;
    r->unconfirmed = laggards.length && now >= r->confirm_by;
    if (r->unconfirmed) {
        char *reason = xasprintf("ovs-lspd on %s has not confirmed it (see "
                                 "\"ovs-carrierctl show\")",
                                 ds_cstr(&laggards));

        write_status(r, row, "degraded", reason);
        free(reason);
    } else if (laggards.length) {
        write_status(r, row, "installing", r->shortfall);
        next = MIN(next, r->confirm_by);
    } else {
        write_status(r, row, r->impaired ? "degraded" : "active",
                     r->shortfall);
    }
    ds_destroy(&laggards);
    return next;
}

static void
update_status(struct reservation *r, const struct carrier_lsp *row)
{
    int64_t next;

    if (r->phase == PHASE_LIVE) {
        next = update_live_status(r, row);
    } else if (r->phase == PHASE_SCHEDULED) {
        write_status(r, row, "scheduled", r->shortfall);
        next = r->plan.begin;
    } else {
        next = MIN(r->plan.end, FOREVER - KEEP_ENDED_MSEC) + KEEP_ENDED_MSEC;
    }

    if (next == FOREVER) {
        alarm_cancel(&r->alarm);
    } else {
        clock_set_alarm(&r->alarm, next, on_alarm);
    }
}

void
lifecycle_publish(struct reservation *r)
{
    struct ovsdb_idl_txn *txn = r->registry->agent->db_txn;
    const struct carrier_lsp *row = reservation_row(r);

    registry_write(r->registry);
    if (!row) {
        row = carrier_lsp_insert(txn);
        carrier_lsp_set_name(row, r->name);
        r->uuid = row->header_.uuid;
    }
    terms_write(r->terms, row);
    write_plan(row, &r->plan, txn);
    carrier_lsp_set_revision(row, ++r->revision);
    r->confirm_by = 0;
    update_status(r, row);
}

void
lifecycle_delete(struct reservation *r)
{
    const struct carrier_lsp *row = reservation_row(r);

    if (row) {
        registry_write(r->registry);
        carrier_lsp_delete(row);
    }
    reservation_destroy(r);
}

/* The passing of time. */

static void
expire(struct reservation *r, const struct carrier_lsp *row)
{
    const struct plan period = {.begin = r->plan.begin, .end = r->plan.end};
    struct ds reason = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&reason, "ended as booked at ");
    timestamp_format(period.end, &reason);
    if (r->shortfall) {
        ds_put_format(&reason, "; until then: %s", r->shortfall);
    }

    reservation_release(r);
    reservation_set_shortfall(r, NULL);
    plan_clear(&r->plan);
    r->plan = period;
    r->phase = PHASE_ENDED;
    r->unconfirmed = false;
    reservation_hold(r);
    r->registry->freed = true;

    COUNTER_INC(lsp_expired);
    lifecycle_publish(r);
    write_status(r, row, "expired", ds_cstr(&reason));
    ds_destroy(&reason);
}

static void
grow(struct reservation *r)
{
    reservation_release(r);
    SEGMENT_FOR_EACH(segment, &r->plan)
    {
        segment->rate = segment->full_rate;
    }
    r->plan.full_at = 0;
    reservation_set_shortfall(r, NULL);
    reservation_hold(r);
    COUNTER_INC(lsp_replanned);
}

static void
review(struct reservation *r)
{
    const struct carrier_lsp *row = reservation_row(r);
    int64_t now = clock_now();

    if (!row
        || (r->phase == PHASE_ENDED && now - KEEP_ENDED_MSEC >= r->plan.end)) {
        lifecycle_delete(r);
        return;
    }
    if (r->phase != PHASE_ENDED && now >= r->plan.end) {
        expire(r, row);
        return;
    }

    bool starts = r->phase == PHASE_SCHEDULED && now >= r->plan.begin;
    bool grows = r->plan.full_at && now >= r->plan.full_at;
    if (starts) {
        r->phase = PHASE_LIVE;
    }
    if (grows) {
        grow(r);
    }
    if (starts || grows) {
        lifecycle_publish(r);
    } else {
        update_status(r, row);
    }
}

void
lifecycle_review(struct registry *registry)
{
    struct reservation *r;

    LIST_FOR_EACH_POP (r, review_node, &registry->to_review) {
        ovs_list_init(&r->review_node);
        review(r);
    }
    LIST_FOR_EACH_SAFE (r, queue_node, &registry->ended) {
        if (registry->n_ended <= MAX_ENDED) {
            break;
        }
        lifecycle_delete(r);
    }
}

/* Repair. */

char *
lifecycle_explain(struct registry *registry, const struct demand *demand,
                  int64_t rate, int64_t until)
{
    char *bottleneck = planner_find_bottleneck(&registry->ledger, demand);
    struct ds s = DS_EMPTY_INITIALIZER;

    if (bottleneck) {
        bool many = strstr(bottleneck, ", ") != NULL;

        ds_put_format(&s, "%s %s ", bottleneck, many ? "have" : "has");
    } else {
        ds_put_format(&s, "paths from %s to %s%s%s have ",
                      demand->entry->vertex->name, demand->exit->vertex->name,
                      demand->max_delay ? " within max-delay" : "",
                      demand->protect ? " with a backup" : "");
    }
    rate_format(rate, &s);
    ds_put_cstr(&s, " of ");
    rate_format(demand->bandwidth, &s);
    ds_put_cstr(&s, " free");
    if (until && until != FOREVER) {
        ds_put_cstr(&s, " until ");
        timestamp_format(until, &s);
    }
    free(bottleneck);
    return ds_steal_cstr(&s);
}

/* A segment that has lost its path keeps its label, so that what its customer
 * labels is routed as best effort meanwhile. */
static void
keep_labels(const struct plan *old, struct plan *plan)
{
    SEGMENT_FOR_EACH(before, old)
    {
        if (!plan_find(plan, before->reverse, before->number)) {
            struct segment idle = {.number = before->number,
                                   .reverse = before->reverse,
                                   .label = before->label};
            const struct path entry = {before->path.ports, 1};

            idle.path = path_clone(&entry);
            plan_append(plan, &idle);
        }
    }
}

/* Drops what could not be given a label. */
static void
drop_unlabelled(struct plan *plan)
{
    size_t n = 0;

    SEGMENT_FOR_EACH(segment, plan)
    {
        if (segment->label) {
            segment->full_rate = segment->rate;
            plan->segments[n++] = *segment;
        } else {
            path_clear(&segment->path);
            path_clear(&segment->backup);
        }
    }
    plan->n_segments = n;
    plan->full_at = 0;
}

/* Bandwidth without a backup is better than none. */
static bool
give_up_protection(struct reservation *r, const struct demand *demand,
                   int64_t rate, struct plan *plan)
{
    struct demand bare = *demand;
    struct plan other;

    bare.protect = false;
    if (r->terms->partial) {
        bare.bandwidth = plan_rate(&r->plan, false);
    }
    if (planner_plan(&r->registry->ledger, &bare, &r->plan, &other) <= rate) {
        plan_clear(&other);
        return false;
    }
    plan_clear(plan);
    *plan = other;
    return true;
}

/* Makes the best plan for a reservation that is not booked, and returns its
 * shortfall. */
static char *
make_plan(struct reservation *r, const struct demand *demand,
          struct plan *plan)
{
    struct registry *registry = r->registry;
    int64_t rate = planner_plan(&registry->ledger, demand, &r->plan, plan);
    char *shortfall = NULL;

    if (rate < demand->bandwidth) {
        if (demand->protect && give_up_protection(r, demand, rate, plan)) {
            char *why = lifecycle_explain(registry, demand, rate, 0);

            shortfall = xasprintf("unprotected: %s", why);
            r->impaired = true;
            free(why);
        } else {
            planner_plan_growth(&registry->ledger, demand, &r->plan, plan);
            shortfall =
                lifecycle_explain(registry, demand, rate, plan->full_at);
        }
        keep_labels(&r->plan, plan);
    }
    if (!registry_assign_labels(registry, plan)) {
        drop_unlabelled(plan);
        free(shortfall);
        shortfall = xstrdup("no label is free for another segment");
    }
    return shortfall;
}

static void
replan(struct reservation *r)
{
    struct plan plan = {.end = r->plan.end};
    int64_t now = clock_now();
    struct demand demand;

    if (now >= r->plan.end) {
        return;
    }

    reservation_release(r);
    char *shortfall =
        terms_get_demand(r->terms, r->registry->topology, false, &demand);
    if (shortfall) {
        keep_labels(&r->plan, &plan);
    } else {
        demand.begin = MAX(now, r->plan.begin);
        demand.end = r->plan.end;
        shortfall = make_plan(r, &demand, &plan);
    }
    free(demand.avoid);
    plan.begin = r->plan.begin;

    bool changed = !plan_equals(&plan, &r->plan);
    r->impaired |= (!r->terms->partial
                    || plan_rate(&plan, false) < plan_rate(&r->plan, false));
    reservation_set_shortfall(r, shortfall);
    plan_clear(&r->plan);
    r->plan = plan;
    reservation_hold(r);

    if (changed) {
        COUNTER_INC(lsp_replanned);
        lifecycle_publish(r);
    } else {
        update_status(r, reservation_row(r));
    }
}

static bool
is_overbooked(const struct calendar *calendar, const struct graph_port *port,
              int64_t from, int64_t to)
{
    return port->bandwidth >= 0
           && calendar_peak(calendar, from, to) > port->bandwidth;
}

static bool
path_is_sound(struct ledger *ledger, const struct demand *d,
              const struct segment *segment, const struct path *path)
{
    return (planner_path_is_intact(ledger, path,
                                   segment->reverse ? d->exit : d->entry,
                                   segment->reverse ? d->entry : d->exit)
            && (!d->max_delay || path_delay(path) <= d->max_delay));
}

static bool
segment_is_sound(struct ledger *ledger, const struct demand *d,
                 const struct segment *segment)
{
    const struct graph_port *port = segment->path.ports[0];

    if (!path_is_sound(ledger, d, segment, &segment->path)
        || (d->protect && segment->path.n > 2
            && !path_is_sound(ledger, d, segment, &segment->backup))
        || is_overbooked(&ledger_account(ledger, port)->in, port, d->begin,
                         d->end)) {
        return false;
    }
    for (size_t i = 0; (port = segment_port(segment, i)); i++) {
        if (!planner_port_is_usable(ledger, port)
            || is_overbooked(&ledger_account(ledger, port)->out, port,
                             d->begin, d->end)) {
            return false;
        }
    }
    return true;
}

static bool
is_sound(struct reservation *r, int64_t now)
{
    struct demand demand;
    char *error =
        terms_get_demand(r->terms, r->registry->topology, false, &demand);
    bool sound = !error && plan_rate(&r->plan, false) == demand.bandwidth;

    demand.begin = MAX(now, r->plan.begin);
    demand.end = r->plan.end;
    SEGMENT_FOR_EACH(segment, &r->plan)
    {
        sound =
            sound && segment_is_sound(&r->registry->ledger, &demand, segment);
    }
    free(demand.avoid);
    free(error);
    return sound;
}

static int
compare_newest_first(const void *a_, const void *b_)
{
    const struct reservation *a = *(const struct reservation *const *) a_;
    const struct reservation *b = *(const struct reservation *const *) b_;

    return (a->plan.begin != b->plan.begin
                ? (a->plan.begin < b->plan.begin)
                      - (a->plan.begin > b->plan.begin)
                : strcmp(a->name, b->name));
}

static bool
mtu_has_changed(const struct reservation *r)
{
    const struct carrier_lsp *row = reservation_row(r);
    struct sset nodes;
    int64_t mtu = survey_plan(&r->plan, &nodes);

    sset_destroy(&nodes);
    return mtu != IDL_INTEGER(row, mtu, 0);
}

/* Whether all that is wrong with it is that a port has too much booked. */
static bool
has_its_paths(struct reservation *r)
{
    SEGMENT_FOR_EACH(s, &r->plan)
    {
        if (!planner_path_is_intact(&r->registry->ledger, &s->path,
                                    s->path.ports[0],
                                    s->path.ports[s->path.n - 1])) {
            return false;
        }
    }
    return true;
}

/* The newest give way on a port that has shrunk, and the oldest get first pick
 * of the ways around a break. */
bool
lifecycle_repair(struct registry *registry, bool only_urgent)
{
    const size_t size = sizeof(struct reservation *);
    struct reservation **hurt =
        xmalloc(shash_count(&registry->reservations) * size);
    const struct shash_node *node;
    int64_t now = clock_now();
    bool put_off = false;
    size_t n = 0;

    SHASH_FOR_EACH (node, &registry->reservations) {
        struct reservation *r = node->data;

        if (r->phase == PHASE_ENDED) {
            continue;
        }
        if (only_urgent && is_on_backup(r)) {
            put_off = true;
        } else if (!is_sound(r, now)) {
            hurt[n++] = r;
        } else if (mtu_has_changed(r)) {
            lifecycle_publish(r);
        }
    }

    qsort(hurt, n, size, compare_newest_first);
    for (size_t i = 0; i < n; i++) {
        if (has_its_paths(hurt[i]) && !is_sound(hurt[i], now)) {
            replan(hurt[i]);
        }
    }
    for (size_t i = n; i--;) {
        if (!has_its_paths(hurt[i])) {
            replan(hurt[i]);
        }
    }
    free(hurt);
    registry->freed = true;
    return put_off;
}

void
lifecycle_improve(struct registry *registry)
{
    struct reservation *r;

    registry->freed = false;
    LIST_FOR_EACH_SAFE (r, queue_node, &registry->wanting) {
        replan(r);
    }
}
