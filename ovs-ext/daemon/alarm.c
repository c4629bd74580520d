#include <config.h>

#include "ovs-ext/daemon/alarm.h"

#include <limits.h>

#include "openvswitch/poll-loop.h"
#include "timeval.h"
#include "util.h"

/* A mass expiry must not keep the rest of the main loop waiting. */
#define MAX_FIRED_PER_RUN 2000

/* A max-heap, so the earliest alarm has the highest priority. */
static struct heap alarms;

static long long int
next_alarm(void)
{
    return (heap_is_empty(&alarms)
                ? LLONG_MAX
                : LLONG_MAX - (long long int) heap_max(&alarms)->priority);
}

void
alarm_set(struct alarm *alarm, long long int when, alarm_func *fire)
{
    uint64_t priority = LLONG_MAX - MAX(when, 0);

    if (alarm_is_set(alarm)) {
        heap_change(&alarms, &alarm->node, priority);
    } else {
        heap_insert(&alarms, &alarm->node, priority);
    }
    alarm->fire = fire;
}

void
alarm_cancel(struct alarm *alarm)
{
    if (alarm_is_set(alarm)) {
        heap_remove(&alarms, &alarm->node);
        alarm->fire = NULL;
    }
}

void
alarms_run(void)
{
    long long int now = time_msec();

    for (int i = 0; i < MAX_FIRED_PER_RUN && next_alarm() <= now; i++) {
        struct alarm *alarm =
            CONTAINER_OF(heap_max(&alarms), struct alarm, node);
        alarm_func *fire = alarm->fire;

        alarm_cancel(alarm);
        fire(alarm);
    }
}

void
alarms_wait(void)
{
    if (!heap_is_empty(&alarms)) {
        poll_timer_wait_until(next_alarm());
    }
}

bool
alarms_are_due(void)
{
    return next_alarm() <= time_msec();
}

/* The wall clock's lead.  Small changes are only the two clocks ticking at
 * different moments, and must not make a stored time waver. */
static long long int
wall_offset(void)
{
    static long long int offset;
    long long int measured = time_wall_msec() - time_msec();

    if (llabs(measured - offset) > 500) {
        offset = measured;
    }
    return offset;
}

long long int
time_to_wall(long long int msec)
{
    return msec + wall_offset();
}

long long int
time_from_wall(long long int wall_msec)
{
    return wall_msec - wall_offset();
}
