/* Picks clients and sessions by any of their identifiers.  All terms must
 * match. */
#ifndef BNGD_FILTER_H
#define BNGD_FILTER_H 1

#include "daemons/bngd/session.h"

#define MAX_TERMS 8

/* A zeroed filter matches everything. */
struct filter {
    struct term {
        unsigned int keys; /* A bit for each identifier that it may be. */
        char *text;
        int64_t number;
        struct eth_addr mac;
        struct prefix address;
    } terms[MAX_TERMS];
    size_t n_terms;
};

/* These return NULL, or a message that the caller must free.  A word is
 * "NAME=VALUE", or a value alone, which may be any identifier but a port or a
 * VLAN. */
char *filter_add(struct filter *, const char *name, const char *value);
char *filter_add_word(struct filter *, const char *word);
void filter_destroy(struct filter *);

/* 'subscriber' may be NULL. */
bool filter_matches_client(const struct filter *, const struct client *,
                           const char *subscriber);

/* The same for a subscriber, with its fixed address. */
bool filter_matches_identity(const struct filter *, const struct identity *,
                             const char *subscriber,
                             const struct prefix *address);

/* The sessions online that match.  The caller must free the array. */
struct session **filter_find_sessions(const struct filter *,
                                      const struct sessions *, size_t *n);

#endif /* daemons/bngd/filter.h */
