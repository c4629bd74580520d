#include <config.h>

#include "ovs-ext/bgp/speaker.h"

#include <errno.h>
#include <poll.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "random.h"
#include "socket-util.h"
#include "timeval.h"

#include "ovs-ext/bgp/socket.h"
#include "ovs-ext/daemon/alarm.h"
#include "ovs-ext/daemon/counters.h"

VLOG_DEFINE_THIS_MODULE(bgp);

COUNTER_DEFINE(bgp_updates_received, "BGP UPDATE messages received");
COUNTER_DEFINE(bgp_updates_malformed, "Of those, treated as withdrawals");
COUNTER_DEFINE(bgp_updates_sent, "BGP UPDATE messages sent");
COUNTER_DEFINE(bgp_sessions_lost, "Established BGP sessions that ended");
COUNTER_DEFINE(bgp_refused, "Connections from strangers or idle peers");

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(600, 1000);

#define HOLD_SECONDS 90
#define OPEN_HOLD_SECONDS 240
#define SEND_HOLD_MSEC 480000 /* RFC 9687. */
#define RESTART_SECONDS 120
#define CONNECT_RETRY_MSEC 10000
#define LINGER_MSEC 2000

/* Input goes first, because it may make output obsolete. */
#define INPUT_MSEC 50
#define OUTPUT_MSEC 25
#define MAX_EVENTS 64
#define READ_SIZE 65536

enum state {
    CLOSED,  /* To be freed. */
    CLOSING, /* Waiting, so that a reset does not overtake our NOTIFICATION. */
    CONNECT,
    OPEN_SENT,
    OPEN_CONFIRM,
    ESTABLISHED,
};

struct link {
    struct ovs_list node;
    struct bgp_speaker *speaker;
    struct bgp_peer *peer; /* NULL from CLOSING on. */
    enum state state;
    int fd;
    bool outgoing;
    bool blocked; /* The socket has no room. */

    struct bgp_open open; /* The peer's. */
    struct ofpbuf in;     /* Less than a message. */
    struct ofpbuf out;

    int hold_msec;
    long long int heard_at, wrote_at;
    struct alarm hold, keepalive;
};

struct bgp_peer {
    struct hmap_node node;
    struct bgp_speaker *speaker;
    struct bgp_peer_config config;
    void *aux;

    /* Until an OPEN settles it, there can be more than one connection. */
    struct link *session; /* OPEN_CONFIRM or ESTABLISHED. */
    struct link *incoming, *outgoing;

    struct ovs_list ready_node; /* Empty unless 'awake' and not blocked. */
    bool awake;
    long long int idle_until;
    struct alarm retry;
    char *error;
};

struct bgp_speaker {
    const struct bgp_peer_class *class;
    struct prefix address;
    struct bgp_open open;
    int listener, epoll;
    struct alarm resume; /* Set while we cannot accept. */

    struct hmap peers;
    struct ovs_list ready;
    struct ovs_list links, closed;
    struct bgp_packer *packer;
    uint8_t buffer[BGP_MAX_SIZE + READ_SIZE];
};

static void link_read(struct link *);

static void
watch(struct bgp_speaker *speaker, int op, int fd, uint32_t events,
      struct link *link)
{
    struct epoll_event event = {events, {.ptr = link}};

    if (epoll_ctl(speaker->epoll, op, fd, &event)) {
        VLOG_ERR_RL(&rl, "epoll_ctl: %s", ovs_strerror(errno));
    }
}

static bool
is_established(const struct bgp_peer *peer)
{
    return peer->session && peer->session->state == ESTABLISHED;
}

static void
update_ready(struct bgp_peer *peer)
{
    ovs_list_remove(&peer->ready_node);
    if (peer->awake && is_established(peer) && !peer->session->blocked) {
        ovs_list_push_back(&peer->speaker->ready, &peer->ready_node);
    } else {
        ovs_list_init(&peer->ready_node);
    }
}

/* Ending a connection. */

