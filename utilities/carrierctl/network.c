/* "show" and "sync", the commands about the network as a whole. */
#include <config.h>

#include <unistd.h>

#include "openvswitch/poll-loop.h"
#include "sset.h"
#include "timeval.h"

#include "ovs-ext/daemon/pidfile.h"
#include "ovs-ext/daemon/service.h"
#include "ovs-ext/text/values.h"
#include "utilities/carrierctl/ctl.h"
#include "utilities/carrierctl/liveness.h"

/* A daemon that is up answers well within this, so asking after it can wait.
 */
#define PROBE_INTERVAL_MSEC 100
#define EXPLAIN_AFTER_MSEC 5000

static void
pre_show(struct ctl_context *ctx)
{
    ctl_add_table(ctx->idl, &carrier_table_agent);
    for (size_t i = 0; ctl_modules[i]; i++) {
        if (ctl_modules[i]->show_prerequisites) {
            ctl_modules[i]->show_prerequisites(ctx->idl);
        }
    }
}

static json_t *
describe_agent(const struct carrier_agent *agent, struct sset *problems)
{
    bool running = liveness_is_running(agent);
    const struct smap_node **sorted = smap_sort(&agent->bridges);
    json_t *bridges = json_array();

    for (size_t i = 0; i < smap_count(&agent->bridges); i++) {
        json_array_append_new(bridges, json_string(sorted[i]->key));
    }
    free(sorted);

    for (size_t i = 0; running && i < agent->n_problems; i++) {
        sset_add_and_free(
            problems, xasprintf("%s: %s", agent->node, agent->problems[i]));
    }
    if (!running && json_array_size(bridges)) {
        sset_add_and_free(problems, xasprintf("%s: %s is not running",
                                              agent->node, agent->daemon));
    }

    char *key = xasprintf("%s %s", agent->node, agent->daemon);
    json_t *row =
        json_pack("{ss ss ss ss so ss}", "node", agent->node, "daemon",
                  agent->daemon, "state", running ? "running" : "stopped",
                  "version", agent->version, "bridges", bridges, "key", key);
    free(key);
    return row;
}

static void
cmd_show(struct ctl_context *ctx)
{
    struct sset problems = SSET_INITIALIZER(&problems);
    struct ds text = DS_EMPTY_INITIALIZER;
    json_t *daemons = json_array();

    IDL_FOR_EACH (agent, carrier_agent, ctx->idl) {
        json_array_append_new(daemons, describe_agent(agent, &problems));
    }
    report_sort(daemons, "key");
    for (size_t i = 0; i < json_array_size(daemons); i++) {
        json_object_del(json_array_get(daemons, i), "key");
    }
    report_put_table(daemons, "node,daemon,state,version,bridges", &text);

    json_t *messages = json_array();
    json_t *all =
        json_pack("{so so}", "daemons", daemons, "problems", messages);
    for (size_t i = 0; ctl_modules[i]; i++) {
        if (ctl_modules[i]->show) {
            ctl_modules[i]->show(ctx->idl, all, &text);
        }
    }

    const char **sorted = sset_sort(&problems);
    ds_put_cstr(&text, sorted[0] ? "\nproblems:\n" : "\nno problems\n");
    for (size_t i = 0; sorted[i]; i++) {
        json_array_append_new(messages, json_string(sorted[i]));
        ds_put_cstr(&text, "  ");
        text_escape(sorted[i], &text);
        ds_put_char(&text, '\n');
    }
    free(sorted);
    sset_destroy(&problems);

    if (ctl_options.json) {
        report_put_json(all, &ctx->output);
    } else {
        ds_put_cstr(&ctx->output, ds_cstr(&text));
    }
    json_decref(all);
    ds_destroy(&text);
}

static void
pre_sync(struct ctl_context *ctx)
{
    ovsdb_idl_add_column(ctx->idl, &carrier_global_col_next_cfg);
    ctl_add_table(ctx->idl, &carrier_table_agent);
}

