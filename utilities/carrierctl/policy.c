/* The policies of an exchange's members.  Each goes by its member and number.
 */
#include <config.h>

#include "openvswitch/match.h"
#include "packets.h"

#include "ovs-ext/intent/policy-match.h"
#include "ovs-ext/text/values.h"
#include "utilities/carrierctl/exchange.h"

#define NUMBER_STEP 10

/* Checking. */

static size_t
count_rules(const struct carrier_member *member)
{
    size_t n = 0;

    for (size_t i = 0; i < member->n_policies; i++) {
        n += policy_count_rules(member->policies[i]);
    }
    return n;
}

static char *
check_policy(const struct carrier_member *member,
             const struct carrier_policy *policy)
{
    const struct carrier_exchange *exchange = member->exchange;
    struct match match;
    char *error = policy_match_parse(policy->match, &match);

    if (error || !policy_is_inbound(policy)) {
        bool ipv4 = match.flow.dl_type != htons(ETH_TYPE_IPV6);
        bool ipv6 = (match.flow.dl_type ? !ipv4 : exchange->address6 != NULL);

        return (error ? error
                : ipv4 && !exchange->next_hops
                    ? xstrdup("the exchange has no next-hops")
                : ipv6 && !exchange->next_hops6
                    ? xstrdup("the exchange has no next-hops6")
                    : NULL);
    }
    for (size_t i = 0; i < member->n_routers; i++) {
        if (member->routers[i] == policy->router) {
            return NULL;
        }
    }
    return (policy->router ? xasprintf("it still leads to router %s",
                                       router_label(policy->router))
                           : NULL);
}

char *
policies_check(const struct carrier_member *member)
{
    size_t quota = IDL_INTEGER(member, max_rules, DEFAULT_MAX_RULES);
    size_t n_rules = count_rules(member);

    for (size_t i = 0; i < member->n_policies; i++) {
        const struct carrier_policy *policy = member->policies[i];
        char *cause = check_policy(member, policy);

        if (cause) {
            char *error =
                xasprintf("policy %" PRId64 ": %s", policy->number, cause);

            free(cause);
            return error;
        }
    }
    return (n_rules > quota
                ? xasprintf("its policies would take %zu rules, and max-rules "
                            "is %zu",
                            n_rules, quota)
                : NULL);
}

/* Editing. */

static const struct carrier_policy *
find_policy(const struct carrier_member *member, int64_t number)
{
    for (size_t i = 0; i < member->n_policies; i++) {
        if (member->policies[i]->number == number) {
            return member->policies[i];
        }
    }
    return NULL;
}

static char *
set_number(const struct carrier_member *member,
           const struct carrier_policy *policy, const char *text)
{
    int64_t number;
    char *error = integer_parse(text, 1, MAX_POLICY_NUMBER, &number);

    if (!error && number != policy->number && find_policy(member, number)) {
        return xasprintf(
            "policy %s already exists (change it with policy-set)", text);
    }
    if (!error) {
        carrier_policy_set_number(policy, number);
    }
    return error;
}

static char *
set_match(const struct carrier_policy *policy, const char *text)
{
    struct match match;
    char *error = policy_match_parse(text, &match);

    if (!error) {
        carrier_policy_set_match(policy, text);
    }
    return error;
}

static bool
goes_by(const struct carrier_router *router, const char *name)
{
    struct prefix address = prefix_from_string(name);

    return (nullable_string_is_equal(router->port, name)
            || nullable_string_is_equal(router->address, name)
            || nullable_string_is_equal(router->address6,
                                        prefix_text(&address).s));
}

static size_t
find_routers(const struct carrier_member *member, const char *name,
             const struct carrier_router **found)
{
    size_t n = 0;

    *found = NULL;
    for (size_t i = 0; i < member->n_routers; i++) {
        if (goes_by(member->routers[i], name)) {
            *found = member->routers[i];
            n++;
        }
    }
    return n;
}

static char *
set_router(const struct carrier_member *member,
           const struct carrier_policy *policy, const char *name)
{
    const struct carrier_router *router;
    size_t n = find_routers(member, name, &router);

    carrier_policy_set_router(policy, router);
    return (
        n > 1 ? xasprintf("%s has several routers (give one's address)", name)
        : !n && *name ? xasprintf("\"%s\" is not a port of its own", name)
                      : NULL);
}

