/* Checks the calendar and the planner against models that keep one number for
 * each second and search by brute force.  With arguments, checks admission on
 * those topology files instead. */
#include <config.h>

#include "tests/unit/unit.h"

#include "tests/paths/network.h"

#define SECOND 1000
#define HORIZON 24 /* Seconds.  The last one stands for all that follow. */

static const struct plan no_plan;

static int64_t
to_time(int second)
{
    return second >= HORIZON ? FOREVER : second * SECOND;
}

static int
to_second(int64_t time)
{
    return time == FOREVER ? HORIZON : (int) MIN(time / SECOND, HORIZON);
}

UNIT_TEST(calendar_follows_an_array)
{
    enum {
        N = 300
    };
    struct {
        int from, to, amount;
    } booked[50] = {{0}};
    struct calendar calendar = {NULL};
    int level[N] = {0};

    for (int round = 0; round < 5000; round++) {
        typeof(booked[0]) *b = &booked[random_range(ARRAY_SIZE(booked))];

        if (b->amount > 0) {
            b->amount = -b->amount;
        } else {
            b->from = random_range(N - 1);
            b->to = b->from + 1 + random_range(N - b->from);
            b->amount = 1 + random_range(3);
        }
        calendar_add(&calendar, b->from, b->to == N ? FOREVER : b->to,
                     b->amount);
        for (int t = b->from; t < b->to; t++) {
            level[t] += b->amount;
        }

        int from = random_range(N);
        int to = from + 1 + random_range(N - from);
        int last = from;
        for (int t = from; t < to; t++) {
            last = level[t] >= level[last] ? t : last;
        }

        int end = last;
        while (end < N && level[end] == level[last]) {
            end++;
        }
        assert_int_equal(calendar_peak(&calendar, from, to), level[last]);
        assert_int_equal(calendar_peak_end(&calendar, from, to),
                         end == N ? FOREVER : end);
    }

    for (size_t i = 0; i < ARRAY_SIZE(booked); i++) {
        calendar_add(&calendar, booked[i].from,
                     booked[i].to == N ? FOREVER : booked[i].to,
                     -MAX(booked[i].amount, 0));
    }
    assert_null(calendar.root);
}

/* The model. */

struct model {
    struct network net;
    int64_t (*load)[HORIZON]; /* By port and second. */
    struct plan plans[24];
    struct demand demands[24];
};

static void
add_load(struct model *m, const struct graph_port *port,
         const struct plan *plan, const struct segment *s, int sign)
{
    for (int t = to_second(plan->begin); t < to_second(plan->end); t++) {
        bool grown = plan->full_at && to_time(t) >= plan->full_at;

        m->load[port->index][t] += sign * (grown ? s->full_rate : s->rate);
        assert_in_range(m->load[port->index][t], 0, port->bandwidth);
    }
}

/* Fails if any link is oversubscribed. */
static void
enter(struct model *m, const struct plan *plan, int sign)
{
    (sign > 0 ? ledger_book : ledger_release)(&m->net.ledger, plan);
    SEGMENT_FOR_EACH(s, plan)
    {
        for (size_t i = 1; i + 1 < s->path.n; i += 2) {
            add_load(m, s->path.ports[i], plan, s, sign);
            if (s->backup.n && i + 3 < s->path.n) {
                add_load(m, s->path.ports[i]->peer, plan, s, sign);
            }
        }
        for (size_t i = 1; i + 1 < s->backup.n; i += 2) {
            add_load(m, s->backup.ports[i], plan, s, sign);
        }
    }
}

static int64_t *
get_room(const struct model *m, int from, int to)
{
    const struct graph *graph = &m->net.graph;
    int64_t *room = xcalloc(graph->n_ports, sizeof *room);

    for (size_t i = 0; i < graph->n_ports; i++) {
        room[i] = graph->ports[i]->peer ? graph->ports[i]->bandwidth : 0;
        for (int t = MIN(from, HORIZON - 1); room[i] && t < to; t++) {
            room[i] = MIN(room[i], graph->ports[i]->bandwidth - m->load[i][t]);
        }
    }
    return room;
}

