#include <config.h>

#include "daemons/sdxd/policies.h"

#include "openvswitch/match.h"
#include "packets.h"

#include "daemons/sdxd/export.h"
#include "daemons/sdxd/hops.h"
#include "daemons/sdxd/pipeline.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/intent/policy-match.h"

static void
free_policies(struct policy *policies, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        free(policies[i].match);
        free(policies[i].given_match);
    }
    free(policies);
}

void
policies_clear(struct member *member)
{
    free_policies(member->policies, member->n_policies);
    member->policies = NULL;
    member->n_policies = 0;
}

static void
find_peers(struct member *member)
{
    const struct shash_node *node;

    memset(member->hears, 0, sizeof member->hears);
    SHASH_FOR_EACH (node, &member->exchange->members) {
        const struct member *other = node->data;
        const struct router *router;

        if (members_peer(member->row, other->row)) {
            LIST_FOR_EACH (router, node, &other->routers) {
                bitmap_set1(member->hears, router->number);
            }
        }
    }
}

/* Returns false if there is no room for all of its routers. */
static bool
name_routers(struct member *member, const struct member *target)
{
    const struct router *router;

    LIST_FOR_EACH (router, node, &target->routers) {
        if (bitmap_is_set(member->is_named, router->number)) {
            return true;
        }
    }
    if (member->named.n + target->n_routers > MAX_NAMED_ROUTERS) {
        return false;
    }
    LIST_FOR_EACH (router, node, &target->routers) {
        bitmap_set1(member->is_named, router->number);
        member->named.routers[member->named.n++] = router->number;
    }
    return true;
}

static void
read_outbound(struct member *member, const struct carrier_policy *row,
              struct policy *policy, struct sset *problems)
{
    for (size_t i = 0; i < row->n_members; i++) {
        const struct carrier_member *to = row->value_members[i];
        const struct member *target =
            shash_find_data(&member->exchange->members, to->name);

        if (!target || !members_peer(member->row, to)) {
            policy->note = "a member that it names is not a peer";
        } else if (name_routers(member, target)) {
            policy->targets[policy->n_targets++] = target->asn;
        } else {
            policy->note = "it leads to too many routers";
            problems_add(problems,
                         "member %s: policy %d passes over %s, because "
                         "outbound policies may lead to only %d routers",
                         member->name, policy->number, to->name,
                         MAX_NAMED_ROUTERS);
        }
    }
    FAMILY_FOR_EACH (f) {
        member->diverts[f] |= policy->applies_to[f] && policy->n_targets;
        member->drops[f] |= policy->applies_to[f] && policy->drop;
    }
}

static void
read_inbound(const struct member *member, const struct carrier_policy *row,
             struct policy *policy)
{
    const struct router *router =
        row->router ? member->exchange->routers[row->router->number] : NULL;

    if (router && router->member == member && router->link_up) {
        policy->router = router->number;
    } else if (row->router || !row->drop) {
        policy->note = "its port is down or gone";
    }
}

/* Returns NULL, or why the policy cannot be in force. */
static char *
read_match(const struct carrier_policy *row, struct policy *policy)
{
    struct match match;
    char *error = policy_match_parse(row->match, &match);

    if (!error) {
        policy->match = policy_match_to_string(&match);
        policy->applies_to[IPV4] = match.flow.dl_type != htons(ETH_TYPE_IPV6);
        policy->applies_to[IPV6] = match.flow.dl_type != htons(ETH_TYPE_IP);
    }
    return error;
}

static void
read_policies(struct member *member, struct sset *problems)
{
    const struct carrier_policy **rows = member_sorted_policies(member->row);
    size_t quota = IDL_INTEGER(member->row, max_rules, DEFAULT_MAX_RULES);
    size_t n_rules = 0;

    memset(member->is_named, 0, sizeof member->is_named);
    memset(member->diverts, 0, sizeof member->diverts);
    memset(member->drops, 0, sizeof member->drops);
    member->named = (struct router_list){.n = 0};
    member->n_policies = member->row->n_policies;
    member->policies = xcalloc(member->n_policies, sizeof *member->policies);
    for (size_t i = 0; i < member->n_policies; i++) {
        const struct carrier_policy *row = rows[i];
        const struct uuid *uuid = &row->header_.uuid;
        struct policy *policy = &member->policies[i];

        *policy = (struct policy){
            .cookie = POLICY_COOKIE((uint64_t) uuid->parts[3] << 32
                                    | uuid->parts[0]),
            .number = row->number,
            .inbound = policy_is_inbound(row),
            .drop = row->drop,
            .given_match = xstrdup(row->match),
        };
        n_rules += policy_count_rules(row);

        char *error = (n_rules > quota ? xstrdup("it exceeds max-rules")
                       : i && rows[i - 1]->number == row->number
                           ? xstrdup("another has the same number")
                           : read_match(row, policy));
        if (error) {
            problems_add(problems, "member %s: policy %d is not in force: %s",
                         member->name, policy->number, error);
            policy->note = "it is not in force; see ovs-carrierctl show";
            free(error);
        } else if (policy->inbound) {
            read_inbound(member, row, policy);
        } else {
            read_outbound(member, row, policy, problems);
        }
    }
    free(rows);
}

