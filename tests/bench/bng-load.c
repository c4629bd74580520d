/* Plays many QinQ subscribers on one interface, and the Internet on another.
 *
 * usage: bng-load MODE LINES UPLINK N FILE
 *
 *   up                    brings N online, and keeps their addresses in FILE
 *   steady                sends from each in turn, until end of input
 *   blast-up, blast-down  floods the first one's line
 *
 * Subscriber i has S-VLAN 1 + i / 4000 and C-VLAN 1 + i % 4000. */
#include <config.h>

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "packets.h"
#include "timeval.h"

#include "ovs-ext/packet/dhcp4.h"
#include "ovs-ext/packet/ip.h"

#define LINES_PER_SVLAN 4000
#define RETRANSMIT_MSEC 1000
#define STEADY_INTERVAL_USEC 1000
#define BLAST_MSEC 2000
#define DRAIN_MSEC 1000
#define GIVE_UP_MSEC 180000

/* Each subscriber under way can have two frames in the switch's packet socket,
 * which by default holds 166. */
#define WINDOW 80

#define MAC_BASE UINT64_C(0x020100000000)

static const struct eth_addr gateway_mac = ETH_ADDR_C(02, 00, 00, 00, 00, fe);

struct subscriber {
    ovs_be32 address;
    enum {
        WAITING,
        DISCOVERING,
        REQUESTING,
        ONLINE
    } state;
    long long int sent_at;
};

struct load {
    int lines, uplink;
    struct subscriber *subscribers;
    size_t n;
};

static int
open_interface(const char *name, uint16_t protocol, int buffer_size)
{
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(protocol),
                                  .sll_ifindex = (int) if_nametoindex(name)};
    int fd = socket(AF_PACKET, SOCK_RAW, 0);
    int yes = 1;

    if (fd < 0 || !address.sll_ifindex
        || bind(fd, (struct sockaddr *) &address, sizeof address)) {
        ovs_fatal(errno, "%s", name);
    }
    setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &yes, sizeof yes);
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &buffer_size, sizeof buffer_size);
    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_size,
               sizeof buffer_size);
    return fd;
}

/* The packets that came since the last call, whether or not there was room. */
static unsigned int
count_arrivals(int fd)
{
    struct tpacket_stats stats = {0, 0};
    socklen_t size = sizeof stats;

    getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &stats, &size);
    return stats.tp_packets;
}

static struct eth_addr
mac_of(size_t i)
{
    struct eth_addr mac;

    eth_addr_from_uint64(MAC_BASE + i, &mac);
    return mac;
}

static void
push_line(struct ofpbuf *b, size_t i, struct eth_addr dst)
{
    const ovs_be16 tags[] = {
        htons(1 + i / LINES_PER_SVLAN), htons(ETH_TYPE_VLAN_8021Q),
        htons(1 + i % LINES_PER_SVLAN), htons(ETH_TYPE_IP)};

    ofpbuf_push(b, tags, sizeof tags);
    eth_push(b, dst, mac_of(i), ETH_TYPE_VLAN_8021AD);
}

static void
transmit(int fd, struct ofpbuf *b)
{
    if (send(fd, b->data, b->size, 0) < 0) {
        ovs_fatal(errno, "send");
    }
    ofpbuf_delete(b);
}

static struct ofpbuf *
make_data(const struct load *load, size_t i, bool upstream)
{
    struct prefix own = prefix_from_ipv4(load->subscribers[i].address);
    struct prefix far = prefix_from_string("192.0.2.1");
    struct ofpbuf *b = packet_new();

    ofpbuf_put_zeros(b, 18);
    if (upstream) {
        udp_push(b, &own, 4000, &far, 4000);
        push_line(b, i, gateway_mac);
    } else {
        udp_push(b, &far, 4000, &own, 4000);
        eth_push(b, gateway_mac, mac_of(UINT32_MAX), ETH_TYPE_IP);
    }
    return b;
}

static void
send_request(struct load *load, size_t i)
{
    const struct dhcp4_header h = {.op = DHCP4_BOOTREQUEST,
                                   .htype = ARP_HRD_ETHERNET,
                                   .hlen = ETH_ADDR_LEN,
                                   .xid = htonl(i),
                                   .chaddr = mac_of(i)};
    struct subscriber *s = &load->subscribers[i];
    struct prefix any = prefix_from_ipv4(0);
    struct prefix all = prefix_from_ipv4(OVS_BE32_MAX);
    struct ofpbuf *b = packet_new();

    dhcp4_put_header(b, &h,
                     s->state == DISCOVERING ? DHCP4_DISCOVER : DHCP4_REQUEST);
    if (s->state == REQUESTING) {
        dhcp4_put_be32(b, DHCP4_OPT_REQUESTED_IP, s->address);
    }
    dhcp4_put_end(b);
    udp_push(b, &any, DHCP4_CLIENT_PORT, &all, DHCP4_SERVER_PORT);
    push_line(b, i, eth_addr_broadcast);
    transmit(load->lines, b);
    s->sent_at = time_msec();
}

