/* An external DHCP server gives each new client identity another lease, and
 * keeps it to its end.  So that one subscriber cannot drain the server's pool,
 * this bounds the identities under which each may hold leases. */
#ifndef BNGD_TURNOVER_H
#define BNGD_TURNOVER_H 1

#include <stdbool.h>
#include <stdint.h>

#define TURNOVER_LIMIT 16

struct turnover;

struct turnover *turnover_create(void);
void turnover_destroy(struct turnover *);
void turnover_clear(struct turnover *);

/* Notes that 'subscriber' may get a lease of 'seconds' under 'identity', a
 * hash.  Returns false if it has its limit of others. */
bool turnover_admit(struct turnover *, const char *subscriber,
                    uint32_t identity, uint32_t seconds);

#endif /* daemons/bngd/dhcp/turnover.h */
