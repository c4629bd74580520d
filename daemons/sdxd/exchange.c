#include <config.h>

#include "daemons/sdxd/exchange.h"

#include "openvswitch/poll-loop.h"
#include "ovsdb-idl-provider.h"
#include "packets.h"

#include "daemons/sdxd/interface.h"
#include "daemons/sdxd/member.h"
#include "daemons/sdxd/neighbors.h"
#include "daemons/sdxd/pipeline.h"
#include "daemons/sdxd/policies.h"
#include "daemons/sdxd/rpki.h"
#include "ovs-ext/bgp/speaker.h"
#include "ovs-ext/daemon/agent.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"

bool
row_has_changed(const struct ovsdb_idl_row *row)
{
    /* A row is also tracked when one that it refers to changes. */
    return row->updated != NULL;
}

struct member *
sdxd_find_member(const struct sdxd *sdxd, const char *name)
{
    const struct exchange *exchange;

    EXCHANGE_FOR_EACH (exchange, sdxd) {
        struct member *member = shash_find_data(&exchange->members, name);

        if (member) {
            return member;
        }
    }
    return NULL;
}

struct session *
exchange_find_session(const struct exchange *exchange,
                      const struct prefix *address)
{
    struct session *session;

    HMAP_FOR_EACH_WITH_HASH (session, node, prefix_hash(address),
                             &exchange->sessions) {
        if (prefix_equals(&session->address, address)) {
            return session;
        }
    }
    return NULL;
}

struct exchange *
exchange_create(struct sdxd *sdxd, struct bridge *bridge, const char *name)
{
    struct exchange *exchange = xzalloc(sizeof *exchange);

    ovs_list_push_back(&sdxd->exchanges, &exchange->node);
    exchange->sdxd = sdxd;
    exchange->bridge = bridge;
    exchange->name = xstrdup(name);
    prefix_set_init(&exchange->bogon_exempt);
    shash_init(&exchange->members);
    hmap_init(&exchange->sessions);
    FAMILY_FOR_EACH (f) {
        rib_init(&exchange->ribs[f], exchange);
    }
    exchange->interface = interface_create(bridge->name);
    exchange->neighbors = neighbors_create(exchange);
    return exchange;
}

static void
close_speaker(struct exchange *exchange, enum family f)
{
    struct session *session;

    HMAP_FOR_EACH (session, node, &exchange->sessions) {
        if (session->family == f) {
            session_close(session);
        }
    }
    bgp_speaker_destroy(exchange->speakers[f]);
    exchange->speakers[f] = NULL;
}

void
exchange_destroy(struct exchange *exchange)
{
    struct shash_node *node;

    FAMILY_FOR_EACH (f) {
        close_speaker(exchange, f);
        rib_destroy(&exchange->ribs[f]);
    }
    SHASH_FOR_EACH_SAFE (node, &exchange->members) {
        member_destroy(node->data);
    }
    rpki_destroy(exchange->rpki);
    neighbors_destroy(exchange->neighbors);
    interface_destroy(exchange->interface, !exchange->sdxd->exiting);
    rule_set_clear(&exchange->rules);
    alarm_cancel(&exchange->restart_timer);
    hmap_destroy(&exchange->sessions);
    shash_destroy(&exchange->members);
    prefix_set_destroy(&exchange->bogon_exempt);
    ovs_list_remove(&exchange->node);
    free(exchange->name);
    free(exchange);
}

static void
configure_speaker(struct exchange *exchange, enum family f,
                  const struct exchange_config *old, struct sset *problems)
{
    const struct exchange_config *config = &exchange->config;
    const struct prefix *address = &config->address[f];
    ovs_be32 identifier = prefix_ipv4(&config->address[IPV4]);

    if (config->asn != old->asn
        || identifier != prefix_ipv4(&old->address[IPV4])
        || !ipv6_addr_equals(&address->addr, &old->address[f].addr)) {
        close_speaker(exchange, f);
    }
    if (exchange->speakers[f] || !prefix_is_set(address)) {
        return;
    }

    int error =
        bgp_speaker_create(address, config->asn, ntohl(identifier),
                           &session_peer_class, &exchange->speakers[f]);
    if (error) {
        problems_add(problems, "exchange %s: cannot listen for BGP on %s: %s",
                     exchange->name, prefix_text(address).s,
                     ovs_strerror(error));
        exchange->sdxd->must_retry = true;
    }
}

