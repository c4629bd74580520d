/* The Subscriber table. */
#ifndef CARRIERCTL_SUBSCRIBER_H
#define CARRIERCTL_SUBSCRIBER_H 1

#include "utilities/carrierctl/entity.h"

/* More would only scroll the first ones away. */
#define MAX_REPORTED_ERRORS 20

extern const struct entity subscriber_entity;

/* Checks the subscriber's own columns and that its fixed address suits its
 * pool.  Returns NULL, or a message that the caller must free. */
char *subscriber_check(const struct carrier_subscriber *);

#endif /* utilities/carrierctl/subscriber.h */
