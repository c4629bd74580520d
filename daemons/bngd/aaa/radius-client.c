#include <config.h>

#include "daemons/bngd/aaa/radius-client.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <poll.h>
#include <unistd.h>

#include "openvswitch/list.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "random.h"
#include "socket-util.h"
#include "sset.h"
#include "timeval.h"

#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/counters.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/intent/gateway-defaults.h"
#include "ovs-ext/text/secret.h"

VLOG_DEFINE_THIS_MODULE(radius);

COUNTER_DEFINE(radius_request, "RADIUS requests sent");
COUNTER_DEFINE(radius_retransmission, "RADIUS requests sent again");
COUNTER_DEFINE(radius_reply, "Genuine RADIUS replies");
COUNTER_DEFINE(radius_reply_forged,
               "RADIUS replies that were malformed or forged");
COUNTER_DEFINE(radius_reply_stray,
               "RADIUS replies that were late or replayed");
COUNTER_DEFINE(radius_unanswered, "RADIUS requests that no server answered");

#define MAX_SERVERS 32
#define IDS_PER_SOCKET 256
#define MAX_SOCKETS 16 /* For one service of one server. */
#define TIMEOUT_MSEC 1500
#define SENDS_PER_SERVER 2
#define DEAD_MSEC 30000
#define SECRET_CHECK_MSEC 2000
#define MAX_SECRET 256

/* A socket has 256 identifiers, so more requests take more sockets. */
struct channel {
    int fd;
    struct request *requests[IDS_PER_SOCKET];
    unsigned int n_requests;
    uint8_t next_id;
};

/* One service of one server. */
struct endpoint {
    struct server *server;
    uint16_t port; /* 0 if the server does not offer it. */
    struct channel *channels[MAX_SOCKETS];
    long long int last_reply;
    long long int dead_until; /* Nonzero from a timeout to the next reply. */
    const char *last_fault;   /* Why a reply was last dropped, if one was. */
};

struct server {
    char *name;
    struct prefix address;
    int priority;
    char *secret_file;
    char secret[MAX_SECRET + 1]; /* Empty if it cannot be read. */
    char *error;
    struct endpoint endpoints[N_RADIUS_SERVICES];
};

struct request {
    struct ovs_list node; /* In a queue, unless 'channel' is set. */
    struct radius_client *client;
    enum radius_service service;
    struct ofpbuf *attributes;
    char *password;
    radius_func *func;
    void *aux;
    uint32_t tried; /* A bit for each server. */

    struct endpoint *endpoint;
    struct channel *channel;
    uint8_t id;
    struct ofpbuf *packet;
    int n_sends;
    long long int first_sent;
    struct alarm alarm;
};

struct radius_client {
    struct server servers[MAX_SERVERS]; /* The best first. */
    size_t n_servers;
    struct ovs_list queues[N_RADIUS_SERVICES];
    struct alarm secret_check;
    bool too_many;
};

static const char *const service_names[] = {"authentication", "accounting"};

static void
report_problems(const struct radius_client *client)
{
    struct sset problems = SSET_INITIALIZER(&problems);

    for (const struct server *s = client->servers;
         s < &client->servers[client->n_servers]; s++) {
        if (s->error) {
            problems_add(&problems, "radius-server %s: %s", s->name, s->error);
        }
        for (int service = 0; service < N_RADIUS_SERVICES; service++) {
            const struct endpoint *e = &s->endpoints[service];

            if (e->dead_until) {
                problems_add(&problems,
                             "radius-server %s: %s does not answer%s%s",
                             s->name, service_names[service],
                             e->last_fault ? " properly: " : "",
                             e->last_fault ? e->last_fault : "");
            }
        }
    }
    if (client->too_many) {
        problems_add(&problems, "only %d RADIUS servers can be used",
                     MAX_SERVERS);
    }
    problems_replace("radius", &problems);
    sset_destroy(&problems);
}

/* Requests. */

static void
detach(struct request *request)
{
    if (request->channel) {
        request->channel->requests[request->id] = NULL;
        request->channel->n_requests--;
        request->channel = NULL;
        ofpbuf_delete(request->packet);
        request->packet = NULL;
        alarm_cancel(&request->alarm);
    }
}

static void
finish(struct request *request, const struct radius_msg *reply)
{
    detach(request);
    request->func(request->aux, reply);
    ofpbuf_delete(request->attributes);
    free(request->password);
    free(request);
}

static void
requeue(struct request *request)
{
    detach(request);
    ovs_list_push_front(&request->client->queues[request->service],
                        &request->node);
}

static alarm_func on_timeout;

