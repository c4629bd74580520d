/* From a client's request to its session, by way of authorisation. */
#ifndef BNGD_ADMISSION_H
#define BNGD_ADMISSION_H 1

#include "daemons/bngd/session.h"

enum request_kind {
    REQUEST_FIRST, /* The client is starting out, as with a DISCOVER. */

    /* It may have bypassed the relay agent and so lack the client's IDs, which
     * makes a refusal too unsure a reason to block the client. */
    REQUEST_LATER,
};

struct admission *admission_create(struct bngd *);
void admission_destroy(struct admission *);

/* Returns the client's session, made if need be.  Returns NULL if the client
 * is refused, or if the answer is not in yet: in that case, should it be
 * accepted, 'in' is received again. */
struct session *admission_admit(struct admission *, const struct packet_in *in,
                                const struct client *, enum family,
                                enum request_kind);

#endif /* daemons/bngd/admission.h */
