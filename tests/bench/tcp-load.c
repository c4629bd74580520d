/* Plays both ends of TCP connections across a switch, for netmon.bench.
 *
 * usage: tcp-load CLIENT-IF SERVER-IF MODE FIRST COUNT SECONDS RATE
 *
 * In the mode "whole" a connection is a handshake, a request, an answer and a
 * close; in "open" only the handshake; in "syn" only its first packet.  Each
 * packet is sent when the one before has crossed the switch.  Starts up to
 * COUNT connections, numbered from FIRST, for up to SECONDS and at up to RATE
 * a second.  Prints how many it started and finished, and the seconds it took.
 */
#include <config.h>

#include <errno.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>

#include "packets.h"
#include "timeval.h"
#include "util.h"

#include "ovs-ext/packet/ip.h"

#define N_CLIENTS 10000
#define N_SERVERS 200
#define CLIENT_BASE 0x0a010000
#define SERVER_BASE 0x0a020000
#define WINDOW 128
#define PATIENCE_USEC 2000000

enum {
    CLIENT,
    SERVER
};

static const struct step {
    int sender;
    uint8_t flags;
    size_t size;
} steps[] = {
    {CLIENT, TCP_SYN, 0},
    {SERVER, TCP_SYN | TCP_ACK, 0},
    {CLIENT, TCP_ACK, 0},
    {CLIENT, TCP_PSH | TCP_ACK, 100},
    {SERVER, TCP_PSH | TCP_ACK, 400},
    {CLIENT, TCP_FIN | TCP_ACK, 0},
    {SERVER, TCP_FIN | TCP_ACK, 0},
    {CLIENT, TCP_ACK, 0},
};

static struct pollfd sockets[2];

static struct pollfd
open_socket(const char *name)
{
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_TYPE_IP),
                                  .sll_ifindex = if_nametoindex(name)};
    int fd = socket(AF_PACKET, SOCK_RAW, 0);

    if (fd < 0 || bind(fd, (struct sockaddr *) &address, sizeof address)) {
        ovs_fatal(errno, "%s", name);
    }
    return (struct pollfd){.fd = fd, .events = POLLIN};
}

/* The sequence number carries the connection, and the window its step. */
static void
send_step(uint32_t n, size_t index)
{
    const struct eth_addr macs[] = {ETH_ADDR_C(02, 00, 00, 00, 00, 01),
                                    ETH_ADDR_C(02, 00, 00, 00, 00, 02)};
    const struct prefix addresses[] = {
        prefix_from_ipv4(htonl(CLIENT_BASE + n % N_CLIENTS)),
        prefix_from_ipv4(htonl(SERVER_BASE + n / 7 % N_SERVERS))};
    const uint16_t ports[] = {1024 + n % 60013, 443};
    const struct step *step = &steps[index];
    int from = step->sender, to = !from;
    struct ofpbuf *b = packet_new();

    put_u16(b, ports[from]);
    put_u16(b, ports[to]);
    put_u32(b, n);
    put_u32(b, 0);
    put_u16(b, 5 << 12 | step->flags);
    put_u16(b, index);
    ofpbuf_put_zeros(b, 4 + step->size);
    ip_push(b, &addresses[from], &addresses[to], IPPROTO_TCP, IP_DEFAULT_TTL);
    eth_push(b, macs[to], macs[from], ETH_TYPE_IP);
    send(sockets[from].fd, b->data, b->size, 0);
    ofpbuf_delete(b);
}

/* Answers what has arrived.  Returns how many connections that finished. */
static uint32_t
take_turn(size_t n_steps)
{
    uint32_t n_finished = 0;
    uint8_t frame[ETH_HEADER_LEN + IP_HEADER_LEN + TCP_HEADER_LEN];

    for (int i = 0; i < 2; i++) {
        while (recv(sockets[i].fd, frame, sizeof frame, MSG_DONTWAIT) > 0) {
            struct cursor c = cursor_from(frame, sizeof frame);

            cursor_take(&c, ETH_HEADER_LEN + IP_HEADER_LEN + 4);
            uint32_t n = cursor_u32(&c);
            cursor_take(&c, 6);
            size_t next = cursor_u16(&c) + 1;
            if (next < n_steps) {
                send_step(n, next);
            } else {
                n_finished++;
            }
        }
    }
    return n_finished;
}

int
main(int argc, char *argv[])
{
    if (argc != 8) {
        ovs_fatal(0, "see the top of tcp-load.c for the arguments");
    }

    size_t n_steps = (!strcmp(argv[3], "syn")    ? 1
                      : !strcmp(argv[3], "open") ? 3
                                                 : ARRAY_SIZE(steps));
    uint32_t first = strtoul(argv[4], NULL, 10);
    uint32_t count = strtoul(argv[5], NULL, 10);
    double seconds = strtod(argv[6], NULL), rate = strtod(argv[7], NULL);
    uint32_t n_started = 0, n_finished = 0;

    sockets[CLIENT] = open_socket(argv[1]);
    sockets[SERVER] = open_socket(argv[2]);

    long long int start = time_usec(), progress = start;
    while (time_usec() - progress < PATIENCE_USEC) {
        double elapsed = (time_usec() - start) / 1e6;
        bool has_more = n_started < count && elapsed < seconds;

        /* A flood waits for nobody. */
        while (has_more && n_started < MIN(count, elapsed * rate)
               && (n_steps == 1 || n_started - n_finished < WINDOW)) {
            send_step(first + n_started++, 0);
        }
        if (!has_more && (n_steps == 1 || n_finished == n_started)) {
            break;
        }
        poll(sockets, 2, 1);

        uint32_t n = take_turn(n_steps);
        n_finished += n;
        progress = n ? time_usec() : progress;
    }
    printf("%" PRIu32 " %" PRIu32 " %f\n", n_started, n_finished,
           (progress - start) / 1e6);
    return 0;
}