static int64_t
push(const struct vertex *v, const struct vertex *goal, int64_t amount,
     int64_t least, int64_t room[], bool seen[])
{
    if (v == goal) {
        return amount;
    }
    seen[v->index] = true;
    for (size_t i = 0; i < v->n_links; i++) {
        const struct graph_port *port = v->links[i];
        int64_t pushed =
            (room[port->index] < least || seen[port->peer->vertex->index]
                 ? 0
                 : push(port->peer->vertex, goal,
                        MIN(amount, room[port->index]), least, room, seen));

        if (pushed) {
            room[port->index] -= pushed;
            room[port->peer->index] += pushed;
            return pushed;
        }
    }
    return 0;
}

/* Ford and Fulkerson's, over paths that have at least 'least' to spare.  Frees
 * 'room'. */
static int64_t
max_flow(const struct model *m, const struct demand *d, int64_t least,
         int64_t *room)
{
    int64_t flow = 0, pushed;

    do {
        bool *seen = xcalloc(m->net.n_vertices, sizeof *seen);

        pushed = push(d->entry->vertex, d->exit->vertex, INT32_MAX, least,
                      room, seen);
        flow += pushed;
        free(seen);
    } while (pushed);
    free(room);
    return flow;
}

static int64_t
flow_during(const struct model *m, const struct demand *d, int from, int to)
{
    return max_flow(m, d, 1, get_room(m, from, MIN(to, HORIZON)));
}

static int64_t
first_fit(const struct model *m, const struct demand *d, bool sliding)
{
    int from = to_second(d->begin), to = to_second(d->end);

    for (int t = from; t < (sliding ? HORIZON : to); t++) {
        if (flow_during(m, d, t, sliding ? t + to - from : to)
            >= d->bandwidth) {
            return to_time(t);
        }
    }
    return FOREVER;
}

/* Bellman and Ford's, over links with room for all of the demand. */
static int64_t
least_sum(const struct model *m, const struct demand *d, bool of_delay)
{
    int64_t *room = get_room(m, to_second(d->begin), to_second(d->end));
    int64_t *sum = xmalloc(m->net.n_vertices * sizeof *sum);

    for (size_t i = 0; i < m->net.n_vertices; i++) {
        sum[i] = i == d->entry->vertex->index ? 0 : INT32_MAX;
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < m->net.graph.n_ports; i++) {
            const struct graph_port *p = m->net.graph.ports[i];
            int64_t via =
                sum[p->vertex->index] + (of_delay ? p->delay : p->metric);

            if (room[i] >= d->bandwidth && via < sum[p->peer->vertex->index]) {
                sum[p->peer->vertex->index] = via;
                changed = true;
            }
        }
    }

    int64_t least = sum[d->exit->vertex->index];
    free(sum);
    free(room);
    return least;
}

/* Whether two paths share no link, on links with room both ways. */
static bool
has_pair(const struct model *m, const struct demand *d)
{
    const struct graph *graph = &m->net.graph;
    int64_t *room = get_room(m, to_second(d->begin), to_second(d->end));
    int64_t *unit = xcalloc(graph->n_ports, sizeof *unit);

    for (size_t i = 0; i < graph->n_ports; i++) {
        unit[i] = (room[i] >= d->bandwidth
                   && room[graph->ports[i]->peer->index] >= d->bandwidth);
    }
    free(room);
    return max_flow(m, d, 1, unit) >= 2;
}

