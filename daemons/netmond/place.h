/* A port by which packets come in.  It is a counted reference, because
 * connections and devices may outlive the port. */
#ifndef NETMOND_PLACE_H
#define NETMOND_PLACE_H 1

#include <stdbool.h>
#include <stdint.h>

#include "openvswitch/token-bucket.h"

struct place {
    unsigned int n_refs;
    char *bridge;
    char *port;
    uint32_t bridge_id; /* Tells this node's bridges apart. */
    uint16_t port_id;

    bool is_entry;  /* Its packets have crossed no other monitored bridge. */
    bool is_uplink; /* It leads to other people's hosts. */

    /* Kept by tracker.c: connections begun here, and those answered. */
    uint64_t n_attempts;
    uint64_t n_answers;

    /* Kept by devices.c. */
    unsigned int n_devices;
    struct token_bucket records;
};

struct place *place_create(const char *bridge, uint32_t bridge_id,
                           const char *port, uint16_t port_id);

/* Both accept NULL. */
struct place *place_ref(struct place *);
void place_unref(struct place *);

#endif /* daemons/netmond/place.h */
