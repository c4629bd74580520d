#include <config.h>

#include "daemons/sdxd/member.h"

#include "packets.h"
#include "sset.h"

#include "daemons/sdxd/hops.h"
#include "daemons/sdxd/policies.h"
#include "ovs-ext/bgp/socket.h"
#include "ovs-ext/daemon/agent.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/text/secret.h"

/* A router that the database asks for, and that can be served. */
struct wish {
    const struct carrier_member *member; /* NULL if there is none. */
    const struct carrier_router *row;
    struct router_config config;
};

/* Members. */

static struct member *
member_create(struct exchange *exchange, const struct carrier_member *row)
{
    struct member *member = xzalloc(sizeof *member);

    member->exchange = exchange;
    member->name = xstrdup(row->name);
    member->asn = row->asn;
    member->rules_are_stale = true;
    ovs_list_init(&member->routers);
    prefix_set_init(&member->prefixes);
    prefix_set_assign(&member->prefixes, row->prefixes, row->n_prefixes);
    shash_add(&exchange->members, member->name, member);
    return member;
}

static void
router_destroy(struct router *router)
{
    struct member *member = router->member;

    FAMILY_FOR_EACH (f) {
        session_set_address(&router->sessions[f],
                            &(struct prefix){.family = AF_UNSPEC});
    }
    member->exchange->routers[router->number] = NULL;
    member->n_routers--;
    member->rules_are_stale = true;
    ovs_list_remove(&router->node);
    free(router->port_name);
    free(router);
}

void
member_destroy(struct member *member)
{
    struct router *router;

    LIST_FOR_EACH_SAFE (router, node, &member->routers) {
        router_destroy(router);
    }
    FAMILY_FOR_EACH (f) {
        hops_destroy(member->hops[f]);
    }
    policies_clear(member);
    rule_set_clear(&member->rules);
    rule_set_clear(&member->policy_rules);
    prefix_set_destroy(&member->prefixes);
    shash_find_and_delete(&member->exchange->members, member->name);
    free(member->name);
    free(member);
}

static void
member_configure(struct member *member, const struct carrier_member *row)
{
    member->row = row;
    member->max_prefix[IPV4] =
        IDL_INTEGER(row, max_prefix, DEFAULT_MAX_PREFIX);
    member->max_prefix[IPV6] =
        IDL_INTEGER(row, max_prefix6, DEFAULT_MAX_PREFIX);
    if (carrier_member_is_updated(row, CARRIER_MEMBER_COL_PREFIXES)
        || (member->prefixes.given && !row->n_prefixes)) {
        prefix_set_assign(&member->prefixes, row->prefixes, row->n_prefixes);
        exchange_refilter(member->exchange);
    }

    bool used = member->uses_route_server;
    member->uses_route_server = false;
    for (size_t i = 0; i < row->n_routers; i++) {
        member->uses_route_server |=
            IDL_INTEGER(row->routers[i], route_server, true);
    }
    member->rules_are_stale |= used != member->uses_route_server;

    /* Its flows have the AS numbers of those it allows and denies. */
    member->rules_are_stale |= row_has_changed(&row->header_);
    for (size_t i = 0; i < row->n_allow + row->n_deny; i++) {
        member->rules_are_stale |= carrier_member_is_updated(
            i < row->n_allow ? row->allow[i] : row->deny[i - row->n_allow],
            CARRIER_MEMBER_COL_ASN);
    }
}

/* What the database asks for. */

static char *
claim(struct sset *taken, const char *text)
{
    return (!*text || sset_add(taken, text)
                ? NULL
                : xasprintf("%s belongs to another router", text));
}

static char *
read_wish(const struct exchange *exchange, struct sset *taken,
          struct wish *wish)
{
    char *error =
        router_config_parse(wish->row, &exchange->config, &wish->config);

    FAMILY_FOR_EACH (f) {
        error = error ? error
                      : claim(taken, prefix_text(&wish->config.address[f]).s);
    }
    if (!error) {
        char *mac = xasprintf(ETH_ADDR_FMT, ETH_ADDR_ARGS(wish->config.mac));

        error = claim(taken, mac);
        free(mac);
    }
    return error;
}

