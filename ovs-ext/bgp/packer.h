/* Writes routes in as few UPDATEs as they fit in. */
#ifndef OVS_EXT_BGP_PACKER_H
#define OVS_EXT_BGP_PACKER_H 1

#include <stdbool.h>

struct bgp_attrs;
struct ofpbuf;
struct prefix;

struct bgp_packer *bgp_packer_create(void);
void bgp_packer_destroy(struct bgp_packer *);

/* Between two flushes, add prefixes of one family, none of them twice, and
 * none once the packer is full.
 *
 * Attributes that leave no room for a prefix make an announcement a
 * withdrawal, and it returns false. */
bool bgp_packer_announce(struct bgp_packer *, const struct prefix *,
                         struct bgp_attrs *, const struct prefix *next_hop);
void bgp_packer_withdraw(struct bgp_packer *, const struct prefix *);
bool bgp_packer_is_full(const struct bgp_packer *);

/* Whether the attributes leave room for any prefix of the family. */
bool bgp_packer_can_announce(const struct bgp_attrs *, int family);

/* Has the flush end with an End-of-RIB marker. */
void bgp_packer_end_rib(struct bgp_packer *);

/* Appends the messages, and returns how many they are. */
unsigned int bgp_packer_flush(struct bgp_packer *, int family,
                              struct ofpbuf *);

#endif /* ovs-ext/bgp/packer.h */
