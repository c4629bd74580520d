/* Which of a destination's routes a member gets, and which its policies may
 * divert traffic to.  Every function here only reads.
 *
 * 'skip', unless it is NULL, is a route to leave out. */
#ifndef SDXD_CHOICE_H
#define SDXD_CHOICE_H 1

#include "daemons/sdxd/communities.h"
#include "daemons/sdxd/exchange.h"

/* A route whose path has the member's AS would loop back to it. */
static inline bool
choice_may_use(const struct member *member, const struct route *route)
{
    const struct path *path = route->path;

    return (bitmap_is_set(member->hears, route->router)
            && !bgp_path_contains(path->attrs, member->asn)
            && (!path->steered
                || communities_allow(path->attrs, member->exchange->config.asn,
                                     member->asn)));
}

const struct route *choice_best(const struct member *,
                                const struct destination *,
                                const struct route *skip);

/* The best of the routes from member 'asn' that policies can lead to. */
const struct route *choice_from(const struct member *,
                                const struct destination *, uint32_t asn);

/* For each outbound policy, the route of the first of its members that has
 * one.  By router number, without repeats. */
struct diversions {
    size_t n;
    const struct route *routes[MAX_NAMED_ROUTERS];
};
void choice_diversions(const struct member *, const struct destination *,
                       const struct route *skip, struct diversions *);

/* Returns false if policies have no say, so that the best route's own next hop
 * will do. */
bool choice_behavior(const struct member *, const struct destination *,
                     const struct route *best, struct diversions *,
                     struct behavior *);

#endif /* daemons/sdxd/choice.h */
