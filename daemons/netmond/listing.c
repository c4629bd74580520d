#include <config.h>

#include "daemons/netmond/listing.h"

#include "packets.h"

#include "daemons/netmond/place.h"
#include "ovs-ext/text/report.h"

#define COMPARE(A, B) (((A) > (B)) - ((A) < (B)))

struct listing {
    char *items;
    size_t n, allocated, item_size;
    size_t next;
    long long int wall_offset;
    json_t *(*to_json)(const struct listing *, const void *item);
    void (*release)(void *item); /* Optional. */
};

static void *
item_at(const struct listing *l, size_t index)
{
    return &l->items[index * l->item_size];
}

static void *
add_item(struct listing *l)
{
    if (l->n == l->allocated) {
        l->items = x2nrealloc(l->items, &l->allocated, l->item_size);
    }
    return item_at(l, l->n++);
}

static void
sort_items(struct listing *l, int (*compare)(const void *, const void *))
{
    if (l->n) {
        qsort(l->items, l->n, l->item_size, compare);
    }
}

json_t *
listing_next(struct listing *l)
{
    return l->next < l->n ? l->to_json(l, item_at(l, l->next++)) : NULL;
}

void
listing_destroy(struct listing *l)
{
    for (size_t i = 0; l->release && i < l->n; i++) {
        l->release(item_at(l, i));
    }
    free(l->items);
    free(l);
}

/* For choosing objects without copying or even touching them again. */
struct rank {
    long long int value;
    const void *object;
};

static int
compare_ranks(const void *a, const void *b)
{
    return COMPARE(((const struct rank *) a)->value,
                   ((const struct rank *) b)->value);
}

static void
add_rank(struct listing *ranks, long long int value, const void *object)
{
    *(struct rank *) add_item(ranks) = (struct rank){value, object};
}

/* Copies into 'l' the objects of the 'limit' highest ranks, lowest first. */
static struct listing *
keep_highest(struct listing l, struct listing *ranks, size_t limit,
             void (*copy)(void *item, const void *object))
{
    sort_items(ranks, compare_ranks);
    for (size_t i = ranks->n - MIN(ranks->n, limit); i < ranks->n; i++) {
        copy(add_item(&l), ((struct rank *) item_at(ranks, i))->object);
    }
    free(ranks->items);
    return xmemdup(&l, sizeof l);
}

static int
compare_addresses(const struct prefix *a, const struct prefix *b)
{
    return (a->family != b->family
                ? COMPARE(a->family, b->family)
                : memcmp(&a->addr, &b->addr, sizeof a->addr));
}

static const char *
protocol_name(uint8_t proto)
{
    return proto == IPPROTO_TCP ? "tcp" : "udp";
}

/* Connections. */

struct flow_item {
    struct biflow biflow; /* Of its pointers, only the entry is good. */
    struct prefix addresses[2];
};

static void
copy_flow(void *item_, const void *biflow)
{
    struct flow_item *item = item_;
    const struct biflow *b = biflow;

    *item = (struct flow_item){
        *b, {b->sides[0].host->address, b->sides[1].host->address}};
    place_ref(biflow_entry_side(b)->place);
}

static void
release_flow(void *item)
{
    place_unref(
        biflow_entry_side(&((struct flow_item *) item)->biflow)->place);
}

static json_t *
flow_to_json(const struct listing *l, const void *item_)
{
    const struct flow_item *item = item_;
    const struct biflow *b = &item->biflow;
    const struct side *entry = biflow_entry_side(b);
    const struct volume *out = &b->sides[OPENER].total;
    const struct volume *back = &b->sides[RESPONDER].total;
    json_int_t packets = out->packets + back->packets;
    json_int_t bytes = out->bytes + back->bytes;

    return json_pack(
        "{ss so si so si sb ss? ss sb sI sI sI sI sI sI so so so ss? ss? so}",
        "protocol", protocol_name(b->proto), "src",
        report_prefix(&item->addresses[OPENER]), "sport",
        b->sides[OPENER].port, "dst",
        report_prefix(&item->addresses[RESPONDER]), "dport",
        b->sides[RESPONDER].port, "useful", biflow_is_useful(b), "reason",
        biflow_reason(b), "state", biflow_state(b), "midstream",
        b->is_midstream, "packets", packets, "bytes", bytes, "src_packets",
        (json_int_t) out->packets, "src_bytes", (json_int_t) out->bytes,
        "dst_packets", (json_int_t) back->packets, "dst_bytes",
        (json_int_t) back->bytes, "response_ms",
        b->response_time ? json_real(b->response_time / 1000.0) : json_null(),
        "started", report_time(b->started / 1000 + l->wall_offset),
        "last_seen", report_time(b->last_seen / 1000 + l->wall_offset),
        "bridge", *entry->place->bridge ? entry->place->bridge : NULL, "port",
        *entry->place->port ? entry->place->port : NULL, "vlan",
        report_nonzero(entry->vlan));
}

