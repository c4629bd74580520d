/* Where a member's packet goes, worked out from routes and policies. */
#include <config.h>

#include "flow.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/match.h"
#include "packets.h"
#include "unixctl.h"

#include "daemons/sdxd/choice.h"
#include "daemons/sdxd/commands.h"
#include "daemons/sdxd/filter.h"
#include "daemons/sdxd/hops.h"
#include "ovs-ext/intent/policy-match.h"
#include "ovs-ext/text/report.h"

struct journey {
    const struct member *sender;
    const struct rib *rib;
    struct flow packet;
    struct prefix address;

    const struct destination *dest;
    const struct router *router; /* NULL once the packet is dropped. */
    int outbound, inbound;       /* The policies that decided, or 0. */
    json_t *steps;
};

static void OVS_PRINTF_FORMAT(2, 3)
    say(struct journey *journey, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    json_array_append_new(journey->steps, json_vsprintf(format, args));
    va_end(args);
}

static const struct destination *
find_covering(const struct journey *journey, int plen)
{
    struct prefix prefix = prefix_truncate(&journey->address, plen);

    return rib_find(journey->rib, &prefix);
}

static bool
applies(const struct policy *policy, bool inbound, const struct flow *packet)
{
    struct match match;

    if (!policy->match || policy->inbound != inbound) {
        return false;
    }
    free(policy_match_parse(policy->given_match, &match));
    return flow_equal_except(packet, &match.flow, &match.wc);
}

static void
explain_unused(struct journey *journey, const struct route *route)
{
    const struct member *sender = journey->sender;
    const struct member *owner = route->path->session->member;

    if (owner != sender && !choice_may_use(sender, route)) {
        char *cause = filter_explain(&journey->dest->prefix, route);

        say(journey, "%s's route for %s is not used: %s", owner->name,
            prefix_text(&journey->dest->prefix).s,
            cause ? cause
            : !bitmap_is_set(sender->hears, route->router)
                ? "the two do not peer"
            : bgp_path_contains(route->path->attrs, sender->asn)
                ? "its path leads back to the sender"
                : "its communities withhold it");
        free(cause);
    }
}

static const struct route *
find_route(struct journey *journey)
{
    for (int plen = journey->address.plen; plen >= 0; plen--) {
        const struct destination *dest = journey->dest =
            find_covering(journey, plen);
        const struct route *route;

        for (route = dest ? dest->routes : NULL; route; route = route->next) {
            explain_unused(journey, route);
        }
        route = dest ? choice_best(journey->sender, dest, NULL) : NULL;
        if (route) {
            char *path = bgp_path_to_string(route->path->attrs);

            say(journey, "the best path for %s is %s's (%s)",
                prefix_text(&dest->prefix).s,
                route->path->session->member->name, path);
            free(path);
            return route;
        }
    }
    say(journey, "the route server gives %s no route to %s",
        journey->sender->name, prefix_text(&journey->address).s);
    return NULL;
}

/* Returns false if no outbound policy can apply. */
static bool
explain_next_hop(struct journey *journey, const struct route *best)
{
    const struct hops *hops =
        journey->sender->hops[family_of(&journey->address)];
    struct diversions diversions;
    struct behavior behavior;

    if (!choice_behavior(journey->sender, journey->dest, best, &diversions,
                         &behavior)) {
        return true;
    }

    struct prefix hop = hops_find(hops, &behavior);
    if (!prefix_is_set(&hop)) {
        say(journey,
            "the route has no virtual next hop, so no outbound policy "
            "applies");
        return false;
    }

    struct eth_addr mac = hops_resolve(hops, &hop);
    say(journey, "its virtual next hop %s is at " ETH_ADDR_FMT,
        prefix_text(&hop).s, ETH_ADDR_ARGS(mac));
    return true;
}

static void
follow_outbound(struct journey *journey)
{
    const struct member *sender = journey->sender;

    for (size_t i = 0; i < sender->n_policies && !journey->outbound; i++) {
        const struct policy *policy = &sender->policies[i];
        const struct route *route = NULL;

        if (!applies(policy, false, &journey->packet)) {
            continue;
        }
        for (size_t j = 0; j < policy->n_targets && !route; j++) {
            route = choice_from(sender, journey->dest, policy->targets[j]);
        }
        say(journey, "%s's outbound policy %d (%s) %s%s", sender->name,
            policy->number, policy->given_match,
            route ? "sends it to "
            : policy->drop
                ? "drops it"
                : "matches, but none of its members offers the prefix",
            route ? route->path->session->member->name : "");
        if (route || policy->drop) {
            journey->outbound = policy->number;
            journey->router =
                route ? sender->exchange->routers[route->router] : NULL;
        }
    }
}