static void
cmd_sync(struct ctl_context *ctx)
{
    if (ctl_options.dry_run) {
        return;
    }
    if (!ctx->last_command) {
        ctl_error(ctx, "sync must be the last command");
        return;
    }
    ovsdb_idl_txn_increment(ctx->txn, &carrier_global_first(ctx->idl)->header_,
                            &carrier_global_col_next_cfg, true);
}

static bool
has_row(const struct ovsdb_idl *idl, const char *daemon, pid_t pid)
{
    IDL_FOR_EACH (agent, carrier_agent, idl) {
        if (agent->pid == pid && !strcmp(agent->daemon, daemon)) {
            return true;
        }
    }
    return false;
}

/* Describes who has not reached 'cfg'.  Unless 'probe' is true, takes everyone
 * to be running. */
static void
find_laggards(const struct ovsdb_idl *idl, int64_t cfg, bool probe,
              struct ds *laggards)
{
    ds_clear(laggards);
    IDL_FOR_EACH (agent, carrier_agent, idl) {
        if (agent->cur_cfg < cfg
            && (!probe || pidfile_get_holder(agent->daemon) == agent->pid
                || liveness_is_running(agent))) {
            ds_put_format(laggards, "\n  %s on ", agent->daemon);
            text_escape(agent->node, laggards);
            for (size_t i = 0; i < agent->n_problems; i++) {
                ds_put_cstr(laggards, "\n    ");
                text_escape(agent->problems[i], laggards);
            }
        }
    }

    /* Local daemons have nothing to do with another machine's database. */
    bool local = !strcmp(ctl_options.db, database_default_remote());
    for (size_t i = 0; local && daemon_names[i]; i++) {
        pid_t pid = pidfile_get_holder(daemon_names[i]);

        if (pid && !has_row(idl, daemon_names[i], pid)) {
            ds_put_format(
                laggards,
                "\n  %s, which has not started yet (see \"ovs-appctl "
                "-t %s status\")",
                daemon_names[i], daemon_names[i]);
        }
    }
}

static void
post_sync(struct ctl_context *ctx)
{
    if (ctl_options.dry_run) {
        return;
    }

    int64_t cfg = ovsdb_idl_txn_get_increment_new_value(ctx->txn);
    long long int probe_at = time_msec() + PROBE_INTERVAL_MSEC;
    long long int explain_at =
        ctl_options.deadline - 3LL * PROBE_INTERVAL_MSEC;
    struct ds laggards = DS_EMPTY_INITIALIZER;

    if (isatty(STDERR_FILENO)) {
        explain_at = MIN(explain_at, time_msec() + EXPLAIN_AFTER_MSEC);
    }
    for (;;) {
        bool probe = time_msec() >= probe_at;

        ovsdb_idl_run(ctx->idl);
        ctl_check_connection(ctx->idl);
        find_laggards(ctx->idl, cfg, probe, &laggards);
        if (!laggards.length) {
            break;
        }
        if (probe) {
            probe_at = time_msec() + PROBE_INTERVAL_MSEC;
        }
        if (probe && time_msec() >= explain_at) {
            ovs_error(0, "still waiting for:%s", ds_cstr(&laggards));
            explain_at = LLONG_MAX;
        }
        ovsdb_idl_wait(ctx->idl);
        poll_timer_wait_until(probe_at);
        poll_block();
    }
    ds_destroy(&laggards);
}

static const struct ctl_command_syntax commands[] = {
    {"init", 0, 0, "", NULL, NULL, NULL, "", RW},
    {"show", 0, 0, "", pre_show, cmd_show, NULL, "", RO},
    {"sync", 0, 0, "", pre_sync, cmd_sync, post_sync, "", RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

const struct ctl_module network_module = {
    .usage = "\nNetwork:\n"
             "  show                    the whole network on one screen\n"
             "  sync                    wait until every running daemon has "
             "applied\n"
             "                          all changes in both databases\n"
             "  init                    prepare an empty database\n",
    .commands = commands,
};
