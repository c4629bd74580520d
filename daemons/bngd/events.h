/* What has lately happened to clients, for "bng/explain". */
#ifndef BNGD_EVENTS_H
#define BNGD_EVENTS_H 1

#include "daemons/bngd/client.h"

#define MAX_EVENTS 8192

struct event {
    long long int wall_msec;
    unsigned int count; /* Of the same event in quick succession. */
    struct client client;
    char *subscriber; /* May be NULL. */
    char *text;
};

struct events *events_create(void);
void events_destroy(struct events *);

/* Logs the event too, at debug level. */
void events_add(struct events *, const struct client *, const char *subscriber,
                const char *format, ...) OVS_PRINTF_FORMAT(4, 5);

/* The event before the newest 'age' ones, or NULL. */
const struct event *events_get(const struct events *, size_t age);

#endif /* daemons/bngd/events.h */
