#include <config.h>

#include "daemons/sdxd/session.h"

#include "openvswitch/vlog.h"
#include "timeval.h"
#include "uuid.h"

#include "daemons/sdxd/export.h"
#include "daemons/sdxd/pipeline.h"
#include "ovs-ext/bgp/speaker.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"

VLOG_DEFINE_THIS_MODULE(session);

#define LIMIT_HOLD_SECONDS 900

/* How long a router that is back may take to send its routes again. */
#define STALE_MSEC 360000

/* After our own restart: how long to wait for all sessions, and how long a
 * peer that sends no End-of-RIB must be quiet to count as done. */
#define RESTART_MSEC 90000
#define QUIET_MSEC 3000

/* Our own restart. */

static void
tell_speakers(struct exchange *exchange, bool restarting)
{
    FAMILY_FOR_EACH (f) {
        if (exchange->speakers[f]) {
            bgp_speaker_set_restarting(exchange->speakers[f], restarting);
        }
    }
}

/* The database lists the sessions that a restart must wait for. */
static void
update_row(struct session *session)
{
    const struct sdxd *sdxd = session->member->exchange->sdxd;

    if (session->up || session->awaited) {
        if (!session->row.listed) {
            row_store_put(sdxd->peerings, &session->row);
        }
    } else {
        /* A transaction cannot both delete a UUID and insert it. */
        row_store_remove(sdxd->peerings, &session->row);
        uuid_zero(&session->row.uuid);
    }
}

void
session_note_blackholes(struct session *session)
{
    const struct sdxd *sdxd = session->member->exchange->sdxd;

    if (session->row.listed && !session->awaited && !sdxd->exiting) {
        row_store_put(sdxd->peerings, &session->row);
    }
}

static void
forget_restart(struct session *session)
{
    session->awaited = false;
    alarm_cancel(&session->quiet_timer);
    rule_set_clear(&session->old_blackholes);
    session_note_blackholes(session);
}

static void
finish_restart(struct alarm *alarm)
{
    struct exchange *exchange =
        CONTAINER_OF(alarm, struct exchange, restart_timer);
    struct session *session;

    VLOG_INFO("exchange %s: announcing routes again, with %zu earlier "
              "sessions missing",
              exchange->name, exchange->n_awaited);
    exchange->n_awaited = 0;
    tell_speakers(exchange, false);
    HMAP_FOR_EACH (session, node, &exchange->sessions) {
        forget_restart(session);
        update_row(session);
        if (session->up) {
            export_start(session);
        }
    }
}

static void
stop_awaiting(struct session *session)
{
    struct exchange *exchange = session->member->exchange;

    if (session->awaited) {
        forget_restart(session);
        if (!--exchange->n_awaited) {
            alarm_set(&exchange->restart_timer, time_msec(), finish_restart);
        }
    }
}

static void
on_quiet(struct alarm *alarm)
{
    stop_awaiting(CONTAINER_OF(alarm, struct session, quiet_timer));
}

static void
note_activity(struct session *session)
{
    if (session->awaited && !session->sends_end_of_rib) {
        alarm_set(&session->quiet_timer, time_msec() + QUIET_MSEC, on_quiet);
    }
}

static struct stored_row *
load_row(void *sdxd, const struct ovsdb_idl_row *row_)
{
    const struct carrier_peering *row =
        CONTAINER_OF(row_, struct carrier_peering, header_);
    const struct member *member = sdxd_find_member(sdxd, row->member);
    struct prefix address = prefix_from_string(row->address);
    struct session *session =
        member ? exchange_find_session(member->exchange, &address) : NULL;

    if (!session || !session->peer || session->awaited) {
        return NULL;
    }

    struct prefix blackholes[MAX_BLACKHOLES];
    size_t n = 0;
    for (size_t i = 0; i < MIN(row->n_blackholes, MAX_BLACKHOLES); i++) {
        blackholes[n] = prefix_from_string(row->blackholes[i]);
        n += prefix_is_set(&blackholes[n]);
    }
    pipeline_state_blackholes(&session->old_blackholes, member, blackholes, n);

    session->awaited = true;
    if (!member->exchange->n_awaited++) {
        tell_speakers(member->exchange, true);
        alarm_set(&member->exchange->restart_timer, time_msec() + RESTART_MSEC,
                  finish_restart);
    }
    return &session->row;
}

static void
save_row(void *sdxd OVS_UNUSED, const struct stored_row *row,
         struct json *columns)
{
    const struct session *session = CONTAINER_OF(row, struct session, row);
    struct prefix blackholes[MAX_BLACKHOLES];

    row_put_prefixes(columns, "blackholes", blackholes,
                     rib_get_blackholes(session->rib, session, blackholes));
    row_put_string(columns, "member", session->member->name);
    row_put_prefix(columns, "address", &session->address);
}

const struct row_store_class session_store_class = {
    .table = &carrier_table_peering,
    .load = load_row,
    .save = save_row,
};

/* The peer's restart. */

static void
drop_stale_routes(struct session *session)
{
    alarm_cancel(&session->stale_timer);
    if (session_has_stale_routes(session) && session->n_routes) {
        rib_purge(session->rib);
    }
    session->oldest_valid = session->generation;
}

static void
on_stale_timer(struct alarm *alarm)
{
    drop_stale_routes(CONTAINER_OF(alarm, struct session, stale_timer));
}

/* Max-prefix. */

static size_t
get_limit(const struct session *session)
{
    return session->member->max_prefix[session->family];
}

