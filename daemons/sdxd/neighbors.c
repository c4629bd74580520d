#include <config.h>

#include "daemons/sdxd/neighbors.h"

#include "flow.h"
#include "packets.h"

#include "daemons/sdxd/hops.h"
#include "daemons/sdxd/pipeline.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/openflow/bridge.h"
#include "ovs-ext/packet/arp.h"
#include "ovs-ext/packet/nd.h"

COUNTER_DEFINE(sdx_resolved, "Questions about virtual next hops answered");
COUNTER_DEFINE(sdx_unresolved, "Those that were malformed or about none");
COUNTER_DEFINE(sdx_gratuitous, "Gratuitous ARPs and advertisements sent");
COUNTER_DEFINE(sdx_relayed, "ARP and ND packets copied to every router");
COUNTER_DEFINE(sdx_answers_dropped, "Answers that there was no room to queue");

#define MAX_QUEUED 262144

struct answer {
    struct ovs_list node;
    struct hops_tickets tickets;
    uint16_t router;
    struct eth_addr mac;
    struct prefix next_hop;
    struct prefix asker; /* Unset if no one asked. */
};

/* Answers keep their order, so that the latest word on a next hop is last. */
struct neighbors {
    struct exchange *exchange;
    struct ovs_list queue;
    size_t n_queued;
};

static void
send_to(const struct router *router, struct ofpbuf *frame)
{
    struct bridge *bridge = router->member->exchange->bridge;
    const struct port *port = bridge_port_by_id(bridge, router->port_id);

    if (port) {
        struct vlan_tags tags = port_native_tags(port);

        punt_send(bridge, port, &tags, frame);
    }
}

static struct ofpbuf *
encode_answer(const struct answer *answer, const struct router *router)
{
    bool asked = prefix_is_set(&answer->asker);

    if (answer->next_hop.family == AF_INET) {
        /* Linux takes a reply for gratuitous only if its two MACs are equal.
         */
        struct arp_msg arp = {
            .op = ARP_OP_REPLY,
            .sender_mac = answer->mac,
            .sender_ip = prefix_ipv4(&answer->next_hop),
            .target_mac = asked ? router->mac : answer->mac,
            .target_ip =
                prefix_ipv4(asked ? &answer->asker : &answer->next_hop),
        };

        return arp_encode_frame(&arp, router->mac);
    }

    struct nd_msg nd = {
        .type = ND_NEIGHBOR_ADVERT,
        .src = answer->next_hop,
        .dst = asked ? answer->asker : nd_all_nodes(),
        .target = answer->next_hop,
        .flags = ND_FLAG_ROUTER | ND_FLAG_OVERRIDE
                 | (asked ? ND_FLAG_SOLICITED : 0),
        .mac = answer->mac,
    };
    return nd_encode_frame(&nd, router->mac, answer->mac);
}

void
neighbors_run(struct neighbors *neighbors)
{
    const struct exchange *exchange = neighbors->exchange;
    struct answer *answer;

    LIST_FOR_EACH_SAFE (answer, node, &neighbors->queue) {
        const struct router *router = exchange->routers[answer->router];

        if (!hops_tickets_are_done(exchange, &answer->tickets)) {
            break;
        }
        if (router) {
            struct ofpbuf *frame = encode_answer(answer, router);

            send_to(router, frame);
            ofpbuf_delete(frame);
        }
        ovs_list_remove(&answer->node);
        neighbors->n_queued--;
        free(answer);
    }
}

static void
enqueue(const struct router *router, const struct prefix *next_hop,
        const struct prefix *asker)
{
    struct neighbors *neighbors = router->member->exchange->neighbors;
    const struct hops *hops = router->member->hops[family_of(next_hop)];

    if (neighbors->n_queued >= MAX_QUEUED) {
        COUNTER_INC(sdx_answers_dropped);
        return;
    }

    struct answer *answer = xmalloc(sizeof *answer);
    *answer = (struct answer){.tickets = hops_get_tickets(hops),
                              .router = router->number,
                              .mac = hops_resolve(hops, next_hop),
                              .next_hop = *next_hop};
    if (asker) {
        answer->asker = *asker;
        COUNTER_INC(sdx_resolved);
    } else {
        COUNTER_INC(sdx_gratuitous);
    }
    ovs_list_push_back(&neighbors->queue, &answer->node);
    neighbors->n_queued++;
}