/* What cannot be sent is as good as lost on the way. */
static void
transmit(struct request *request)
{
    for (int i = 0; i < 2; i++) {
        /* The first try may only collect an earlier packet's ICMP error. */
        if (send(request->channel->fd, request->packet->data,
                 request->packet->size, 0)
                >= 0
            || errno != ECONNREFUSED) {
            break;
        }
    }
    request->n_sends++;
    alarm_set(&request->alarm, time_msec() + TIMEOUT_MSEC, on_timeout);
}

static void
on_timeout(struct alarm *alarm)
{
    struct request *request = CONTAINER_OF(alarm, struct request, alarm);
    struct endpoint *e = request->endpoint;

    if (request->n_sends < SENDS_PER_SERVER) {
        COUNTER_INC(radius_retransmission);
        transmit(request);
        return;
    }

    /* A server that answers others is only slow with this one. */
    if (e->last_reply < request->first_sent) {
        bool was_dead = e->dead_until != 0;

        e->dead_until = time_msec() + DEAD_MSEC;
        if (!was_dead) {
            report_problems(request->client);
        }
    }
    requeue(request);
}

static struct channel *
open_channel(const struct endpoint *e)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(1, 5);
    struct sockaddr_storage ss;
    int size = 1 << 20;

    prefix_to_sockaddr(&e->server->address, e->port, &ss);
    int fd =
        socket(ss.ss_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || connect(fd, (struct sockaddr *) &ss, ss_length(&ss))) {
        VLOG_WARN_RL(&rl, "cannot reach %s: %s",
                     prefix_text(&e->server->address).s, ovs_strerror(errno));
        if (fd >= 0) {
            close(fd);
        }
        return NULL;
    }
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);

    struct channel *channel = xzalloc(sizeof *channel);
    channel->fd = fd;
    channel->next_id = random_uint32();
    return channel;
}

/* Returns NULL if all identifiers are in use, or, setting '*broken', if there
 * is no way to the server. */
static struct channel *
find_channel(struct endpoint *e, bool *broken)
{
    for (size_t i = 0; i < MAX_SOCKETS; i++) {
        if (!e->channels[i]) {
            e->channels[i] = open_channel(e);
            *broken = !e->channels[i];
            return e->channels[i];
        }
        if (e->channels[i]->n_requests < IDS_PER_SOCKET) {
            return e->channels[i];
        }
    }
    return NULL;
}

/* Servers that have lately been silent come last. */
static struct endpoint *
choose_endpoint(struct radius_client *client, const struct request *request)
{
    struct endpoint *fallback = NULL;

    for (size_t i = 0; i < client->n_servers; i++) {
        struct endpoint *e = &client->servers[i].endpoints[request->service];

        if (e->port && *e->server->secret && !(request->tried & 1u << i)) {
            if (e->dead_until <= time_msec()) {
                return e;
            }
            fallback = fallback ? fallback : e;
        }
    }
    return fallback;
}

static void
launch(struct request *request, struct endpoint *e, struct channel *channel)
{
    bool is_access = request->service == RADIUS_AUTHENTICATION;
    uint8_t authenticator[RADIUS_AUTHENTICATOR_SIZE];

    while (channel->requests[channel->next_id]) {
        channel->next_id++;
    }
    request->endpoint = e;
    request->channel = channel;
    request->id = channel->next_id++;
    channel->requests[request->id] = request;
    channel->n_requests++;

    if (is_access && RAND_bytes(authenticator, sizeof authenticator) != 1) {
        ovs_fatal(0, "no random numbers for RADIUS");
    }
    request->packet = radius_encode(
        is_access ? RADIUS_ACCESS_REQUEST : RADIUS_ACCOUNTING_REQUEST,
        request->id, is_access ? authenticator : NULL,
        cursor_from(request->attributes->data, request->attributes->size),
        request->password, e->server->secret);
    request->n_sends = 0;
    request->first_sent = time_msec();
    COUNTER_INC(radius_request);
    transmit(request);
}

static void
drain_queue(struct radius_client *client, struct ovs_list *queue)
{
    while (!ovs_list_is_empty(queue)) {
        struct request *request =
            CONTAINER_OF(ovs_list_pop_front(queue), struct request, node);
        struct endpoint *e = choose_endpoint(client, request);
        bool broken = false;

        ovs_assert(queue->next != &request->node); /* For the analyzer. */
        if (!e) {
            COUNTER_INC(radius_unanswered);
            finish(request, NULL);
            continue;
        }

        struct channel *channel = find_channel(e, &broken);
        if (channel || broken) {
            request->tried |= 1u << (e->server - client->servers);
        }
        if (channel) {
            launch(request, e, channel);
            continue;
        }

        ovs_list_push_front(queue, &request->node);
        if (!broken) {
            return;
        }
        e->dead_until = time_msec() + DEAD_MSEC;
        report_problems(client);
    }
}