/* Takes ownership of 'why', which is NULL if it is of no interest. */
static void
link_detach(struct link *link, char *why, bool graceful)
{
    struct bgp_peer *peer = link->peer;
    bool was_up = link->state == ESTABLISHED;

    alarm_cancel(&link->keepalive);
    link->state = CLOSING;
    link->peer = NULL;
    if (!peer) {
        free(why);
        return;
    }

    *(link == peer->session ? &peer->session
      : link->outgoing      ? &peer->outgoing
                            : &peer->incoming) = NULL;
    if (why) {
        if (was_up || !nullable_string_is_equal(why, peer->error)) {
            VLOG_INFO_RL(&rl, "%s: %s", prefix_text(&peer->config.address).s,
                         why);
        }
        free(peer->error);
        peer->error = why;
    }
    if (was_up) {
        COUNTER_INC(bgp_sessions_lost);
        peer->awake = false;
        update_ready(peer);
        link->speaker->class->down(peer->aux,
                                   graceful ? link->open.restart_time : 0);
    }
}

static void
link_close(struct link *link, char *why, bool graceful)
{
    link_detach(link, why, graceful);
    alarm_cancel(&link->hold);
    close(link->fd);
    link->state = CLOSED;
    ovs_list_remove(&link->node);
    ovs_list_push_back(&link->speaker->closed, &link->node);
}

static void
free_closed_links(struct bgp_speaker *speaker)
{
    struct link *link;

    LIST_FOR_EACH_POP (link, node, &speaker->closed) {
        ofpbuf_uninit(&link->in);
        ofpbuf_uninit(&link->out);
        free(link);
    }
}

/* An error is left for reading to find, after any NOTIFICATION before it. */
static void
link_write(struct link *link)
{
    ssize_t n = send(link->fd, link->out.data, link->out.size, MSG_NOSIGNAL);

    if (n > 0) {
        ofpbuf_pull(&link->out, n);
        link->wrote_at = time_msec();
    }

    bool blocked = link->out.size > 0;
    if (!blocked) {
        ofpbuf_reinit(&link->out, 0);
        if (link->state == CLOSING) {
            shutdown(link->fd, SHUT_WR);
        }
    }
    if (blocked != link->blocked) {
        link->blocked = blocked;
        watch(link->speaker, EPOLL_CTL_MOD, link->fd,
              EPOLLIN | (blocked ? EPOLLOUT : 0), link);
        if (link->peer) {
            update_ready(link->peer);
        }
    }
}

static char *
describe_error(const char *verb, enum bgp_error_code code)
{
    const char *text = bgp_error_text(code);

    return xasprintf("%s error %d/%d%s%s", verb, code >> 8, code & 0xff,
                     text ? ": " : "", text ? text : "");
}

static void
on_linger_over(struct alarm *alarm)
{
    link_close(CONTAINER_OF(alarm, struct link, hold), NULL, false);
}

static void
link_notify(struct link *link, const struct bgp_error *error)
{
    if (link->state == CONNECT) {
        link_close(link, NULL, false);
        return;
    }
    link_detach(link,
                (error->code == BGP_COLLISION
                     ? NULL
                     : describe_error("sent", error->code)),
                false);
    bgp_notification_put(&link->out, error);
    link_write(link);
    alarm_set(&link->hold, time_msec() + LINGER_MSEC, on_linger_over);
}

static void
link_fail(struct link *link, enum bgp_error_code code)
{
    if (link) {
        link_notify(link, &(struct bgp_error){.code = code});
    }
}

/* Timers. */

static void
on_hold_timer(struct alarm *alarm)
{
    struct link *link = CONTAINER_OF(alarm, struct link, hold);

    /* The silence may be our own doing. */
    link_read(link);
    if (!link->peer || !link->hold_msec) {
        return;
    }
    if (time_msec() < link->heard_at + link->hold_msec) {
        alarm_set(alarm, link->heard_at + link->hold_msec, on_hold_timer);
    } else {
        link_fail(link, BGP_HOLD_TIMER_EXPIRED);
    }
}

static void
set_hold_time(struct link *link, int seconds)
{
    link->hold_msec = seconds * 1000;
    link->heard_at = time_msec();
    alarm_cancel(&link->hold);
    if (seconds) {
        alarm_set(&link->hold, link->heard_at + link->hold_msec,
                  on_hold_timer);
    }
}

