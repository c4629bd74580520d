#include <config.h>

#include "daemons/sdxd/choice.h"

/* MEDs compare only between routes of one member, so they cannot decide the
 * order of the list. */
static bool
loses_on_med(const struct member *member, const struct destination *dest,
             const struct route *route, const struct route *skip)
{
    const struct bgp_attrs *attrs = route->path->attrs;

    for (const struct route *rival = attrs->med ? dest->routes : NULL; rival;
         rival = rival->next) {
        const struct path *path = rival->path;

        if (path->session->member == route->path->session->member
            && path->attrs->med < attrs->med
            && path->attrs->path_length == attrs->path_length
            && path->attrs->origin == attrs->origin && rival != skip
            && choice_may_use(member, rival)) {
            return true;
        }
    }
    return false;
}

static inline bool
is_candidate(const struct member *member, const struct destination *dest,
             const struct route *route, const struct route *skip)
{
    return (route != skip && choice_may_use(member, route)
            && (!route->path->attrs->med
                || route->path->session->member->n_routers == 1
                || !loses_on_med(member, dest, route, skip)));
}

const struct route *
choice_best(const struct member *member, const struct destination *dest,
            const struct route *skip)
{
    const struct route *route = dest->routes;

    while (route && !is_candidate(member, dest, route, skip)) {
        route = route->next;
    }
    return route;
}

/* The best route of each member that policies name. */
struct offers {
    size_t n;
    uint32_t asns[MAX_NAMED_ROUTERS];
    const struct route *routes[MAX_NAMED_ROUTERS];
};

static const struct route *
find_offer(const struct offers *offers, uint32_t asn)
{
    for (size_t i = 0; i < offers->n; i++) {
        if (offers->asns[i] == asn) {
            return offers->routes[i];
        }
    }
    return NULL;
}

static void
collect_offers(const struct member *member, const struct destination *dest,
               const struct route *skip, struct offers *offers)
{
    offers->n = 0;
    for (const struct route *route = dest->routes; route;
         route = route->next) {
        if (bitmap_is_set(member->is_named, route->router)) {
            uint32_t asn = route->path->session->member->asn;

            if (!find_offer(offers, asn)
                && is_candidate(member, dest, route, skip)) {
                offers->asns[offers->n] = asn;
                offers->routes[offers->n++] = route;
            }
        }
    }
}

const struct route *
choice_from(const struct member *member, const struct destination *dest,
            uint32_t asn)
{
    struct offers offers;

    collect_offers(member, dest, NULL, &offers);
    return find_offer(&offers, asn);
}

static void
add_diversion(struct diversions *diversions, const struct route *route)
{
    size_t i = 0;

    while (i < diversions->n
           && diversions->routes[i]->router < route->router) {
        i++;
    }
    if (i == diversions->n || diversions->routes[i] != route) {
        for (size_t j = diversions->n++; j > i; j--) {
            diversions->routes[j] = diversions->routes[j - 1];
        }
        diversions->routes[i] = route;
    }
}

void
choice_diversions(const struct member *member, const struct destination *dest,
                  const struct route *skip, struct diversions *diversions)
{
    enum family f = family_of(&dest->prefix);
    struct offers offers;

    diversions->n = 0;
    if (!member->diverts[f]) {
        return;
    }
    collect_offers(member, dest, skip, &offers);
    for (size_t i = 0; i < member->n_policies && diversions->n < offers.n;
         i++) {
        const struct policy *policy = &member->policies[i];
        const struct route *route = NULL;

        for (size_t j = 0;
             policy->applies_to[f] && j < policy->n_targets && !route; j++) {
            route = find_offer(&offers, policy->targets[j]);
        }
        if (route) {
            add_diversion(diversions, route);
        }
    }
}

bool
choice_behavior(const struct member *member, const struct destination *dest,
                const struct route *best, struct diversions *diversions,
                struct behavior *behavior)
{
    choice_diversions(member, dest, NULL, diversions);
    behavior->best = best->router;
    behavior->targets.n = diversions->n;
    for (size_t i = 0; i < diversions->n; i++) {
        behavior->targets.routers[i] = diversions->routes[i]->router;
    }
    return diversions->n || member->drops[family_of(&dest->prefix)];
}
