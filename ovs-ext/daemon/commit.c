#include <config.h>

#include "ovs-ext/daemon/commit.h"

static void
enqueue(struct commit_queue *queue, struct commit_waiter *waiter)
{
    struct ovs_list *before = &queue->waiters;

    while (before->prev != &queue->waiters
           && (CONTAINER_OF(before->prev, struct commit_waiter, node)->ticket
               > waiter->ticket)) {
        before = before->prev;
    }
    ovs_list_insert(before, &waiter->node);
}

void
commit_wait(struct commit_waiter *waiter, struct commit_queue *a,
            struct commit_queue *b, commit_func *done)
{
    commit_cancel(waiter);
    waiter->done = done;
    waiter->ticket = commit_take_ticket(a);
    waiter->next_queue = b;
    waiter->next_ticket = b ? commit_take_ticket(b) : 0;
    enqueue(a, waiter);
}

void
commit_cancel(struct commit_waiter *waiter)
{
    if (commit_is_waiting(waiter)) {
        ovs_list_remove(&waiter->node);
        waiter->done = NULL;
    }
}

uint64_t
commit_take_ticket(struct commit_queue *queue)
{
    queue->wanted = queue->begun + 1;
    return queue->wanted;
}

void
commit_queue_init(struct commit_queue *queue)
{
    *queue = (struct commit_queue){.begun = 0};
    ovs_list_init(&queue->waiters);
}

bool
commit_is_wanted(const struct commit_queue *queue)
{
    return queue->wanted > queue->done;
}

void
commit_begin(struct commit_queue *queue)
{
    queue->begun++;
}

/* Confirms the batch last begun.  A batch that failed needs no call: the next
 * one to succeed stands for it. */
void
commit_finish(struct commit_queue *queue)
{
    queue->done = queue->begun;
    while (!ovs_list_is_empty(&queue->waiters)) {
        struct commit_waiter *waiter = CONTAINER_OF(
            ovs_list_front(&queue->waiters), struct commit_waiter, node);
        struct commit_queue *next = waiter->next_queue;

        if (!commit_is_done(queue, waiter->ticket)) {
            break;
        }
        if (next && !commit_is_done(next, waiter->next_ticket)) {
            ovs_list_remove(&waiter->node);
            waiter->ticket = waiter->next_ticket;
            waiter->next_queue = NULL;
            enqueue(next, waiter);
        } else {
            commit_func *done = waiter->done;

            commit_cancel(waiter);
            done(waiter);
        }
    }
}
