/* Change of authorisation and Disconnect (RFC 5176), from the RADIUS servers'
 * addresses.  An ACK is sent only when the switch has the change. */
#ifndef BNGD_COA_H
#define BNGD_COA_H 1

struct bngd;
struct coa;

struct coa *coa_create(struct bngd *);

/* Call after the sessions have been destroyed. */
void coa_destroy(struct coa *);

/* Follows the "coa-listen" setting, and serves requests. */
void coa_run(struct coa *);
void coa_wait(const struct coa *);

#endif /* daemons/bngd/aaa/coa.h */
