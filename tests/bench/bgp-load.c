/* Plays many members' routers against one route server.
 *
 * usage: bgp-load SERVER < PLAN
 *
 * Each line of the plan is "ADDRESS ASN FILE N".  Once every session is up,
 * each router sends the UPDATEs in its file.  When each holds N prefixes, all
 * /28s of 10.0.0.0/8, and nothing more arrives, this prints the seconds until
 * the last UPDATE and the number of prefixes received. */
#include <config.h>

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "bitmap.h"
#include "timeval.h"
#include "util.h"

#include "ovs-ext/bgp/message.h"
#include "ovs-ext/bgp/socket.h"
#include "ovs-ext/text/prefix.h"

#define MAX_ROUTERS 1000
#define N_PREFIXES (1 << 20)
#define QUIET_MSEC 1500
#define PATIENCE_MSEC 30000

struct router {
    struct ofpbuf updates, in, out;
    unsigned long *held;
    size_t n_held, n_expected;
    bool established;
};

static struct router routers[MAX_ROUTERS];
static struct pollfd fds[MAX_ROUTERS];
static size_t n_routers;
static long long int last_update, n_received;

static void
add_router(const struct prefix *server, char *line)
{
    struct router *router = &routers[n_routers];
    struct prefix address = prefix_from_string(strsep(&line, " "));
    struct bgp_open open = {.asn = strtoul(strsep(&line, " "), NULL, 10),
                            .identifier = ntohl(prefix_ipv4(&address))};
    const char *name = strsep(&line, " ");
    FILE *file = fopen(name, "re");
    char buffer[65536];
    size_t n;

    if (!file) {
        ovs_fatal(errno, "%s", name);
    }
    ofpbuf_init(&router->updates, 0);
    while ((n = fread(buffer, 1, sizeof buffer, file)) > 0) {
        ofpbuf_put(&router->updates, buffer, n);
    }
    fclose(file);

    router->n_expected = strtoul(line, NULL, 10);
    router->held = bitmap_allocate(N_PREFIXES);
    ofpbuf_init(&router->in, 0);
    ofpbuf_init(&router->out, 0);
    bgp_open_put(&router->out, AF_INET, &open);
    bgp_keepalive_put(&router->out);

    int fd = bgp_socket_connect(&address, server, NULL);
    if (fd < 0) {
        ovs_fatal(-fd, "cannot connect");
    }
    fds[n_routers++].fd = fd;
}

static void
note_prefixes(struct router *router, struct cursor c, bool held)
{
    for (; c.size >= 5 && c.data[0] == 28; c.data += 5, c.size -= 5) {
        size_t i = c.data[2] << 12 | c.data[3] << 4 | c.data[4] >> 4;

        router->n_held += held - bitmap_is_set(router->held, i);
        bitmap_set(router->held, i, held);
        n_received++;
    }
    if (c.size) {
        ovs_fatal(0, "received a prefix that no one sent");
    }
}

static void
receive(struct router *router, int fd)
{
    static uint8_t buffer[BGP_MAX_SIZE + 262144];
    ssize_t n =
        read(fd, buffer + router->in.size, sizeof buffer - BGP_MAX_SIZE);

    if (n <= 0) {
        ovs_fatal(n ? errno : EOF, "lost a session");
    }
    nullable_memcpy(buffer, router->in.data, router->in.size);

    struct cursor input = cursor_from(buffer, router->in.size + n), body;
    struct bgp_error error;
    enum bgp_type type;
    bool updated = false;
    while (bgp_message_pull(&input, &type, &body, &error)) {
        if (type == BGP_NOTIFICATION) {
            ovs_fatal(0, "received error %#x", cursor_u16(&body));
        } else if (type == BGP_UPDATE) {
            note_prefixes(router, cursor_take(&body, cursor_u16(&body)),
                          false);
            cursor_take(&body, cursor_u16(&body));
            note_prefixes(router, body, true);
            updated = true;
        }
        router->established |= type == BGP_KEEPALIVE;
    }
    last_update = updated ? time_usec() : last_update;
    ofpbuf_clear(&router->in);
    put_cursor(&router->in, input);
}

/* Returns when every router is as it should be and the server is quiet. */
static void
run(bool loaded)
{
    for (;;) {
        size_t n_done = 0;

        for (size_t i = 0; i < n_routers; i++) {
            const struct router *router = &routers[i];

            fds[i].events = POLLIN | (router->out.size ? POLLOUT : 0);
            n_done += (router->established
                       && (!loaded || router->n_held >= router->n_expected));
        }
        if (!poll(fds, n_routers,
                  n_done == n_routers ? QUIET_MSEC : PATIENCE_MSEC)) {
            if (n_done < n_routers) {
                ovs_fatal(0, "only %zu routers converged", n_done);
            }
            return;
        }
        for (size_t i = 0; i < n_routers; i++) {
            struct ofpbuf *out = &routers[i].out;

            if (fds[i].revents & ~POLLOUT) {
                receive(&routers[i], fds[i].fd);
            }
            if (fds[i].revents & POLLOUT) {
                ssize_t n = write(fds[i].fd, out->data, out->size);

                ofpbuf_pull(out, MAX(n, 0));
            }
        }
    }
}

int
main(int argc, char *argv[])
{
    struct prefix server = prefix_from_string(argc == 2 ? argv[1] : NULL);
    char line[1024];

    ovs_set_program_name(argv[0], VERSION);
    if (!prefix_is_set(&server)) {
        ovs_fatal(0, "usage: bgp-load SERVER < PLAN");
    }
    while (n_routers < MAX_ROUTERS && fgets(line, sizeof line, stdin)) {
        add_router(&server, line);
    }
    run(false);

    long long int start = time_usec();
    for (size_t i = 0; i < n_routers; i++) {
        put_cursor(&routers[i].out, cursor_from(routers[i].updates.data,
                                                routers[i].updates.size));
    }
    run(true);
    printf("%.3f %lld\n", (double) (last_update - start) / 1e6, n_received);
    return 0;
}
