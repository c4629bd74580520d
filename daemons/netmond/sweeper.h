/* Reads the counters of the learned flows, so that a long connection is
 * reported as it goes: once a minute, and for a listing. */
#ifndef NETMOND_SWEEPER_H
#define NETMOND_SWEEPER_H 1

#include "ovs-ext/daemon/commit.h"

struct netmond;

struct sweeper *sweeper_create(struct netmond *);

/* Every site must be gone. */
void sweeper_destroy(struct sweeper *);

void sweeper_run(struct sweeper *);

/* Has the flows read soon. */
void sweeper_request(struct sweeper *);

/* Calls 'done' when the flows have been read anew.  Returns false instead if
 * there are so many that the last reading must do. */
bool sweeper_wait(struct sweeper *, struct commit_waiter *, commit_func *done);

#endif /* daemons/netmond/sweeper.h */
