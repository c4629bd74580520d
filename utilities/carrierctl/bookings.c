#include <config.h>

#include "utilities/carrierctl/bookings.h"

#include "openvswitch/shash.h"

#include "ovs-ext/intent/lsp.h"
#include "ovs-ext/text/report.h"

struct change {
    int64_t time;
    int64_t amount;
};

struct port_bookings {
    int64_t now;
    struct change *changes;
    size_t n, allocated;
};

void
bookings_add_columns(struct ovsdb_idl *idl)
{
    static const struct ovsdb_idl_column *const columns[] = {
        &carrier_lsp_col_status,
        &carrier_lsp_col_begins,
        &carrier_lsp_col_ends,
        &carrier_lsp_col_full_at,
        &carrier_lsp_col_segments,
        &carrier_lsp_segment_col_bandwidth,
        &carrier_lsp_segment_col_full_bandwidth,
        &carrier_lsp_segment_col_path,
        &carrier_lsp_segment_col_backup,
    };

    for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
        ovsdb_idl_add_column(idl, columns[i]);
    }
}

static void
add_change(struct port_bookings *b, int64_t time, int64_t amount)
{
    if (b->n >= b->allocated) {
        b->changes = x2nrealloc(b->changes, &b->allocated, sizeof *b->changes);
    }
    b->changes[b->n++] = (struct change){time, amount};
}

static void
book(struct shash *bookings, const char *port, const struct carrier_lsp *lsp,
     const struct carrier_lsp_segment *s)
{
    struct port_bookings *b = shash_find_data(bookings, port);
    int64_t last = lsp->n_full_at ? s->full_bandwidth : s->bandwidth;

    if (!b) {
        b = xzalloc(sizeof *b);
        shash_add(bookings, port, b);
    }
    b->now += lsp_is_live(lsp) ? s->bandwidth : 0;
    add_change(b, lsp->begins, s->bandwidth);
    if (lsp->n_full_at) {
        add_change(b, *lsp->full_at, last - s->bandwidth);
    }
    if (lsp->n_ends) {
        add_change(b, *lsp->ends, -last);
    }
}

void
bookings_read(struct shash *bookings, const struct ovsdb_idl *idl)
{
    shash_init(bookings);
    IDL_FOR_EACH (lsp, carrier_lsp, idl) {
        for (size_t i = 0; i < lsp->n_segments; i++) {
            const char *port;

            for (size_t j = 0; (port = lsp_segment_queue(lsp->segments[i], j));
                 j++) {
                book(bookings, port, lsp, lsp->segments[i]);
            }
        }
    }
}

void
bookings_destroy(struct shash *bookings)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, bookings) {
        free(((struct port_bookings *) node->data)->changes);
    }
    shash_destroy_free_data(bookings);
}

int64_t
bookings_now(const struct shash *bookings, const char *port)
{
    const struct port_bookings *b = shash_find_data(bookings, port);

    return b ? b->now : 0;
}

static int
compare_changes(const void *a_, const void *b_)
{
    const struct change *a = a_;
    const struct change *b = b_;

    return (a->time > b->time) - (a->time < b->time);
}

static void
add_period(json_t *periods, int64_t start, int64_t end, int64_t level)
{
    if (level) {
        json_array_append_new(periods, json_pack("{so so sI}", "start",
                                                 report_time(start), "end",
                                                 report_time(end), "reserved",
                                                 (json_int_t) level));
    }
}

json_t *
bookings_list(const struct shash *bookings, const char *port, int64_t now)
{
    struct port_bookings *b = shash_find_data(bookings, port);
    json_t *periods = json_array();
    int64_t since = now;
    int64_t level = 0;

    if (!b) {
        return periods;
    }
    qsort(b->changes, b->n, sizeof *b->changes, compare_changes);
    for (size_t i = 0; i < b->n;) {
        int64_t time = b->changes[i].time;
        int64_t change = 0;

        while (i < b->n && b->changes[i].time == time) {
            change += b->changes[i++].amount;
        }
        if (change && time > now) {
            add_period(periods, since, time, level);
            since = time;
        }
        level += change;
    }
    add_period(periods, since, 0, level);
    return periods;
}
