#include <config.h>

#include "ovs-ext/text/report.h"

#include <string.h>

#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "table.h"
#include "unixctl.h"
#include "util.h"

#include "ovs-ext/text/prefix.h"
#include "ovs-ext/text/values.h"

#define MAX_COLUMNS 48

json_t *
report_mac(struct eth_addr mac)
{
    return (eth_addr_is_zero(mac)
                ? json_null()
                : json_sprintf(ETH_ADDR_FMT, ETH_ADDR_ARGS(mac)));
}

json_t *
report_prefix(const struct prefix *p)
{
    return prefix_is_set(p) ? json_string(prefix_text(p).s) : json_null();
}

json_t *
report_nonzero(long long int value)
{
    return value ? json_integer(value) : json_null();
}

json_t *
report_time(long long int wall_msec)
{
    if (!wall_msec) {
        return json_null();
    }

    struct ds s = DS_EMPTY_INITIALIZER;
    timestamp_format(wall_msec, &s);
    json_t *value = json_string(ds_cstr(&s));
    ds_destroy(&s);
    return value;
}

struct sort_item {
    const char *key;
    json_t *row;
};

static int
compare_items(const void *a, const void *b)
{
    return strverscmp(((const struct sort_item *) a)->key,
                      ((const struct sort_item *) b)->key);
}

void
report_sort(json_t *rows, const char *key)
{
    size_t n = json_array_size(rows);
    struct sort_item *items = xmalloc(n * sizeof *items);

    for (size_t i = 0; i < n; i++) {
        json_t *row = json_incref(json_array_get(rows, i));
        const char *value = json_string_value(json_object_get(row, key));

        items[i] = (struct sort_item){value ? value : "", row};
    }
    qsort(items, n, sizeof *items, compare_items);
    for (size_t i = 0; i < n; i++) {
        json_array_set_new(rows, i, items[i].row);
    }
    free(items);
}

static void
format_scalar(const json_t *value, const char *unit, struct ds *s)
{
    if (json_is_string(value)) {
        text_escape(json_string_value(value), s);
    } else if (json_is_boolean(value)) {
        ds_put_cstr(s, json_is_true(value) ? "yes" : "no");
    } else if (json_is_real(value)) {
        ds_put_format(s, "%.3f", json_real_value(value));
    } else if (!json_is_integer(value)) {
        ds_put_char(s, '-');
    } else if (!strcmp(unit, "rate")) {
        rate_format(json_integer_value(value), s);
    } else if (!strcmp(unit, "seconds")) {
        duration_format(json_integer_value(value) * 1000, s);
    } else {
        ds_put_format(s, "%lld", (long long int) json_integer_value(value));
    }
}

static char *
format_cell(const json_t *value, const char *unit)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    for (size_t i = 0; i < json_array_size(value); i++) {
        ds_put_cstr(&s, i ? "," : "");
        format_scalar(json_array_get(value, i), unit, &s);
    }
    if (!json_array_size(value)) {
        format_scalar(value, unit, &s);
    }
    return ds_steal_cstr(&s);
}

static bool
column_is_used(const json_t *rows, const char *key)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *value = json_object_get(json_array_get(rows, i), key);

        if (json_is_array(value)
                ? json_array_size(value) > 0
                : value && !json_is_null(value) && !json_is_false(value)) {
            return true;
        }
    }
    return false;
}

void
report_to_table(const json_t *rows, const char *columns, struct table *table)
{
    const char *keys[MAX_COLUMNS];
    const char *units[MAX_COLUMNS];
    char *copy = xstrdup(columns);
    size_t n = 0;

    for (char *rest = copy; rest;) {
        char *unit = strsep(&rest, ",");
        char *key = strsep(&unit, ":");

        if (*key != '?' || column_is_used(rows, ++key)) {
            ovs_assert(n < MAX_COLUMNS);
            table_add_column(table, "%s", key);
            keys[n] = key;
            units[n++] = unit ? unit : "";
        }
    }

    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);

        table_add_row(table);
        for (size_t j = 0; j < n; j++) {
            table_add_cell(table)->text =
                format_cell(json_object_get(row, keys[j]), units[j]);
        }
    }
    free(copy);
}

void
report_put_table(const json_t *rows, const char *columns, struct ds *s)
{
    struct table_style style = TABLE_STYLE_DEFAULT;
    struct table table;

    style.format = TF_TABLE;
    table_init(&table);
    report_to_table(rows, columns, &table);
    table_format_reset();
    table_format(&table, &style, s);
    table_destroy(&table);
}

static int
append_to_ds(const char *buffer, size_t size, void *s)
{
    ds_put_buffer(s, buffer, size);
    return 0;
}

void
report_put_json(const json_t *value, struct ds *s)
{
    const size_t flags = JSON_ENCODE_ANY | JSON_REAL_PRECISION(6);
    size_t n = json_array_size(value);

    for (size_t i = 0; i < n; i++) {
        ds_put_cstr(s, i ? ",\n " : "[");
        json_dump_callback(json_array_get(value, i), append_to_ds, s, flags);
    }
    if (n) {
        ds_put_char(s, ']');
    } else {
        json_dump_callback(value, append_to_ds, s, flags);
    }
    ds_put_char(s, '\n');
}

bool
report_pull_json_option(int *argc, const char *argv[])
{
    int n = 0;

    /* unixctl frees every element afterwards, so they may only be swapped. */
    for (int i = 0; i < *argc; i++) {
        const char *arg = argv[i];

        if (strcmp(arg, "--json") != 0) {
            argv[i] = argv[n];
            argv[n++] = arg;
        }
    }

    bool found = n != *argc;
    *argc = n;
    return found;
}

void
report_reply(struct unixctl_conn *conn, json_t *rows, const char *columns,
             bool json)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    if (json) {
        report_put_json(rows, &s);
    } else {
        report_put_table(rows, columns, &s);
    }
    json_decref(rows);
    unixctl_command_reply(conn, ds_cstr(&s));
    ds_destroy(&s);
}

void
report_reply_listing(struct unixctl_conn *conn, int argc, const char *argv[],
                     json_t *rows, const char *columns)
{
    bool json = report_pull_json_option(&argc, argv);

    if (argc > 1) {
        json_decref(rows);
        unixctl_command_reply_error(conn, "the only option is --json");
    } else {
        report_reply(conn, rows, columns, json);
    }
}
