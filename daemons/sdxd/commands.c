#include <config.h>

#include "daemons/sdxd/commands.h"

#include "unixctl.h"

#include "daemons/sdxd/hops.h"
#include "ovs-ext/bgp/speaker.h"
#include "ovs-ext/daemon/agent.h"
#include "ovs-ext/text/report.h"

void
request_fail(const struct request *request, char *error)
{
    unixctl_command_reply_error(request->conn, error);
    free(error);
}

static void
list_exchanges(const struct request *request)
{
    const struct exchange *exchange;
    json_t *rows = json_array();

    EXCHANGE_FOR_EACH (exchange, request->sdxd) {
        json_int_t n_sessions = 0, n_up = 0, n_routes = 0, n_filtered = 0;
        const struct session *session;

        HMAP_FOR_EACH (session, node, &exchange->sessions) {
            n_sessions += session->peer != NULL;
            n_up += session->up;
            n_routes += session->n_routes - session->n_filtered;
            n_filtered += session->n_filtered;
        }
        json_array_append_new(
            rows,
            json_pack("{ss ss ss sI sI sI sI sI}", "exchange", exchange->name,
                      "bridge", exchange->bridge->name, "state",
                      exchange->n_awaited ? "restarting" : "running",
                      "members", (json_int_t) shash_count(&exchange->members),
                      "sessions", n_sessions, "established", n_up, "accepted",
                      n_routes, "filtered", n_filtered));
    }
    report_sort(rows, "exchange");
    report_reply(request->conn, rows,
                 "exchange,bridge,state,members,sessions,established,accepted,"
                 "filtered",
                 request->json);
}

static json_t *
describe_session(const struct session *session)
{
    return json_pack(
        "{ss sI so ss ss so sI sI sI sb ss?}", "member", session->member->name,
        "asn", (json_int_t) session->member->asn, "address",
        report_prefix(&session->address), "port", session->router->port_name,
        "state", bgp_peer_get_state(session->peer), "since",
        report_time(session->since ? time_to_wall(session->since) : 0),
        "accepted", (json_int_t) (session->n_routes - session->n_filtered),
        "filtered", (json_int_t) session->n_filtered, "advertised",
        (json_int_t) session->advertised.count, "stale",
        session_has_stale_routes(session), "last_error",
        bgp_peer_get_error(session->peer));
}

static void
list_sessions(const struct request *request)
{
    const struct exchange *exchange;
    const struct session *session;
    json_t *rows = json_array();

    EXCHANGE_FOR_EACH (exchange, request->sdxd) {
        HMAP_FOR_EACH (session, node, &exchange->sessions) {
            if (session->peer && request_covers(request, session->member)) {
                json_array_append_new(rows, describe_session(session));
            }
        }
    }
    report_sort(rows, "address");
    report_reply(
        request->conn, rows,
        "member,asn,address,state,accepted,filtered,advertised,?stale,"
        "?last_error",
        request->json);
}

static json_t *
describe_routers(const struct exchange *exchange,
                 const struct router_list *list, int first, int end)
{
    json_t *names = json_array();

    for (int i = first; i < MIN(end, list->n); i++) {
        const struct router *router = exchange->routers[list->routers[i]];

        json_array_append_new(
            names, json_string(router ? router->member->name : "-"));
    }
    return names;
}

static void
add_supersets(json_t *rows, const struct member *member, enum family f)
{
    for (int i = 0; member->hops[f] && i < N_SUPERSETS; i++) {
        const struct superset *superset =
            encoder_get_superset(hops_get_encoder(member->hops[f]), i);

        if (superset) {
            json_array_append_new(
                rows,
                json_pack("{ss ss si ss so so}", "member", member->name,
                          "family", f == IPV4 ? "ipv4" : "ipv6", "number", i,
                          "state", superset->retired ? "retired" : "live",
                          "bits",
                          describe_routers(member->exchange, &superset->list,
                                           0, VMAC_MASK_BITS),
                          "always",
                          describe_routers(member->exchange, &superset->list,
                                           VMAC_MASK_BITS, INT_MAX)));
        }
    }
}