void
neighbors_announce(const struct member *member, const struct prefix *next_hop)
{
    const struct router *router;

    LIST_FOR_EACH (router, node, &member->routers) {
        if (router->sessions[family_of(next_hop)].peer) {
            enqueue(router, next_hop, NULL);
        }
    }
}

static bool
decode_question(const struct eth_frame *frame, struct prefix *asker,
                struct prefix *target)
{
    struct ip_packet ip;
    struct arp_msg arp;
    struct nd_msg nd;

    if (frame->type == ETH_TYPE_ARP && !arp_decode(frame->payload, &arp)) {
        *asker = prefix_from_ipv4(arp.sender_ip);
        *target = prefix_from_ipv4(arp.target_ip);
    } else if (frame->type == ETH_TYPE_IPV6 && !ip_decode(frame, &ip)
               && !nd_decode(&ip, &nd)) {
        *asker = nd.src;
        *target = nd.target;
    } else {
        return false;
    }
    return prefix_is_unicast(asker);
}

static void
resolve(const struct router *router, const struct eth_frame *frame)
{
    struct prefix asker, target;

    if (!decode_question(frame, &asker, &target)) {
        COUNTER_INC(sdx_unresolved);
        return;
    }

    struct eth_addr mac =
        hops_resolve(router->member->hops[family_of(&target)], &target);
    if (eth_addr_is_zero(mac)) {
        COUNTER_INC(sdx_unresolved);
        return;
    }
    enqueue(router, &target, &asker);

    /* The switch has just confirmed an old address, and Linux takes no second
     * reply so soon. */
    if (frame->dst.ea[0] == VMAC_TAG && !eth_addr_equals(frame->dst, mac)) {
        enqueue(router, &target, NULL);
    }
}

static void
relay(const struct router *from, const struct eth_frame *frame)
{
    enum family f = frame->type == ETH_TYPE_ARP ? IPV4 : IPV6;
    struct ofpbuf *copy = packet_new();
    const struct session *session;

    COUNTER_INC(sdx_relayed);
    put_cursor(copy, frame->payload);
    eth_push(copy, frame->dst, frame->src, frame->type);
    HMAP_FOR_EACH (session, node, &from->member->exchange->sessions) {
        if (session->family == f && session->router != from) {
            memcpy(copy->data, &session->router->mac, ETH_ADDR_LEN);
            send_to(session->router, copy);
        }
    }
    ofpbuf_delete(copy);
}

void
neighbors_receive(struct neighbors *neighbors, const struct packet_in *in)
{
    uint32_t number = in->metadata->regs[REG_FROM_INDEX];
    const struct router *router = number < N_ROUTER_NUMBERS
                                      ? neighbors->exchange->routers[number]
                                      : NULL;

    if (router) {
        (in->reason == PUNT_RESOLVE ? resolve : relay)(router, &in->frame);
    }
}

bool
neighbors_is_busy(const struct neighbors *neighbors)
{
    return neighbors->n_queued > 0;
}

struct neighbors *
neighbors_create(struct exchange *exchange)
{
    struct neighbors *neighbors = xzalloc(sizeof *neighbors);

    neighbors->exchange = exchange;
    ovs_list_init(&neighbors->queue);
    return neighbors;
}

void
neighbors_destroy(struct neighbors *neighbors)
{
    struct answer *answer;

    LIST_FOR_EACH_SAFE (answer, node, &neighbors->queue) {
        free(answer);
    }
    free(neighbors);
}
