/* What a client is entitled to. */
#ifndef BNGD_GRANT_H
#define BNGD_GRANT_H 1

#include <stddef.h>

#include "ovs-ext/text/prefix.h"

#define MAX_CLASSES 8
#define MAX_ROUTES 32

/* For a value that the grant leaves to the plan or to the settings. */
#define GRANT_DEFAULT (-1)

struct grant {
    char *name;
    const char *plan;         /* From bngd_intern(), or NULL. */
    const char *pool;         /* From bngd_intern(). */
    int64_t down, up;         /* In bits per second; 0 for no limit. */
    long long int ends;       /* In time_msec(); LLONG_MAX for never. */
    int64_t interim_interval; /* In seconds. */
    struct prefix address, delegated_prefix; /* The fixed ones, if any. */
    bool from_radius;
    bool suspended;
    bool static_ip;

    uint8_t n_classes, n_routes;
    char **classes; /* Octet strings. */
    struct prefix *routes;
};

void grant_init(struct grant *, const char *name);
void grant_destroy(struct grant *);

/* These return false if there are too many.  The first takes the string. */
bool grant_add_class(struct grant *, char *);
bool grant_add_route(struct grant *, const struct prefix *);

#endif /* daemons/bngd/aaa/grant.h */