static void
on_keepalive_timer(struct alarm *alarm)
{
    struct link *link = CONTAINER_OF(alarm, struct link, keepalive);

    if (link->blocked && time_msec() - link->wrote_at > SEND_HOLD_MSEC) {
        link_fail(link, BGP_SEND_TIMER_EXPIRED);
        return;
    }
    if (!link->blocked) {
        bgp_keepalive_put(&link->out);
        link_write(link);
    }
    if (link->hold_msec) {
        alarm_set(alarm, time_msec() + link->hold_msec / 3,
                  on_keepalive_timer);
    }
}

/* Opening a connection. */

static void
send_open(struct link *link)
{
    link->state = OPEN_SENT;
    set_hold_time(link, OPEN_HOLD_SECONDS);
    bgp_open_put(&link->out, link->speaker->address.family,
                 &link->speaker->open);
    link_write(link);
}

static struct link *
link_create(struct bgp_peer *peer, int fd, bool outgoing)
{
    struct link *link = xmalloc(sizeof *link);

    *link = (struct link){.speaker = peer->speaker,
                          .peer = peer,
                          .state = CONNECT,
                          .fd = fd,
                          .outgoing = outgoing,
                          .blocked = outgoing};
    ofpbuf_init(&link->in, 0);
    ofpbuf_init(&link->out, 0);
    ovs_list_push_back(&peer->speaker->links, &link->node);
    watch(peer->speaker, EPOLL_CTL_ADD, fd, outgoing ? EPOLLOUT : EPOLLIN,
          link);
    return link;
}

static void
on_retry_timer(struct alarm *alarm)
{
    struct bgp_peer *peer = CONTAINER_OF(alarm, struct bgp_peer, retry);
    long long int now = time_msec();

    if (peer->outgoing && peer->outgoing->state == CONNECT) {
        link_close(peer->outgoing, xstrdup("cannot connect: no answer"),
                   false);
    }
    if (!peer->session && !peer->outgoing && now >= peer->idle_until) {
        int fd =
            bgp_socket_connect(&peer->speaker->address, &peer->config.address,
                               peer->config.secret);

        if (fd >= 0) {
            peer->outgoing = link_create(peer, fd, true);
        } else {
            free(peer->error);
            peer->error = xasprintf("cannot connect: %s", ovs_strerror(-fd));
        }
    }
    alarm_set(alarm,
              now + CONNECT_RETRY_MSEC - random_range(CONNECT_RETRY_MSEC / 4),
              on_retry_timer);
}

static void
finish_connecting(struct link *link)
{
    int error = 0;
    socklen_t size = sizeof error;

    getsockopt(link->fd, SOL_SOCKET, SO_ERROR, &error, &size);
    if (error) {
        link_close(link, xasprintf("cannot connect: %s", ovs_strerror(error)),
                   false);
    } else {
        send_open(link);
    }
}

static struct bgp_peer *
find_peer(const struct bgp_speaker *speaker, const struct prefix *address)
{
    struct bgp_peer *peer;

    HMAP_FOR_EACH_WITH_HASH (peer, node, prefix_hash(address),
                             &speaker->peers) {
        if (prefix_equals(&peer->config.address, address)) {
            return peer;
        }
    }
    return NULL;
}

static void
on_resume_timer(struct alarm *alarm)
{
    struct bgp_speaker *speaker =
        CONTAINER_OF(alarm, struct bgp_speaker, resume);

    watch(speaker, EPOLL_CTL_MOD, speaker->listener, EPOLLIN, NULL);
}

/* Returns false if no connection was waiting. */
static bool
accept_link(struct bgp_speaker *speaker)
{
    struct prefix remote;
    int fd = bgp_socket_accept(speaker->listener, &remote);

    if (fd < 0) {
        if (fd == -EMFILE || fd == -ENFILE) {
            VLOG_ERR_RL(&rl, "cannot accept: %s", ovs_strerror(-fd));
            watch(speaker, EPOLL_CTL_MOD, speaker->listener, 0, NULL);
            alarm_set(&speaker->resume, time_msec() + LINGER_MSEC,
                      on_resume_timer);
        }
        return false;
    }

    struct bgp_peer *peer = find_peer(speaker, &remote);
    if (!peer || time_msec() < peer->idle_until) {
        COUNTER_INC(bgp_refused);
        close(fd);
    } else {
        if (peer->incoming) {
            link_close(peer->incoming, NULL, false);
        }
        peer->incoming = link_create(peer, fd, false);
        send_open(peer->incoming);
    }
    return true;
}

