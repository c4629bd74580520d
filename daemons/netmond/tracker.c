#include <config.h>

#include "daemons/netmond/tracker.h"

#include <limits.h>

#include "hash.h"
#include "packets.h"

#include "daemons/netmond/place.h"

#define REPORT_INTERVAL (50 * USEC_PER_SEC)
#define MAX_AGED_PER_RUN 200
#define OVERTAKING_TIME (2 * USEC_PER_SEC)

/* A packet that a router sends back through the bridge is there by then. */
#define SECOND_PASS_TIME USEC_PER_SEC

/* Linux waits for up to 32 s before it repeats a SYN.  A closed connection
 * must outlast a flow whose first copy was lost, or that flow's last report
 * would pass for another connection. */
static const int idle_seconds[N_QUEUES] = {
    [QUEUE_CLOSED] = 20,
    [QUEUE_OPENING] = 35,
    [QUEUE_UDP] = 60,
    [QUEUE_TCP] = 900,
};

void
tracker_init(struct tracker *t, const struct tracker_class *class, void *aux)
{
    *t = (struct tracker){
        .max_connections = SIZE_MAX,
        .window = LLONG_MAX / 2,
        .class = class,
        .aux = aux,
    };
    hosts_init(&t->hosts);
    hmap_init(&t->live);
    for (int i = 0; i < N_QUEUES; i++) {
        ovs_list_init(&t->queues[i]);
    }
}

void
tracker_reserve(struct tracker *t)
{
    hmap_reserve(&t->live, t->max_connections);
    hmap_reserve(&t->hosts.all, t->max_connections);
}

/* Queues. */

static struct biflow *
oldest(const struct tracker *t, enum tracker_queue queue)
{
    return (t->lengths[queue] ? CONTAINER_OF(ovs_list_front(&t->queues[queue]),
                                             struct biflow, queue_node)
                              : NULL);
}

static void
enqueue(struct tracker *t, struct biflow *b, enum tracker_queue queue,
        long long int now)
{
    b->queue = queue;
    b->queued_at = now;
    ovs_list_push_back(&t->queues[queue], &b->queue_node);
    t->lengths[queue]++;
}

static void
dequeue(struct tracker *t, struct biflow *b)
{
    ovs_list_remove(&b->queue_node);
    t->lengths[b->queue]--;
}

static long long int
deadline(const struct tracker *t, const struct biflow *b)
{
    return (b->queue == QUEUE_IN_SWITCH ? LLONG_MAX
            : b->queue == QUEUE_ENDED
                ? b->queued_at + t->window
                : b->last_seen + idle_seconds[b->queue] * USEC_PER_SEC);
}

/* Reports, and the end of a connection. */

static struct volume
volume_since(struct volume now, struct volume then)
{
    return (struct volume){now.packets - then.packets, now.bytes - then.bytes};
}

static void
report(struct tracker *t, struct biflow *b, int i, enum report_reason reason,
       long long int now)
{
    struct side *side = &b->sides[i];
    struct volume volume = volume_since(side->total, side->reported);

    if (volume.packets && t->class->report) {
        t->class->report(t->aux, b, i, volume,
                         biflow_is_closed(b) ? REPORT_CLOSED : reason);
    }
    side->reported = side->total;
    side->reported_at = now;
}

static void
report_if_due(struct tracker *t, struct biflow *b, int i, long long int now)
{
    if (now - b->sides[i].reported_at >= REPORT_INTERVAL) {
        report(t, b, i, REPORT_ACTIVE, now);
    }
}

static void
settle(struct tracker *t, struct biflow *b)
{
    bool useful = biflow_is_useful(b);
    bool is_over = b->has_ended || biflow_is_closed(b);

    for (int i = 0; i < 2; i++) {
        struct side *side = &b->sides[i];

        if (!side->is_settled && side_has_sent(side)
            && (useful || (i == OPENER && is_over))) {
            side->is_settled = true;
            if (t->class->settle) {
                t->class->settle(t->aux, b, i);
            }
        }
    }
}

static void
end(struct tracker *t, struct biflow *b, enum report_reason reason,
    long long int now)
{
    b->has_ended = true;
    settle(t, b);
    report(t, b, OPENER, reason, now);
    report(t, b, RESPONDER, reason, now);
    hmap_remove(&t->live, &b->node);
    dequeue(t, b);
    enqueue(t, b, QUEUE_ENDED, now);
}

