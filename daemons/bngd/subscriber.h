/* The Subscriber table, indexed by identity.  Finding a client's subscriber
 * takes one hash lookup for each combination of identity columns that is in
 * use. */
#ifndef BNGD_SUBSCRIBER_H
#define BNGD_SUBSCRIBER_H 1

#include "openvswitch/hmap.h"
#include "openvswitch/uuid.h"

#include "ovs-ext/intent/identity.h"
#include "ovs-ext/text/prefix.h"

struct ovsdb_idl;
struct pools;
struct sset;
struct subscribers;

struct subscriber {
    const struct carrier_subscriber *row;
    char *name;
    struct identity identity;
    struct prefix address, delegated_prefix; /* The fixed ones, if any. */

    /* Private. */
    struct uuid uuid;
    struct hmap_node uuid_node, name_node, identity_node, address_node;
    char *error; /* Why it is left out of the last two indexes. */
};

/* Fixed addresses and prefixes are held in 'pools'. */
struct subscribers *subscribers_create(struct pools *);
void subscribers_destroy(struct subscribers *);

/* Applies the IDL's tracked changes, and adds to 'changed' the name of each
 * subscriber that came, changed or went.  Pointers are good until then. */
void subscribers_update(struct subscribers *, const struct ovsdb_idl *,
                        struct sset *changed);

/* The subscriber that matches 'client' best.  Of two with one identity, which
 * only a raw edit can make, 'incumbent' wins if it names one. */
const struct subscriber *subscribers_match(const struct subscribers *,
                                           const struct identity *client,
                                           const char *incumbent);

/* These leave out a subscriber whose row is bad. */
const struct subscriber *subscribers_find(const struct subscribers *,
                                          const char *name);
const struct subscriber *
subscribers_find_by_address(const struct subscribers *, const struct prefix *);

#endif /* daemons/bngd/subscriber.h */
