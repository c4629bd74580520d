/* Flow monitoring: its settings, and the device log. */
#include <config.h>

#include "dirs.h"
#include "jsonrpc.h"
#include "unixctl.h"

#include "ovs-ext/daemon/pidfile.h"
#include "ovs-ext/intent/monitor-config.h"
#include "ovs-ext/text/prefix.h"
#include "utilities/carrierctl/entity.h"

static void
check_settings(struct ctl_context *ctx, struct edit *const *edits OVS_UNUSED,
               size_t n OVS_UNUSED)
{
    const struct carrier_netmon *row = carrier_netmon_first(ctx->idl);
    struct sockaddr_storage ss;

    if (row->history) {
        ctl_failed(ctx, "netmon: history", history_check(row->history));
    }
    for (size_t i = 0; i < row->n_ipfix && !ctx->error; i++) {
        ctl_failed(ctx, "netmon: ipfix",
                   endpoint_parse(row->ipfix[i], IPFIX_PORT, &ss));
    }
}

static const struct field settings_fields[] = {
    {"history", &carrier_netmon_col_history, .type = FIELD_TEXT,
     .syntax = "FILE|URI"},
    {"ipfix", &carrier_netmon_col_ipfix, .type = FIELD_TEXT,
     .syntax = "IP[:PORT]"},
    {"window", &carrier_netmon_col_window, .type = FIELD_SECONDS,
     .fallback = OVS_STRINGIZE(DEFAULT_WINDOW)},
    {"max-connections", &carrier_netmon_col_max_connections,
     .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_MAX_CONNECTIONS)},
    {"log-time", &carrier_netmon_col_log_time, .type = FIELD_SECONDS,
     .fallback = OVS_STRINGIZE(DEFAULT_LOG_TIME)},
    {"max-log-records", &carrier_netmon_col_max_log_records,
     .type = FIELD_INTEGER,
     .fallback = OVS_STRINGIZE(DEFAULT_MAX_LOG_RECORDS)},
    {.key = NULL},
};

static const struct entity settings_entity = {
    .table = &carrier_table_netmon,
    .fields = settings_fields,
    .columns = "?history,?ipfix,window:seconds,max_connections,"
               "log_time:seconds,max_log_records",
    .check = check_settings,
};

/* The daemon has the way to the store, and records on their way to it. */
static void
cmd_who_had(struct ctl_context *ctx)
{
    pid_t pid = pidfile_get_holder("ovs-netmond");
    char *socket =
        xasprintf("%s/ovs-netmond.%ld.ctl", ovs_rundir(), (long int) pid);
    char *args[4] = {"--json"};
    char *result = NULL, *error = NULL;
    struct jsonrpc *client = NULL;

    memcpy(&args[1], &ctx->argv[1], (ctx->argc - 1) * sizeof *args);
    if (!pid) {
        ctl_error(ctx, "who-had needs ovs-netmond on this machine (start it "
                       "with \"ovs-carrier start netmond\")");
    } else if (unixctl_client_create(socket, &client)
               || unixctl_client_transact(client, "netmon/who-had", ctx->argc,
                                          args, &result, &error)) {
        ctl_error(ctx, "%s: ovs-netmond cannot be reached", socket);
    } else if (error) {
        ctl_error(ctx, "%.*s", (int) strcspn(error, "\n"), error);
    } else {
        ctl_put_rows(ctx, json_loads(result, 0, NULL), DEVICE_LOG_COLUMNS);
    }
    jsonrpc_close(client);
    free(result);
    free(error);
    free(socket);
}

static const struct ctl_command_syntax commands[] = {
    {"who-had", 1, 3, "ADDRESS [KEY=VALUE]...", NULL, cmd_who_had, NULL, "",
     RO},
    {NULL, 0, 0, NULL, NULL, NULL, NULL, NULL, RO},
};

static const struct entity *const entities[] = {&settings_entity, NULL};

const struct ctl_module netmon_module = {
    .usage = "\nFlow monitoring:\n"
             "  who-had ADDRESS|MAC [from=TIME] [to=TIME]\n"
             "                          search the device log\n",
    .commands = commands,
    .entities = entities,
};
