#include <config.h>

#include "daemons/netmond/history/history.h"

#include <string.h>

#include "openvswitch/hmap.h"
#include "openvswitch/vlog.h"
#include "timeval.h"

#include "daemons/netmond/history/worker.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/problems.h"

VLOG_DEFINE_THIS_MODULE(history);

COUNTER_DEFINE(netmon_history_lost,
               "Records that the history's store was too slow or absent for");

/* Usage may fill half, so that it cannot crowd out the device log. */
#define MAX_WAITING_CHANGES 262144
#define MAX_USAGES (MAX_WAITING_CHANGES / 2)
#define MAX_WAITING_QUERIES 64

#define FLUSH_MSEC 60000
#define FLUSHES_PER_TRIM 5
#define QUERY_TIMEOUT_MSEC 4000

struct history {
    struct worker *worker;
    char *target;
    struct store_limits limits;

    struct hmap usages;
    struct alarm flush; /* Set while the store is in use. */
    unsigned int n_flushes;

    struct ovs_list queries; /* Those that the worker has. */
    size_t n_queries;
};

struct gathered_usage {
    struct hmap_node node;
    struct usage usage;
};

struct change {
    struct job job;
    long long int time;
    union {
        struct sighting sighting;
        struct {
            const char *node, *subscriber;
            struct prefix kept[N_SESSION_ADDRESSES];
        };
        struct usage usage;
        struct store_limits limits;
    };
    char strings[]; /* What the pointers above lead to. */
};

struct query {
    struct job job;
    struct ovs_list node;
    struct alarm timeout;
    history_func *done; /* NULL once it has been called. */
    void *aux;

    struct who_had who_had;
    const struct period *period; /* For a host's history. */
    json_t *rows;
};

/* Changes. */

/* Copies 'template', and each string in it that one of 'strings' points to. */
static void
add_change(struct history *h, const struct change *template,
           const char *const *const strings[], size_t n_strings, size_t limit)
{
    if (worker_count_changes(h->worker) >= limit) {
        COUNTER_INC(netmon_history_lost);
        return;
    }

    size_t size = sizeof *template;
    for (size_t i = 0; i < n_strings; i++) {
        size += *strings[i] ? strlen(*strings[i]) + 1 : 0;
    }

    struct change *change = xmalloc(size);
    char *next = change->strings;
    *change = *template;
    for (size_t i = 0; i < n_strings; i++) {
        size_t offset = (const char *) strings[i] - (const char *) template;

        if (*strings[i]) {
            memcpy((char *) change + offset, &next, sizeof next);
            next = stpcpy(next, *strings[i]) + 1;
        }
    }
    worker_add_change(h->worker, &change->job);
}

static const struct change *
change_cast(const struct job *job)
{
    return CONTAINER_OF(job, struct change, job);
}

static void
run_sighting(struct job *job, struct sql *sql)
{
    store_add_sighting(sql, &change_cast(job)->sighting);
}

void
history_add_sighting(struct history *h, const struct sighting *sighting)
{
    struct change c = {.job.run = run_sighting, .sighting = *sighting};
    const char *const *strings[] = {&c.sighting.node, &c.sighting.bridge,
                                    &c.sighting.port, &c.sighting.subscriber};

    add_change(h, &c, strings, ARRAY_SIZE(strings), MAX_WAITING_CHANGES);
}

static void
run_end_sessions(struct job *job, struct sql *sql)
{
    const struct change *c = change_cast(job);

    if (c->subscriber) {
        store_end_session(sql, c->node, c->subscriber, c->kept, c->time);
    } else {
        store_end_unseen_sessions(sql, c->node, c->time);
    }
}

void
history_end_session(struct history *h, const char *node,
                    const char *subscriber,
                    const struct prefix kept[N_SESSION_ADDRESSES],
                    long long int time)
{
    struct change c = {.job.run = run_end_sessions,
                       .time = time,
                       .node = node,
                       .subscriber = subscriber};
    const char *const *strings[] = {&c.node, &c.subscriber};

    memcpy(c.kept, kept, sizeof c.kept);
    add_change(h, &c, strings, ARRAY_SIZE(strings), MAX_WAITING_CHANGES);
}

void
history_end_unseen_sessions(struct history *h, const char *node,
                            long long int time)
{
    static const struct prefix none[N_SESSION_ADDRESSES];

    history_end_session(h, node, NULL, none, time);
}

static struct gathered_usage *
find_usage(const struct history *h, const struct prefix *address)
{
    struct gathered_usage *g;

    HMAP_FOR_EACH_WITH_HASH (g, node, prefix_hash(address), &h->usages) {
        if (prefix_equals(&g->usage.address, address)) {
            return g;
        }
    }
    return NULL;
}

void
history_add_usage(struct history *h, const struct usage *usage)
{
    struct gathered_usage *g = find_usage(h, &usage->address);

    if (g) {
        g->usage.flows += usage->flows;
        g->usage.useful += usage->useful;
        g->usage.bytes += usage->bytes;
    } else if (hmap_count(&h->usages) < MAX_USAGES) {
        g = xmalloc(sizeof *g);
        g->usage = *usage;
        hmap_insert(&h->usages, &g->node, prefix_hash(&usage->address));
    } else {
        COUNTER_INC(netmon_history_lost);
    }
}

static void
run_usage(struct job *job, struct sql *sql)
{
    store_add_usage(sql, &change_cast(job)->usage, change_cast(job)->time);
}

static void
flush_usage(struct history *h, struct gathered_usage *g)
{
    struct change c = {
        .job.run = run_usage, .time = time_wall_msec(), .usage = g->usage};

    add_change(h, &c, NULL, 0, MAX_USAGES);
    hmap_remove(&h->usages, &g->node);
    free(g);
}