static void
list_supersets(const struct request *request)
{
    const struct exchange *exchange;
    json_t *rows = json_array();

    EXCHANGE_FOR_EACH (exchange, request->sdxd) {
        const struct shash_node **members = shash_sort(&exchange->members);

        for (size_t i = 0; i < shash_count(&exchange->members); i++) {
            FAMILY_FOR_EACH (f) {
                if (request_covers(request, members[i]->data)) {
                    add_supersets(rows, members[i]->data, f);
                }
            }
        }
        free(members);
    }
    report_reply(request->conn, rows, "member,family,number,state,bits,always",
                 request->json);
}

static void
reset_session(const struct request *request)
{
    struct prefix address = prefix_from_string(request->words[0]);
    const struct exchange *exchange;

    EXCHANGE_FOR_EACH (exchange, request->sdxd) {
        struct session *session = exchange_find_session(exchange, &address);

        if (session && session->peer) {
            session_reset(session);
            unixctl_command_reply(request->conn, NULL);
            return;
        }
    }
    request_fail(request,
                 xasprintf("no session with \"%s\"", request->words[0]));
}

/* Reading arguments. */

struct command {
    const char *name;
    const char *usage; /* Also tells which keys it takes. */
    size_t n_words;
    bool names_member; /* In its first word. */
    void (*run)(const struct request *);
};

static const struct command commands[] = {
    {"sdx/exchanges", "[--json]", 0, false, list_exchanges},
    {"sdx/sessions", "[member=NAME] [--json]", 0, false, list_sessions},
    {"sdx/routes",
     "[member=NAME] [prefix=PREFIX] [status=accepted|filtered] [--json]", 0,
     false, looking_glass_list_routes},
    {"sdx/advertised", "MEMBER [prefix=PREFIX] [--json]", 1, true,
     looking_glass_list_advertised},
    {"sdx/policies", "[member=NAME] [--json]", 0, false, policy_stats_list},
    {"sdx/supersets", "[member=NAME] [--json]", 0, false, list_supersets},
    {"sdx/explain", "MEMBER PACKET [--json]", 2, true, explain_packet},
    {"sdx/reset", "ADDRESS", 1, false, reset_session},
};

static char *
set_member(struct request *request, const char *name)
{
    request->member = sdxd_find_member(request->sdxd, name);
    return (request->member
                ? NULL
                : xasprintf("no member named \"%s\" is served here", name));
}

static const char *
value_for(const struct command *command, const char *word, const char *key)
{
    return (!strncmp(word, key, strlen(key)) && strstr(command->usage, key)
                ? word + strlen(key)
                : NULL);
}

static char *
parse_word(const struct command *command, const char *word,
           struct request *request)
{
    const char *value;

    if ((value = value_for(command, word, "member="))) {
        return set_member(request, value);
    }
    if ((value = value_for(command, word, "prefix="))) {
        return prefix_parse(value, AF_UNSPEC, PREFIX_NETWORK,
                            &request->prefix);
    }
    if ((value = value_for(command, word, "status="))
        && (!strcmp(value, "accepted") || !strcmp(value, "filtered"))) {
        request->status = value;
        return NULL;
    }
    return xasprintf("usage: %s %s", command->name, command->usage);
}

static void
run_command(struct unixctl_conn *conn, int argc, const char *argv[],
            void *sdxd)
{
    struct request request = {.sdxd = sdxd,
                              .conn = conn,
                              .json = report_pull_json_option(&argc, argv)};
    const struct command *command = commands;

    while (strcmp(command->name, argv[0]) != 0) {
        command++;
    }

    char *error = (!request.sdxd->agent->started
                       ? xstrdup("still waiting for the databases")
                   : (size_t) argc <= command->n_words
                       ? parse_word(command, "", &request)
                   : command->names_member ? set_member(&request, argv[1])
                                           : NULL);
    for (size_t i = 1; !error && i < (size_t) argc; i++) {
        if (i <= command->n_words) {
            request.words[i - 1] = argv[i];
        } else {
            error = parse_word(command, argv[i], &request);
        }
    }
    if (error) {
        request_fail(&request, error);
    } else {
        command->run(&request);
    }
}

void
commands_register(struct sdxd *sdxd)
{
    for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
        unixctl_command_register(commands[i].name, commands[i].usage, 0,
                                 INT_MAX, run_command, sdxd);
    }
}