/* Receiving. */

/* Ends either 'link' or the peer's session, and returns whether 'link' is
 * left.  A peer that can restart gracefully has just done so (RFC 4724). */
static bool
resolve_collision(struct link *link)
{
    struct link *other = link->peer->session;
    const struct bgp_open *ours = &link->speaker->open;
    bool ours_wins = (ours->identifier != link->open.identifier
                          ? ours->identifier > link->open.identifier
                          : ours->asn > link->open.asn);

    if (other->state == ESTABLISHED) {
        if (other->open.restart_time && !link->outgoing) {
            link_close(other, xstrdup("the peer has restarted"), true);
        } else {
            link_fail(link, BGP_COLLISION);
        }
    } else {
        bool keep_new =
            link->outgoing == other->outgoing || link->outgoing == ours_wins;

        link_fail(keep_new ? other : link, BGP_COLLISION);
    }
    return link->peer != NULL;
}

static void
receive_open(struct link *link, struct cursor body)
{
    struct bgp_peer *peer = link->peer;
    struct bgp_error error =
        bgp_open_decode(body, link->speaker->address.family, &link->open);

    if (error.code) {
        link_notify(link, &error);
    } else if (link->open.asn != peer->config.asn) {
        link_fail(link, BGP_BAD_PEER_AS);
    } else if (!peer->session || resolve_collision(link)) {
        *(link->outgoing ? &peer->outgoing : &peer->incoming) = NULL;
        peer->session = link;
        link->state = OPEN_CONFIRM;
        set_hold_time(link, MIN(link->open.hold_time, HOLD_SECONDS));
        on_keepalive_timer(&link->keepalive);
    }
}

static void
receive_update(struct link *link, struct cursor body)
{
    const struct bgp_peer_class *class = link->speaker->class;
    struct bgp_update update;

    COUNTER_INC(bgp_updates_received);
    enum bgp_error_code error =
        bgp_update_decode(body, link->speaker->address.family, &update);
    if (error) {
        link_fail(link, error);
        return;
    }

    if (update.bad_attribute >= 0) {
        static struct vlog_rate_limit bad_rl = VLOG_RATE_LIMIT_INIT(5, 20);

        COUNTER_INC(bgp_updates_malformed);
        VLOG_INFO_RL(&bad_rl,
                     "%s: attribute %d is malformed or missing, so the routes "
                     "that came with it count as withdrawn",
                     prefix_text(&link->peer->config.address).s,
                     update.bad_attribute);
    }
    if (update.end_of_rib) {
        class->end_of_rib(link->peer->aux);
    }
    for (size_t i = 0; i < update.n_parts && link->peer; i++) {
        class->update(link->peer->aux, &update.parts[i]);
    }
    bgp_attrs_unref(update.attrs);
}

static void
receive_message(struct link *link, enum bgp_type type, struct cursor body)
{
    const struct bgp_speaker *speaker = link->speaker;

    if (type == BGP_NOTIFICATION) {
        enum bgp_error_code code = cursor_u16(&body);

        link_close(link,
                   (code == BGP_COLLISION && link->state != ESTABLISHED
                        ? NULL
                        : describe_error("received", code)),
                   false);
    } else if (link->state == OPEN_SENT && type == BGP_OPEN) {
        receive_open(link, body);
    } else if (link->state == OPEN_CONFIRM && type == BGP_KEEPALIVE) {
        VLOG_INFO_RL(&rl, "%s: established",
                     prefix_text(&link->peer->config.address).s);
        link->state = ESTABLISHED;
        speaker->class->up(link->peer->aux, &link->open);
    } else if (link->state != ESTABLISHED || type == BGP_OPEN) {
        link_fail(link, BGP_UNEXPECTED_MESSAGE);
    } else if (type == BGP_UPDATE) {
        receive_update(link, body);
    } else if (type == BGP_ROUTE_REFRESH
               && bgp_refresh_asks_for(body, speaker->address.family)) {
        speaker->class->refresh(link->peer->aux);
    }
}

