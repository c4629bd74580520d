/* A bridge that is being monitored. */
#ifndef NETMOND_SITE_H
#define NETMOND_SITE_H 1

#include "daemons/netmond/flood.h"
#include "daemons/netmond/netmond.h"
#include "daemons/netmond/pipeline.h"

struct ofputil_flow_stats;

/* A port.  It outlasts its deletion, for the sake of its last flows. */
struct site_port {
    struct hmap_node node; /* By its place's 'port_id'. */
    struct place *place;
    bool logs_devices;
    uint32_t copy_rate;
    uint32_t flood_rate;
    struct flood_gauge gauge;

    /* Restating every port's rules for each change would take too long. */
    struct rule_set rules;
    uint32_t rate_in_rules; /* 0 if there are none. */
};

struct site {
    struct netmond *netmond;
    struct bridge *bridge;
    uint32_t id;
    long long int created; /* In microseconds. */

    /* A second OpenFlow connection, for the learned flows' counters.  They
     * come by the thousand, and the switch drops a copy that finds a queue. */
    struct connection *counters;

    struct hmap ports;
    struct rule_set base_rules;
    struct rule_set full_rules;
    bool is_full;
    unsigned int n_ticks;

    struct bypasses *bypasses;
    struct losses *losses;
};

struct site *site_create(struct netmond *, struct bridge *);
void site_configure(struct site *, struct sset *problems);

/* Leaves the switch as it is, unless the service 'is_ending'. */
void site_destroy(struct site *, bool is_ending);

struct site_port *site_find_port(const struct site *, uint16_t id);

/* Works out anew which ports lead to other monitored bridges. */
void site_read_links(struct site *);

void site_connected(struct site *);
void site_receive(struct site *, const struct packet_in *);
void site_flow_read(struct site *, const struct ofputil_flow_stats *);

void site_run(struct site *);
void site_wait(struct site *);

/* To be called once a second. */
void site_tick(struct site *);

#endif /* daemons/netmond/site.h */
