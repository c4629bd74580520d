/* Hands out the numbers below some bound in a circle, so that one that is
 * freed goes to the back of the line.  OVS's id_pool reuses the lowest at
 * once, and then searches from there. */
#ifndef BNGD_NUMBERS_H
#define BNGD_NUMBERS_H 1

#include <stdbool.h>
#include <stdint.h>

struct numbers {
    unsigned long *used;
    uint32_t n, n_used;
    uint32_t next;
};

void numbers_init(struct numbers *, uint32_t n);
void numbers_destroy(struct numbers *);

/* Finds a free number without marking it.  Returns false if there is none. */
bool numbers_pick(struct numbers *, uint32_t *number);

/* A number that is out of bounds is ignored, and is never free. */
void numbers_mark(struct numbers *, uint32_t number, bool used);
bool numbers_is_free(const struct numbers *, uint32_t number);

#endif /* daemons/bngd/numbers.h */
