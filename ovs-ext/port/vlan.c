#include <config.h>

#include "ovs-ext/port/vlan.h"

#include <string.h>

#include "lib/vswitch-idl.h"
#include "openvswitch/dynamic-string.h"
#include "vlan-bitmap.h"

#include "ovs-ext/text/values.h"

#define N_VLANS 4096

char *
vlan_tags_parse(const char *text, struct vlan_tags *tags)
{
    char *copy = xstrdup(text);
    char *inner = copy;
    int64_t svlan = 0;
    int64_t cvlan = 0;

    char *error =
        integer_parse(strsep(&inner, "."), 1, VLAN_EXCESS - 1, &svlan);
    if (!error && inner) {
        error = integer_parse(inner, 1, VLAN_EXCESS - 1, &cvlan);
    }
    if (!error) {
        *tags = (struct vlan_tags){svlan, cvlan, OUTER_DEFAULT};
    }
    free(copy);
    return error;
}

void
vlan_tags_format(const struct vlan_tags *tags, struct ds *s)
{
    if (tags->cvlan) {
        ds_put_format(s, "svlan %d cvlan %d", tags->svlan, tags->cvlan);
    } else if (tags->svlan) {
        ds_put_format(s, "svlan %d", tags->svlan);
    } else {
        ds_put_cstr(s, "untagged");
    }
}

static enum vlan_mode
get_mode(const struct ovsrec_port *cfg)
{
    static const char *const names[] = {
        [VLAN_MODE_ACCESS] = "access",
        [VLAN_MODE_TRUNK] = "trunk",
        [VLAN_MODE_NATIVE_TAGGED] = "native-tagged",
        [VLAN_MODE_NATIVE_UNTAGGED] = "native-untagged",
        [VLAN_MODE_DOT1Q_TUNNEL] = "dot1q-tunnel",
    };

    for (size_t i = 0; cfg->vlan_mode && i < ARRAY_SIZE(names); i++) {
        if (!strcmp(cfg->vlan_mode, names[i])) {
            return i;
        }
    }
    return cfg->n_tag ? VLAN_MODE_ACCESS : VLAN_MODE_TRUNK;
}

void
vlan_config_init(struct vlan_config *vlan, const struct ovsrec_port *cfg)
{
    vlan->mode = get_mode(cfg);
    vlan->tag = cfg->n_tag && vlan->mode != VLAN_MODE_TRUNK ? *cfg->tag : 0;
    vlan->qinq_8021q = !strcmp(
        smap_get_def(&cfg->other_config, "qinq-ethtype", ""), "802.1q");

    if (vlan->mode == VLAN_MODE_ACCESS) {
        vlan->allowed = bitmap_set1(bitmap_allocate(N_VLANS), 0);
    } else if (vlan->mode == VLAN_MODE_DOT1Q_TUNNEL) {
        vlan->allowed = vlan_bitmap_from_array(cfg->cvlans, cfg->n_cvlans);
    } else {
        vlan->allowed = vlan_bitmap_from_array(cfg->trunks, cfg->n_trunks);
        if (vlan->allowed && vlan->mode != VLAN_MODE_TRUNK) {
            bitmap_set1(bitmap_set1(vlan->allowed, 0), vlan->tag);
        }
    }
}

void
vlan_config_destroy(struct vlan_config *vlan)
{
    bitmap_free(vlan->allowed);
}

static bool
allows(const struct vlan_config *vlan, unsigned int vid)
{
    return !vlan->allowed || bitmap_is_set(vlan->allowed, vid);
}

bool
vlan_config_carries(const struct vlan_config *vlan, uint16_t svlan,
                    uint16_t cvlan)
{
    switch (vlan->mode) {
    case VLAN_MODE_ACCESS:
        return svlan == vlan->tag && !cvlan;
    case VLAN_MODE_DOT1Q_TUNNEL:
        return svlan == vlan->tag && allows(vlan, cvlan);
    case VLAN_MODE_TRUNK:
    case VLAN_MODE_NATIVE_TAGGED:
    case VLAN_MODE_NATIVE_UNTAGGED:
        return svlan ? allows(vlan, svlan) : !vlan->tag && allows(vlan, 0);
    }
    OVS_NOT_REACHED();
}

bool
vlan_config_next_match(const struct vlan_config *vlan, unsigned int *next,
                       uint16_t *vid, uint16_t *mask)
{
    unsigned int start = *next;
    unsigned int end = N_VLANS;

    if (vlan->allowed && start < N_VLANS) {
        start = bitmap_scan(vlan->allowed, true, start, N_VLANS);
        end = bitmap_scan(vlan->allowed, false, start, N_VLANS);
    }
    if (start >= N_VLANS) {
        return false;
    }

    unsigned int size = start ? rightmost_1bit(start) : N_VLANS;
    while (start + size > end) {
        size /= 2;
    }
    *vid = start;
    *mask = (N_VLANS - 1) & ~(size - 1);
    *next = start + size;
    return true;
}
