/* DHCPv6 (RFC 8415).  Its replies are always unicast. */
#include <config.h>

#include "ovs-ext/packet/dhcp6.h"

#include "daemons/bcastd/claims.h"
#include "daemons/bcastd/protocol.h"
#include "daemons/bcastd/servers.h"

#define REQUEST "udp6,tp_dst=547"
#define REPLY "udp6,tp_dst=546"

static void
add_flows(const struct site *site OVS_UNUSED, struct rule_set *rules)
{
    servers_add_flows(rules, REQUEST, REPLY);
}

static void
note_addresses(struct arrival *arrival, const struct dhcp6_msg *dhcp)
{
    for (size_t i = 0; i < dhcp->n_ias; i++) {
        const struct dhcp6_ia *ia = &dhcp->ias[i];

        if (ia->code != DHCP6_OPT_IA_NA || !prefix_is_set(&ia->lease)) {
            continue;
        }
        if (dhcp->type == DHCP6_REPLY && ia->valid) {
            servers_note_lease(arrival, arrival->frame->dst, &ia->lease);
        } else if (dhcp->type == DHCP6_RELEASE
                   || dhcp->type == DHCP6_DECLINE) {
            claims_withdraw(arrival->port, arrival->domain, &ia->lease,
                            arrival->frame->src);
        }
    }
}

static const char *
receive(struct arrival *arrival)
{
    struct udp_datagram udp;
    struct dhcp6_msg dhcp;
    struct ip_packet ip;
    const char *error = arrival_decode_udp(arrival, &ip, &udp);

    if (error || (error = dhcp6_decode(udp.payload, &dhcp))) {
        return error;
    }
    if (arrival->flags & F_LIMITED) {
        servers_report_rogue(arrival, &ip.src, "a DHCPv6 reply");
        return NULL;
    }
    if (dhcp.n_relays) {
        return NULL; /* The client is on another link. */
    }

    bool is_reply = (dhcp.type == DHCP6_ADVERTISE || dhcp.type == DHCP6_REPLY
                     || dhcp.type == DHCP6_RECONFIGURE);
    if (is_reply != (udp.dst_port == DHCP6_CLIENT_PORT)) {
        return "the DHCPv6 message does not suit the UDP port";
    }
    if (is_reply) {
        servers_note_reply(arrival, "dhcpv6", &ip.src, arrival->frame->dst);
    } else {
        servers_note_request(arrival, "dhcpv6", arrival->frame->src,
                             (dhcp.type == DHCP6_SOLICIT
                              || dhcp.type == DHCP6_REBIND
                              || dhcp.type == DHCP6_INFORMATION_REQUEST));
    }
    note_addresses(arrival, &dhcp);
    return NULL;
}

const struct protocol dhcp6_protocol = {
    .name = "dhcpv6",
    .matches = {REQUEST, REPLY},
    .add_flows = add_flows,
    .receive = receive,
};
