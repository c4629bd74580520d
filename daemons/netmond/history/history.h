/* The main loop's side of the store.  Nothing here blocks: changes wait in a
 * bounded queue, and those that do not fit are counted as lost. */
#ifndef NETMOND_HISTORY_H
#define NETMOND_HISTORY_H 1

#include "daemons/netmond/history/store.h"

struct history;

struct history *history_create(void);
void history_destroy(struct history *);
void history_run(struct history *);
void history_wait(struct history *);

/* Must come before any of the below.  Unless 'is_in_use', the store is touched
 * only to answer a query. */
void history_configure(struct history *, const char *target,
                       const struct store_limits *, bool is_in_use);

/* As in store.h.  Usage is gathered for a minute first. */
void history_add_sighting(struct history *, const struct sighting *);
void history_end_session(struct history *, const char *node,
                         const char *subscriber,
                         const struct prefix kept[N_SESSION_ADDRESSES],
                         long long int time);
void history_end_unseen_sessions(struct history *, const char *node,
                                 long long int time);
void history_add_usage(struct history *, const struct usage *);

/* Gets either rows, which it must free, or an error, within a few seconds. */
typedef void history_func(void *aux, json_t *rows, const char *error);

void history_who_had(struct history *, const struct who_had *, history_func *,
                     void *aux);
void history_of_host(struct history *, const struct prefix *address,
                     const struct period *, history_func *, void *aux);

size_t history_count_waiting(const struct history *);
uint64_t history_count_lost(void);

#endif /* daemons/netmond/history/history.h */