static void
set_exceeded(struct session *session, size_t limit)
{
    const char *name = session->member->name;
    struct prefix_text address = prefix_text(&session->address);
    char *topic = xasprintf("limit %s %s", name, address.s);

    session->exceeded_limit = limit;
    if (limit) {
        problem_set(topic,
                    "member %s: router %s sent more than %zu routes and is "
                    "kept down for %d minutes (raise max-prefix%s, or use "
                    "sdx/reset)",
                    name, address.s, limit, LIMIT_HOLD_SECONDS / 60,
                    session->family == IPV6 ? "6" : "");
        bgp_peer_reset(session->peer, BGP_TOO_MANY_PREFIXES,
                       LIMIT_HOLD_SECONDS);
    } else {
        problem_clear(topic);
    }
    free(topic);
}

void
session_check_limit(struct session *session)
{
    if (session->up && !session_has_stale_routes(session)
        && session->n_routes > get_limit(session)) {
        set_exceeded(session, get_limit(session));
    } else if (session->exceeded_limit
               && session->exceeded_limit < get_limit(session)) {
        session_reset(session);
    }
}

/* What the speaker reports. */

static void
on_up(void *session_, const struct bgp_open *open)
{
    struct session *session = session_;
    const struct exchange *exchange = session->member->exchange;

    /* Routes are in order of their sessions' identifiers. */
    if (!open->forwarding_kept || open->identifier != session->identifier) {
        drop_stale_routes(session);
    }
    if (session_has_stale_routes(session)) {
        alarm_set(&session->stale_timer, time_msec() + STALE_MSEC,
                  on_stale_timer);
    } else if (session->n_routes) {
        rib_finish_walk(session->rib);
    }

    session->up = true;
    session->since = time_msec();
    session->identifier = open->identifier;
    session->sends_end_of_rib = open->graceful && !open->restarting;
    set_exceeded(session, 0);
    note_activity(session);
    update_row(session);
    if (!alarm_is_set(&exchange->restart_timer)) {
        export_start(session);
    }
}

static void
on_down(void *session_, unsigned int stale_seconds)
{
    struct session *session = session_;

    session->up = false;
    session->since = time_msec();
    alarm_cancel(&session->quiet_timer);
    export_stop(session);
    update_row(session);

    /* Routes do not survive a second restart (RFC 4724, section 4.2). */
    drop_stale_routes(session);
    session->generation++;
    if (stale_seconds) {
        alarm_set(&session->stale_timer, time_msec() + stale_seconds * 1000LL,
                  on_stale_timer);
    } else {
        drop_stale_routes(session);
    }
}

static void
on_update(void *session_, struct bgp_routes *routes)
{
    struct session *session = session_;
    size_t limit = get_limit(session);

    /* Stale routes must not count against those that replace them. */
    bool replacing = (session_has_stale_routes(session)
                      || (session->generation && rib_is_busy(session->rib)));
    note_activity(session);
    if (!rib_update(session->rib, session, routes, limit * (1 + replacing))) {
        set_exceeded(session, limit);
    }
}

static void
on_end_of_rib(void *session_)
{
    struct session *session = session_;

    drop_stale_routes(session);
    stop_awaiting(session);
    if (session->n_routes > get_limit(session)) {
        rib_finish_walk(session->rib);
        session_check_limit(session);
    }
}

static void
on_refresh(void *session)
{
    export_refresh(session);
}

static bool
on_fill(void *session, struct bgp_packer *packer)
{
    return export_fill(session, packer);
}

const struct bgp_peer_class session_peer_class = {
    .up = on_up,
    .down = on_down,
    .update = on_update,
    .end_of_rib = on_end_of_rib,
    .refresh = on_refresh,
    .fill = on_fill,
};

/* Configuration. */

void
session_init(struct session *session, struct router *router, enum family f)
{
    *session = (struct session){
        .member = router->member,
        .router = router,
        .rib = &router->member->exchange->ribs[f],
        .family = f,
    };
}

void
session_reset(struct session *session)
{
    if (session->peer) {
        bgp_peer_reset(session->peer, BGP_RESET, 0);
        drop_stale_routes(session);
        set_exceeded(session, 0);
    }
}

static void
close_with(struct session *session, enum bgp_error_code reason)
{
    if (session->member->exchange->sdxd->exiting) {
        alarm_cancel(&session->stale_timer);
        forget_restart(session);
        export_stop(session);
    } else if (session->peer) {
        bgp_peer_destroy(session->peer, reason);
        drop_stale_routes(session);
        stop_awaiting(session);
        update_row(session);
        set_exceeded(session, 0);
    }
    session->peer = NULL;
    free(session->secret);
    session->secret = NULL;
}

void
session_close(struct session *session)
{
    close_with(session, BGP_DECONFIGURED);
}

void
session_set_address(struct session *session, const struct prefix *address)
{
    struct hmap *sessions = &session->member->exchange->sessions;

    if (prefix_is_set(&session->address)) {
        session_close(session);
        hmap_remove(sessions, &session->node);
    }
    session->address = *address;
    if (prefix_is_set(address)) {
        hmap_insert(sessions, &session->node, prefix_hash(address));
    }
}

int
session_open(struct session *session, const char *secret, bool connect)
{
    const struct member *member = session->member;
    struct bgp_speaker *speaker = member->exchange->speakers[session->family];
    struct bgp_peer_config config = {session->address, member->asn, secret,
                                     connect};

    if (!speaker
        || (session->peer && session->connect == connect
            && nullable_string_is_equal(session->secret, secret))) {
        return 0;
    }
    close_with(session, BGP_RECONFIGURED);
    session->secret = nullable_xstrdup(secret);
    session->connect = connect;
    return bgp_peer_create(speaker, &config, session, &session->peer);
}
