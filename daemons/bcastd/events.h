/* The Host_Event table, which has this node's last 1000 events. */
#ifndef BCASTD_EVENTS_H
#define BCASTD_EVENTS_H 1

#include "daemons/bcastd/domain.h"

struct agent;
struct site_port;

enum event_kind {
    EVENT_MOVE,
    EVENT_TAKEOVER,
    EVENT_CONFLICT,
    EVENT_EXPIRY,
    EVENT_ROGUE,
    N_EVENT_KINDS
};

struct events *events_create(struct agent *);
void events_destroy(struct events *);

/* Stores and logs an event about the host with 'mac' on the port. */
void events_add(const struct site_port *, enum event_kind, struct domain,
                const struct prefix *address, struct eth_addr mac,
                const char *reason, ...) OVS_PRINTF_FORMAT(6, 7);

#endif /* daemons/bcastd/events.h */