static void
configure_rpki(struct exchange *exchange, const struct exchange_config *old)
{
    const struct exchange_config *config = &exchange->config;

    if (config->rpki_port != old->rpki_port
        || !prefix_equals(&config->rpki_address, &old->rpki_address)) {
        rpki_destroy(exchange->rpki);
        exchange->rpki =
            (config->rpki_port ? rpki_create(
                 exchange->name, &config->rpki_address, config->rpki_port)
                               : NULL);
    }
}

void
exchange_refilter(struct exchange *exchange)
{
    FAMILY_FOR_EACH (f) {
        rib_refilter(&exchange->ribs[f]);
    }
}

void
exchange_configure(struct exchange *exchange,
                   const struct carrier_exchange *row,
                   const struct exchange_config *config, bool recompute,
                   struct sset *problems)
{
    const struct exchange_config old = exchange->config;
    bool restate_all = recompute || !old.asn || row_has_changed(&row->header_);
    struct shash_node *node;

    exchange->config = *config;
    FAMILY_FOR_EACH (f) {
        configure_speaker(exchange, f, &old, problems);
    }
    configure_rpki(exchange, &old);
    if (restate_all) {
        prefix_set_assign(&exchange->bogon_exempt, row->bogon_exempt,
                          row->n_bogon_exempt);
        exchange_refilter(exchange);
    }
    interface_configure(exchange->interface, exchange->bridge,
                        config->address);
    pipeline_state_exchange(exchange);

    members_configure(exchange, row, problems);
    SHASH_FOR_EACH (node, &exchange->members) {
        struct member *member = node->data;

        policies_configure(member, &old, restate_all, problems);
        if (restate_all || member->rules_are_stale) {
            pipeline_state_member(member);
            member->rules_are_stale = false;
        }
    }
}

/* A session has leeway over max-prefix until its stale routes are gone. */
static void
run_rib(struct exchange *exchange, enum family f)
{
    struct rib *rib = &exchange->ribs[f];
    bool was_busy = rib_is_busy(rib);
    struct session *session;

    rib_run(rib);
    if (was_busy && !rib_is_busy(rib)) {
        HMAP_FOR_EACH (session, node, &exchange->sessions) {
            if (session->family == f) {
                session_check_limit(session);
            }
        }
    }
}

void
exchange_run(struct exchange *exchange)
{
    if (exchange->rpki && rpki_run(exchange->rpki)) {
        exchange_refilter(exchange);
    }
    FAMILY_FOR_EACH (f) {
        run_rib(exchange, f);
        if (exchange->speakers[f]) {
            bgp_speaker_run(exchange->speakers[f]);
        }
    }
}

void
exchange_wait(struct exchange *exchange)
{
    neighbors_run(exchange->neighbors);
    if (exchange->rpki) {
        rpki_wait(exchange->rpki);
    }
    FAMILY_FOR_EACH (f) {
        if (rib_is_busy(&exchange->ribs[f])) {
            poll_immediate_wake();
        }
        if (exchange->speakers[f]) {
            bgp_speaker_wait(exchange->speakers[f]);
        }
    }
}

bool
exchange_is_busy(const struct exchange *exchange)
{
    FAMILY_FOR_EACH (f) {
        if (rib_is_busy(&exchange->ribs[f])
            || (exchange->speakers[f]
                && bgp_speaker_is_busy(exchange->speakers[f]))) {
            return true;
        }
    }
    return neighbors_is_busy(exchange->neighbors);
}
