/* The question "may this client get online?", and who can answer it. */
#ifndef BNGD_AAA_H
#define BNGD_AAA_H 1

#include "daemons/bngd/aaa/grant.h"

struct bngd;
struct client;
struct subscriber;

enum verdict {
    VERDICT_ACCEPT,
    VERDICT_REJECT,
    VERDICT_UNAVAILABLE, /* Asking again soon may help. */
};

/* Gets a 'grant', which it must destroy, or else a 'reason'. */
typedef void verdict_func(void *aux, enum verdict, struct grant *grant,
                          const char *reason);

struct aaa_class {
    /* Calls 'func' exactly once, which may be before it returns.  'client'
     * must last until then. */
    void (*authorize)(struct bngd *, const struct client *, verdict_func *func,
                      void *aux);
};

extern const struct aaa_class aaa_local;
extern const struct aaa_class aaa_radius;

/* Initializes the grant that aaa_local would give. */
void aaa_local_grant(struct bngd *, const struct subscriber *, struct grant *);

/* Brings a grant of aaa_local up to date.  Returns NULL, or why it no longer
 * holds. */
const char *aaa_local_refresh(struct bngd *, const struct client *,
                              struct grant *);

#endif /* daemons/bngd/aaa/aaa.h */