/* Returns true for a subscriber's first ACK, which it follows with data at
 * once. */
static bool
receive_reply(struct load *load, struct cursor data)
{
    struct udp_datagram udp;
    struct eth_frame frame;
    struct dhcp4_msg msg;
    struct ip_packet ip;

    if (eth_decode(data, &frame) || ip_decode(&frame, &ip)
        || udp_decode(&ip, &udp) || dhcp4_decode(udp.payload, &msg)
        || ntohl(msg.h.xid) >= load->n) {
        return false;
    }

    size_t i = ntohl(msg.h.xid);
    struct subscriber *s = &load->subscribers[i];
    if (msg.type == DHCP4_OFFER && s->state == DISCOVERING) {
        s->address = msg.h.yiaddr;
        s->state = REQUESTING;
        send_request(load, i);
    } else if (msg.type == DHCP4_ACK && s->state == REQUESTING) {
        s->state = ONLINE;
        transmit(load->lines, make_data(load, i, true));
        return true;
    }
    return false;
}

static void
bring_up(struct load *load)
{
    long long int start = time_msec();
    size_t n_started = 0, n_online = 0, oldest = 0, n_again = 0;
    long long int check_at = start;

    while (n_online < load->n && time_msec() < start + GIVE_UP_MSEC) {
        for (; n_started < MIN(load->n, n_online + WINDOW); n_started++) {
            load->subscribers[n_started].state = DISCOVERING;
            send_request(load, n_started);
        }

        uint8_t buffer[2048];
        ssize_t size;
        poll(&(struct pollfd){load->lines, POLLIN, 0}, 1, 100);
        while ((size = recv(load->lines, buffer, sizeof buffer, MSG_DONTWAIT))
               > 0) {
            n_online += receive_reply(load, cursor_from(buffer, size));
        }

        for (size_t i = oldest; time_msec() >= check_at && i < n_started;
             i++) {
            const struct subscriber *s = &load->subscribers[i];

            oldest += i == oldest && s->state == ONLINE;
            if (s->state != ONLINE
                && time_msec() > s->sent_at + RETRANSMIT_MSEC) {
                send_request(load, i);
                n_again++;
            }
        }
        check_at = time_msec() >= check_at ? time_msec() + 100 : check_at;
    }

    long long int elapsed = MAX(time_msec() - start, 1);
    poll(NULL, 0, DRAIN_MSEC);
    printf("online=%zu rate=%lld forwarded=%u retransmissions=%zu\n", n_online,
           (long long int) n_online * 1000 / elapsed,
           count_arrivals(load->uplink), n_again);
}

static void
send_steadily(const struct load *load)
{
    long long int give_up = time_msec() + GIVE_UP_MSEC;
    size_t n_sent = 0;

    /* A stride that is prime reaches lines all over. */
    while (!poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0)
           && time_msec() < give_up) {
        transmit(load->lines,
                 make_data(load, n_sent++ * 7919 % load->n, true));
        usleep(STEADY_INTERVAL_USEC);
    }
    poll(NULL, 0, DRAIN_MSEC);
    printf("sent=%zu forwarded=%u\n", n_sent, count_arrivals(load->uplink));
}

static void
blast(const struct load *load, bool upstream)
{
    struct ofpbuf *b = make_data(load, 0, upstream);

    for (long long int end = time_msec() + BLAST_MSEC; time_msec() < end;) {
        send(upstream ? load->lines : load->uplink, b->data, b->size, 0);
    }
    printf("rate=%u\n", count_arrivals(upstream ? load->uplink : load->lines)
                            / (BLAST_MSEC / 1000));
    ofpbuf_delete(b);
}

int
main(int argc, char *argv[])
{
    unsigned int n;

    if (argc != 6 || !str_to_uint(argv[4], 10, &n) || !n) {
        ovs_fatal(0, "usage: bng-load MODE LINES UPLINK N FILE");
    }

    bool up = !strcmp(argv[1], "up");
    struct load load = {
        .lines = open_interface(argv[2], ETH_P_ALL, up ? 1 << 22 : 1),
        .uplink = open_interface(argv[3], ETH_P_IP, 1),
        .subscribers = xcalloc(n, sizeof(struct subscriber)),
        .n = n,
    };
    FILE *file = fopen(argv[5], up ? "we" : "re");
    if (!file
        || (!up
            && fread(load.subscribers, sizeof *load.subscribers, n, file)
                   != n)) {
        ovs_fatal(errno, "%s", argv[5]);
    }

    if (up) {
        bring_up(&load);
        fwrite(load.subscribers, sizeof *load.subscribers, n, file);
    } else if (!strcmp(argv[1], "steady")) {
        send_steadily(&load);
    } else {
        blast(&load, !strcmp(argv[1], "blast-up"));
    }
    free(load.subscribers);
    return fclose(file) ? EXIT_FAILURE : EXIT_SUCCESS;
}
