/* This node's daemons, in Prometheus's text format. */
#include <config.h>

#include "openvswitch/dynamic-string.h"
#include "openvswitch/shash.h"
#include "svec.h"

#include "daemons/webd/api.h"
#include "ovs-ext/daemon/service.h"

#define PREFIX "ovs_carrier_"

/* Metrics that are members of a daemon's listings or objects.  Those of one
 * command are next to each other.  A name that ends in "_total" is a
 * counter's. */
static const struct column {
    const char *daemon;
    const char *command;
    const char *labels;
    const char *member;
    const char *name;
    const char *help;
} columns[] = {
    {"ovs-bngd", "bng/pools", "pool,kind", "size", "pool_size",
     "addresses or prefixes in the pool"},
    {"ovs-bngd", "bng/pools", "pool,kind", "used", "pool_used",
     "addresses or prefixes in use"},
    {"ovs-bcastd", "bcast/stats", "protocol", "seen", "broadcasts_total",
     "broadcasts and multicasts that hosts sent"},
    {"ovs-bcastd", "bcast/stats", "protocol", "flooded",
     "broadcasts_flooded_total", "broadcasts that were flooded"},
    {"ovs-bcastd", "bcast/stats", "protocol", "limited",
     "broadcasts_limited_total", "broadcasts that a rate limit dropped"},
    {"ovs-bcastd", "bcast/stats", "protocol", "saved",
     "broadcast_copies_saved_total", "copies that flooding would have added"},
    {"ovs-netmond", "netmon/stats", NULL, "connections", "netmon_connections",
     "connections in the table, live or ended"},
    {"ovs-netmond", "netmon/stats", NULL, "live", "netmon_live_connections",
     "connections that have not ended"},
    {"ovs-netmond", "netmon/stats", NULL, "max_connections",
     "netmon_max_connections", "the size of the table"},
    {"ovs-netmond", "netmon/stats", NULL, "scanners", "netmon_scanners",
     "hosts that are likely scanners"},
    {"ovs-netmond", "netmon/stats", NULL, "recorded", "netmon_recorded_total",
     "connections recorded"},
    {"ovs-netmond", "netmon/stats", NULL, "missed", "netmon_missed_total",
     "attempts to connect that went unrecorded"},
    {"ovs-netmond", "netmon/stats", NULL, "evicted", "netmon_evicted_total",
     "connections ended early to make room"},
    {"ovs-netmond", "netmon/stats", NULL, "lost_copies",
     "netmon_lost_copies_total",
     "other packets that should have reached the daemon"},
    {"ovs-netmond", "netmon/stats", NULL, "unwatched_packets",
     "netmon_unwatched_packets_total", "packets that passed uncounted"},
    {"ovs-netmond", "netmon/stats", NULL, "history_waiting",
     "netmon_history_waiting", "records that wait for the store"},
};

struct scrape {
    struct call *call;
    struct shash families; /* From a metric's name to its "struct ds". */
    int n_pending;
};

struct question {
    struct scrape *scrape;
    const char *daemon;
    const char *command;
    void (*add)(const struct question *, const json_t *answer);
};

static void
put_escaped(struct ds *s, const char *text, const char *special)
{
    for (; text && *text; text++) {
        if (*text == '\n') {
            ds_put_cstr(s, "\\n");
        } else {
            ds_put_format(s, strchr(special, *text) ? "\\%c" : "%c", *text);
        }
    }
}

/* Takes the labels that 'labels' names from 'row'. */
static void
add_sample(const struct question *q, const char *name, const char *help,
           const char *labels, const json_t *row, json_int_t value)
{
    struct ds *s = shash_find_data(&q->scrape->families, name);

    if (!s) {
        const char *suffix = strrchr(name, '_');

        s = xzalloc(sizeof *s);
        shash_add(&q->scrape->families, name, s);
        ds_put_format(s, "# HELP " PREFIX "%s ", name);
        put_escaped(s, help, "\\");
        ds_put_format(s, "\n# TYPE " PREFIX "%s %s\n", name,
                      suffix && !strcmp(suffix, "_total") ? "counter"
                                                          : "gauge");
    }

    json_t *keys = api_parse_members(labels);
    const char *key;
    json_t *type;
    ds_put_format(s, PREFIX "%s{daemon=\"%s\"", name, q->daemon);
    json_object_foreach (keys, key, type) {
        ds_put_format(s, ",%s=\"", key);
        put_escaped(s, json_string_value(json_object_get(row, key)), "\\\"");
        ds_put_char(s, '"');
    }
    ds_put_format(s, "} %lld\n", value);
    json_decref(keys);
}