static char *
set_members(const struct carrier_member *member,
            const struct carrier_policy *policy, const char *names)
{
    static const struct field field = {"to", &carrier_policy_col_members,
                                       .type = FIELD_REFERENCE};
    char *error = field_set(&field, &policy->header_, names, NULL);

    for (size_t i = 0; !error && i < policy->n_members; i++) {
        const struct carrier_member *to = policy->value_members[i];

        if (to == member) {
            error = xstrdup("to: a member cannot send to itself");
        } else if (to->exchange && member->exchange
                   && to->exchange != member->exchange) {
            error = xasprintf("to: %s is at another exchange", to->name);
        }
        for (size_t j = 0; !error && j < i; j++) {
            if (policy->value_members[j] == to) {
                error = xasprintf("to: %s is given twice", to->name);
            }
        }
    }
    return error;
}

static char *
labeled(const char *key, char *cause)
{
    char *error = cause ? xasprintf("%s: %s", key, cause) : NULL;

    free(cause);
    return error;
}

static char *
apply_argument(const struct carrier_member *member,
               const struct carrier_policy *policy, const char *argument)
{
    static const struct field drop = {"drop", &carrier_policy_col_drop,
                                      .type = FIELD_BOOLEAN};

    if (!strncmp(argument, "to=", 3)) {
        return (policy_is_inbound(policy)
                    ? labeled("to", set_router(member, policy, argument + 3))
                    : set_members(member, policy, argument + 3));
    }
    if (!strcmp(argument, "drop") || !strncmp(argument, "drop=", 5)) {
        return field_set(&drop, &policy->header_,
                         argument[4] ? argument + 5 : "yes", NULL);
    }
    if (!strncmp(argument, "match=", 6)) {
        return labeled("match", set_match(policy, argument + 6));
    }
    if (!strncmp(argument, "number=", 7)) {
        return labeled("number", set_number(member, policy, argument + 7));
    }
    return xasprintf("\"%s\" is not KEY=VALUE with one of the keys to, drop, "
                     "match, number",
                     argument);
}

static json_t *
describe(const struct carrier_member *member,
         const struct carrier_policy *policy)
{
    const struct carrier_router *router = policy->router;
    const struct carrier_router *found;
    json_t *to = json_array();

    for (size_t i = 0; i < policy->n_members; i++) {
        json_array_append_new(to, json_string(policy->value_members[i]->name));
    }
    if (router) {
        json_array_append_new(
            to,
            json_string(
                router->port && find_routers(member, router->port, &found) == 1
                    ? router->port
                    : router_label(router)));
    }
    return json_pack("{ss sI ss ss so sb}", "member", member->name, "number",
                     (json_int_t) policy->number, "direction",
                     policy->direction, "match", policy->match, "to", to,
                     "drop", policy->drop);
}

/* Applies the arguments from 'first' on, unless there is an 'error' already.
 * With --json, prints the policy, so that a program learns its number. */
static void
finish_edit(struct ctl_context *ctx, const struct carrier_member *member,
            const struct carrier_policy *policy, int first, char *error)
{
    char *label = xasprintf("member %s", member->name);

    for (int i = first; i < ctx->argc && !error; i++) {
        error = apply_argument(member, policy, ctx->argv[i]);
    }
    if (!error && !policy_count_rules(policy)) {
        error = xstrdup("a policy needs to=, drop or both");
    }
    if (!error && !policy->number) {
        error = xstrdup("there is no number left after its last policy (give "
                        "one with number=)");
    }
    if (!ctl_failed(ctx, label, error) && ctl_options.json) {
        json_t *row = describe(member, policy);

        report_put_json(row, &ctx->output);
        json_decref(row);
    }
    carrier_member_verify_policies(member);
    member_note_edit(member);
    free(label);
}