static void
read_wishes(const struct exchange *exchange, const struct shash *rows,
            struct wish *wishes, struct sset *problems)
{
    const struct shash_node **sorted = shash_sort(rows);
    struct sset taken = SSET_INITIALIZER(&taken);
    const struct carrier_router *incomplete = NULL;
    size_t n_incomplete = 0;

    for (size_t i = 0; i < shash_count(rows); i++) {
        const struct carrier_member *member = sorted[i]->data;

        for (size_t j = 0; j < member->n_routers; j++) {
            struct wish wish = {.member = member, .row = member->routers[j]};

            if (!wish.row->port || !wish.row->mac) {
                incomplete = n_incomplete++ ? incomplete : wish.row;
                continue;
            }

            char *error = (wishes[wish.row->number].member
                               ? xstrdup("it belongs to two members")
                               : read_wish(exchange, &taken, &wish));
            if (error) {
                problems_add(problems, "member %s: router %s: %s",
                             member->name, router_label(wish.row), error);
                free(error);
            } else {
                wishes[wish.row->number] = wish;
            }
        }
    }
    if (incomplete) {
        problems_add(problems,
                     "exchange %s: routers without a port or MAC address are "
                     "not served: %zu, such as %s (complete them with "
                     "router-set)",
                     exchange->name, n_incomplete, router_label(incomplete));
    }
    sset_destroy(&taken);
    free(sorted);
}

/* Taking away.  This all comes first, so that what one router gives up another
 * can have. */

static bool
is_same_member(const struct member *member, const struct carrier_member *row)
{
    return row && !strcmp(member->name, row->name) && member->asn == row->asn;
}

static bool
keeps_address(const struct session *session, const struct wish *wish)
{
    return (is_same_member(session->member, wish->member)
            && prefix_equals(&session->address,
                             &wish->config.address[session->family]));
}

static void
finish_walks(struct exchange *exchange)
{
    FAMILY_FOR_EACH (f) {
        rib_finish_walk(&exchange->ribs[f]);
    }
}

static void
remove_unwanted(struct exchange *exchange, const struct shash *rows,
                const struct wish *wishes)
{
    struct session *session;
    struct shash_node *node;
    bool any_lost = false;

    HMAP_FOR_EACH (session, node, &exchange->sessions) {
        const struct wish *wish = &wishes[session->router->number];

        any_lost |= !keeps_address(session, wish);
        if (!keeps_address(session, wish) || !wish->config.route_server) {
            session_close(session);
        }
    }
    if (any_lost) {
        finish_walks(exchange);
    }

    HMAP_FOR_EACH_SAFE (session, node, &exchange->sessions) {
        if (!keeps_address(session, &wishes[session->router->number])) {
            session_set_address(session,
                                &(struct prefix){.family = AF_UNSPEC});
            session->member->rules_are_stale = true;
        }
    }
    if (any_lost) {
        /* Another router's routes may have had it as their next hop. */
        exchange_refilter(exchange);
        finish_walks(exchange);
    }
    for (size_t i = 0; i < N_ROUTER_NUMBERS; i++) {
        struct router *router = exchange->routers[i];

        if (router && !is_same_member(router->member, wishes[i].member)) {
            router_destroy(router);
        }
    }
    SHASH_FOR_EACH_SAFE (node, &exchange->members) {
        if (!is_same_member(node->data, shash_find_data(rows, node->name))) {
            member_destroy(node->data);
        }
    }
}

/* Routers. */

static struct router *
router_create(struct member *member, uint16_t number)
{
    struct router *router = xzalloc(sizeof *router);

    router->member = member;
    router->number = number;
    FAMILY_FOR_EACH (f) {
        session_init(&router->sessions[f], router, f);
    }
    ovs_list_push_back(&member->routers, &router->node);
    member->n_routers++;
    member->exchange->routers[number] = router;
    return router;
}