static bool
is_word(const json_t *value, const char *word)
{
    return nullable_string_is_equal(json_string_value(value), word);
}

static void
add_status(const struct question *q, const json_t *status)
{
    const char *bridge;
    json_t *state;

    add_sample(q, "up", "whether the daemon answers and has started", NULL,
               NULL, is_word(json_object_get(status, "state"), "running"));
    if (!status) {
        return;
    }
    add_sample(
        q, "problems", "conditions that need an operator", NULL, NULL,
        (json_int_t) json_array_size(json_object_get(status, "problems")));
    add_sample(q, "database_connected", "whether OVS_Carrier is in reach",
               NULL, NULL,
               is_word(json_object_get(status, "database"), "connected"));
    json_object_foreach (json_object_get(status, "bridges"), bridge, state) {
        json_t *row = json_pack("{ss}", "bridge", bridge);

        add_sample(q, "bridge_connected", "whether the bridge is in reach",
                   "bridge", row, is_word(state, "connected"));
        json_decref(row);
    }
}

static void
add_counters(const struct question *q, const json_t *rows)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const char *name, *help;
        json_int_t value;

        if (!json_unpack(json_array_get(rows, i), "{ss ss sI}", "name", &name,
                         "help", &help, "value", &value)) {
            char *total = xasprintf("%s_total", name);

            add_sample(q, total, help, NULL, NULL, value);
            free(total);
        }
    }
}

static void
add_columns(const struct question *q, const json_t *answer)
{
    size_t n = json_is_object(answer) ? 1 : json_array_size(answer);

    for (const struct column *c = columns; c < &columns[ARRAY_SIZE(columns)];
         c++) {
        for (size_t i = 0; !strcmp(c->command, q->command) && i < n; i++) {
            const json_t *row =
                json_is_object(answer) ? answer : json_array_get(answer, i);

            add_sample(q, c->name, c->help, c->labels, row,
                       json_integer_value(json_object_get(row, c->member)));
        }
    }
}

static void
finish_scrape(struct scrape *scrape)
{
    const struct shash_node **sorted = shash_sort(&scrape->families);
    struct ds text = DS_EMPTY_INITIALIZER;

    for (size_t i = 0; i < shash_count(&scrape->families); i++) {
        ds_put_cstr(&text, ds_cstr(sorted[i]->data));
        ds_destroy(sorted[i]->data);
    }
    call_reply_text(scrape->call, 200,
                    "text/plain; version=0.0.4; charset=utf-8",
                    ds_cstr(&text));
    ds_destroy(&text);
    free(sorted);
    shash_destroy_free_data(&scrape->families);
    free(scrape);
}

static void
on_answer(void *q_, enum query_outcome outcome, const char *text)
{
    json_t *answer = outcome == QUERY_OK ? json_loads(text, 0, NULL) : NULL;
    struct question *q = q_;

    q->add(q, answer);
    json_decref(answer);
    if (!--q->scrape->n_pending) {
        finish_scrape(q->scrape);
    }
    free(q);
}

static void
ask(struct question question)
{
    struct svec words = SVEC_EMPTY_INITIALIZER;

    svec_add(&words, question.command);
    svec_add(&words, "--json");
    question.scrape->n_pending++;
    query_daemon(question.daemon, &words, on_answer,
                 xmemdup(&question, sizeof question));
    svec_destroy(&words);
}

static void
get_metrics(struct call *call)
{
    struct scrape *scrape = xzalloc(sizeof *scrape);

    scrape->call = call;
    shash_init(&scrape->families);
    for (const char *const *daemon = daemon_names; *daemon; daemon++) {
        ask((struct question){scrape, *daemon, "status", add_status});
        ask((struct question){scrape, *daemon, "counters/show", add_counters});
    }
    for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
        if (!i || strcmp(columns[i].command, columns[i - 1].command) != 0) {
            ask((struct question){scrape, columns[i].daemon,
                                  columns[i].command, add_columns});
        }
    }
}

static const struct route metrics_routes[] = {
    {.method = "GET",
     .path = "/metrics",
     .summary = "Prometheus metrics of this node's daemons",
     .is_text = true,
     .handle = get_metrics},
    {.method = NULL},
};
RESOURCE_DEFINE(metrics_routes);