/* Returns its metric. */
static int64_t
check_path(const struct demand *d, bool reverse, const struct path *path)
{
    int64_t metric = 0;

    assert_ptr_equal(path->ports[0], reverse ? d->exit : d->entry);
    assert_ptr_equal(path->ports[path->n - 1], reverse ? d->entry : d->exit);
    for (size_t i = 1; i < path->n; i += 2) {
        assert_ptr_equal(path->ports[i]->vertex, path->ports[i - 1]->vertex);
        assert_true(i + 1 == path->n
                    || path->ports[i]->peer == path->ports[i + 1]);
        for (size_t j = 1; j < i; j += 2) {
            assert_ptr_not_equal(path->ports[i]->vertex,
                                 path->ports[j]->vertex);
        }
        metric += path->ports[i]->metric;
    }
    assert_true(!d->max_delay || path_delay(path) <= d->max_delay);
    return metric;
}

static void
check_plan(const struct demand *d, const struct plan *plan, int64_t rate)
{
    assert_int_equal(plan_rate(plan, false), rate);
    assert_int_equal(plan_rate(plan, true), d->bidirectional ? rate : 0);
    SEGMENT_FOR_EACH(s, plan)
    {
        assert_ptr_equal(plan_find(plan, s->reverse, s->number), s);
        assert_in_range(s->full_rate, MAX(s->rate, 1),
                        d->max_segment ? d->max_segment : d->bandwidth);
        check_path(d, s->reverse, &s->path);
        if (d->protect) {
            check_path(d, s->reverse, &s->backup);
        }
        for (size_t i = 1; i + 1 < s->path.n; i++) {
            for (size_t j = 1; j + 1 < s->backup.n; j++) {
                assert_ptr_not_equal(s->path.ports[i], s->backup.ports[j]);
            }
        }
    }
}

static struct demand
random_demand(const struct model *m, bool constrained)
{
    struct demand d = network_random_demand(&m->net, 1 + random_range(120));
    int from = random_range(HORIZON / 2);

    d.begin = to_time(from);
    d.end = random_range(8) ? to_time(from + 1 + random_range(HORIZON / 2 - 1))
                            : FOREVER;
    d.max_segment = random_range(4) ? 0 : 10 + random_range(40);
    if (constrained) {
        d.bandwidth = 1 + d.bandwidth / 3;
        d.max_delay = random_range(3) ? 0 : 1 + random_range(4000);
        d.protect = random_range(2);
        d.bidirectional = !random_range(3);
    }
    return d;
}

/* What the planner promises of a demand that starts from nothing. */
static void
check_optimal(const struct model *m, const struct demand *d,
              const struct plan *plan, int64_t rate)
{
    if (d->bidirectional || d->max_segment) {
        return;
    }
    if (d->protect) {
        assert_true(d->max_delay || !has_pair(m, d)
                    || (rate == d->bandwidth && plan->n_segments == 1));
    } else if (least_sum(m, d, true)
               <= (d->max_delay ? d->max_delay : INT32_MAX - 1)) {
        assert_int_equal(rate, d->bandwidth);
        assert_int_equal(plan->n_segments, 1);
        assert_true(d->max_delay
                    || check_path(d, false, &plan->segments->path)
                           == least_sum(m, d, false));
    }
}

/* Replaces or resizes one of the model's reservations. */
static void
take_step(struct model *m, bool constrained)
{
    size_t slot = random_range(ARRAY_SIZE(m->plans));
    struct ledger *ledger = &m->net.ledger;
    struct plan *old = &m->plans[slot];
    struct demand *d = &m->demands[slot];
    struct plan plan;

    enter(m, old, -1);
    if (old->n_segments && random_range(2)) {
        d->bandwidth = 1 + random_range(2 * d->bandwidth) % 200;
    } else {
        *d = random_demand(m, constrained && random_range(2));
        plan_clear(old);
    }

    bool plain = !d->max_delay && !d->protect && !d->bidirectional;
    int64_t rate = planner_plan(ledger, d, old, &plan);
    if (plain) {
        int64_t flow =
            flow_during(m, d, to_second(d->begin), to_second(d->end));

        assert_int_equal(rate, MIN(flow, d->bandwidth));
    }
    if (!old->n_segments) {
        check_optimal(m, d, &plan, rate);
    }

    if (rate < d->bandwidth) {
        struct demand later = *d;
        struct plan other;

        later.begin = planner_find_time(ledger, d);
        assert_true(!plain || later.begin == first_fit(m, d, true));
        if (later.begin != FOREVER) {
            later.end =
                d->end == FOREVER ? FOREVER : later.begin + d->end - d->begin;
            assert_int_equal(planner_plan(ledger, &later, &no_plan, &other),
                             d->bandwidth);
            plan_clear(&other);
        }

        planner_plan_growth(ledger, d, old, &plan);
        assert_true(!plain || !plan.full_at
                    || plan.full_at >= first_fit(m, d, false));
    }
    check_plan(d, &plan, rate);
    plan_clear(old);
    *old = plan;
    enter(m, old, 1);
}