/* A secret that cannot be read leaves the sessions as they are. */
static void
open_sessions(struct router *router, const struct wish *wish,
              struct sset *problems)
{
    const struct member *member = router->member;
    const char *file = wish->row->secret_file;
    char secret[BGP_MAX_SECRET + 1];
    const char *cause = file ? secret_read(file, secret, sizeof secret) : NULL;

    if (cause) {
        problems_add(problems,
                     "member %s: router %s: cannot use secret-file %s: %s",
                     member->name, router_label(wish->row), file, cause);
        member->exchange->sdxd->must_retry = true;
        return;
    }
    FAMILY_FOR_EACH (f) {
        struct session *session = &router->sessions[f];
        int error = (prefix_is_set(&session->address) ? session_open(
                         session, file ? secret : NULL, wish->config.connect)
                                                      : 0);

        if (error) {
            problems_add(problems,
                         "member %s: router %s: cannot set up TCP MD5: %s",
                         member->name, prefix_text(&session->address).s,
                         ovs_strerror(error));
        }
        session_check_limit(session);
    }
}

static void
attach_to_port(struct router *router, const struct wish *wish,
               struct sset *problems)
{
    struct member *member = router->member;
    const struct bridge *bridge = member->exchange->bridge;
    const struct port *port = bridge_port_by_name(bridge, wish->row->port);

    if (!port || !port->id || !strcmp(port->name, bridge->name)) {
        problems_add(problems,
                     "member %s: router %s: bridge %s has no port %s",
                     member->name, router_label(wish->row), bridge->name,
                     wish->row->port);
        port = NULL;
    }

    uint16_t id = port ? port->id : 0;
    uint16_t vlan = port ? port_native_tags(port).svlan : 0;
    bool link_up = port && port->link_up;
    if (port && router->link_up && !link_up) {
        /* The hold timer would leave its routes in place for long. */
        FAMILY_FOR_EACH (f) {
            session_reset(&router->sessions[f]);
        }
    }
    member->rules_are_stale |= router->port_id != id || router->vlan != vlan;
    router->port_id = id;
    router->vlan = vlan;
    router->link_up = link_up;
    free(router->port_name);
    router->port_name = xstrdup(wish->row->port);
}

static void
router_configure(struct router *router, const struct wish *wish,
                 struct sset *problems)
{
    const struct router_config *config = &wish->config;
    struct member *member = router->member;

    member->rules_are_stale |= !eth_addr_equals(router->mac, config->mac);
    router->mac = config->mac;
    FAMILY_FOR_EACH (f) {
        if (!prefix_equals(&router->sessions[f].address,
                           &config->address[f])) {
            session_set_address(&router->sessions[f], &config->address[f]);
            member->rules_are_stale = true;

            /* It may be the next hop of a route that was filtered. */
            exchange_refilter(member->exchange);
        }
    }
    attach_to_port(router, wish, problems);
    if (config->route_server) {
        open_sessions(router, wish, problems);
    }
}

void
members_configure(struct exchange *exchange,
                  const struct carrier_exchange *exchange_row,
                  struct sset *problems)
{
    struct wish *wishes = xcalloc(N_ROUTER_NUMBERS, sizeof *wishes);
    struct shash rows = SHASH_INITIALIZER(&rows);
    const struct shash_node *node;

    IDL_FOR_EACH (row, carrier_member, exchange->sdxd->agent->db) {
        if (row->exchange == exchange_row) {
            shash_add(&rows, row->name, row);
        }
    }
    read_wishes(exchange, &rows, wishes, problems);
    remove_unwanted(exchange, &rows, wishes);

    SHASH_FOR_EACH (node, &rows) {
        struct member *member =
            shash_find_data(&exchange->members, node->name);

        member_configure(member ? member : member_create(exchange, node->data),
                         node->data);
    }
    for (size_t i = 0; i < N_ROUTER_NUMBERS; i++) {
        if (wishes[i].member) {
            struct router *router = exchange->routers[i];

            router_configure(
                router ? router
                       : router_create(shash_find_data(&exchange->members,
                                                       wishes[i].member->name),
                                       i),
                &wishes[i], problems);
        }
    }
    shash_destroy(&rows);
    free(wishes);
}
