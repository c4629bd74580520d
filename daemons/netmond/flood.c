#include <config.h>

#include "daemons/netmond/flood.h"

#include "util.h"

#define BURST_SECONDS 10

static void
set_level(struct flood_gauge *g, double level, long long int now)
{
    g->level = level;
    g->updated = now;
    g->n_votes = g->leads[0] = g->leads[1] = 0;
}

void
flood_gauge_prime(struct flood_gauge *g, uint32_t rate, long long int now)
{
    set_level(g, (double) rate * (BURST_SECONDS - 1), now);
}

/* Boyer and Moore's majority vote. */
static void
vote(struct flood_gauge *g, const struct tuple *tuple)
{
    g->n_votes++;
    for (int i = 0; i < 2; i++) {
        if (!g->leads[i]) {
            g->candidates[i] = tuple->address[i];
        }
        g->leads[i] +=
            prefix_equals(&g->candidates[i], &tuple->address[i]) ? 1 : -1;
    }
}

bool
flood_gauge_add(struct flood_gauge *g, const struct tuple *tuple,
                uint64_t n_answers, uint32_t rate, long long int now,
                struct prefix *culprit)
{
    g->level -= (double) (n_answers - g->n_answers)
                + (double) (now - g->updated) * rate / 1000;
    g->n_answers = n_answers;
    g->updated = now;
    if (g->level <= 0) {
        set_level(g, 0, now);
    }

    vote(g, tuple);
    if (++g->level <= (double) rate * BURST_SECONDS) {
        return false;
    }

    *culprit = (g->leads[0] * 4 >= g->n_votes   ? g->candidates[0]
                : g->leads[1] * 4 >= g->n_votes ? g->candidates[1]
                                                : (struct prefix){.plen = 0});
    flood_gauge_prime(g, rate, now);
    return true;
}
