/* The routes that members have sent, and those that they get. */
#include <config.h>

#include "daemons/sdxd/commands.h"
#include "daemons/sdxd/export.h"
#include "daemons/sdxd/filter.h"
#include "daemons/sdxd/hops.h"
#include "daemons/sdxd/rpki.h"
#include "ovs-ext/text/report.h"

/* A longer answer would keep the daemon from its sessions for too long. */
#define MAX_ROWS 20000

typedef void list_func(const struct request *, const struct exchange *,
                       const struct destination *, json_t *rows);

static json_t *
take_string(char *s)
{
    json_t *value = s ? json_string(s) : json_null();

    free(s);
    return value;
}

static int
compare_destinations(const void *a_, const void *b_)
{
    const struct prefix *a =
        &(*(const struct destination *const *) a_)->prefix;
    const struct prefix *b =
        &(*(const struct destination *const *) b_)->prefix;
    int order = memcmp(&a->addr, &b->addr, sizeof a->addr);

    return order ? order : a->plen - b->plen;
}

/* Every destination, or those that cover the request's prefix. */
static void
list_table(const struct request *request, const struct rib *rib,
           list_func *list, json_t *rows)
{
    const struct prefix *prefix = &request->prefix;
    const struct destination **dests =
        xcalloc(rib->n_indexes, sizeof(struct destination *));
    size_t n = 0;

    for (int plen = 0; prefix_is_set(prefix) && plen <= prefix->plen; plen++) {
        struct prefix outer = prefix_truncate(prefix, plen);
        const struct destination *dest = rib_find(rib, &outer);

        if (dest) {
            dests[n++] = dest;
        }
    }

    /* Most requests want few of a large table's rows, so sort only those. */
    json_t *trial = json_array();
    for (size_t i = 0;
         !prefix_is_set(prefix) && i < rib->n_indexes && n <= MAX_ROWS; i++) {
        if (rib->by_index[i]) {
            list(request, rib->exchange, rib->by_index[i], trial);
        }
        if (json_array_size(trial)) {
            dests[n++] = rib->by_index[i];
            json_array_clear(trial);
        }
    }
    json_decref(trial);

    qsort(dests, n, sizeof(struct destination *), compare_destinations);
    for (size_t i = 0; i < n && json_array_size(rows) <= MAX_ROWS; i++) {
        list(request, rib->exchange, dests[i], rows);
    }
    free(dests);
}

static void
reply_with_list(const struct request *request, list_func *list,
                const char *columns)
{
    const struct exchange *exchange;
    json_t *rows = json_array();

    EXCHANGE_FOR_EACH (exchange, request->sdxd) {
        FAMILY_FOR_EACH (f) {
            if (!request->member || request->member->exchange == exchange) {
                list_table(request, &exchange->ribs[f], list, rows);
            }
        }
    }
    if (json_array_size(rows) > MAX_ROWS) {
        json_decref(rows);
        request_fail(
            request,
            xasprintf("more than %d routes match; ask for fewer, such "
                      "as those of one prefix",
                      MAX_ROWS));
    } else {
        report_reply(request->conn, rows, columns, request->json);
    }
}

static json_t *
describe_route(const struct exchange *exchange, const struct destination *dest,
               const struct route *route)
{
    static const char *const states[] = {[RPKI_UNKNOWN] = "unknown",
                                         [RPKI_VALID] = "valid",
                                         [RPKI_INVALID] = "invalid"};
    const struct path *path = route->path;
    const struct session *session = path->session;

    return json_pack(
        "{so ss so so so sI so ss ss? so ss? sb sb}", "prefix",
        report_prefix(&dest->prefix), "member", session->member->name,
        "router", report_prefix(&session->address), "next_hop",
        report_prefix(&path->next_hop), "as_path",
        take_string(bgp_path_to_string(path->attrs)), "med",
        (json_int_t) path->attrs->med, "communities",
        take_string(bgp_communities_to_string(path->attrs)), "status",
        route->verdict ? "filtered" : "accepted", "filter",
        filter_name(route->verdict), "reason",
        take_string(filter_explain(&dest->prefix, route)), "rpki",
        (exchange->rpki
             ? states[rpki_validate(exchange->rpki, &dest->prefix, path)]
             : NULL),
        "blackhole", path->blackhole, "stale",
        path->generation != session->generation);
}

static void
list_routes(const struct request *request, const struct exchange *exchange,
            const struct destination *dest, json_t *rows)
{
    for (const struct route *route = dest->routes; route;
         route = route->next) {
        if (request_covers(request, route->path->session->member)
            && (!request->status
                || (*request->status == 'f') == (route->verdict != 0))) {
            json_array_append_new(rows, describe_route(exchange, dest, route));
        }
    }
}

void
looking_glass_list_routes(const struct request *request)
{
    reply_with_list(request, list_routes,
                    "prefix,member,next_hop,as_path,status,?rpki,?blackhole,"
                    "?stale,?reason");
}

static void
list_advertised(const struct request *request,
                const struct exchange *exchange OVS_UNUSED,
                const struct destination *dest, json_t *rows)
{
    const struct member *member = request->member;

    ovs_assert(member);
    const struct hops *hops = member->hops[family_of(&dest->prefix)];
    const struct route *best = choice_best(member, dest, NULL);
    struct prefix hop = {.family = AF_UNSPEC};
    struct diversions diversions;
    struct behavior behavior;

    if (!best) {
        return;
    }
    if (choice_behavior(member, dest, best, &diversions, &behavior)) {
        hop = hops_find(hops, &behavior);
    }
    if (!prefix_is_set(&hop)) {
        diversions.n = 0;
    }

    json_t *names = json_array();
    for (size_t i = 0; i < diversions.n; i++) {
        json_array_append_new(
            names,
            json_string(diversions.routes[i]->path->session->member->name));
    }

    struct bgp_attrs *attrs = export_attrs(member, best, &diversions);
    json_array_append_new(
        rows,
        json_pack(
            "{so ss so so so so}", "prefix", report_prefix(&dest->prefix),
            "best", best->path->session->member->name, "as_path",
            take_string(bgp_path_to_string(attrs)), "next_hop",
            report_prefix(prefix_is_set(&hop) ? &hop : &best->path->next_hop),
            "virtual_mac", report_mac(hops_resolve(hops, &hop)),
            "may_divert_to", names));
    bgp_attrs_unref(attrs);
}

void
looking_glass_list_advertised(const struct request *request)
{
    reply_with_list(request, list_advertised,
                    "prefix,best,as_path,next_hop,?virtual_mac,may_divert_to");
}