static void
discard(struct tracker *t, struct biflow *b)
{
    if (!b->has_ended) {
        hmap_remove(&t->live, &b->node);
    }
    dequeue(t, b);
    hosts_withdraw(&t->hosts, b);
    for (int i = 0; i < 2; i++) {
        hosts_unref(&t->hosts, b->sides[i].host);
        place_unref(b->sides[i].place);
    }
    t->n_connections--;
    free(b);
}

void
tracker_destroy(struct tracker *t)
{
    for (int i = 0; i < N_QUEUES; i++) {
        struct biflow *b;

        LIST_FOR_EACH_SAFE (b, queue_node, &t->queues[i]) {
            discard(t, b);
        }
    }
    hmap_destroy(&t->live);
    hosts_destroy(&t->hosts);
}

/* A flood thus displaces its own attempts, and no established connection. */
static bool
evict(struct tracker *t, long long int now)
{
    for (int i = 0; i < QUEUE_IN_SWITCH; i++) {
        struct biflow *b = oldest(t, i);

        if (b) {
            if (i == QUEUE_OPENING) {
                t->n_missed++;
            } else if (i != QUEUE_ENDED) {
                t->n_evicted++;
                end(t, b, REPORT_NO_ROOM, now);
            }
            discard(t, b);
            return true;
        }
    }
    return false;
}

/* To be called after every change to a live connection. */
static void
update(struct tracker *t, struct biflow *b, long long int now)
{
    if (b->is_pending && biflow_is_answered(b)) {
        b->is_pending = false;
        b->sides[b->pending_side].place->n_answers++;
    }
    hosts_update(&t->hosts, b);
    settle(t, b);

    dequeue(t, b);
    enqueue(t, b,
            (b->sides[0].has_flow || b->sides[1].has_flow ? QUEUE_IN_SWITCH
             : biflow_is_closed(b)                        ? QUEUE_CLOSED
             : !biflow_is_useful(b)                       ? QUEUE_OPENING
             : b->proto == IPPROTO_UDP                    ? QUEUE_UDP
                                                          : QUEUE_TCP),
            now);
    if (deadline(t, b) <= now) {
        end(t, b, REPORT_IDLE, now);
    }
}

/* Finding and making connections. */

static uint32_t
hash_tuple(const struct tracker *t, const struct tuple *tuple)
{
    uint32_t hash = 0;

    for (int i = 0; i < 2; i++) {
        hash += hash_bytes(&tuple->address[i].addr, sizeof(struct in6_addr),
                           t->hosts.basis + tuple->port[i]);
    }
    return hash_int(hash, tuple->proto);
}

/* The side of 'b' that sends packets with 'tuple', or -1. */
static int
find_sender(const struct biflow *b, const struct tuple *tuple)
{
    for (int i = 0; i < 2 && b->proto == tuple->proto; i++) {
        const struct side *from = &b->sides[i], *to = &b->sides[!i];

        if (from->port == tuple->port[0] && to->port == tuple->port[1]
            && prefix_equals(&from->host->address, &tuple->address[0])
            && prefix_equals(&to->host->address, &tuple->address[1])) {
            return i;
        }
    }
    return -1;
}

static struct biflow *
find(const struct tracker *t, const struct vantage *at,
     const struct tuple *tuple, int *sender)
{
    struct biflow *b;

    HMAP_FOR_EACH_WITH_HASH (b, node, hash_tuple(t, tuple), &t->live) {
        if (b->bridge_id == at->place->bridge_id
            && (*sender = find_sender(b, tuple)) >= 0) {
            return b;
        }
    }
    return NULL;
}

/* Of this node's bridges that see a connection, its entry stands for it, or
 * else the first to be heard from. */
static void
choose_shadow(struct tracker *t, struct biflow *b, const struct tuple *tuple)
{
    struct biflow *twin;

    HMAP_FOR_EACH_WITH_HASH (twin, node, b->node.hash, &t->live) {
        if (twin != b && !twin->is_shadow && find_sender(twin, tuple) >= 0) {
            struct biflow *shadow =
                biflow_is_ours(b) && !biflow_is_ours(twin) ? twin : b;

            hosts_withdraw(&t->hosts, shadow);
            shadow->is_shadow = true;
            hosts_restore(&t->hosts, shadow);
            return;
        }
    }
}

static void
set_place(struct side *side, struct place *place, uint16_t vlan)
{
    place_ref(place);
    place_unref(side->place);
    side->place = place;
    side->vlan = vlan;
}

