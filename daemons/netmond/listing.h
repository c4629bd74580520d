/* Listings of the tracker's connections and hosts.  One is a snapshot, which
 * can be turned into JSON a few rows at a time while the tracker moves on. */
#ifndef NETMOND_LISTING_H
#define NETMOND_LISTING_H 1

#include "daemons/netmond/tracker.h"
#include "ovs-ext/text/jansson.h"

struct listing;

struct listing_query {
    struct prefix host; /* Unset for all. */
    size_t limit;
    long long int wall_offset; /* Milliseconds from the tracker's clock. */
};

struct listing_class {
    const char *columns; /* For its table; see report.h. */
    struct listing *(*create)(const struct tracker *,
                              const struct listing_query *);
};

/* The newest connections that are this node's to report, oldest first. */
extern const struct listing_class flows_listing;

/* The hosts with the most flows, by address. */
extern const struct listing_class hosts_listing;

/* The commonest destinations of a host's failed flows, commonest first. */
extern const struct listing_class failures_listing;

/* Returns the next row, or NULL at the end. */
json_t *listing_next(struct listing *);
void listing_destroy(struct listing *);

#endif /* daemons/netmond/listing.h */
