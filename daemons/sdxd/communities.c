#include <config.h>

#include "daemons/sdxd/communities.h"

#include "util.h"

#include "daemons/sdxd/rib.h"

enum action {
    WITHHOLD,
    ANNOUNCE,
    NOT_FOR_US
};

struct order {
    enum action action;
    uint32_t asn; /* 0 for everyone. */
};

static struct order
pull_order(struct cursor *c, uint8_t type, uint32_t server)
{
    if (type == BGP_LARGE_COMMUNITIES) {
        uint32_t owner = cursor_u32(c);
        uint32_t function = cursor_u32(c);

        return (struct order){
            owner == server && function <= ANNOUNCE ? function : NOT_FOR_US,
            cursor_u32(c)};
    }

    uint16_t high = cursor_u16(c);
    uint16_t low = cursor_u16(c);
    return (struct order){(!high && low             ? WITHHOLD
                           : high && high == server ? ANNOUNCE
                                                    : NOT_FOR_US),
                          low == server ? 0 : low};
}

static const uint8_t types[] = {BGP_COMMUNITIES, BGP_LARGE_COMMUNITIES};

bool
communities_allow(const struct bgp_attrs *attrs, uint32_t server, uint32_t asn)
{
    bool named = false;
    bool restricted = false;

    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        for (struct cursor c = bgp_attrs_find(attrs, types[i]); c.size;) {
            struct order order = pull_order(&c, types[i], server);

            if (order.action == WITHHOLD && order.asn == asn) {
                return false;
            }
            named |= order.action == ANNOUNCE && order.asn == asn;
            restricted |= order.action == WITHHOLD && !order.asn;
        }
    }
    return named || !restricted;
}

/* Leaves out the communities that were meant for us, and adds 'extra' unless
 * it is 0. */
static void
rewrite(struct path *path, uint8_t type, uint32_t server, uint32_t extra)
{
    struct cursor c = bgp_attrs_find(path->attrs, type);
    uint64_t stub[32];
    struct ofpbuf kept = OFPBUF_STUB_INITIALIZER(stub);
    bool changed = extra != 0;

    while (c.size) {
        const uint8_t *start = c.data;

        if (pull_order(&c, type, server).action == NOT_FOR_US) {
            ofpbuf_put(&kept, start, c.data - start);
        } else {
            changed = path->steered = true;
        }
    }
    if (extra) {
        put_u32(&kept, extra);
    }
    if (changed) {
        struct bgp_attribute attribute = {
            BGP_OPTIONAL | BGP_TRANSITIVE, type,
            cursor_from(kept.size ? kept.data : NULL, kept.size)};

        path->exported = bgp_attrs_replace(path->exported, &attribute);
    }
    ofpbuf_uninit(&kept);
}

void
communities_interpret(struct path *path, uint32_t server)
{
    path->exported = bgp_attrs_ref(path->attrs);
    path->blackhole = bgp_attrs_has_community(path->attrs, BGP_BLACKHOLE);
    rewrite(path, BGP_COMMUNITIES, server,
            (path->blackhole
                     && !bgp_attrs_has_community(path->attrs, BGP_NO_EXPORT)
                 ? BGP_NO_EXPORT
                 : 0));
    rewrite(path, BGP_LARGE_COMMUNITIES, server, 0);

    /* Routers read this type in different ways, and some reset the session. */
    if (bgp_attrs_find(path->attrs, BGP_DEVELOPMENT).data) {
        path->exported = bgp_attrs_replace(
            path->exported, &(struct bgp_attribute){.type = BGP_DEVELOPMENT});
    }
}