/* Also destroys the network. */
static void
exercise(struct model *m, int n_steps, bool constrained)
{
    m->load = xcalloc(m->net.graph.n_ports, sizeof *m->load);
    for (int i = 0; i < n_steps; i++) {
        take_step(m, constrained);
    }
    for (size_t i = 0; i < ARRAY_SIZE(m->plans); i++) {
        enter(m, &m->plans[i], -1);
        plan_clear(&m->plans[i]);
    }
    for (size_t i = 0; i < m->net.ledger.n_accounts; i++) {
        assert_null(m->net.ledger.accounts[i].in.root);
        assert_null(m->net.ledger.accounts[i].out.root);
    }
    free(m->load);
    network_destroy(&m->net);
}

UNIT_TEST(admission_matches_the_model_on_random_networks)
{
    for (int round = 0; round < 150; round++) {
        size_t n = 2 + random_range(10);
        struct model m = {.load = NULL};

        network_init(&m.net, n);
        for (int i = n + random_range(2 * n); i; i--) {
            size_t a = random_range(n);
            size_t b = random_range(n);
            int64_t there = random_range(100);

            network_link(&m.net, a, b, there,
                         random_range(2) ? there : random_range(100));
        }
        exercise(&m, 100, round % 2);
    }
}

/* The shortest path is 0-1-2-3, and no other avoids all its links. */
UNIT_TEST(a_pair_is_found_where_the_best_path_blocks_it)
{
    static const int links[][3] = {
        {0, 1, 1}, {1, 2, 1}, {2, 3, 1}, {0, 2, 9}, {1, 3, 9}};
    struct network net;
    struct plan plan;

    network_init(&net, 4);
    for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
        struct graph_port *port =
            network_link(&net, links[i][0], links[i][1], 10, 10);

        port->metric = port->peer->metric = links[i][2];
    }

    const struct demand d = {net.edges[0], net.edges[3], .bandwidth = 10,
                             .end = FOREVER, .protect = true};
    assert_int_equal(planner_plan(&net.ledger, &d, &no_plan, &plan), 10);
    check_plan(&d, &plan, 10);
    plan_clear(&plan);
    network_destroy(&net);
}

static char **files;

UNIT_TEST(admission_matches_the_model_on_real_networks)
{
    for (; *files; files++) {
        struct model m = {.load = NULL};

        network_read(&m.net, *files, 100);
        assert_true(m.net.graph.n_ports > 3 * m.net.n_vertices);
        exercise(&m, 400, true);
    }
}

int
main(int argc, char *argv[])
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(calendar_follows_an_array),
        cmocka_unit_test(admission_matches_the_model_on_random_networks),
        cmocka_unit_test(a_pair_is_found_where_the_best_path_blocks_it),
    };
    const struct CMUnitTest on_files[] = {
        cmocka_unit_test(admission_matches_the_model_on_real_networks),
    };

    random_set_seed(20260105);
    files = &argv[1];
    return (argc > 1 ? cmocka_run_group_tests(on_files, NULL, NULL)
                     : cmocka_run_group_tests(tests, NULL, NULL));
}
