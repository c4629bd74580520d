/* Which routes the route server accepts. */
#ifndef SDXD_FILTER_H
#define SDXD_FILTER_H 1

#include "daemons/sdxd/rib.h"

enum verdict {
    VERDICT_ACCEPTED,
    VERDICT_NEXT_HOP,
    VERDICT_ATTRIBUTE_SIZE,
    VERDICT_FIRST_AS,
    VERDICT_AS_SET,
    VERDICT_PATH_LENGTH,
    VERDICT_BOGON_AS,
    VERDICT_LOOP,
    VERDICT_LAN,
    VERDICT_BOGON,
    VERDICT_PREFIX_LENGTH,
    VERDICT_PREFIX_LIST,
    VERDICT_RPKI,
    VERDICT_BLACKHOLE_LIMIT,
};

/* Returns a route with the path, its verdict and the router of its next hop.
 * If it is accepted, each of its prefixes must pass too. */
struct route filter_check_path(struct path *);
enum verdict filter_check_prefix(const struct prefix *, const struct path *);

/* A word for programs, and a sentence for people.  Both are NULL for a route
 * that is accepted.  The caller must free the sentence. */
const char *filter_name(enum verdict);
char *filter_explain(const struct prefix *, const struct route *);

#endif /* daemons/sdxd/filter.h */
