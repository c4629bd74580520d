/* Exports connections over UDP as IPFIX (RFC 7011), a record for each
 * direction, with IANA's information elements only. */
#ifndef NETMOND_IPFIX_H
#define NETMOND_IPFIX_H 1

#include "daemons/netmond/tracker.h"

struct sset;

struct ipfix *ipfix_create(void);
void ipfix_destroy(struct ipfix *);

/* A collector that stays keeps its socket and its sequence numbers.  The
 * observation domain is a hash of 'node'. */
void ipfix_configure(struct ipfix *, const char *node,
                     char *const collectors[], size_t n,
                     struct sset *problems);

/* Takes what the tracker reports. */
void ipfix_export(struct ipfix *, const struct biflow *, int sender,
                  struct volume, enum report_reason);

/* Sends the records that have waited long enough for company. */
void ipfix_run(struct ipfix *);

uint64_t ipfix_count_lost(void);

#endif /* daemons/netmond/ipfix.h */
