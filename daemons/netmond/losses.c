#include <config.h>

#include "daemons/netmond/losses.h"

#include "openvswitch/ofp-flow.h"

#include "ovs-ext/openflow/bridge.h"
#include "ovs-ext/openflow/connection.h"

struct account {
    uint64_t tally;   /* As last read. */
    uint64_t reading; /* What the reply under way has said. */
    int64_t deficit;  /* Tallied, and neither copied nor written off. */
    int64_t last_deficit;
};

struct losses {
    struct bridge *bridge; /* NULL once destroyed. */
    bool is_reading;
    bool has_reply;
    bool has_baseline;
    struct account accounts[N_TALLIES];
};

static uint64_t totals[N_TALLIES];

struct losses *
losses_create(struct bridge *bridge)
{
    struct losses *losses = xzalloc(sizeof *losses);

    losses->bridge = bridge;
    return losses;
}

void
losses_destroy(struct losses *losses)
{
    losses->bridge = NULL;
    if (!losses->is_reading) {
        free(losses);
    }
}

void
losses_note_copy(struct losses *losses, enum punt_reason reason)
{
    if (reason == PUNT_SYN || reason == PUNT_CONTROL) {
        losses->accounts[reason == PUNT_SYN ? TALLY_SYN : TALLY_CONTROL]
            .deficit--;
    }
}

/* A tally can overtake the copies of its last packets, so only a deficit that
 * two readings show is a loss. */
static uint64_t
balance(struct account *a)
{
    bool has_restarted = a->reading < a->tally;

    a->deficit = has_restarted ? 0 : a->deficit + (a->reading - a->tally);
    a->tally = a->reading;

    int64_t lost = MAX(0, MIN(a->deficit, a->last_deficit));
    a->deficit -= lost;
    a->last_deficit = a->deficit;
    return lost;
}

static void
finish_reading(struct losses *losses)
{
    for (int i = 0; i < N_TALLIES; i++) {
        struct account *a = &losses->accounts[i];

        if (losses->has_baseline) {
            totals[i] += balance(a);
        } else {
            *a = (struct account){.tally = a->reading};
        }
    }
    losses->has_baseline = true;
}

static void
on_reply(void *losses_, struct ofpbuf *reply)
{
    struct losses *losses = losses_;

    if (reply) {
        struct ofputil_flow_stats flow;
        struct ofpbuf actions;

        losses->has_reply = true;
        ofpbuf_init(&actions, 0);
        while (
            !ofputil_decode_flow_stats_reply(&flow, reply, false, &actions)) {
            enum tally tally = pipeline_get_tally(&flow.match.flow);

            if (tally < N_TALLIES) {
                losses->accounts[tally].reading = flow.packet_count;
            }
        }
        ofpbuf_uninit(&actions);
    } else if (!losses->bridge) {
        free(losses);
    } else {
        losses->is_reading = false;
        if (losses->has_reply) {
            finish_reading(losses);
        }
    }
}

void
losses_read(struct losses *losses)
{
    if (!losses->is_reading) {
        for (int i = 0; i < N_TALLIES; i++) {
            losses->accounts[i].reading = 0;
        }
        losses->has_reply = false;
        losses->is_reading = connection_request(losses->bridge->connection,
                                                pipeline_encode_read_tallies(),
                                                on_reply, losses);
    }
}

uint64_t
losses_get_total(enum tally tally)
{
    return totals[tally];
}