static void
check_blackholes(struct journey *journey)
{
    const struct member *receiver = journey->router->member;

    for (int plen = journey->address.plen; plen >= 0; plen--) {
        const struct destination *dest = find_covering(journey, plen);

        for (const struct route *route = dest ? dest->routes : NULL; route;
             route = route->next) {
            if (route->path->blackhole && route->router
                && route->path->session->member == receiver) {
                say(journey, "%s has blackholed %s", receiver->name,
                    prefix_text(&dest->prefix).s);
                journey->router = NULL;
                return;
            }
        }
    }
}

static void
follow_inbound(struct journey *journey)
{
    const struct member *receiver = journey->router->member;

    for (size_t i = 0; i < receiver->n_policies && !journey->inbound; i++) {
        const struct policy *policy = &receiver->policies[i];

        if ((policy->router || policy->drop)
            && applies(policy, true, &journey->packet)) {
            journey->inbound = policy->number;
            journey->router = receiver->exchange->routers[policy->router];
            say(journey, "%s's inbound policy %d (%s) %s%s", receiver->name,
                policy->number, policy->given_match,
                journey->router ? "picks port " : "drops it",
                journey->router ? journey->router->port_name : "");
        }
    }
}

static const char *
travel(struct journey *journey)
{
    const struct route *best = find_route(journey);

    if (!best) {
        return "no-route";
    }
    journey->router = journey->sender->exchange->routers[best->router];
    if (explain_next_hop(journey, best)) {
        follow_outbound(journey);
    }
    if (journey->router) {
        check_blackholes(journey);
    }
    if (journey->router) {
        follow_inbound(journey);
    }
    if (journey->router && !journey->router->port_id) {
        say(journey, "the bridge has no port %s", journey->router->port_name);
        journey->router = NULL;
    }
    if (journey->router) {
        say(journey, "it is delivered to %s on port %s",
            journey->router->member->name, journey->router->port_name);
    }
    return journey->router ? "delivered" : "dropped";
}

static char *
parse_packet(const char *text, struct journey *journey)
{
    struct match match;
    char *error = policy_match_parse(text, &match);

    if (error) {
        return error;
    }
    if (match.wc.masks.nw_dst == OVS_BE32_MAX) {
        journey->address = prefix_from_ipv4(match.flow.nw_dst);
    } else if (ipv6_mask_is_exact(&match.wc.masks.ipv6_dst)) {
        journey->address = prefix_from_ipv6(&match.flow.ipv6_dst);
    } else {
        return xstrdup("the packet needs one address in nw_dst or ipv6_dst");
    }
    journey->packet = match.flow;
    return NULL;
}

void
explain_packet(const struct request *request)
{
    struct journey journey = {.sender = request->member};
    char *error = parse_packet(request->words[1], &journey);

    if (error) {
        request_fail(request, error);
        return;
    }
    journey.rib = &journey.sender->exchange->ribs[family_of(&journey.address)];
    journey.steps = json_array();

    const char *result = travel(&journey);
    const struct router *router = journey.router;
    json_t *answer =
        json_pack("{ss ss? ss? so so so}", "result", result, "member",
                  router ? router->member->name : NULL, "port",
                  router ? router->port_name : NULL, "outbound_policy",
                  report_nonzero(journey.outbound), "inbound_policy",
                  report_nonzero(journey.inbound), "steps", journey.steps);

    struct ds s = DS_EMPTY_INITIALIZER;
    if (request->json) {
        report_put_json(answer, &s);
    }
    for (size_t i = 0; !request->json && i < json_array_size(journey.steps);
         i++) {
        ds_put_format(&s, "%s\n",
                      json_string_value(json_array_get(journey.steps, i)));
    }
    unixctl_command_reply(request->conn, ds_cstr(&s));
    ds_destroy(&s);
    json_decref(answer);
}
