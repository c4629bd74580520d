#include <config.h>

#include "daemons/netmond/sessions.h"

#include "packets.h"
#include "sset.h"
#include "timeval.h"

#include "daemons/netmond/history/history.h"
#include "daemons/netmond/netmond.h"
#include "ovs-ext/daemon/database.h"

struct sessions {
    struct netmond *netmond;
    unsigned int seqno;   /* Of the conditions, once the replica meets them. */
    struct sset gateways; /* Bridges that have both services. */
    bool must_log_all;
};

/* A replica of every session would take more memory than all else here, so
 * this has only the columns that it needs, and rows only on a gateway. */
struct sessions *
sessions_create(struct netmond *netmond)
{
    static const struct ovsdb_idl_column *const columns[] = {
        &carrier_session_col_node,     &carrier_session_col_subscriber,
        &carrier_session_col_bridge,   &carrier_session_col_port,
        &carrier_session_col_svlan,    &carrier_session_col_cvlan,
        &carrier_session_col_mac,      &carrier_session_col_address,
        &carrier_session_col_address6, &carrier_session_col_delegated_prefix,
        &carrier_session_col_started,
    };
    struct ovsdb_idl_condition none = OVSDB_IDL_CONDITION_INIT(&none);
    struct sessions *s = xzalloc(sizeof *s);

    s->netmond = netmond;
    sset_init(&s->gateways);
    for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
        ovsdb_idl_add_column(netmond->agent->db, columns[i]);
        ovsdb_idl_track_add_column(netmond->agent->db, columns[i]);
    }
    s->seqno = carrier_session_set_condition(netmond->agent->db, &none);
    ovsdb_idl_condition_destroy(&none);
    return s;
}

void
sessions_destroy(struct sessions *s)
{
    sset_destroy(&s->gateways);
    free(s);
}

void
sessions_configure(struct sessions *s, bool has_new_store)
{
    const struct agent *agent = s->netmond->agent;
    struct ovsdb_idl_condition wanted = OVSDB_IDL_CONDITION_INIT(&wanted);
    struct sset gateways = SSET_INITIALIZER(&gateways);

    BRIDGE_FOR_EACH (bridge, agent->bridges) {
        if (bridge->services & SERVICE_BIT(SERVICE_BNG)) {
            sset_add(&gateways, bridge->name);
        }
    }
    if (!sset_is_empty(&gateways)) {
        carrier_session_add_clause_node(&wanted, OVSDB_F_EQ, agent->node);
    }

    s->seqno = carrier_session_set_condition(agent->db, &wanted);
    s->must_log_all |= has_new_store || !sset_equals(&gateways, &s->gateways);
    sset_swap(&gateways, &s->gateways);
    sset_destroy(&gateways);
    ovsdb_idl_condition_destroy(&wanted);
}

/* If the session 'is_news', it may have begun some time ago. */
static void
log_session(const struct sessions *s, const struct carrier_session *row,
            bool is_news, long long int now)
{
    const struct prefix addresses[N_SESSION_ADDRESSES] = {
        prefix_from_string(row->address),
        prefix_from_string(row->address6),
        prefix_from_string(row->delegated_prefix),
    };
    struct sighting sighting = {
        .time = now,
        .since = is_news ? row->started : 0,
        .vlan = row->svlan,
        .cvlan = row->cvlan,
        .node = row->node,
        .bridge = row->bridge,
        .port = row->port,
        .subscriber = row->subscriber,
    };

    if (!sset_contains(&s->gateways, row->bridge)
        || !eth_addr_from_string(row->mac, &sighting.mac)) {
        return;
    }
    for (int i = 0; i < N_SESSION_ADDRESSES; i++) {
        if (prefix_is_set(&addresses[i])) {
            sighting.address = addresses[i];
            history_add_sighting(s->netmond->history, &sighting);
        }
    }
    if (!is_news) {
        history_end_session(s->netmond->history, row->node, row->subscriber,
                            addresses, now);
    }
}

void
sessions_run(struct sessions *s)
{
    static const struct prefix none[N_SESSION_ADDRESSES];
    const struct agent *agent = s->netmond->agent;
    struct history *history = s->netmond->history;
    long long int now = time_wall_msec();

    IDL_FOR_EACH_TRACKED (row, carrier_session, agent->db) {
        if (carrier_session_is_deleted(row)) {
            history_end_session(history, row->node, row->subscriber, none,
                                now);
        }
    }

    s->must_log_all |= database_was_reloaded(agent->db);
    if (!s->must_log_all) {
        IDL_FOR_EACH_TRACKED (row, carrier_session, agent->db) {
            if (!carrier_session_is_deleted(row)) {
                log_session(s, row, carrier_session_is_new(row), now);
            }
        }
    } else if (ovsdb_idl_get_condition_seqno(agent->db) >= s->seqno) {
        s->must_log_all = false;
        IDL_FOR_EACH (row, carrier_session, agent->db) {
            log_session(s, row, true, now);
        }
        if (!bridges_is_empty(agent->bridges)) {
            history_end_unseen_sessions(history, agent->node, now);
        }
    }
}
