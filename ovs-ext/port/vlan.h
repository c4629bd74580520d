/* A port's VLAN mode, as OVS's own Port columns define it. */
#ifndef OVS_EXT_VLAN_H
#define OVS_EXT_VLAN_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct ds;
struct ovsrec_port;

/* The C-VLAN of a frame that has more than two tags.  No line has it. */
#define VLAN_EXCESS 4095

enum outer_type {
    OUTER_DEFAULT, /* 802.1Q for one tag, the port's qinq-ethtype for two. */
    OUTER_8021Q,
    OUTER_8021AD,
    OUTER_QINQ, /* The port's qinq-ethtype, even for one tag. */
};

/* The VLANs that a packet is in, whatever tags its port adds or removes. */
struct vlan_tags {
    uint16_t svlan; /* The outer or only VLAN; 0 for none. */
    uint16_t cvlan; /* The inner VLAN; 0 for none. */
    enum outer_type outer_type;
};

/* Parses "SVLAN" or "SVLAN.CVLAN".  Returns NULL, or else a message that the
 * caller must free, leaving 'tags' as it was. */
char *vlan_tags_parse(const char *, struct vlan_tags *tags);

/* Appends "untagged", "svlan 333" or "svlan 333 cvlan 99". */
void vlan_tags_format(const struct vlan_tags *, struct ds *);

enum vlan_mode {
    VLAN_MODE_ACCESS,
    VLAN_MODE_TRUNK,
    VLAN_MODE_NATIVE_TAGGED,
    VLAN_MODE_NATIVE_UNTAGGED,
    VLAN_MODE_DOT1Q_TUNNEL,
};

struct vlan_config {
    enum vlan_mode mode;
    uint16_t tag;    /* The VLAN of untagged frames; 0 on a trunk. */
    bool qinq_8021q; /* Outer tags are 0x8100 rather than 0x88a8. */

    /* A bitmap of the VLAN IDs that may be outermost on the wire, where 0
     * stands for no tag.  NULL allows all. */
    unsigned long *allowed;
};

void vlan_config_init(struct vlan_config *, const struct ovsrec_port *);
void vlan_config_destroy(struct vlan_config *);

/* Whether packets in these VLANs can enter and leave by the port. */
bool vlan_config_carries(const struct vlan_config *, uint16_t svlan,
                         uint16_t cvlan);

/* Covers 'allowed' with few masked matches.  Start with '*next' at 0; returns
 * false when there are no more. */
bool vlan_config_next_match(const struct vlan_config *, unsigned int *next,
                            uint16_t *vid, uint16_t *mask);

#endif /* ovs-ext/port/vlan.h */
