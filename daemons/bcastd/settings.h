/* What the operator has set for the whole network: the Bcast and Binding
 * tables. */
#ifndef BCASTD_SETTINGS_H
#define BCASTD_SETTINGS_H 1

#include "openvswitch/hmap.h"

#include "daemons/bcastd/domain.h"

struct ovsdb_idl;

struct pin {
    struct hmap_node node;
    struct domain domain;
    struct prefix address;
    struct eth_addr mac;
};

struct settings {
    bool proxy;
    int flood_interval; /* In seconds. */
    long long int idle_msec;
    long long int block_msec;
    size_t max_addresses;
    struct prefix *exempt;
    size_t n_exempt;
    struct hmap pins;
};

struct settings *settings_create(struct ovsdb_idl *);
void settings_destroy(struct settings *);

/* Reads the tables if they have changed, and returns whether they had. */
bool settings_run(struct settings *, const struct ovsdb_idl *);

bool settings_is_exempt(const struct settings *, const struct prefix *);
const struct pin *settings_find_pin(const struct settings *, struct domain,
                                    const struct prefix *);

#endif /* daemons/bcastd/settings.h */
