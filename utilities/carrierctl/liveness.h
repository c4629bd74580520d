/* Whether a daemon is running, anywhere in the network. */
#ifndef CARRIERCTL_LIVENESS_H
#define CARRIERCTL_LIVENESS_H 1

#include <stdbool.h>

struct carrier_agent;

/* Asks the database whether the daemon holds its lock. */
bool liveness_is_running(const struct carrier_agent *);

#endif /* utilities/carrierctl/liveness.h */
