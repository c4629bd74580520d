/* Whether a daemon is running, anywhere in the network. */
#ifndef CARRIERCTL_LIVENESS_H
#define CARRIERCTL_LIVENESS_H 1

#include <stdbool.h>
#include <sys/types.h>

struct carrier_agent;

/* Asks the database whether the daemon holds its lock. */
bool liveness_is_running(const struct carrier_agent *);

/* The process that holds the daemon's pid file on this machine, or 0.  This
 * finds one that has not reached the database yet. */
pid_t liveness_local_pid(const char *daemon);

#endif /* utilities/carrierctl/liveness.h */
