/* Hosts that resolve each other by ARP, for bcast.bench.
 *
 * usage: arp-hosts PORTS HOSTS COUNT WINDOW SEED
 *
 * Host N is behind interface "h" + N % PORTS, where PORTS is a power of 2.
 * Resolves COUNT random pairs, WINDOW at a time, and prints the resolutions,
 * the seconds they took and the median round trip in microseconds.  The kernel
 * discards other ports' requests, so a flood costs this program nothing. */
#include <config.h>

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <time.h>

#include "packets.h"
#include "random.h"

#include "ovs-ext/packet/arp.h"
#include "ovs-ext/packet/ethernet.h"

#define MAX_PORTS 256
#define MAX_HOSTS 65536
#define NETWORK 0x0a000000
#define LAST_TARGET_BYTE (ETH_HEADER_LEN + ARP_ETH_HEADER_LEN - 1)
#define GIVE_UP_MSEC 200

static int sockets[MAX_PORTS];
static unsigned int n_ports;
static double asked_at[MAX_HOSTS]; /* 0 unless the host awaits a reply. */

static double
now(void)
{
    struct timespec ts;

    clock_gettime(CLOCK_MONOTONIC, &ts);
    return (double) ts.tv_sec + (double) ts.tv_nsec / 1e9;
}

static struct eth_addr
host_mac(uint32_t host)
{
    return (struct eth_addr){.ea = {2, 0, 0, 0, host >> 8, host}};
}

static void
open_port(int epoll, unsigned int port)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, LAST_TARGET_BYTE),
        BPF_STMT(BPF_ALU | BPF_AND | BPF_K, n_ports - 1),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, port, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sock_fprog filter = {ARRAY_SIZE(code), code};
    char name[IFNAMSIZ];

    snprintf(name, sizeof name, "h%u", port);

    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_TYPE_ARP),
                                  .sll_ifindex = (int) if_nametoindex(name)};
    int fd = socket(AF_PACKET, SOCK_RAW, 0);
    struct epoll_event event = {.events = EPOLLIN, .data.fd = fd};
    if (fd < 0 || !address.sll_ifindex
        || setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter)
        || bind(fd, (struct sockaddr *) &address, sizeof address)
        || epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event)) {
        ovs_fatal(errno, "%s", name);
    }
    sockets[port] = fd;
}

static void
send_arp(uint16_t op, uint32_t from, uint32_t to)
{
    struct arp_msg arp = {
        .op = op,
        .sender_mac = host_mac(from),
        .sender_ip = htonl(NETWORK | from),
        .target_ip = htonl(NETWORK | to),
    };
    struct ofpbuf *frame = arp_encode_frame(
        &arp, op == ARP_OP_REQUEST ? eth_addr_broadcast : host_mac(to));

    if (send(sockets[from % n_ports], frame->data, frame->size, 0) < 0) {
        ovs_fatal(errno, "send");
    }
    ofpbuf_delete(frame);
}

static void
ask(uint32_t n_hosts)
{
    uint32_t from, to;

    do {
        from = random_uint32() % n_hosts;
        to = random_uint32() % n_hosts;
    } while (asked_at[from] > 0 || from % n_ports == to % n_ports);
    asked_at[from] = now();
    send_arp(ARP_OP_REQUEST, from, to);
}

/* Returns the round trip that the frame ends, or 0. */
static double
receive(int fd)
{
    uint8_t data[128];
    ssize_t size = recv(fd, data, sizeof data, 0);
    struct eth_frame frame;
    struct arp_msg arp;

    if (size < 0 || eth_decode(cursor_from(data, size), &frame)
        || arp_decode(frame.payload, &arp)) {
        return 0;
    }

    uint32_t target = ntohl(arp.target_ip) % MAX_HOSTS;
    double start = asked_at[target];
    if (arp.op == ARP_OP_REQUEST) {
        send_arp(ARP_OP_REPLY, target, ntohl(arp.sender_ip) % MAX_HOSTS);
        return 0;
    }
    asked_at[target] = 0;
    return start > 0 ? now() - start : 0;
}

static int
compare_doubles(const void *a_, const void *b_)
{
    const double *a = a_, *b = b_;

    return (*a > *b) - (*a < *b);
}

int
main(int argc, char *argv[])
{
    unsigned int n_hosts, count, window, seed;

    if (argc != 6 || !str_to_uint(argv[1], 10, &n_ports)
        || !str_to_uint(argv[2], 10, &n_hosts)
        || !str_to_uint(argv[3], 10, &count)
        || !str_to_uint(argv[4], 10, &window)
        || !str_to_uint(argv[5], 10, &seed) || !IS_POW2(n_ports) || n_ports < 2
        || n_ports > MAX_PORTS || n_hosts > MAX_HOSTS || n_hosts <= window
        || !count || !window || !seed) {
        ovs_fatal(0, "usage: arp-hosts PORTS HOSTS COUNT WINDOW SEED");
    }
    random_set_seed(seed);

    int epoll = epoll_create1(0);
    for (unsigned int port = 0; port < n_ports; port++) {
        open_port(epoll, port);
    }

    double *trips = xcalloc(count, sizeof *trips);
    unsigned int n_asked = 0, n_done = 0, n_lost = 0;
    double start = now();
    while (n_done + n_lost < count) {
        struct epoll_event events[MAX_PORTS];

        for (; n_asked < count && n_asked - n_done - n_lost < window;
             n_asked++) {
            ask(n_hosts);
        }

        int n = epoll_wait(epoll, events, MAX_PORTS, GIVE_UP_MSEC);
        if (!n) {
            n_lost = n_asked - n_done;
            memset(asked_at, 0, sizeof asked_at);
        }
        for (int i = 0; i < n; i++) {
            double trip = receive(events[i].data.fd);

            if (trip > 0) {
                trips[n_done++] = trip;
            }
        }
    }

    double seconds = now() - start;
    qsort(trips, n_done, sizeof *trips, compare_doubles);
    printf("%u %.4f %.1f\n", n_done, seconds, trips[n_done / 2] * 1e6);
    free(trips);
    return 0;
}
