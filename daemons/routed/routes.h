/* A bridge's routing table: the shortest way to each destination. */
#ifndef ROUTED_ROUTES_H
#define ROUTED_ROUTES_H 1

#include "openvswitch/hmap.h"

#include "ovs-ext/text/jansson.h"

struct bridge;
struct topology;

struct routes {
    struct hmap all;
};

void routes_init(struct routes *);
void routes_destroy(struct routes *);

/* Works out the table again, and restates the routes that have changed. */
void routes_update(struct routes *, const struct bridge *, const char *node,
                   struct topology *);

/* Appends to the array 'rows'. */
void routes_list(const struct routes *, const struct bridge *, json_t *rows);

#endif /* daemons/routed/routes.h */