/* Whether they have the same effect on routes. */
static bool
route_alike(const struct policy *a, const struct policy *b)
{
    return (!memcmp(a->applies_to, b->applies_to, sizeof a->applies_to)
            && !memcmp(a->targets, b->targets, sizeof a->targets));
}

static bool
forward_alike(const struct policy *a, const struct policy *b)
{
    return (route_alike(a, b) && a->cookie == b->cookie
            && a->number == b->number && a->inbound == b->inbound
            && a->drop == b->drop && a->router == b->router
            && nullable_string_is_equal(a->match, b->match));
}

static bool
same_named(const struct member *a, const struct member *b)
{
    return !memcmp(&a->named, &b->named, sizeof a->named);
}

static bool
same_flows(const struct member *a, const struct member *b)
{
    bool same = a->n_policies == b->n_policies && same_named(a, b);

    for (size_t i = 0; same && i < a->n_policies; i++) {
        same = forward_alike(&a->policies[i], &b->policies[i]);
    }
    return same;
}

static const struct policy *
next_diverting(const struct member *member, size_t *i)
{
    while (*i < member->n_policies && !member->policies[*i].n_targets) {
        ++*i;
    }
    return *i < member->n_policies ? &member->policies[(*i)++] : NULL;
}

static bool
same_diversions(const struct member *a, const struct member *b)
{
    for (size_t i = 0, j = 0;;) {
        const struct policy *pa = next_diverting(a, &i);
        const struct policy *pb = next_diverting(b, &j);

        if (!pa || !pb || !route_alike(pa, pb)) {
            return !pa && !pb && same_named(a, b);
        }
    }
}

/* A new member has no routes yet, and so costs the others no work. */
static bool
hears_other_routes(const struct member *member, const struct member *old,
                   enum family f)
{
    unsigned long changed[ARRAY_SIZE(member->hears)];
    size_t i;

    for (i = 0; i < ARRAY_SIZE(changed); i++) {
        changed[i] = member->hears[i] ^ old->hears[i];
    }
    BITMAP_FOR_EACH_1 (i, N_ROUTER_NUMBERS, changed) {
        const struct router *router = member->exchange->routers[i];

        /* Routes can lead to a router that did not send them. */
        if (router
            && (router->member->n_routers > 1
                || router->sessions[f].n_routes)) {
            return true;
        }
    }
    return false;
}

static void
reconsider_routes(struct member *member, const struct member *old,
                  enum family f, const struct exchange_config *old_config)
{
    const struct exchange_config *config = &member->exchange->config;
    bool hops_changed = (member->hops[f]
                         && (config->as_set != old_config->as_set
                             || !prefix_equals(&config->next_hops[f],
                                               &old_config->next_hops[f])));
    struct router *router;

    if (hops_changed || member->drops[f] != old->drops[f]
        || !same_diversions(member, old)
        || hears_other_routes(member, old, f)) {
        LIST_FOR_EACH (router, node, &member->routers) {
            export_reconsider(&router->sessions[f], old, hops_changed);
        }
    }
}

void
policies_configure(struct member *member,
                   const struct exchange_config *old_config, bool restate,
                   struct sset *problems)
{
    const struct member old = *member;

    find_peers(member);
    read_policies(member, problems);

    restate |= !same_flows(member, &old);
    if (restate) {
        pipeline_state_policies(member);
    }
    FAMILY_FOR_EACH (f) {
        if (restate
            && (member->hops[f] || member->diverts[f] || member->drops[f])) {
            hops_configure(member, f);
        }
        reconsider_routes(member, &old, f, old_config);
    }
    free_policies(old.policies, old.n_policies);
}
