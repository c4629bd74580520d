/* The addresses in use on this node's ports.  This only spares the device log
 * the packets that tell it nothing new.  Times are in milliseconds. */
#ifndef NETMOND_DEVICES_H
#define NETMOND_DEVICES_H 1

#include "ovs-ext/port/vlan.h"

struct devices;
struct observation;
struct place;
struct sighting;

/* Called at once for a change, and otherwise at most once a minute for each
 * address that is in use.  The sighting has no node. */
typedef void sighting_func(void *aux, const struct sighting *);

struct devices *devices_create(sighting_func *, void *aux);

/* First passes on what it has held back. */
void devices_destroy(struct devices *);

/* Notes the observation's claim, if it has one.  Returns false if 'is_limited'
 * and the place has had more than its share of addresses or of changes. */
bool devices_see(struct devices *, struct place *, const struct vlan_tags *,
                 const struct observation *, long long int now,
                 bool is_limited);

/* Returns when there will be more to do. */
long long int devices_run(struct devices *, long long int now);

size_t devices_count(const struct devices *);

#endif /* daemons/netmond/devices.h */
