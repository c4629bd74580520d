/* What members tell the route server in communities.  With RS for its AS
 * number:
 *
 *     0:AS    RS:0:AS    Do not announce to AS.
 *     0:RS    RS:0:0     Announce to no one...
 *     RS:AS   RS:1:AS    ...but AS.
 *     65535:666          Drop traffic to the prefix (RFC 7999). */
#ifndef SDXD_COMMUNITIES_H
#define SDXD_COMMUNITIES_H 1

#include <stdbool.h>
#include <stdint.h>

struct bgp_attrs;
struct path;

/* Sets the path's flags and 'exported' from its 'attrs'. */
void communities_interpret(struct path *, uint32_t server_asn);

bool communities_allow(const struct bgp_attrs *, uint32_t server_asn,
                       uint32_t asn);

#endif /* daemons/sdxd/communities.h */
