/* A thread that does all work on the store, so that the main loop never waits
 * for it. */
#ifndef NETMOND_WORKER_H
#define NETMOND_WORKER_H 1

#include "openvswitch/list.h"

#include "daemons/netmond/history/sql.h"

struct worker;

/* To be at the start of one block from malloc(). */
struct job {
    struct ovs_list node;
    void (*run)(struct job *, struct sql *); /* In the worker's thread. */
    char *error; /* Of a query that has come back.  The caller frees it. */
};

struct worker *worker_create(void);

/* Spends a few seconds at most on the changes that are waiting.  Returns how
 * many are lost.  Queries that have not been taken back are abandoned. */
size_t worker_destroy(struct worker *);

/* The store is opened when there is something to do. */
void worker_set_target(struct worker *, const char *target);

/* Has the change made, trying for as long as it takes, and frees the job. */
void worker_add_change(struct worker *, struct job *);
size_t worker_count_changes(struct worker *);

/* Has the query run once, after the changes that came before it were tried. */
void worker_add_query(struct worker *, struct job *);
struct job *worker_take_query(struct worker *);

/* Why changes are not being made, or NULL.  The caller must free it. */
char *worker_get_error(struct worker *);

/* Whether a query has come back or the error has changed, since the last call.
 */
bool worker_has_news(struct worker *);
void worker_wait(struct worker *);

#endif /* daemons/netmond/history/worker.h */
