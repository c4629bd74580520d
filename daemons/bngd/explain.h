/* Tells an operator why a line, a MAC address or a subscriber is not online.
 */
#ifndef BNGD_EXPLAIN_H
#define BNGD_EXPLAIN_H 1

#include "ovs-ext/text/jansson.h"

struct bngd;
struct filter;

/* Returns {"online": BOOL, "findings": [TEXT...], "events": [...]}. */
json_t *explain(struct bngd *, const struct filter *);

#endif /* daemons/bngd/explain.h */
