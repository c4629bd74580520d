/* Sending members their routes.
 *
 * A session has a bit for each destination about which it has news.  The news
 * itself is worked out when the peer has room for it, so however many changes
 * a slow peer misses, it costs no more memory. */
#ifndef SDXD_EXPORT_H
#define SDXD_EXPORT_H 1

#include "daemons/sdxd/choice.h"

struct bgp_packer;

/* Starting sends every route and then an End-of-RIB marker. */
void export_start(struct session *);
void export_stop(struct session *);

/* For the moment when 'dest' has both the old route and the new one.  Either
 * may be NULL. */
void export_note_change(struct rib *, const struct destination *,
                        const struct route *old, const struct route *new);

/* Sends every route again. */
void export_refresh(struct session *);

/* Sends what differs from when the session's member was like 'old'.  If
 * 'hops_changed', that includes every route with a virtual next hop. */
void export_reconsider(struct session *, const struct member *old,
                       bool hops_changed);

/* Sends again the routes for which there was no virtual next hop. */
void export_retry(struct session *);

bool export_fill(struct session *, struct bgp_packer *);

/* Returns a reference to the attributes that 'member' gets. */
struct bgp_attrs *export_attrs(const struct member *, const struct route *best,
                               const struct diversions *);

#endif /* daemons/sdxd/export.h */
