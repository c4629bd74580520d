/* Keeps the parts of the daemon in step with the two databases, doing no more
 * work than a change calls for. */
#ifndef BNGD_GATEWAY_H
#define BNGD_GATEWAY_H 1

#include <stdbool.h>

struct bngd;
struct bridge;
struct sset;

/* Callbacks of 'struct bridge_class'. */
void gateway_configure_bridge(void *bngd, struct bridge *,
                              struct sset *problems);
void gateway_remove_bridge(void *bngd, struct bridge *, bool deleted);

/* Applies what has changed in this turn of the main loop. */
void gateway_update(struct bngd *);

/* For when the stored state has been read, and for restating everything. */
void gateway_start(void *bngd);
void gateway_recompute(void *bngd);

/* Frees the bridges' state, for when the daemon exits. */
void gateway_forget_bridges(struct bngd *);

#endif /* daemons/bngd/gateway.h */
