#include <config.h>

#include "daemons/netmond/health.h"

#include "sset.h"
#include "timeval.h"

#include "daemons/netmond/bypass.h"
#include "daemons/netmond/devices.h"
#include "daemons/netmond/history/history.h"
#include "daemons/netmond/ipfix.h"
#include "daemons/netmond/losses.h"
#include "daemons/netmond/site.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/problems.h"

#define TICK_MSEC 1000
#define MAX_SCANNER_PROBLEMS 20

/* A loss stays a problem for this long. */
#define SYMPTOM_MSEC 60000

enum symptom {
    SYMPTOM_MISSED,
    SYMPTOM_NO_ROOM,
    SYMPTOM_HISTORY,
    SYMPTOM_IPFIX,
    N_SYMPTOMS
};

static const char *const symptom_messages[N_SYMPTOMS] = {
    [SYMPTOM_MISSED] = "traffic is going unrecorded (see \"ovs-appctl -t "
                       "ovs-netmond netmon/stats\")",
    [SYMPTOM_NO_ROOM] = "the table of connections is full (raise netmon-set "
                        "max-connections)",
    [SYMPTOM_HISTORY] = "records are being lost because the history's store "
                        "does not keep up",
    [SYMPTOM_IPFIX] = "IPFIX records are being lost (is each collector "
                      "running?)",
};

struct health {
    struct netmond *netmond;
    struct alarm tick;
    struct sset suspects; /* The scanners of the last tick. */
    uint64_t counts[N_SYMPTOMS];
    long long int shown_until[N_SYMPTOMS];
};

struct health *
health_create(struct netmond *netmond)
{
    struct health *health = xzalloc(sizeof *health);

    health->netmond = netmond;
    sset_init(&health->suspects);
    return health;
}

void
health_destroy(struct health *health)
{
    alarm_cancel(&health->tick);
    sset_destroy(&health->suspects);
    free(health);
}

static uint64_t
count_missed(const struct tracker *t)
{
    return t->n_missed + losses_get_total(TALLY_SYN);
}

static uint64_t
count_lost_copies(const struct tracker *t)
{
    return t->n_uncopied + losses_get_total(TALLY_CONTROL);
}

/* A client that has just opened many connections looks like a scanner until
 * the answers come, so it takes two ticks. */
static void
check_scanners(struct health *health, struct sset *problems)
{
    struct sset suspects = SSET_INITIALIZER(&suspects);
    const struct hmapx_node *node;

    HMAPX_FOR_EACH (node, &health->netmond->tracker.hosts.scanners) {
        const struct host *host = node->data;
        struct prefix_text address = prefix_text(&host->address);

        if (host->n_attached && sset_count(&suspects) < MAX_SCANNER_PROBLEMS) {
            sset_add(&suspects, address.s);
            if (sset_contains(&health->suspects, address.s)) {
                problems_add(problems, "%s is a likely scanner", address.s);
            }
        }
    }
    sset_swap(&health->suspects, &suspects);
    sset_destroy(&suspects);
}

static void
check_symptoms(struct health *health, struct sset *problems)
{
    const struct tracker *t = &health->netmond->tracker;
    const uint64_t counts[N_SYMPTOMS] = {
        [SYMPTOM_MISSED] = (count_missed(t) + losses_get_total(TALLY_CONTROL)
                            + losses_get_total(TALLY_UNWATCHED)),
        [SYMPTOM_NO_ROOM] = t->n_missed + t->n_evicted,
        [SYMPTOM_HISTORY] = history_count_lost(),
        [SYMPTOM_IPFIX] = ipfix_count_lost(),
    };

    for (int i = 0; i < N_SYMPTOMS; i++) {
        if (counts[i] != health->counts[i]
            || (i == SYMPTOM_NO_ROOM
                && t->lengths[QUEUE_IN_SWITCH] >= t->max_connections)) {
            health->counts[i] = counts[i];
            health->shown_until[i] = time_msec() + SYMPTOM_MSEC;
        }
        if (time_msec() < health->shown_until[i]) {
            problems_add(problems, "netmon: %s", symptom_messages[i]);
        }
    }
}

static void
on_tick(struct alarm *alarm)
{
    struct health *health = CONTAINER_OF(alarm, struct health, tick);
    const struct bridges *bridges = health->netmond->agent->bridges;
    struct sset problems = SSET_INITIALIZER(&problems);

    BRIDGE_FOR_EACH (bridge, bridges) {
        struct site *site = bridge->aux;

        site_tick(site);
        bypasses_run(site->bypasses, &problems);
    }
    if (!bridges_is_empty(bridges)) {
        check_scanners(health, &problems);
        check_symptoms(health, &problems);
        alarm_set(alarm, time_msec() + TICK_MSEC, on_tick);
    }
    problems_replace("health", &problems);
    sset_destroy(&problems);
}

void
health_start(struct health *health)
{
    if (!alarm_is_set(&health->tick)) {
        alarm_set(&health->tick, time_msec() + TICK_MSEC, on_tick);
    }
}

json_t *
health_get_stats(const struct health *health)
{
    const struct netmond *netmond = health->netmond;
    const struct tracker *t = &netmond->tracker;
    const struct {
        const char *name;
        uint64_t value;
    } stats[] = {
        {"connections", t->n_connections},
        {"live", t->n_connections - t->lengths[QUEUE_ENDED]},
        {"in_switch", t->lengths[QUEUE_IN_SWITCH]},
        {"max_connections", t->max_connections},
        {"devices", devices_count(netmond->devices)},
        {"scanners", hmapx_count(&t->hosts.scanners)},
        {"recorded", t->n_recorded},
        {"missed", count_missed(t)},
        {"evicted", t->n_evicted},
        {"lost_copies", count_lost_copies(t)},
        {"unwatched_packets", losses_get_total(TALLY_UNWATCHED)},
        {"history_waiting", history_count_waiting(netmond->history)},
        {"history_lost", history_count_lost()},
        {"ipfix_lost", ipfix_count_lost()},
    };
    json_t *object = json_object();

    for (size_t i = 0; i < ARRAY_SIZE(stats); i++) {
        json_object_set_new(object, stats[i].name,
                            json_integer(stats[i].value));
    }
    return object;
}
