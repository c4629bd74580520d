/* How much of something is booked at each moment.  Every operation takes time
 * logarithmic in the number of bookings.
 *
 * A period includes 'from' but not 'to'.  A zeroed calendar is empty. */
#ifndef LSPD_CALENDAR_H
#define LSPD_CALENDAR_H 1

#include <stdint.h>

#define FOREVER INT64_MAX

struct calendar {
    struct calendar_step *root;
};

void calendar_clear(struct calendar *);

/* A negative 'amount' cancels a booking. */
void calendar_add(struct calendar *, int64_t from, int64_t to, int64_t amount);

/* The most that is booked at any moment of the period. */
int64_t calendar_peak(const struct calendar *, int64_t from, int64_t to);

/* When the level next changes after the last moment of that peak, or FOREVER.
 * A period that is moved later has no lower peak until it starts there. */
int64_t calendar_peak_end(const struct calendar *, int64_t from, int64_t to);

#endif /* daemons/lspd/plan/calendar.h */
