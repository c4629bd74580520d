/* Waiting until changes have taken effect.
 *
 * The reconciler and the row store each send their changes in numbered
 * batches, one at a time, so that what arrives meanwhile shares the next one.
 * A commit queue is that numbering, and those who wait on it. */
#ifndef OVS_EXT_COMMIT_H
#define OVS_EXT_COMMIT_H 1

#include <stdbool.h>
#include <stdint.h>

#include "openvswitch/list.h"

struct commit_queue {
    uint64_t begun;          /* The last batch sent. */
    uint64_t done;           /* The last batch confirmed. */
    uint64_t wanted;         /* The last batch that someone waits for. */
    struct ovs_list waiters; /* By ticket. */
};

struct commit_waiter;
typedef void commit_func(struct commit_waiter *);

/* A zeroed waiter is valid and not waiting. */
struct commit_waiter {
    struct ovs_list node;
    commit_func *done; /* NULL unless waiting. */
    uint64_t ticket;
    struct commit_queue *next_queue;
    uint64_t next_ticket;
};

/* Calls 'done' when every change made so far has gone through 'a' and, unless
 * it is NULL, 'b'.  Never calls it before returning.  Replaces an earlier
 * wait.  The waiter must be cancelled before either queue goes away. */
void commit_wait(struct commit_waiter *, struct commit_queue *a,
                 struct commit_queue *b, commit_func *done);
void commit_cancel(struct commit_waiter *);

static inline bool
commit_is_waiting(const struct commit_waiter *waiter)
{
    return waiter->done != NULL;
}

/* The same by polling. */
uint64_t commit_take_ticket(struct commit_queue *);

static inline bool
commit_is_done(const struct commit_queue *queue, uint64_t ticket)
{
    return queue->done >= ticket;
}

/* For the owner of a queue.  It owes a batch, if only an empty one, whenever
 * commit_is_wanted(). */
void commit_queue_init(struct commit_queue *);
bool commit_is_wanted(const struct commit_queue *);
void commit_begin(struct commit_queue *);
void commit_finish(struct commit_queue *);

#endif /* ovs-ext/daemon/commit.h */
