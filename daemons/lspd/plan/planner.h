/* Decides what a reservation can have.  It only reads the ledger, in which the
 * reservation itself must not be booked at the time, and does no I/O. */
#ifndef LSPD_PLANNER_H
#define LSPD_PLANNER_H 1

#include "daemons/lspd/plan/ledger.h"

#define MAX_SEGMENTS 256 /* In each direction. */

struct demand {
    const struct graph_port *entry, *exit; /* Two different edge ports. */
    int64_t bandwidth;
    int64_t begin, end;
    int64_t max_segment; /* 0 for no limit. */
    int64_t max_delay;   /* Likewise. */
    bool *avoid;         /* By port index, or NULL. */
    bool protect;
    bool bidirectional;
};

/* Makes a plan for as much of the demand as is free for its whole period, and
 * returns how much that is.  Without a delay bound, protection or a second
 * direction, that is all up to the maximum flow.
 *
 * Segments of 'old' keep their paths and sizes where they can, and their
 * numbers and labels in any case.  New ones get label 0. */
int64_t planner_plan(struct ledger *, const struct demand *,
                     const struct plan *old, struct plan *);

/* Adds to a plan that falls short the earliest growth to the full demand, if
 * there is one before it ends. */
void planner_plan_growth(struct ledger *, const struct demand *,
                         const struct plan *old, struct plan *);

/* The first whole second from which the full demand is free for as long as it
 * asks, or FOREVER. */
int64_t planner_find_time(struct ledger *, const struct demand *);

/* The links or the port that hold the demand back, such as "s1->s2, s1->s3
 * (down)".  NULL if it is only its constraints, or if no link leads further.
 * The caller must free it. */
char *planner_find_bottleneck(struct ledger *, const struct demand *);

/* Whether bandwidth can be reserved on what leaves by the port. */
bool planner_port_is_usable(struct ledger *, const struct graph_port *);

/* Whether the path leads from 'entry' to 'exit' over usable ports. */
bool planner_path_is_intact(struct ledger *, const struct path *,
                            const struct graph_port *entry,
                            const struct graph_port *exit);

#endif /* daemons/lspd/plan/planner.h */