void
radius_client_send(struct radius_client *client, enum radius_service service,
                   struct ofpbuf *attributes, const char *password,
                   radius_func *func, void *aux)
{
    struct request *request = xmalloc(sizeof *request);

    *request = (struct request){
        .client = client,
        .service = service,
        .attributes = attributes,
        .password = nullable_xstrdup(password),
        .func = func,
        .aux = aux,
    };
    ovs_list_push_back(&client->queues[service], &request->node);
}

/* Replies. */

static const char *
check_reply(const struct request *request, const struct radius_msg *reply)
{
    const uint8_t *authenticator = (const uint8_t *) request->packet->data + 4;
    bool fits = (request->service == RADIUS_ACCOUNTING
                     ? reply->code == RADIUS_ACCOUNTING_RESPONSE
                     : reply->code == RADIUS_ACCESS_ACCEPT
                           || reply->code == RADIUS_ACCESS_REJECT
                           || reply->code == RADIUS_ACCESS_CHALLENGE);

    return (fits ? radius_verify(reply, authenticator,
                                 request->endpoint->server->secret)
                 : "a reply of the wrong kind");
}

static void
receive(struct radius_client *client, struct endpoint *e,
        struct channel *channel, struct cursor packet)
{
    struct radius_msg reply;

    const char *error = radius_decode(packet, &reply);
    struct request *request = error ? NULL : channel->requests[reply.id];
    if (!error && !request) {
        COUNTER_INC(radius_reply_stray);
        return;
    }

    error = error ? error : check_reply(request, &reply);
    if (error) {
        COUNTER_INC(radius_reply_forged);
        e->last_fault = error;
        return;
    }

    COUNTER_INC(radius_reply);
    e->last_reply = time_msec();
    e->last_fault = NULL;
    if (e->dead_until) {
        e->dead_until = 0;
        report_problems(client);
    }
    finish(request, &reply);
}

