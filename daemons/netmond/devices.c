#include <config.h>

#include "daemons/netmond/devices.h"

#include <limits.h>

#include "hash.h"
#include "openvswitch/hmap.h"
#include "openvswitch/list.h"
#include "packets.h"
#include "random.h"

#include "daemons/netmond/history/store.h"
#include "daemons/netmond/observation.h"
#include "daemons/netmond/place.h"

#define REVIEW_MSEC 60000
#define MAX_QUIET_MSEC (15 * 60000)
#define MAX_REVIEWED_PER_RUN 200

#define MAX_DEVICES 262144
#define MAX_PLACE_DEVICES 16384

/* A place may bring all of its devices at once, then 20 changes a second. */
#define TOKENS_PER_RECORD 50

struct device {
    struct hmap_node node;
    struct ovs_list review_node;
    struct prefix address;
    struct eth_addr mac;
    uint16_t svlan, cvlan;
    struct place *place;
    long long int last_seen;
    long long int logged; /* The 'last_seen' that the log has. */
    long long int review_at;
};

struct devices {
    struct hmap all;
    struct ovs_list reviews; /* By 'review_at'. */
    uint32_t basis;
    sighting_func *func;
    void *aux;
};

struct devices *
devices_create(sighting_func *func, void *aux)
{
    struct devices *devices = xmalloc(sizeof *devices);

    hmap_init(&devices->all);
    ovs_list_init(&devices->reviews);
    devices->basis = random_uint32();
    devices->func = func;
    devices->aux = aux;
    return devices;
}

static void
log_sighting(const struct devices *devices, struct device *device)
{
    if (device->logged != device->last_seen) {
        struct sighting sighting = {
            .time = device->last_seen,
            .address = device->address,
            .mac = device->mac,
            .vlan = device->svlan,
            .cvlan = device->cvlan,
            .bridge = device->place->bridge,
            .port = device->place->port,
        };

        device->logged = device->last_seen;
        devices->func(devices->aux, &sighting);
    }
}

static void
forget(struct devices *devices, struct device *device)
{
    log_sighting(devices, device);
    hmap_remove(&devices->all, &device->node);
    ovs_list_remove(&device->review_node);
    device->place->n_devices--;
    place_unref(device->place);
    free(device);
}

void
devices_destroy(struct devices *devices)
{
    struct device *device;

    LIST_FOR_EACH_SAFE (device, review_node, &devices->reviews) {
        forget(devices, device);
    }
    hmap_destroy(&devices->all);
    free(devices);
}

static struct device *
find(const struct devices *devices, const struct prefix *address,
     const struct vlan_tags *tags, uint32_t hash)
{
    struct device *device;

    HMAP_FOR_EACH_WITH_HASH (device, node, hash, &devices->all) {
        if (prefix_equals(&device->address, address)
            && device->svlan == tags->svlan && device->cvlan == tags->cvlan) {
            return device;
        }
    }
    return NULL;
}

static bool
has_room(const struct devices *devices, struct place *place)
{
    if (!place->records.rate) {
        token_bucket_init(&place->records, 1,
                          MAX_PLACE_DEVICES * TOKENS_PER_RECORD);
    }
    return (place->n_devices < MAX_PLACE_DEVICES
            && hmap_count(&devices->all) < MAX_DEVICES
            && token_bucket_withdraw(&place->records, TOKENS_PER_RECORD));
}

bool
devices_see(struct devices *devices, struct place *place,
            const struct vlan_tags *tags, const struct observation *obs,
            long long int now, bool is_limited)
{
    if (!prefix_is_set(&obs->claim)) {
        return true;
    }

    uint32_t hash =
        hash_bytes(&obs->claim.addr, sizeof obs->claim.addr,
                   devices->basis + (tags->svlan << 12) + tags->cvlan);
    struct device *device = find(devices, &obs->claim, tags, hash);
    if (device && device->place == place
        && eth_addr_equals(device->mac, obs->mac)) {
        device->last_seen = now;
        return true;
    }
    if (is_limited && !has_room(devices, place)) {
        return false;
    }
    if (device) {
        forget(devices, device);
    }

    device = xmalloc(sizeof *device);
    *device = (struct device){
        .address = obs->claim,
        .mac = obs->mac,
        .svlan = tags->svlan,
        .cvlan = tags->cvlan,
        .place = place_ref(place),
        .last_seen = now,
        .logged = LLONG_MIN,
        .review_at = now + REVIEW_MSEC,
    };
    place->n_devices++;
    hmap_insert(&devices->all, &device->node, hash);
    ovs_list_push_back(&devices->reviews, &device->review_node);
    log_sighting(devices, device);
    return true;
}

long long int
devices_run(struct devices *devices, long long int now)
{
    struct device *device;
    int n = 0;

    LIST_FOR_EACH_SAFE (device, review_node, &devices->reviews) {
        if (device->review_at > now || n++ == MAX_REVIEWED_PER_RUN) {
            return device->review_at;
        }
        if (now - device->last_seen >= MAX_QUIET_MSEC) {
            forget(devices, device);
        } else {
            log_sighting(devices, device);
            device->review_at = now + REVIEW_MSEC;
            ovs_list_remove(&device->review_node);
            ovs_list_push_back(&devices->reviews, &device->review_node);
        }
    }
    return hmap_is_empty(&devices->all) ? LLONG_MAX : now + REVIEW_MSEC;
}

size_t
devices_count(const struct devices *devices)
{
    return hmap_count(&devices->all);
}
