/* A reservation's life after admission: its row, its start, growth and end,
 * its nodes' confirmations, and its repair.  These functions need an open
 * transaction. */
#ifndef LSPD_LIFECYCLE_H
#define LSPD_LIFECYCLE_H 1

#include <stdbool.h>
#include <stdint.h>

struct demand;
struct registry;
struct reservation;

/* Writes the terms and the plan as a new revision. */
void lifecycle_publish(struct reservation *);
void lifecycle_delete(struct reservation *);

/* Does what is due for each reservation that awaits review. */
void lifecycle_review(struct registry *);

/* For after the network has changed: replans those that it has hurt.  With
 * 'only_urgent', passes over those that are running on their backups, and
 * returns whether there are any. */
bool lifecycle_repair(struct registry *, bool only_urgent);

/* Offers free bandwidth to those that have a shortfall. */
void lifecycle_improve(struct registry *);

/* Says why the demand, which must not be booked, can have only 'rate'.  The
 * caller must free the text. */
char *lifecycle_explain(struct registry *, const struct demand *, int64_t rate,
                        int64_t until);

#endif /* daemons/lspd/admit/lifecycle.h */
