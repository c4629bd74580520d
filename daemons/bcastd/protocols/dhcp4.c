/* DHCP (RFC 2131). */
#include <config.h>

#include "ovs-ext/packet/dhcp4.h"

#include "packets.h"

#include "daemons/bcastd/claims.h"
#include "daemons/bcastd/protocol.h"
#include "daemons/bcastd/servers.h"

#define REQUEST "udp,tp_src=68,tp_dst=67"
#define REPLY "udp,tp_dst=68"

/* Only its payload says whom a broadcast reply is for. */
static void
add_flows(const struct site *site OVS_UNUSED, struct rule_set *rules)
{
    servers_add_flows(rules, REQUEST, REPLY);
    rule_set_add_flow(rules, T_PROTOCOL_2, 3,
                      WITH "," REPLY "," MULTICAST " actions=" HOLD,
                      FLAGS(F_LISTENING, 0));
}

static void
receive_request(struct arrival *arrival, const struct dhcp4_msg *dhcp)
{
    if (dhcp->type == DHCP4_RELEASE || dhcp->type == DHCP4_DECLINE) {
        struct prefix address = prefix_from_ipv4(
            dhcp->type == DHCP4_RELEASE
                ? dhcp->h.ciaddr
                : dhcp4_option_be32(dhcp, DHCP4_OPT_REQUESTED_IP));

        claims_withdraw(arrival->port, arrival->domain, &address,
                        arrival->frame->src);
    } else {
        bool rebinds = (dhcp->type == DHCP4_REQUEST && dhcp->h.ciaddr
                        && eth_addr_is_multicast(arrival->frame->dst));

        servers_note_request(arrival, "dhcp", dhcp->h.chaddr,
                             dhcp->type == DHCP4_DISCOVER || rebinds);
    }
}

static void
receive_reply(struct arrival *arrival, const struct ip_packet *ip,
              const struct dhcp4_msg *dhcp)
{
    struct prefix address = prefix_from_ipv4(dhcp->h.yiaddr);

    servers_note_reply(arrival, "dhcp", &ip->src, dhcp->h.chaddr);
    if (dhcp->type == DHCP4_ACK) {
        servers_note_lease(arrival, dhcp->h.chaddr, &address);
    }
}

static const char *
receive(struct arrival *arrival)
{
    struct udp_datagram udp;
    struct dhcp4_msg dhcp;
    struct ip_packet ip;
    const char *error = arrival_decode_udp(arrival, &ip, &udp);

    if (error || (error = dhcp4_decode(udp.payload, &dhcp))) {
        return error;
    }

    bool is_reply = udp.dst_port == DHCP4_CLIENT_PORT;
    if (dhcp.h.op != (is_reply ? DHCP4_BOOTREPLY : DHCP4_BOOTREQUEST)) {
        return "the DHCP operation does not suit the UDP port";
    }
    if (arrival->flags & F_LIMITED) {
        servers_report_rogue(arrival, &ip.src, "a DHCP reply");
    } else if (is_reply) {
        receive_reply(arrival, &ip, &dhcp);
    } else {
        receive_request(arrival, &dhcp);
    }
    return NULL;
}

const struct protocol dhcp4_protocol = {
    .name = "dhcp",
    .matches = {REQUEST, REPLY},
    .add_flows = add_flows,
    .receive = receive,
};
