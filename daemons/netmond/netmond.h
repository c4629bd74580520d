/* The parts of ovs-netmond.
 *
 * Each bridge is a "site", whose pipeline copies a few packets of every
 * connection to the daemon and counts the rest.  The tracker makes connections
 * of both and keeps the hosts' figures; "records.c" passes what it finds to
 * IPFIX and the history. */
#ifndef NETMOND_NETMOND_H
#define NETMOND_NETMOND_H 1

#include "daemons/netmond/tracker.h"
#include "ovs-ext/daemon/agent.h"

struct netmond {
    struct agent *agent;
    struct tracker tracker;
    struct devices *devices;
    struct history *history;
    struct ipfix *ipfix;
    struct sweeper *sweeper;
    struct health *health;
};

#endif /* daemons/netmond/netmond.h */
