/* Timers with a callback, cheap enough for one in every object.  They follow
 * "time/warp".  A zeroed alarm is valid and not set. */
#ifndef OVS_EXT_ALARM_H
#define OVS_EXT_ALARM_H 1

#include <stdbool.h>

#include "heap.h"

struct alarm;
typedef void alarm_func(struct alarm *);

struct alarm {
    struct heap_node node;
    alarm_func *fire; /* NULL unless set. */
};

/* Calls 'fire' once, when time_msec() reaches 'when'.  Moves the alarm if it
 * is set already. */
void alarm_set(struct alarm *, long long int when, alarm_func *fire);
void alarm_cancel(struct alarm *);

static inline bool
alarm_is_set(const struct alarm *alarm)
{
    return alarm->fire != NULL;
}

/* For the main loop. */
void alarms_run(void);
void alarms_wait(void);
bool alarms_are_due(void);

/* Deadlines are kept in time_msec(), which no one can set back, and stored
 * and shown by the wall clock. */
long long int time_to_wall(long long int msec);
long long int time_from_wall(long long int wall_msec);

#endif /* ovs-ext/daemon/alarm.h */
