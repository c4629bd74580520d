#include <config.h>

#include "ovs-ext/daemon/counters.h"

#include "unixctl.h"

#include "ovs-ext/text/report.h"

static struct counter *all_counters;

void
counter_register(struct counter *counter)
{
    counter->next = all_counters;
    all_counters = counter;
}

static void
counters_show(struct unixctl_conn *conn, int argc, const char *argv[],
              void *aux OVS_UNUSED)
{
    json_t *rows = json_array();

    for (const struct counter *c = all_counters; c; c = c->next) {
        json_array_append_new(rows, json_pack("{ss sI ss}", "name", c->name,
                                              "value", (json_int_t) c->value,
                                              "help", c->help));
    }
    report_sort(rows, "name");
    report_reply_listing(conn, argc, argv, rows, "name,value,help");
}

void
counters_register_commands(void)
{
    unixctl_command_register("counters/show", "[--json]", 0, 1, counters_show,
                             NULL);
}