static void
link_read(struct link *link)
{
    uint8_t *buffer = link->speaker->buffer;
    ssize_t n = recv(link->fd, buffer + link->in.size, READ_SIZE, 0);

    if (n <= 0) {
        if (!n || (errno != EAGAIN && errno != EINTR)) {
            link_close(link,
                       xasprintf("connection lost: %s",
                                 n ? ovs_strerror(errno) : "end of stream"),
                       true);
        }
        return;
    }

    struct cursor input = cursor_from(buffer, link->in.size + n);
    struct bgp_error error = {.code = BGP_OK};
    enum bgp_type type;
    struct cursor body;

    nullable_memcpy(buffer, link->in.data, link->in.size);
    ofpbuf_clear(&link->in);
    link->heard_at = time_msec();
    while (link->peer && bgp_message_pull(&input, &type, &body, &error)) {
        receive_message(link, type, body);
    }
    if (error.code) {
        link_notify(link, &error);
    } else if (link->peer) {
        put_cursor(&link->in, input);
    }
}

/* The speaker. */

static void
handle_event(struct bgp_speaker *speaker, const struct epoll_event *event)
{
    struct link *link = event->data.ptr;

    if (!link) {
        for (int i = 0; i < MAX_EVENTS && accept_link(speaker); i++) {
        }
    } else if (link->state == CONNECT) {
        finish_connecting(link);
    } else if (link->state != CLOSED) {
        if (event->events & EPOLLOUT) {
            link_write(link);
        }
        if (event->events & ~EPOLLOUT) {
            link_read(link);
        }
    }
}

static void
run_input(struct bgp_speaker *speaker)
{
    long long int deadline = time_msec() + INPUT_MSEC;
    struct epoll_event events[MAX_EVENTS];
    int n;

    do {
        n = epoll_wait(speaker->epoll, events, MAX_EVENTS, 0);
        for (int i = 0; i < n; i++) {
            handle_event(speaker, &events[i]);
        }
    } while (n > 0 && time_msec() < deadline);
}

static void
run_output(struct bgp_speaker *speaker)
{
    long long int deadline = time_msec() + OUTPUT_MSEC;

    while (!ovs_list_is_empty(&speaker->ready) && time_msec() < deadline) {
        struct bgp_peer *peer =
            CONTAINER_OF(speaker->ready.next, struct bgp_peer, ready_node);
        struct link *link = peer->session;

        peer->awake = speaker->class->fill(peer->aux, speaker->packer);
        COUNTER_ADD(bgp_updates_sent,
                    bgp_packer_flush(speaker->packer, speaker->address.family,
                                     &link->out));
        if (link->out.size) {
            link_write(link);
        }
        update_ready(peer);
    }
}

void
bgp_speaker_run(struct bgp_speaker *speaker)
{
    run_input(speaker);
    run_output(speaker);
    free_closed_links(speaker);
}

void
bgp_speaker_wait(struct bgp_speaker *speaker)
{
    poll_fd_wait(speaker->epoll, POLLIN);
    if (!ovs_list_is_empty(&speaker->ready)) {
        poll_immediate_wake();
    }
}

bool
bgp_speaker_is_busy(const struct bgp_speaker *speaker)
{
    struct pollfd pfd = {.fd = speaker->epoll, .events = POLLIN};

    return !ovs_list_is_empty(&speaker->ready) || poll(&pfd, 1, 0) > 0;
}

void
bgp_speaker_set_restarting(struct bgp_speaker *speaker, bool restarting)
{
    speaker->open.restarting = restarting;
}

int
bgp_speaker_create(const struct prefix *address, uint32_t asn,
                   uint32_t identifier, const struct bgp_peer_class *class,
                   struct bgp_speaker **speakerp)
{
    int listener = bgp_socket_listen(address);

    *speakerp = NULL;
    if (listener < 0) {
        return -listener;
    }

    int epoll = epoll_create1(EPOLL_CLOEXEC);
    if (epoll < 0) {
        int error = errno;

        close(listener);
        return error;
    }

