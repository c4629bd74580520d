#include <config.h>

#include "daemons/bngd/dhcp/turnover.h"

#include "hash.h"
#include "openvswitch/hmap.h"
#include "timeval.h"

#include "ovs-ext/daemon/alarm.h"

#define MAX_IDENTITIES 1000000

struct identity_use {
    struct hmap_node node; /* Hashed by 'subscriber' alone. */
    struct turnover *turnover;
    struct alarm alarm;
    uint32_t identity;
    char subscriber[];
};

struct turnover {
    struct hmap uses;
};

struct turnover *
turnover_create(void)
{
    struct turnover *turnover = xmalloc(sizeof *turnover);

    hmap_init(&turnover->uses);
    return turnover;
}

static void
forget(struct alarm *alarm)
{
    struct identity_use *use = CONTAINER_OF(alarm, struct identity_use, alarm);

    alarm_cancel(alarm);
    hmap_remove(&use->turnover->uses, &use->node);
    free(use);
}

void
turnover_clear(struct turnover *turnover)
{
    struct identity_use *use;

    HMAP_FOR_EACH_SAFE (use, node, &turnover->uses) {
        forget(&use->alarm);
    }
}

void
turnover_destroy(struct turnover *turnover)
{
    turnover_clear(turnover);
    hmap_destroy(&turnover->uses);
    free(turnover);
}

bool
turnover_admit(struct turnover *turnover, const char *subscriber,
               uint32_t identity, uint32_t seconds)
{
    long long int ends = time_msec() + seconds * 1000LL;
    uint32_t hash = hash_string(subscriber, 0);
    struct identity_use *use;
    int n_others = 0;

    HMAP_FOR_EACH_WITH_HASH (use, node, hash, &turnover->uses) {
        if (!strcmp(use->subscriber, subscriber)) {
            if (use->identity == identity) {
                alarm_set(&use->alarm, ends, forget);
                return true;
            }
            n_others++;
        }
    }
    if (n_others >= TURNOVER_LIMIT) {
        return false;
    }

    if (hmap_count(&turnover->uses) < MAX_IDENTITIES) {
        size_t size = strlen(subscriber) + 1;

        use = xzalloc(sizeof *use + size);
        use->turnover = turnover;
        use->identity = identity;
        memcpy(use->subscriber, subscriber, size);
        hmap_insert(&turnover->uses, &use->node, hash);
        alarm_set(&use->alarm, ends, forget);
    }
    return true;
}