/* Returns NULL if there is no room. */
static struct biflow *
create(struct tracker *t, const struct vantage *at, const struct tuple *tuple,
       int sender, long long int started)
{
    if (t->n_connections >= t->max_connections && !evict(t, at->now)) {
        return NULL;
    }

    struct biflow *b = xzalloc(sizeof *b);
    for (int i = 0; i < 2; i++) {
        struct side *side = &b->sides[i ^ sender];

        side->host = hosts_ref(&t->hosts, &tuple->address[i]);
        side->port = tuple->port[i];
        side->link_size = ETH_HEADER_LEN;
    }
    b->proto = tuple->proto;
    b->bridge_id = at->place->bridge_id;
    b->started = b->last_seen = started;
    set_place(&b->sides[sender], at->place, at->vlan);
    hmap_insert(&t->live, &b->node, hash_tuple(t, tuple));
    enqueue(t, b, QUEUE_OPENING, at->now);
    choose_shadow(t, b, tuple);
    t->n_connections++;
    t->n_recorded += biflow_is_ours(b);
    return b;
}

/* A side is counted at one place, so that a packet that crosses the bridge
 * twice counts once.  Returns whether that is 'at', where packets began to
 * come in at 'since', having moved it there if the host has moved. */
static bool
is_counted_at(struct side *side, const struct vantage *at, long long int since)
{
    if (side->place != at->place || side->vlan != at->vlan) {
        if (side->place
            && (side->has_flow
                || since <= side->placed_at + SECOND_PASS_TIME)) {
            return false;
        }
        set_place(side, at->place, at->vlan);
    }
    side->placed_at = MAX(side->placed_at, since);
    return true;
}

static void
count(struct biflow *b, int sender, struct volume volume, long long int since,
      long long int until)
{
    struct side *side = &b->sides[sender];

    if (side->total.packets == side->reported.packets) {
        side->reported_at = MAX(side->reported_at, since);
    }
    side->total.packets += volume.packets;
    side->total.bytes += volume.bytes;
    b->last_seen = MAX(b->last_seen, until);
    hosts_add_bytes(b, sender, volume.bytes);
}

/* Packets. */

static struct biflow *
begin(struct tracker *t, const struct vantage *at,
      const struct observation *obs, int *sender)
{
    *sender = biflow_first_sender(&obs->tuple, obs->tcp_flags);
    at->place->n_attempts++;

    struct biflow *b = create(t, at, &obs->tuple, *sender, at->now);
    if (b) {
        b->is_pending = true;
        b->pending_side = *sender;
    } else {
        t->n_missed++;
    }
    return b;
}

/* The switch's flows go on counting for the next user of the same ports.  That
 * one can always take its predecessor's room. */
static struct biflow *
replace(struct tracker *t, struct biflow *old, const struct vantage *at,
        const struct observation *obs, int *sender)
{
    struct side sides[2] = {old->sides[*sender], old->sides[!*sender]};

    place_ref(sides[0].place);
    place_ref(sides[1].place);
    end(t, old, REPORT_CLOSED, at->now);

    struct biflow *b = begin(t, at, obs, sender);
    for (int i = 0; i < 2; i++) {
        if (sides[i].has_flow) {
            set_place(&b->sides[i], sides[i].place, sides[i].vlan);
            b->sides[i].has_flow = true;
            b->sides[i].in_switch = sides[i].in_switch;
        }
        place_unref(sides[i].place);
    }
    return b;
}

void
tracker_see(struct tracker *t, const struct vantage *at,
            const struct observation *obs, bool is_learned)
{
    if (obs->kind == OBSERVED_NOTHING) {
        return;
    }

    int sender;
    struct biflow *b = find(t, at, &obs->tuple, &sender);
    if (obs->kind == OBSERVED_UNREACHABLE) {
        if (b && sender == OPENER) {
            biflow_see_unreachable(b, at->now);
            update(t, b, at->now);
        }
        return;
    }

    if (b && biflow_is_replaced_by(b, sender, obs)) {
        b = replace(t, b, at, obs, &sender);
    } else if (!b && !(obs->tcp_flags & TCP_RST)) {
        b = begin(t, at, obs, &sender);
    }
    if (!b || !is_counted_at(&b->sides[sender], at, at->now)) {
        return;
    }

    struct side *side = &b->sides[sender];
    biflow_see_packet(b, sender, obs, at->now);
    if (!is_learned || !side->has_flow) {
        count(b, sender, (struct volume){1, obs->size}, at->now, at->now);
    }
    side->link_size = obs->link_size;
    side->has_flow |= is_learned;
    if (!side->has_flow) {
        report_if_due(t, b, sender, at->now);
    }
    update(t, b, at->now);
}