    struct bgp_speaker *speaker = *speakerp = xzalloc(sizeof *speaker);
    speaker->class = class;
    speaker->address = prefix_address(address);
    speaker->listener = listener;
    speaker->epoll = epoll;

    /* It is the switch that forwards, whatever happens to us. */
    speaker->open = (struct bgp_open){.asn = asn,
                                      .identifier = identifier,
                                      .hold_time = HOLD_SECONDS,
                                      .graceful = true,
                                      .forwarding_kept = true,
                                      .restart_time = RESTART_SECONDS};
    hmap_init(&speaker->peers);
    ovs_list_init(&speaker->ready);
    ovs_list_init(&speaker->links);
    ovs_list_init(&speaker->closed);
    speaker->packer = bgp_packer_create();
    watch(speaker, EPOLL_CTL_ADD, listener, EPOLLIN, NULL);
    return 0;
}

static void
free_peer(struct bgp_peer *peer)
{
    hmap_remove(&peer->speaker->peers, &peer->node);
    alarm_cancel(&peer->retry);
    free(CONST_CAST(char *, peer->config.secret));
    free(peer->error);
    free(peer);
}

void
bgp_speaker_destroy(struct bgp_speaker *speaker)
{
    struct bgp_peer *peer;
    struct link *link;

    if (!speaker) {
        return;
    }
    LIST_FOR_EACH_SAFE (link, node, &speaker->links) {
        link->peer = NULL;
        link_close(link, NULL, false);
    }
    free_closed_links(speaker);
    HMAP_FOR_EACH_SAFE (peer, node, &speaker->peers) {
        free_peer(peer);
    }
    hmap_destroy(&speaker->peers);
    alarm_cancel(&speaker->resume);
    bgp_packer_destroy(speaker->packer);
    close(speaker->epoll);
    close(speaker->listener);
    free(speaker);
}

/* Peers. */

int
bgp_peer_create(struct bgp_speaker *speaker,
                const struct bgp_peer_config *config, void *aux,
                struct bgp_peer **peerp)
{
    int error = (find_peer(speaker, &config->address) ? EEXIST
                 : config->secret                     ? -bgp_socket_set_secret(
                                           speaker->listener, &config->address, config->secret)
                                  : 0);

    *peerp = NULL;
    if (error) {
        return error;
    }

    struct bgp_peer *peer = *peerp = xzalloc(sizeof *peer);
    peer->speaker = speaker;
    peer->config = *config;
    peer->config.secret = nullable_xstrdup(config->secret);
    peer->aux = aux;
    ovs_list_init(&peer->ready_node);
    hmap_insert(&speaker->peers, &peer->node, prefix_hash(&config->address));
    if (config->connect) {
        alarm_set(&peer->retry, time_msec(), on_retry_timer);
    }
    return 0;
}

void
bgp_peer_reset(struct bgp_peer *peer, enum bgp_error_code reason,
               unsigned int seconds)
{
    peer->idle_until = time_msec() + seconds * 1000LL;
    link_fail(peer->incoming, reason);
    link_fail(peer->outgoing, reason);
    link_fail(peer->session, reason);
}

void
bgp_peer_destroy(struct bgp_peer *peer, enum bgp_error_code reason)
{
    bgp_peer_reset(peer, reason, 0);
    if (peer->config.secret) {
        bgp_socket_set_secret(peer->speaker->listener, &peer->config.address,
                              NULL);
    }
    free_peer(peer);
}

void
bgp_peer_wake(struct bgp_peer *peer)
{
    if (!peer->awake && is_established(peer)) {
        peer->awake = true;
        update_ready(peer);
    }
}

const char *
bgp_peer_get_state(const struct bgp_peer *peer)
{
    const struct link *link = (peer->session    ? peer->session
                               : peer->incoming ? peer->incoming
                                                : peer->outgoing);

    if (!link) {
        return time_msec() < peer->idle_until ? "idle" : "active";
    }
    return (link->state == ESTABLISHED    ? "established"
            : link->state == OPEN_CONFIRM ? "openconfirm"
            : link->state == OPEN_SENT    ? "opensent"
                                          : "connect");
}

const char *
bgp_peer_get_error(const struct bgp_peer *peer)
{
    return peer->error;
}
