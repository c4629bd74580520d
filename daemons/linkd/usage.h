/* Measures the rate at which the core ports of routing bridges send. */
#ifndef LINKD_USAGE_H
#define LINKD_USAGE_H 1

#include <stdint.h>

struct agent;

struct usage *usage_create(struct agent *);
void usage_destroy(struct usage *);

/* Bits per second, or -1 if unknown.  The figure moves only when the rate
 * changes markedly, since each move is a write to the database. */
int64_t usage_get(const struct usage *, const char *port);

#endif /* daemons/linkd/usage.h */