static struct listing *
list_flows(const struct tracker *t, const struct listing_query *q)
{
    const struct host *host = hosts_find(&t->hosts, &q->host);
    struct listing ranks = {.item_size = sizeof(struct rank)};
    const struct biflow *b;

    BIFLOW_FOR_EACH(b, t)
    {
        if ((!prefix_is_set(&q->host) || b->sides[0].host == host
             || b->sides[1].host == host)
            && biflow_is_ours(b)) {
            add_rank(&ranks, b->started, b);
        }
    }
    return keep_highest((struct listing){.item_size = sizeof(struct flow_item),
                                         .wall_offset = q->wall_offset,
                                         .to_json = flow_to_json,
                                         .release = release_flow},
                        &ranks, q->limit, copy_flow);
}

const struct listing_class flows_listing = {
    "protocol,src,sport,dst,dport,useful,?reason,state,packets,bytes,"
    "response_ms,started,?port,?vlan",
    list_flows,
};

/* Hosts. */

static void
copy_host(void *item, const void *host)
{
    *(struct host *) item = *(const struct host *) host;
}

static int
compare_hosts(const void *a, const void *b)
{
    return compare_addresses(&((const struct host *) a)->address,
                             &((const struct host *) b)->address);
}

static json_t *
host_to_json(const struct listing *l OVS_UNUSED, const void *item)
{
    const struct host *h = item;
    json_int_t bytes = h->bytes_sent + h->bytes_received;

    return json_pack(
        "{so ss sb sb sf sI sI sI sI sI sI sI sI}", "address",
        report_prefix(&h->address), "role", host_role(h), "scanner",
        host_is_scanner(h), "attached", h->n_attached > 0, "useful_fraction",
        host_useful_fraction(h), "out_degree", (json_int_t) h->out_degree,
        "in_degree", (json_int_t) h->in_degree, "port_degree",
        (json_int_t) h->port_degree, "flows", (json_int_t) host_count_flows(h),
        "failed_flows", (json_int_t) h->n_failed, "bytes", bytes, "bytes_sent",
        (json_int_t) h->bytes_sent, "bytes_received",
        (json_int_t) h->bytes_received);
}

static struct listing *
list_hosts(const struct tracker *t, const struct listing_query *q)
{
    struct listing ranks = {.item_size = sizeof(struct rank)};
    const struct host *host;

    HMAP_FOR_EACH (host, node, &t->hosts.all) {
        if (host_exists(host)
            && (!prefix_is_set(&q->host)
                || prefix_equals(&q->host, &host->address))) {
            add_rank(&ranks, host_count_flows(host), host);
        }
    }

    struct listing *l = keep_highest(
        (struct listing){.item_size = sizeof *host, .to_json = host_to_json},
        &ranks, q->limit, copy_host);
    sort_items(l, compare_hosts);
    return l;
}

const struct listing_class hosts_listing = {
    "address,role,?scanner,useful_fraction,flows,out_degree,in_degree,"
    "port_degree,bytes",
    list_hosts,
};

/* Failures. */

struct failure {
    struct prefix address;
    uint16_t port;
    uint8_t proto;
    const char *reason;
    size_t n_flows;
};

static int
compare_failures(const void *a_, const void *b_)
{
    const struct failure *a = a_, *b = b_;
    int order = COMPARE(b->n_flows, a->n_flows);

    order = order ? order : compare_addresses(&a->address, &b->address);
    order = order ? order : COMPARE(a->port, b->port);
    order = order ? order : COMPARE(a->proto, b->proto);
    return order ? order : strcmp(a->reason, b->reason);
}

static json_t *
failure_to_json(const struct listing *l OVS_UNUSED, const void *item)
{
    const struct failure *f = item;

    return json_pack("{ss so si ss sI}", "protocol", protocol_name(f->proto),
                     "dst", report_prefix(&f->address), "dport", f->port,
                     "reason", f->reason, "flows", (json_int_t) f->n_flows);
}

static void
merge_failures(struct listing *l)
{
    size_t n_kinds = 0;

    sort_items(l, compare_failures);
    for (size_t i = 0, end; i < l->n; i = end) {
        struct failure kind = *(struct failure *) item_at(l, i);

        for (end = i + 1;
             end < l->n && !compare_failures(&kind, item_at(l, end)); end++) {
            continue;
        }
        kind.n_flows = end - i;
        *(struct failure *) item_at(l, n_kinds++) = kind;
    }
    l->n = n_kinds;
}

static struct listing *
list_failures(const struct tracker *t, const struct listing_query *q)
{
    const struct host *host = hosts_find(&t->hosts, &q->host);
    struct listing l = {.item_size = sizeof(struct failure),
                        .to_json = failure_to_json};
    const struct biflow *b;

    BIFLOW_FOR_EACH(b, t)
    {
        const struct side *to = &b->sides[RESPONDER];

        if (b->sides[OPENER].host == host && side_has_sent(&b->sides[OPENER])
            && !b->is_shadow && !biflow_is_useful(b)) {
            *(struct failure *) add_item(&l) = (struct failure){
                to->host->address, to->port, b->proto, biflow_reason(b), 1};
        }
    }
    merge_failures(&l);
    sort_items(&l, compare_failures);
    l.n = MIN(l.n, q->limit);
    return xmemdup(&l, sizeof l);
}

const struct listing_class failures_listing = {
    "protocol,dst,dport,reason,flows",
    list_failures,
};