/* The switch's counters. */

/* Without their first packets, the older of a UDP connection's flows shows who
 * opened it. */
static void
turn_around(struct tracker *t, struct biflow *b)
{
    struct side opener = b->sides[RESPONDER];

    hosts_withdraw(&t->hosts, b);
    b->sides[RESPONDER] = b->sides[OPENER];
    b->sides[OPENER] = opener;
    b->pending_side = !b->pending_side;
    hosts_restore(&t->hosts, b);
}

/* What the flow has counted since its last reading.  One that is news has not
 * counted the packet that made it, whose size is unknown. */
static struct volume
take_reading(struct side *side, const struct reading *r)
{
    struct volume last = side->in_switch;
    bool is_news = (!side->has_flow || r->volume.packets < last.packets
                    || r->volume.bytes < last.bytes);

    side->has_flow = !r->is_final;
    side->in_switch = r->is_final ? (struct volume){0, 0} : r->volume;
    return (is_news ? (struct volume){r->volume.packets + 1, r->volume.bytes}
                    : volume_since(r->volume, last));
}

void
tracker_read(struct tracker *t, const struct vantage *at,
             const struct reading *r)
{
    int sender = OPENER;
    struct biflow *b = find(t, at, &r->tuple, &sender);

    /* A new flow's counters can overtake the copy of its first packet. */
    if (!r->is_final && r->started > at->now - OVERTAKING_TIME
        && !(b && b->sides[sender].has_flow)) {
        return;
    }
    if (!b) {
        sender = biflow_first_sender(&r->tuple, TCP_ACK);
        b = create(t, at, &r->tuple, sender, r->started);
    }
    if (!b || !is_counted_at(&b->sides[sender], at, r->started)) {
        return;
    }
    if (b->proto == IPPROTO_UDP && sender == RESPONDER && !b->is_pending
        && !side_has_sent(&b->sides[sender]) && r->started < b->started) {
        turn_around(t, b);
        b->started = r->started;
        sender = OPENER;
    }

    struct side *side = &b->sides[sender];
    bool is_adopted = r->is_inherited && !side->has_flow;
    t->n_uncopied += !r->is_inherited && !side->has_flow;

    struct volume added = take_reading(side, r);
    if (added.packets) {
        biflow_see_bulk(b, sender);
        count(b, sender, added, r->started, r->last_seen);
    }
    if (is_adopted) {
        side->reported.packets += added.packets;
        side->reported.bytes += added.bytes;
        side->is_settled = true;
    }
    if (r->is_final) {
        report(t, b, sender, REPORT_IDLE, at->now);
    } else {
        report_if_due(t, b, sender, at->now);
    }
    update(t, b, at->now);
}

void
tracker_forget_flows(struct tracker *t, long long int since, long long int now)
{
    struct biflow *b;

    while ((b = oldest(t, QUEUE_IN_SWITCH)) && b->queued_at < since) {
        for (int i = 0; i < 2; i++) {
            b->sides[i].has_flow = false;
            b->sides[i].in_switch = (struct volume){0, 0};
        }
        update(t, b, now);
    }
}

/* Ageing. */

void
tracker_end_all(struct tracker *t, uint32_t bridge_id, long long int now)
{
    for (int i = QUEUE_ENDED + 1; i < N_QUEUES; i++) {
        struct biflow *b;

        LIST_FOR_EACH_SAFE (b, queue_node, &t->queues[i]) {
            if (!bridge_id || b->bridge_id == bridge_id) {
                end(t, b, REPORT_FORCED, now);
            }
        }
    }
}

long long int
tracker_run(struct tracker *t, long long int now)
{
    long long int next = LLONG_MAX;
    int budget = MAX_AGED_PER_RUN;

    while (t->n_connections > t->max_connections && evict(t, now)) {
        if (!--budget) {
            return now;
        }
    }
    for (int i = QUEUE_TCP; i >= QUEUE_ENDED; i--) {
        struct biflow *b;

        while ((b = oldest(t, i)) && deadline(t, b) <= now) {
            if (i == QUEUE_ENDED) {
                discard(t, b);
            } else {
                end(t, b, REPORT_IDLE, now);
            }
            if (!--budget) {
                return now;
            }
        }
        next = b ? MIN(next, deadline(t, b)) : next;
    }
    return next;
}
