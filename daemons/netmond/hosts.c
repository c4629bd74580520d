#include <config.h>

#include "daemons/netmond/hosts.h"

#include "hash.h"
#include "packets.h"
#include "random.h"

#include "daemons/netmond/biflow.h"
#include "daemons/netmond/place.h"

#define SCANNER_MIN_TARGETS 20

/* A host that plays both parts is a peer unless one outweighs the other by
 * this much. */
#define ROLE_RATIO 4

/* A connection's "standing" is all that the figures take from it. */
#define SENT(SIDE) (0x1u << (SIDE))
#define ATTACHED(SIDE) (0x4u << (SIDE))
#define USEFUL 0x10u

/* These are or'd with a protocol and a port. */
#define KEY_PEER (1u << 24)
#define KEY_OWN_PORT (2u << 24)
#define KEY_FAILED_TARGET (3u << 24)

void
hosts_init(struct hosts *hosts)
{
    *hosts = (struct hosts){.basis = random_uint32()};
    hmap_init(&hosts->all);
    hmapx_init(&hosts->scanners);
}

void
hosts_destroy(struct hosts *hosts)
{
    ovs_assert(hmap_is_empty(&hosts->all));
    hmap_destroy(&hosts->all);
    hmapx_destroy(&hosts->scanners);
    multiset_destroy(&hosts->distinct);
}

static uint32_t
hash_address(const struct hosts *hosts, const struct prefix *address)
{
    return hash_bytes(&address->addr, sizeof address->addr, hosts->basis);
}

struct host *
hosts_find(const struct hosts *hosts, const struct prefix *address)
{
    struct host *host;

    HMAP_FOR_EACH_WITH_HASH (host, node, hash_address(hosts, address),
                             &hosts->all) {
        if (prefix_equals(&host->address, address)) {
            return host;
        }
    }
    return NULL;
}

struct host *
hosts_ref(struct hosts *hosts, const struct prefix *address)
{
    struct host *host = hosts_find(hosts, address);

    if (!host) {
        host = xmalloc(sizeof *host);
        *host = (struct host){.address = *address, .id = hosts->next_id++};
        hmap_insert(&hosts->all, &host->node, hash_address(hosts, address));
    }
    host->n_refs++;
    return host;
}

void
hosts_unref(struct hosts *hosts, struct host *host)
{
    if (!--host->n_refs) {
        hmap_remove(&hosts->all, &host->node);
        free(host);
    }
}

static unsigned int
get_standing(const struct biflow *b)
{
    unsigned int standing = biflow_is_useful(b) ? USEFUL : 0;

    for (int i = 0; i < 2; i++) {
        if (side_has_sent(&b->sides[i])) {
            standing |= b->is_shadow ? 0 : SENT(i);
            standing |= b->sides[i].place->is_entry ? ATTACHED(i) : 0;
        }
    }
    return standing;
}

/* It answers a request from another address, so it looks unanswered. */
static bool
is_dhcp_reply(const struct biflow *b)
{
    uint16_t from = b->sides[OPENER].port, to = b->sides[RESPONDER].port;

    return (b->proto == IPPROTO_UDP
            && ((from == 67 && to == 68) || (from == 547 && to == 546)));
}

static void
apply_side(struct multiset *distinct, const struct biflow *b, int i,
           int change)
{
    const struct side *side = &b->sides[i], *other = &b->sides[!i];
    struct host *host = side->host, *peer = other->host;
    uint32_t proto = (uint32_t) b->proto << 16;
    bool useful = b->standing & USEFUL;

    host->n_attached += b->standing & ATTACHED(i) ? change : 0;
    if (!(b->standing & SENT(i))) {
        return;
    }

    int peers =
        multiset_change(distinct, host->id, peer->id, KEY_PEER, change);
    host->out_degree += peers;
    peer->in_degree += peers;

    /* Being scanned is not held against a host. */
    if (i == RESPONDER && !useful) {
        return;
    }
    host->port_degree += multiset_change(
        distinct, host->id, 0, KEY_OWN_PORT | proto | side->port, change);
    if (i == RESPONDER) {
        host->n_accepted += change;
    } else if (useful) {
        host->n_succeeded += change;
    } else {
        host->n_failed += change;
        if (!is_dhcp_reply(b)) {
            host->n_failed_targets += multiset_change(
                distinct, host->id, peer->id,
                KEY_FAILED_TARGET | proto | other->port, change);
        }
    }
}

static void
set_standing(struct hosts *hosts, struct biflow *b, unsigned int standing)
{
    if (standing == b->standing) {
        return;
    }

    struct host *opener = b->sides[OPENER].host;
    bool was_scanner = host_is_scanner(opener);

    apply_side(&hosts->distinct, b, OPENER, -1);
    apply_side(&hosts->distinct, b, RESPONDER, -1);
    b->standing = standing;
    apply_side(&hosts->distinct, b, OPENER, 1);
    apply_side(&hosts->distinct, b, RESPONDER, 1);

    if (host_is_scanner(opener) && !was_scanner) {
        hmapx_add(&hosts->scanners, opener);
    } else if (!host_is_scanner(opener) && was_scanner) {
        hmapx_find_and_delete(&hosts->scanners, opener);
    }
}

void
hosts_update(struct hosts *hosts, struct biflow *b)
{
    set_standing(hosts, b, get_standing(b));
}

void
hosts_add_bytes(const struct biflow *b, int sender, uint64_t bytes)
{
    if (!b->is_shadow) {
        b->sides[sender].host->bytes_sent += bytes;
        b->sides[!sender].host->bytes_received += bytes;
    }
}

void
hosts_withdraw(struct hosts *hosts, struct biflow *b)
{
    set_standing(hosts, b, 0);
    for (int i = 0; i < 2; i++) {
        hosts_add_bytes(b, i, -b->sides[i].total.bytes);
    }
}

void
hosts_restore(struct hosts *hosts, struct biflow *b)
{
    hosts_update(hosts, b);
    for (int i = 0; i < 2; i++) {
        hosts_add_bytes(b, i, b->sides[i].total.bytes);
    }
}

bool
host_exists(const struct host *host)
{
    const struct prefix *address = &host->address;

    return (host->out_degree
            && (address->family == AF_INET
                    ? prefix_ipv4(address) != 0
                    : ipv6_addr_is_set(&address->addr)));
}

uint32_t
host_count_flows(const struct host *host)
{
    return host->n_succeeded + host->n_failed + host->n_accepted;
}

double
host_useful_fraction(const struct host *host)
{
    uint32_t flows = host_count_flows(host);

    return flows ? (double) (flows - host->n_failed) / flows : 1;
}

const char *
host_role(const struct host *host)
{
    return (host->n_accepted > host->n_succeeded * ROLE_RATIO    ? "server"
            : host->n_succeeded >= host->n_accepted * ROLE_RATIO ? "client"
                                                                 : "peer");
}

bool
host_is_scanner(const struct host *host)
{
    return (host->n_failed_targets >= SCANNER_MIN_TARGETS
            && host->n_failed > host->n_succeeded);
}