static void
flush_usages(struct history *h)
{
    struct gathered_usage *g;

    HMAP_FOR_EACH_SAFE (g, node, &h->usages) {
        flush_usage(h, g);
    }
}

static void
run_trim(struct job *job, struct sql *sql)
{
    store_trim(sql, &change_cast(job)->limits, change_cast(job)->time);
}

static void
trim(struct history *h)
{
    struct change c = {
        .job.run = run_trim, .time = time_wall_msec(), .limits = h->limits};

    add_change(h, &c, NULL, 0, MAX_WAITING_CHANGES);
}

static void
on_flush(struct alarm *alarm)
{
    struct history *h = CONTAINER_OF(alarm, struct history, flush);

    flush_usages(h);
    if (++h->n_flushes % FLUSHES_PER_TRIM == 0) {
        trim(h);
    }
    alarm_set(alarm, time_msec() + FLUSH_MSEC, on_flush);
}

/* Queries. */

static void
run_query(struct job *job, struct sql *sql)
{
    struct query *q = CONTAINER_OF(job, struct query, job);

    q->rows = (q->period ? store_get_history(sql, &q->who_had.address,
                                             q->period, q->who_had.to)
                         : store_who_had(sql, &q->who_had));
}

static void
answer(struct query *q, json_t *rows, const char *cause)
{
    if (q->done) {
        char *error =
            cause ? xasprintf("the history is unavailable: %s", cause) : NULL;

        q->done(q->aux, json_incref(rows), error);
        q->done = NULL;
        free(error);
    }
    alarm_cancel(&q->timeout);
}

static void
on_timeout(struct alarm *alarm)
{
    answer(CONTAINER_OF(alarm, struct query, timeout), NULL,
           "its store did not answer in time");
}

static void
add_query(struct history *h, struct query template)
{
    if (h->n_queries >= MAX_WAITING_QUERIES) {
        answer(&template, NULL, "too many questions are waiting");
        return;
    }

    struct query *q = xmemdup(&template, sizeof template);
    q->job.run = run_query;
    alarm_set(&q->timeout, time_msec() + QUERY_TIMEOUT_MSEC, on_timeout);
    ovs_list_push_back(&h->queries, &q->node);
    h->n_queries++;
    worker_add_query(h->worker, &q->job);
}

void
history_who_had(struct history *h, const struct who_had *who_had,
                history_func *done, void *aux)
{
    add_query(h,
              (struct query){.who_had = *who_had, .done = done, .aux = aux});
}

void
history_of_host(struct history *h, const struct prefix *address,
                const struct period *period, history_func *done, void *aux)
{
    struct gathered_usage *g = find_usage(h, address);

    if (g) {
        flush_usage(h, g);
    }
    add_query(h, (struct query){.who_had.address = *address,
                                .who_had.to = time_wall_msec(),
                                .period = period,
                                .done = done,
                                .aux = aux});
}

/* The rest. */

struct history *
history_create(void)
{
    struct history *h = xzalloc(sizeof *h);

    h->worker = worker_create();
    hmap_init(&h->usages);
    ovs_list_init(&h->queries);
    return h;
}

void
history_destroy(struct history *h)
{
    struct query *q;

    history_run(h);
    LIST_FOR_EACH (q, node, &h->queries) {
        answer(q, NULL, "ovs-netmond is exiting");
    }
    flush_usages(h);

    size_t n_lost = worker_destroy(h->worker);
    if (n_lost) {
        VLOG_WARN("history %s: exiting with %" PRIuSIZE " records unwritten",
                  h->target, n_lost);
    }
    alarm_cancel(&h->flush);
    hmap_destroy(&h->usages);
    free(h->target);
    free(h);
}

static void
update_problem(const struct history *h)
{
    char *error = worker_get_error(h->worker);

    if (error) {
        problem_set("history", "history %s: %s", h->target, error);
    } else {
        problem_clear("history");
    }
    free(error);
}

void
history_configure(struct history *h, const char *target,
                  const struct store_limits *limits, bool is_in_use)
{
    bool has_moved = !nullable_string_is_equal(target, h->target);
    bool needs_trim = (has_moved || !alarm_is_set(&h->flush)
                       || memcmp(limits, &h->limits, sizeof *limits) != 0);

    h->limits = *limits;
    if (has_moved) {
        free(h->target);
        h->target = xstrdup(target);
        worker_set_target(h->worker, target);
        update_problem(h);
    }

    /* Trimming also shows at once whether the store can be written. */
    if (!is_in_use) {
        flush_usages(h);
        alarm_cancel(&h->flush);
    } else if (needs_trim) {
        trim(h);
        alarm_set(&h->flush, time_msec() + FLUSH_MSEC, on_flush);
    }
}

void
history_run(struct history *h)
{
    struct job *job;

    if (!worker_has_news(h->worker)) {
        return;
    }
    update_problem(h);
    while ((job = worker_take_query(h->worker))) {
        struct query *q = CONTAINER_OF(job, struct query, job);

        answer(q, job->error ? NULL : q->rows, job->error);
        ovs_list_remove(&q->node);
        h->n_queries--;
        json_decref(q->rows);
        free(job->error);
        free(q);
    }
}

void
history_wait(struct history *h)
{
    worker_wait(h->worker);
}

size_t
history_count_waiting(const struct history *h)
{
    return worker_count_changes(h->worker);
}

uint64_t
history_count_lost(void)
{
    return netmon_history_lost_counter.value;
}
