/* What LSPs have booked on each port.  The shash is by the port's key. */
#ifndef CARRIERCTL_BOOKINGS_H
#define CARRIERCTL_BOOKINGS_H 1

#include <stdint.h>

#include "ovs-ext/text/jansson.h"

struct ovsdb_idl;
struct shash;

void bookings_add_columns(struct ovsdb_idl *);
void bookings_read(struct shash *, const struct ovsdb_idl *);
void bookings_destroy(struct shash *);

/* The bandwidth of the LSPs that have started and not ended. */
int64_t bookings_now(const struct shash *, const char *port);

/* The periods after 'now' in which anything is booked, in order, each with
 * "start", "end" and "reserved". */
json_t *bookings_list(const struct shash *, const char *port, int64_t now);

#endif /* utilities/carrierctl/bookings.h */
