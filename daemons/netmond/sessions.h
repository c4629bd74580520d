/* Puts the sessions of this node's monitored gateway bridges in the device
 * log, under their subscribers' names. */
#ifndef NETMOND_SESSIONS_H
#define NETMOND_SESSIONS_H 1

#include <stdbool.h>

struct netmond;

struct sessions *sessions_create(struct netmond *);
void sessions_destroy(struct sessions *);

/* Call when the bridges or the store may have changed. */
void sessions_configure(struct sessions *, bool has_new_store);
void sessions_run(struct sessions *);

#endif /* daemons/netmond/sessions.h */
