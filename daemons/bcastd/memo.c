#include <config.h>

#include "daemons/bcastd/memo.h"

#include "timeval.h"

#include "daemons/bcastd/site.h"

/* A port's notes of one kind. */
struct memo_share {
    struct memo_share *next;
    const struct memo_kind *kind;
    struct ovs_list memos; /* Oldest first. */
    size_t n;
};

static uint32_t
hash_key(const struct memo_kind *kind, struct domain domain, const void *key)
{
    return hash_bytes(key, kind->key_size, domain_hash(domain, 0));
}

void
memo_remove(struct memo *memo)
{
    hmap_remove(&memo->port->site->memos, &memo->node);
    ovs_list_remove(&memo->share_node);
    memo->share->n--;
    free(memo);
}

struct memo *
memo_find(struct site *site, const struct memo_kind *kind,
          struct domain domain, const void *key)
{
    struct memo *memo;

    HMAP_FOR_EACH_WITH_HASH (memo, node, hash_key(kind, domain, key),
                             &site->memos) {
        if (memo->share->kind == kind && domain_equals(memo->domain, domain)
            && !memcmp(memo->key, key, kind->key_size)
            && memo->expires > time_msec()) {
            return memo;
        }
    }
    return NULL;
}

static struct memo_share *
get_share(struct site_port *port, const struct memo_kind *kind)
{
    struct memo_share *share = port->memo_shares;

    while (share && share->kind != kind) {
        share = share->next;
    }
    if (!share) {
        share = xzalloc(sizeof *share);
        share->next = port->memo_shares;
        share->kind = kind;
        ovs_list_init(&share->memos);
        port->memo_shares = share;
    }
    return share;
}

static void
expire(struct memo_share *share, long long int now)
{
    struct memo *memo;

    LIST_FOR_EACH_SAFE (memo, share_node, &share->memos) {
        if (memo->expires > now) {
            break;
        }
        memo_remove(memo);
    }
}

struct memo *
memo_put(struct site_port *port, const struct memo_kind *kind,
         struct domain domain, const void *key, long long int msec,
         size_t limit)
{
    struct memo *memo = memo_find(port->site, kind, domain, key);
    struct memo_share *share = get_share(port, kind);

    if (memo) {
        memo_remove(memo);
    }
    expire(share, time_msec());
    if (share->n >= limit) {
        return NULL;
    }

    memo = xzalloc(sizeof *memo);
    memo->port = port;
    memo->share = share;
    memo->domain = domain;
    memcpy(memo->key, key, kind->key_size);
    memo->expires = time_msec() + msec;
    hmap_insert(&port->site->memos, &memo->node, hash_key(kind, domain, key));
    ovs_list_push_back(&share->memos, &memo->share_node);
    share->n++;
    return memo;
}

void
memos_forget_port(struct site_port *port)
{
    while (port->memo_shares) {
        struct memo_share *share = port->memo_shares;

        expire(share, LLONG_MAX);
        port->memo_shares = share->next;
        free(share);
    }
}
