/* Once a second, looks after the sites and tells the operator of scanners,
 * floods and whatever the monitor is missing. */
#ifndef NETMOND_HEALTH_H
#define NETMOND_HEALTH_H 1

#include "ovs-ext/text/jansson.h"

struct netmond;

struct health *health_create(struct netmond *);
void health_destroy(struct health *);

/* Call when a bridge has asked for the service. */
void health_start(struct health *);

/* An object with the monitor's totals. */
json_t *health_get_stats(const struct health *);

#endif /* daemons/netmond/health.h */