/* Adds 'added' and removes 'removed', either of which may be NULL. */
static void
change_policies(const struct carrier_member *member,
                const struct carrier_policy *added,
                const struct carrier_policy *removed)
{
    struct carrier_policy **policies =
        xcalloc(member->n_policies + 1, sizeof(struct carrier_policy *));
    size_t n = 0;

    for (size_t i = 0; i < member->n_policies; i++) {
        if (member->policies[i] != removed) {
            policies[n++] = member->policies[i];
        }
    }
    if (added) {
        policies[n++] = CONST_CAST(struct carrier_policy *, added);
    }
    carrier_member_verify_policies(member);
    carrier_member_set_policies(member, policies, n);
    free(policies);
}

/* One that leaves room for others in between, or 0. */
static int64_t
next_number(const struct carrier_member *member)
{
    int64_t last = 0;

    for (size_t i = 0; i < member->n_policies; i++) {
        last = MAX(last, member->policies[i]->number);
    }
    last += last < MAX_POLICY_NUMBER / 2 ? NUMBER_STEP : 1;
    return last <= MAX_POLICY_NUMBER ? last : 0;
}

/* Whether a policy has the number that the command gives, or, if it gives
 * none, the same direction and match. */
static bool
already_exists(const struct ctl_context *ctx,
               const struct carrier_member *member)
{
    for (int i = 4; i < ctx->argc; i++) {
        if (!strncmp(ctx->argv[i], "number=", 7)) {
            return find_policy(member, strtol(ctx->argv[i] + 7, NULL, 10));
        }
    }
    for (size_t i = 0; i < member->n_policies; i++) {
        if (!strcmp(member->policies[i]->direction, ctx->argv[2])
            && !strcmp(member->policies[i]->match, ctx->argv[3])) {
            return true;
        }
    }
    return false;
}

void
policy_add_command(struct ctl_context *ctx)
{
    static const struct field direction = {
        "direction", &carrier_policy_col_direction, .type = FIELD_TEXT};
    const struct carrier_member *member = member_get(ctx, ctx->argv[1]);

    if (!member
        || (shash_find(&ctx->options, "--may-exist")
            && already_exists(ctx, member))) {
        return;
    }

    const struct carrier_policy *policy = carrier_policy_insert(ctx->txn);
    char *error = field_set(&direction, &policy->header_, ctx->argv[2], NULL);
    error = error ? error : labeled("match", set_match(policy, ctx->argv[3]));
    carrier_policy_set_number(policy, next_number(member));
    change_policies(member, policy, NULL);
    finish_edit(ctx, member, policy, 4, error);
}

static const struct carrier_policy *
get_policy(struct ctl_context *ctx, const struct carrier_member *member,
           const char *text)
{
    int64_t number;
    char *error = integer_parse(text, 1, MAX_POLICY_NUMBER, &number);
    const struct carrier_policy *policy =
        error ? NULL : find_policy(member, number);

    free(error);
    if (!policy && !shash_find(&ctx->options, "--if-exists")) {
        ctl_failed(ctx, NULL,
                   xasprintf("no policy numbered \"%s\" in member %s", text,
                             member->name));
    }
    return policy;
}

void
policy_set_command(struct ctl_context *ctx)
{
    const struct carrier_member *member = member_get(ctx, ctx->argv[1]);
    const struct carrier_policy *policy =
        member ? get_policy(ctx, member, ctx->argv[2]) : NULL;

    if (policy) {
        finish_edit(ctx, member, policy, 3, NULL);
    }
}

void
policy_del_command(struct ctl_context *ctx)
{
    const struct carrier_member *member = member_get(ctx, ctx->argv[1]);

    for (int i = 2; member && i < ctx->argc && !ctx->error; i++) {
        const struct carrier_policy *policy =
            get_policy(ctx, member, ctx->argv[i]);

        /* The database deletes a policy that no member has. */
        if (policy) {
            change_policies(member, NULL, policy);
        }
    }
}

void
policy_list_command(struct ctl_context *ctx)
{
    const struct carrier_member **members = members_to_list(ctx);
    json_t *rows = json_array();

    for (const struct carrier_member **m = members; *m; m++) {
        const struct carrier_policy **policies = member_sorted_policies(*m);

        for (size_t i = 0; i < (*m)->n_policies; i++) {
            json_array_append_new(rows, describe(*m, policies[i]));
        }
        free(policies);
    }
    free(members);
    ctl_put_rows(ctx, rows, "member,number,direction,match,to,drop");
}
