/* Short-lived notes about what came in by a port, such as a DHCP client that
 * awaits a reply.  A port that has used up its share can add no more until one
 * of its own expires, so it never displaces another port's. */
#ifndef BCASTD_MEMO_H
#define BCASTD_MEMO_H 1

#include "openvswitch/hmap.h"
#include "openvswitch/list.h"

#include "daemons/bcastd/domain.h"

struct site;
struct site_port;

/* Known by its address.  A port has a share of each kind. */
struct memo_kind {
    size_t key_size; /* Up to MEMO_MAX_KEY. */
};

#define MEMO_MAX_KEY 16

struct memo {
    struct site_port *port;

    /* For the owner, and zero at first. */
    struct eth_addr mac;
    long long int time;

    /* Private. */
    struct hmap_node node;
    struct ovs_list share_node;
    struct memo_share *share;
    struct domain domain;
    uint8_t key[MEMO_MAX_KEY];
    long long int expires;
};

struct memo *memo_find(struct site *, const struct memo_kind *, struct domain,
                       const void *key);

/* Replaces any note of the site's with this key.  Returns NULL, having added
 * nothing, if the port has 'limit' others of this kind. */
struct memo *memo_put(struct site_port *, const struct memo_kind *,
                      struct domain, const void *key, long long int msec,
                      size_t limit);

void memo_remove(struct memo *);
void memos_forget_port(struct site_port *);

#endif /* daemons/bcastd/memo.h */
