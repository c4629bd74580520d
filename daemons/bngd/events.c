#include <config.h>

#include "daemons/bngd/events.h"

#include "openvswitch/dynamic-string.h"
#include "openvswitch/vlog.h"
#include "packets.h"
#include "timeval.h"

#include "ovs-ext/text/values.h"

VLOG_DEFINE_THIS_MODULE(events);

/* How far back to look for an event that is being repeated. */
#define REPEAT_WINDOW 16

struct events {
    struct event ring[MAX_EVENTS];
    size_t n; /* Ever added. */
};

struct events *
events_create(void)
{
    return xzalloc(sizeof(struct events));
}

static void
event_destroy(struct event *event)
{
    client_destroy(&event->client);
    free(event->subscriber);
    free(event->text);
}

void
events_destroy(struct events *events)
{
    for (size_t i = 0; i < MIN(events->n, MAX_EVENTS); i++) {
        event_destroy(&events->ring[i]);
    }
    free(events);
}

const struct event *
events_get(const struct events *events, size_t age)
{
    return (age < MIN(events->n, MAX_EVENTS)
                ? &events->ring[(events->n - 1 - age) % MAX_EVENTS]
                : NULL);
}

static struct event *
find_latest(struct events *events, const struct client *client)
{
    for (size_t age = 0; age < REPEAT_WINDOW && events_get(events, age);
         age++) {
        const struct event *event = events_get(events, age);

        if (client_key_equals(&event->client.key, &client->key)) {
            return CONST_CAST(struct event *, event);
        }
    }
    return NULL;
}

static void
log_event(const struct event *event)
{
    struct identity id = client_identity(&event->client);
    struct ds s = DS_EMPTY_INITIALIZER;

    identity_format(&id, &s);
    ds_put_cstr(&s, ": ");
    text_escape(event->text, &s);
    VLOG_DBG("%s", ds_cstr(&s));
    ds_destroy(&s);
}

void
events_add(struct events *events, const struct client *client,
           const char *subscriber, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = xvasprintf(format, args);
    va_end(args);

    struct event *event = find_latest(events, client);
    if (event && !strcmp(event->text, text)) {
        event->count++;
        free(text);
    } else {
        event = &events->ring[events->n++ % MAX_EVENTS];
        event_destroy(event);
        client_clone(&event->client, client);
        event->subscriber = nullable_xstrdup(subscriber);
        event->text = text;
        event->count = 1;
    }
    event->wall_msec = time_wall_msec();
    if (VLOG_IS_DBG_ENABLED()) {
        log_event(event);
    }
}