#define ENDPOINT_FOR_EACH(E, CLIENT)                            \
    for (size_t E##_n = 0;                                      \
         E##_n < (CLIENT)->n_servers * N_RADIUS_SERVICES        \
         && ((E) = &(CLIENT)                                    \
                        ->servers[E##_n / N_RADIUS_SERVICES]    \
                        .endpoints[E##_n % N_RADIUS_SERVICES]); \
         E##_n++)

void
radius_client_run(struct radius_client *client)
{
    uint8_t buffer[RADIUS_MAX_PACKET];
    struct endpoint *e;

    ENDPOINT_FOR_EACH (e, client) {
        for (size_t i = 0; i < MAX_SOCKETS && e->channels[i]; i++) {
            for (int n = 0; n < 2 * IDS_PER_SOCKET; n++) {
                ssize_t size =
                    recv(e->channels[i]->fd, buffer, sizeof buffer, 0);

                if (size >= 0) {
                    receive(client, e, e->channels[i],
                            cursor_from(buffer, size));
                } else if (errno == EAGAIN) {
                    break;
                }
            }
        }
    }
}

void
radius_client_flush(struct radius_client *client)
{
    for (int service = 0; service < N_RADIUS_SERVICES; service++) {
        drain_queue(client, &client->queues[service]);
    }
}

void
radius_client_wait(struct radius_client *client)
{
    const struct endpoint *e;

    ENDPOINT_FOR_EACH (e, client) {
        for (size_t i = 0; i < MAX_SOCKETS && e->channels[i]; i++) {
            poll_fd_wait(e->channels[i]->fd, POLLIN);
        }
    }
}

/* Servers. */

/* Takes the first line, as any editor may have saved it. */
static void
read_secret(struct server *s)
{
    const char *cause =
        secret_read(s->secret_file, s->secret, sizeof s->secret);

    free(s->error);
    s->error = NULL;
    if (cause || !prefix_is_set(&s->address)) {
        s->error = (cause ? xasprintf("cannot use secret-file %s: %s",
                                      s->secret_file, cause)
                          : xstrdup("its address is not an IP address"));
        OPENSSL_cleanse(s->secret, sizeof s->secret);
    }
}

static void
check_secrets(struct alarm *alarm)
{
    struct radius_client *client =
        CONTAINER_OF(alarm, struct radius_client, secret_check);

    for (size_t i = 0; i < client->n_servers; i++) {
        read_secret(&client->servers[i]);
    }
    report_problems(client);
    if (client->n_servers) {
        alarm_set(alarm, time_msec() + SECRET_CHECK_MSEC, check_secrets);
    }
}

/* Requests under way go back to their queues. */
static void
clear_servers(struct radius_client *client)
{
    struct request *request;
    struct endpoint *e;

    ENDPOINT_FOR_EACH (e, client) {
        for (size_t i = 0; i < MAX_SOCKETS && e->channels[i]; i++) {
            for (size_t id = 0; id < IDS_PER_SOCKET; id++) {
                if (e->channels[i]->requests[id]) {
                    requeue(e->channels[i]->requests[id]);
                }
            }
            close(e->channels[i]->fd);
            free(e->channels[i]);
        }
    }
    for (int service = 0; service < N_RADIUS_SERVICES; service++) {
        LIST_FOR_EACH (request, node, &client->queues[service]) {
            request->tried = 0;
        }
    }
    for (size_t i = 0; i < client->n_servers; i++) {
        free(client->servers[i].name);
        free(client->servers[i].secret_file);
        free(client->servers[i].error);
    }
    OPENSSL_cleanse(client->servers, sizeof client->servers);
    client->n_servers = 0;
}

static int
compare_servers(const void *a_, const void *b_)
{
    const struct server *a = a_;
    const struct server *b = b_;

    return a->priority != b->priority ? b->priority - a->priority
                                      : strcmp(a->name, b->name);
}

bool
radius_client_update(struct radius_client *client, const struct ovsdb_idl *idl)
{
    if (!IDL_CHANGED(carrier_radius_server, idl)) {
        return false;
    }

    clear_servers(client);
    client->too_many = false;
    IDL_FOR_EACH (row, carrier_radius_server, idl) {
        client->too_many = client->n_servers == MAX_SERVERS;
        if (!client->too_many) {
            struct prefix address = prefix_from_string(row->address);

            client->servers[client->n_servers++] = (struct server){
                .name = xstrdup(row->name),
                .address = prefix_address(&address),
                .priority =
                    IDL_INTEGER(row, priority, DEFAULT_SERVER_PRIORITY),
                .secret_file = xstrdup(row->secret_file),
                .endpoints =
                    {{.port = IDL_INTEGER(row, auth_port, DEFAULT_AUTH_PORT)},
                     {.port = IDL_INTEGER(row, acct_port, DEFAULT_ACCT_PORT)}},
            };
        }
    }
    qsort(client->servers, client->n_servers, sizeof *client->servers,
          compare_servers);
    for (struct server *s = client->servers;
         s < &client->servers[client->n_servers]; s++) {
        s->endpoints[RADIUS_AUTHENTICATION].server = s;
        s->endpoints[RADIUS_ACCOUNTING].server = s;
    }
    check_secrets(&client->secret_check);
    return true;
}

bool
radius_client_has_server(const struct radius_client *client,
                         enum radius_service service)
{
    for (size_t i = 0; i < client->n_servers; i++) {
        if (client->servers[i].endpoints[service].port) {
            return true;
        }
    }
    return false;
}

const char *
radius_client_get_secret(const struct radius_client *client,
                         const struct prefix *address, size_t n)
{
    for (size_t i = 0; i < client->n_servers; i++) {
        const struct server *s = &client->servers[i];

        if (*s->secret && prefix_equals(&s->address, address) && !n--) {
            return s->secret;
        }
    }
    return NULL;
}

json_t *
radius_client_list(const struct radius_client *client)
{
    json_t *rows = json_array();
    const struct endpoint *e;

    ENDPOINT_FOR_EACH (e, client) {
        const struct server *s = e->server;
        int in_flight = 0;

        for (size_t i = 0; i < MAX_SOCKETS && e->channels[i]; i++) {
            in_flight += e->channels[i]->n_requests;
        }
        if (e->port) {
            json_array_append_new(
                rows,
                json_pack("{ss ss ss si ss si}", "server", s->name, "service",
                          service_names[e - s->endpoints], "address",
                          prefix_text(&s->address).s, "port", e->port, "state",
                          s->error        ? "unusable"
                          : e->dead_until ? "down"
                          : e->last_reply ? "up"
                                          : "untried",
                          "in_flight", in_flight));
        }
    }
    return rows;
}

struct radius_client *
radius_client_create(void)
{
    struct radius_client *client = xzalloc(sizeof *client);

    for (int service = 0; service < N_RADIUS_SERVICES; service++) {
        ovs_list_init(&client->queues[service]);
    }
    return client;
}

void
radius_client_destroy(struct radius_client *client)
{
    clear_servers(client);
    radius_client_flush(client);
    alarm_cancel(&client->secret_check);
    free(client);
}
