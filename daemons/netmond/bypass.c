#include <config.h>

#include "daemons/netmond/bypass.h"

#include "timeval.h"

#include "daemons/netmond/place.h"
#include "daemons/netmond/site.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/problems.h"

COUNTER_DEFINE(netmon_floods, "Times that a flood was left unwatched");

#define BYPASS_MSEC 30000
#define MAX_ADDRESSES 64

struct bypass {
    struct ovs_list node;
    struct place *place;
    struct prefix address; /* Unset for all of the port. */
    long long int until;
    struct rule_set rules;
};

struct bypasses {
    struct bridge *bridge;
    struct ovs_list list;
};

struct bypasses *
bypasses_create(struct bridge *bridge)
{
    struct bypasses *all = xmalloc(sizeof *all);

    all->bridge = bridge;
    ovs_list_init(&all->list);
    return all;
}

static void
bypass_destroy(struct bypass *bypass)
{
    ovs_list_remove(&bypass->node);
    rule_set_clear(&bypass->rules);
    place_unref(bypass->place);
    free(bypass);
}

void
bypasses_destroy(struct bypasses *all)
{
    struct bypass *bypass;

    LIST_FOR_EACH_SAFE (bypass, node, &all->list) {
        bypass_destroy(bypass);
    }
    free(all);
}

static bool
covers(const struct bypass *bypass, const struct place *place,
       const struct tuple *tuple)
{
    return (prefix_is_set(&bypass->address)
                ? (prefix_equals(&bypass->address, &tuple->address[0])
                   || prefix_equals(&bypass->address, &tuple->address[1]))
                : bypass->place == place);
}

void
bypasses_note_attempt(struct bypasses *all, struct site_port *port,
                      const struct tuple *tuple)
{
    struct bypass *bypass;
    struct prefix culprit;
    size_t n = 0;

    /* Copies keep coming until the switch has caught up. */
    LIST_FOR_EACH (bypass, node, &all->list) {
        if (covers(bypass, port->place, tuple)) {
            return;
        }
        n++;
    }
    if (!flood_gauge_add(&port->gauge, tuple, port->place->n_answers,
                         port->flood_rate, time_msec(), &culprit)) {
        return;
    }

    COUNTER_INC(netmon_floods);
    bypass = xzalloc(sizeof *bypass);
    bypass->place = place_ref(port->place);
    bypass->until = time_msec() + BYPASS_MSEC;
    ovs_list_push_back(&all->list, &bypass->node);
    rule_set_restate(&bypass->rules, all->bridge->reconciler);
    if (prefix_is_set(&culprit) && n < MAX_ADDRESSES) {
        bypass->address = culprit;
        pipeline_add_address_bypass(&bypass->rules, &culprit);
    } else {
        pipeline_add_port_bypass(&bypass->rules, port->place->port_id);
    }
}

void
bypasses_run(struct bypasses *all, struct sset *problems)
{
    struct bypass *bypass;

    LIST_FOR_EACH_SAFE (bypass, node, &all->list) {
        const struct place *place = bypass->place;

        if (time_msec() >= bypass->until) {
            struct site_port *port =
                site_find_port(all->bridge->aux, place->port_id);

            flood_gauge_prime(&port->gauge, port->flood_rate, time_msec());
            bypass_destroy(bypass);
        } else {
            problems_add(problems,
                         "port %s: a flood of unanswered connections; %s is "
                         "not being watched (if it is no attack, raise "
                         "carrier-netmon-flood-rate)",
                         place->port,
                         (prefix_is_set(&bypass->address)
                              ? prefix_text(&bypass->address).s
                              : "the port"));
        }
    }
}
