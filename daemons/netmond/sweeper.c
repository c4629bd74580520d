#include <config.h>

#include "daemons/netmond/sweeper.h"

#include "openvswitch/ofp-flow.h"
#include "openvswitch/poll-loop.h"
#include "svec.h"
#include "timeval.h"

#include "daemons/netmond/site.h"
#include "ovs-ext/openflow/connection.h"

#define INTERVAL (60 * USEC_PER_SEC)

/* The switch does nothing else while it answers, so more connections than this
 * are read a slice at a time, and on demand at no more than this many a
 * second. */
#define FEW_CONNECTIONS 2000

/* A flow that two sweeps have not found went without a word. */
#define MAX_UNSEEN (2 * INTERVAL + 10 * USEC_PER_SEC)

struct sweeper {
    struct netmond *netmond;
    struct commit_queue sweeps;
    long long int begun_at;

    /* The sweep under way. */
    struct svec bridges; /* Those left, the last being read. */
    bool is_sliced;
    int slice;
    bool is_reading;
};

struct sweeper *
sweeper_create(struct netmond *netmond)
{
    struct sweeper *s = xzalloc(sizeof *s);

    s->netmond = netmond;
    s->begun_at = time_usec();
    commit_queue_init(&s->sweeps);
    return s;
}

void
sweeper_destroy(struct sweeper *s)
{
    svec_destroy(&s->bridges);
    free(s);
}

static size_t
count_connections(const struct sweeper *s)
{
    return s->netmond->tracker.lengths[QUEUE_IN_SWITCH];
}

static struct bridge *
current_bridge(const struct sweeper *s)
{
    return bridges_find(s->netmond->agent->bridges, svec_back(&s->bridges));
}

static void
next_bridge(struct sweeper *s)
{
    svec_pop_back(&s->bridges);
    s->slice = 0;
}

static void
on_reply(void *s_, struct ofpbuf *reply)
{
    struct sweeper *s = s_;

    if (reply) {
        const struct bridge *bridge = current_bridge(s);
        struct ofputil_flow_stats flow;
        struct ofpbuf actions;

        ofpbuf_init(&actions, 0);
        while (
            !ofputil_decode_flow_stats_reply(&flow, reply, false, &actions)) {
            site_flow_read(bridge->aux, &flow);
        }
        ofpbuf_uninit(&actions);
    } else {
        s->is_reading = false;
        if (!s->is_sliced || ++s->slice == N_SLICES) {
            next_bridge(s);
        }
    }
}

static void
begin(struct sweeper *s)
{
    /* The first sweep may find any number of an earlier run's flows. */
    s->is_sliced = !s->sweeps.begun || count_connections(s) > FEW_CONNECTIONS;
    s->begun_at = time_usec();
    commit_begin(&s->sweeps);
    BRIDGE_FOR_EACH (bridge, s->netmond->agent->bridges) {
        svec_add(&s->bridges, bridge->name);
    }
}

void
sweeper_run(struct sweeper *s)
{
    if (s->sweeps.begun == s->sweeps.done) {
        if (!commit_is_wanted(&s->sweeps)
            && time_usec() < s->begun_at + INTERVAL) {
            return;
        }
        begin(s);
    }

    while (!s->is_reading && s->bridges.n) {
        const struct bridge *bridge = current_bridge(s);

        s->is_reading =
            bridge
            && connection_request(
                ((struct site *) bridge->aux)->counters,
                pipeline_encode_read_slice(s->is_sliced ? s->slice : -1),
                on_reply, s);
        if (!s->is_reading) {
            next_bridge(s);
        }
    }
    if (!s->bridges.n) {
        tracker_forget_flows(&s->netmond->tracker, s->begun_at - MAX_UNSEEN,
                             time_usec());
        commit_finish(&s->sweeps);
        poll_immediate_wake();
    }
}

void
sweeper_request(struct sweeper *s)
{
    commit_take_ticket(&s->sweeps);
}

bool
sweeper_wait(struct sweeper *s, struct commit_waiter *waiter,
             commit_func *done)
{
    long long int n = count_connections(s);

    if (n > FEW_CONNECTIONS
        && time_usec() - s->begun_at < n * USEC_PER_SEC / FEW_CONNECTIONS) {
        return false;
    }
    commit_wait(waiter, &s->sweeps, NULL, done);
    return true;
}
