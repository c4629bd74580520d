#include <config.h>

#include "daemons/lspd/install/spreads.h"

#include "ovs-ext/openflow/bridge.h"

struct spread {
    char *key;
    char *bridge, *port;
    struct prefix source, destination;
    struct ovs_list members;
    size_t n_members;
    struct ovs_list changed_node; /* Empty unless it has changed. */
    struct rule_set rules;
};

void
spreads_init(struct spreads *spreads)
{
    shash_init(&spreads->all);
    ovs_list_init(&spreads->changed);
}

void
spreads_destroy(struct spreads *spreads)
{
    shash_destroy(&spreads->all);
}

static void
note_change(struct spreads *spreads, struct spread *spread)
{
    if (ovs_list_is_empty(&spread->changed_node)) {
        ovs_list_push_back(&spreads->changed, &spread->changed_node);
        rule_set_clear(&spread->rules);
    }
}

struct spread_member *
spreads_join(struct spreads *spreads, const struct bridge *bridge,
             const struct port *port, const struct labelling *l, int64_t rate)
{
    char *key = xasprintf("%s %s %s", prefix_text(l->source).s,
                          prefix_text(l->destination).s, port->name);
    struct spread *spread = shash_find_data(&spreads->all, key);

    if (spread) {
        free(key);
    } else {
        spread = xzalloc(sizeof *spread);
        spread->key = key;
        spread->bridge = xstrdup(bridge->name);
        spread->port = xstrdup(port->name);
        spread->source = *l->source;
        spread->destination = *l->destination;
        ovs_list_init(&spread->members);
        ovs_list_init(&spread->changed_node);
        shash_add_nocopy(&spreads->all, key, spread);
    }

    struct spread_member *member = xmalloc(sizeof *member);
    member->spread = spread;
    member->share = (struct share){l->label, rate};
    ovs_list_push_back(&spread->members, &member->node);
    spread->n_members++;
    note_change(spreads, spread);
    return member;
}

void
spreads_leave(struct spreads *spreads, struct spread_member *member)
{
    struct spread *spread = member->spread;

    ovs_list_remove(&member->node);
    free(member);
    note_change(spreads, spread);
    if (!--spread->n_members) {
        ovs_list_remove(&spread->changed_node);
        shash_find_and_delete(&spreads->all, spread->key);
        free(spread->bridge);
        free(spread->port);
        free(spread);
    }
}

static int
compare_shares(const void *a_, const void *b_)
{
    const struct share *a = a_;
    const struct share *b = b_;

    return (a->rate != b->rate ? (a->rate < b->rate) - (a->rate > b->rate)
                               : (int) a->label - (int) b->label);
}

static void
state_spread(struct spread *spread, const struct bridge *bridge)
{
    struct share *shares = xmalloc(spread->n_members * sizeof *shares);
    const struct spread_member *member;
    size_t n = 0;

    LIST_FOR_EACH (member, node, &spread->members) {
        shares[n++] = member->share;
    }
    qsort(shares, n, sizeof *shares, compare_shares);
    rule_set_restate(&spread->rules, bridge->reconciler);
    pipeline_add_spread(
        &spread->rules, bridge_port_by_name(bridge, spread->port),
        &spread->source, &spread->destination, shares, MIN(n, MAX_SPREAD));
    free(shares);
}

void
spreads_flush(struct spreads *spreads, const struct bridges *bridges)
{
    struct spread *spread;

    LIST_FOR_EACH_POP (spread, changed_node, &spreads->changed) {
        ovs_list_init(&spread->changed_node);
        state_spread(spread, bridges_find(bridges, spread->bridge));
    }
}
