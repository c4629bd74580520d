/* Origin validation (RFC 6811) against an RPKI-to-Router cache. */
#ifndef SDXD_RPKI_H
#define SDXD_RPKI_H 1

#include <stdbool.h>
#include <stdint.h>

struct path;
struct prefix;

/* Without data from the cache, every route is unknown. */
enum rpki_state {
    RPKI_UNKNOWN,
    RPKI_VALID,
    RPKI_INVALID,
};

struct rpki *rpki_create(const char *exchange, const struct prefix *cache,
                         uint16_t port);
void rpki_destroy(struct rpki *);

/* Returns true when routes must be validated again. */
bool rpki_run(struct rpki *);
void rpki_wait(struct rpki *);

/* A blackhole route may be longer than its ROA allows. */
enum rpki_state rpki_validate(struct rpki *, const struct prefix *,
                              const struct path *);

#endif /* daemons/sdxd/rpki.h */
