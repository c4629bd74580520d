#include <config.h>

#include "tests/unit/unit.h"

#include "packets.h"

#include "daemons/netmond/devices.h"
#include "daemons/netmond/history/history.h"
#include "daemons/netmond/pipeline.h"
#include "daemons/netmond/place.h"
#include "daemons/netmond/tracker.h"
#include "ovs-ext/packet/icmp.h"
#include "ovs-ext/text/values.h"

#define MONDAY 1767603600000LL /* 2026-01-05T09:00Z. */
#define HOUR 3600000LL
#define DAY (24 * HOUR)

static struct prefix
address(uint32_t n)
{
    return prefix_from_ipv4(htonl(0x0a000000 + n));
}

/* The tracker, against figures worked out afresh from its connections. */

#define N_HOSTS 6
#define N_PORTS 8

static uint64_t bytes_reported;

static void
on_report(void *aux OVS_UNUSED, const struct biflow *b OVS_UNUSED,
          int side OVS_UNUSED, struct volume volume,
          enum report_reason reason OVS_UNUSED)
{
    bytes_reported += volume.bytes;
}

static size_t
index_of(const struct side *side)
{
    return ntohl(prefix_ipv4(&side->host->address)) & 0xff;
}

static void
check_host(const struct tracker *t, const struct host *host)
{
    uint64_t targets[2][N_HOSTS] = {{0}}, ports[2] = {0};
    uint64_t to = 0, from = 0, sent = 0;
    unsigned int flows = 0, failed = 0, n_targets = 0;
    const struct biflow *b;

    BIFLOW_FOR_EACH(b, t)
    {
        for (int i = 0; i < 2 && !b->is_shadow; i++) {
            const struct side *own = &b->sides[i], *other = &b->sides[!i];
            bool is_udp = b->proto == IPPROTO_UDP;

            if (own->host != host) {
                continue;
            }
            sent += own->total.bytes;
            to |= (uint64_t) side_has_sent(own) << index_of(other);
            from |= (uint64_t) side_has_sent(other) << index_of(other);
            if (side_has_sent(own) && (i == OPENER || biflow_is_useful(b))) {
                flows++;
                ports[is_udp] |= 1u << own->port;
                if (!biflow_is_useful(b)) {
                    failed++;
                    targets[is_udp][index_of(other)] |= 1u << other->port;
                }
            }
        }
    }
    for (int i = 0; i < N_HOSTS; i++) {
        n_targets += count_1bits(targets[0][i]) + count_1bits(targets[1][i]);
    }
    assert_int_equal(host->out_degree, count_1bits(to));
    assert_int_equal(host->in_degree, count_1bits(from));
    assert_int_equal(host->port_degree,
                     count_1bits(ports[0]) + count_1bits(ports[1]));
    assert_int_equal(host_count_flows(host), flows);
    assert_int_equal(host->n_failed, failed);
    assert_int_equal(host->n_failed_targets, n_targets);
    assert_int_equal(host->bytes_sent, sent);
    assert_int_equal(hmapx_contains(&t->hosts.scanners, host),
                     host_is_scanner(host));
}

static struct observation
random_packet(void)
{
    static const uint8_t flags[] = {
        TCP_SYN, TCP_SYN,           TCP_SYN | TCP_ACK, TCP_ACK,
        0,       TCP_FIN | TCP_ACK, TCP_RST | TCP_ACK,
    };
    bool is_tcp = random_range(2);

    return (struct observation){
        .kind = random_range(20) ? OBSERVED_TRANSPORT : OBSERVED_UNREACHABLE,
        .tuple = {{address(random_range(N_HOSTS)),
                   address(random_range(N_HOSTS))},
                  {1 + random_range(2), 1 + random_range(N_PORTS)},
                  is_tcp ? IPPROTO_TCP : IPPROTO_UDP},
        .tcp_flags = is_tcp ? flags[random_range(ARRAY_SIZE(flags))] : 0,
        .tcp_seq = random_range(2),
        .size = 60 + random_range(1000),
    };
}

UNIT_TEST(figures_follow_any_events)
{
    static const struct tracker_class class = {.report = on_report};
    struct place *places[] = {place_create("a", 1, "p1", 1),
                              place_create("a", 1, "p2", 2),
                              place_create("b", 2, "core", 1)};
    long long int now = 0;
    struct tracker t;

    places[2]->is_entry = false;
    tracker_init(&t, &class, NULL);
    t.max_connections = 400;
    t.window = 30 * USEC_PER_SEC;
    for (int i = 0; i < 30000; i++) {
        struct observation obs = random_packet();
        struct vantage at = {places[random_range(3)], 0, now};
        const struct host *host;

        if (random_range(6)) {
            tracker_see(&t, &at, &obs, !random_range(10));
        } else {
            struct reading r = {obs.tuple,
                                {random_range(5), obs.size},
                                now - random_range(20) * USEC_PER_SEC,
                                now,
                                random_range(4),
                                !random_range(4)};
            tracker_read(&t, &at, &r);
        }
        now += random_range(i % 3000 < 2000 ? 50000 : 2000000);
        tracker_run(&t, now);
        assert_true(t.n_connections <= t.max_connections);
        if (i % 100 == 0) {
            tracker_forget_flows(&t, now - 100 * USEC_PER_SEC, now);
            HMAP_FOR_EACH (host, node, &t.hosts.all) {
                check_host(&t, host);
            }
        }
    }
    assert_true(t.n_missed && t.n_evicted);
    tracker_destroy(&t);
    for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
        assert_int_equal(places[i]->n_refs, 1);
        place_unref(places[i]);
    }
}

UNIT_TEST(every_byte_is_reported_once)
{
    static const struct tracker_class class = {.report = on_report};
    struct vantage at = {.place = place_create("a", 1, "p1", 1)};
    uint64_t bytes = bytes_reported = 0;
    struct tracker t;

    tracker_init(&t, &class, NULL);
    for (int i = 0; i < 20000; i++) {
        struct observation obs = random_packet();

        obs.kind = OBSERVED_TRANSPORT;
        obs.tcp_flags &= ~TCP_RST;
        bytes += obs.size;
        tracker_see(&t, &at, &obs, false);
        at.now += random_range(200000);
        tracker_run(&t, at.now);
    }
    tracker_end_all(&t, 0, at.now);
    assert_int_equal(bytes_reported, bytes);
    tracker_destroy(&t);
    place_unref(at.place);
}

/* The switch has a flow for the opener's ACKs, but the daemon hears of it only
 * when it goes, which a busy switch notices late. */
UNIT_TEST(a_lost_copy_makes_no_second_connection)
{
    static const struct tracker_class class;
    static const uint8_t flags[] = {TCP_SYN, TCP_SYN | TCP_ACK,
                                    TCP_FIN | TCP_ACK, TCP_FIN | TCP_ACK};
    const struct tuple tuples[] = {
        {{address(1), address(2)}, {5000, 80}, IPPROTO_TCP},
        {{address(2), address(1)}, {80, 5000}, IPPROTO_TCP},
    };
    struct vantage at = {.place = place_create("a", 1, "p1", 1)};
    struct reading r = {
        .tuple = tuples[0], .volume = {1, 60}, .is_final = true};
    const struct biflow *b;
    struct tracker t;

    tracker_init(&t, &class, NULL);
    for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
        struct observation obs = {.kind = OBSERVED_TRANSPORT,
                                  .tuple = tuples[i % 2],
                                  .tcp_flags = flags[i],
                                  .size = 60};

        tracker_see(&t, &at, &obs, false);
    }
    at.now = (IDLE_SECONDS + 5) * USEC_PER_SEC;
    tracker_run(&t, at.now);
    tracker_read(&t, &at, &r);

    assert_int_equal(t.n_recorded, 1);
    assert_int_equal(t.n_uncopied, 1);
    BIFLOW_FOR_EACH(b, &t)
    {
        assert_int_equal(b->sides[OPENER].total.packets, 4);
    }
    tracker_destroy(&t);
    place_unref(at.place);
}

UNIT_TEST(multiset_matches_an_array)
{
    static unsigned int counts[20000];
    struct multiset set = {.parts[0].n = 0};

    for (int i = 0; i < 400000; i++) {
        uint32_t key = random_range(ARRAY_SIZE(counts));
        bool is_draining = i / 100000 % 2;
        int change = counts[key] && (is_draining || random_range(2)) ? -1 : 1;

        if (change < 0 || !is_draining) {
            counts[key] += change;
            assert_int_equal(
                multiset_change(&set, key % 7, key / 7, 0, change),
                counts[key] == (change > 0) ? change : 0);
        }
    }
    multiset_destroy(&set);
}

/* The sanitizers judge this one too. */
UNIT_TEST(damaged_packets_are_read_within_bounds)
{
    const struct prefix ends[] = {address(1), address(2),
                                  prefix_from_string("2001:db8::1"),
                                  prefix_from_string("2001:db8::2")};

    for (int i = 0; i < 40000; i++) {
        const struct prefix *src = &ends[i & 2], *dst = src + 1;
        struct eth_frame frame = {.type = ip_eth_type(src)};
        struct ofpbuf *b = packet_new();
        struct observation obs;
        struct ip_packet ip;

        udp_push(b, src, 5000, dst, 53);
        if (i & 1) {
            frame.payload = cursor_from(b->data, b->size);
            assert_null(ip_decode(&frame, &ip));

            struct ofpbuf *error =
                icmp_encode_error(ICMP_ERROR_PORT, dst, &ip);
            ofpbuf_delete(b);
            b = error;
        }

        bool is_cut = i & 4, is_mangled = i & 8;
        size_t size = is_cut ? (size_t) random_range(b->size) : b->size;
        for (int j = 0; is_mangled && j < 3; j++) {
            ((uint8_t *) b->data)[random_range(b->size)] = random_range(64);
        }

        void *copy = xmemdup(b->data, size);
        frame.payload = cursor_from(copy, size);
        observation_decode(&frame, size, 0, &obs);
        if (!is_mangled) {
            assert_int_equal(obs.kind, is_cut  ? OBSERVED_NOTHING
                                       : i & 1 ? OBSERVED_UNREACHABLE
                                               : OBSERVED_TRANSPORT);
        }
        free(copy);
        ofpbuf_delete(b);
    }
}

static void
count_sighting(void *n, const struct sighting *sighting OVS_UNUSED)
{
    ++*(int *) n;
}

UNIT_TEST(a_port_cannot_flood_the_log)
{
    struct place *loud = place_create("a", 1, "p1", 1);
    struct place *quiet = place_create("a", 1, "p2", 2);
    struct observation obs = {.mac = ETH_ADDR_C(02, 00, 00, 00, 00, 01)};
    struct vlan_tags tags = {0};
    int n = 0;
    struct devices *devices = devices_create(count_sighting, &n);

    for (int i = 0; i < 20000; i++) {
        obs.claim = address(i);
        assert_int_equal(devices_see(devices, loud, &tags, &obs, 0, true),
                         i < 16384);
    }
    assert_true(devices_see(devices, quiet, &tags, &obs, 0, true));
    assert_true(devices_see(devices, quiet, &tags, &obs, 5, true));
    assert_int_equal(n, 16385);

    while (devices_run(devices, HOUR) <= HOUR) {
        continue;
    }
    assert_int_equal(n, 16386);
    assert_int_equal(devices_count(devices), 0);
    devices_destroy(devices);
    place_unref(loud);
    place_unref(quiet);
}

/* The store. */

static void
get_count(void *count, const char *const columns[])
{
    *(long int *) count = strtol(columns[0], NULL, 10);
}

static long int
count_rows(struct sql *sql, const char *statement)
{
    long int count = -1;

    sql_run(sql, statement, NULL, 0, get_count, &count);
    assert_null(sql->error);
    return count;
}

UNIT_TEST(history_is_rolled_up_and_bounded)
{
    const struct store_limits limits = {30 * DAY, 50, 2};
    struct sql *sql = store_open(":memory:");
    long long int now = MONDAY;

    for (int hour = 0; hour < 24 * 400; hour += 3) {
        now = MONDAY + hour * HOUR;
        for (int host = 1; host <= 3; host++) {
            store_add_usage(sql, &(struct usage){address(host), host, 1, 100},
                            now);
        }
        store_add_sighting(
            sql, &(struct sighting){.time = now, .address = address(hour)});
        store_trim(sql, &limits, now);
    }

    const char *names[] = {"day", "week", "month", "year"};
    const int n_rows[] = {8, 56, 124, 366}, flows[] = {3, 3, 6, 24};
    for (int i = 0; i < 4; i++) {
        struct prefix busiest = address(3);
        json_t *rows =
            store_get_history(sql, &busiest, period_find(names[i]), now);

        assert_int_equal(json_array_size(rows), n_rows[i]);
        assert_int_equal(json_integer_value(json_object_get(
                             json_array_get(rows, 1), "flows")),
                         flows[i]);
        json_decref(rows);
    }
    assert_int_equal(count_rows(sql, "SELECT count(*) FROM host_history"),
                     2 * (8 + 56 + 124 + 366));
    assert_int_equal(count_rows(sql, "SELECT count(*) FROM device_log"), 50);
    store_trim(sql, &limits, now + 30 * DAY);
    assert_int_equal(count_rows(sql, "SELECT count(*) FROM device_log"), 1);
    sql_close(sql);
}

/* However late nodes deliver them, each sighting lies in a record of its own
 * device, and no two records overlap. */
UNIT_TEST(sightings_may_come_in_any_order)
{
    struct sql *sql = store_open(":memory:");
    struct sighting seen[300];

    for (size_t i = 0; i < ARRAY_SIZE(seen); i++) {
        size_t j = i - random_range(MIN(i + 1, 5));

        seen[i] = (struct sighting){.time = MONDAY + i * HOUR,
                                    .address = address(1),
                                    .mac.ea = {2, 0, 0, 0, 0, i / 4 % 3}};

        struct sighting other = seen[j];
        seen[j] = seen[i];
        seen[i] = other;
    }
    for (size_t i = 0; i < ARRAY_SIZE(seen); i++) {
        store_add_sighting(sql, &seen[i]);
    }
    for (size_t i = 0; i < ARRAY_SIZE(seen); i++) {
        struct who_had q = {
            .mac = seen[i].mac, .from = seen[i].time, .to = seen[i].time};
        json_t *rows = store_who_had(sql, &q);

        assert_true(json_array_size(rows) > 0);
        json_decref(rows);
    }

    struct who_had few = {
        .address = address(1), .to = STORE_FOREVER, .limit = 7};
    json_t *first = store_who_had(sql, &few);
    assert_int_equal(json_array_size(first), 7);
    json_decref(first);

    assert_int_equal(count_rows(sql, "SELECT count(*) FROM device_log a,"
                                     " device_log b WHERE a.id < b.id"
                                     " AND a.since < b.until"
                                     " AND b.since < a.until"),
                     0);
    sql_close(sql);
}

UNIT_TEST(an_absent_store_loses_what_does_not_fit)
{
    const struct store_limits limits = {DAY, 100, 100};
    struct history *history = history_create();

    history_configure(history, "/dev/null/netmon.db", &limits, false);
    for (int i = 0; i < 300000; i++) {
        history_add_sighting(
            history, &(struct sighting){.address = address(i), .port = "p1"});
    }
    assert_int_equal(history_count_waiting(history), 262144);
    assert_int_equal(history_count_lost(), 300000 - 262144);
    history_destroy(history);
}

UNIT_TEST(times_are_parsed)
{
    static const struct {
        const char *text;
        long long int first, last;
    } good[] = {
        {"2026-01-05T09:00Z", 0, 999},
        {"2026-01-05 09:00:01.25z", 1250, 1999},
        {"2026-01-05T14:30+05:30", 0, 999},
        {"2026-01-05T04:00-0500", 0, 999},
        {"2026-01-05T10:00", 0, 999},
        {"2026-01-05", -10 * HOUR, 14 * HOUR - 1},
    };
    static const char *const bad[] = {
        "",
        "yesterday",
        "2026-1-5",
        "2026-00-05",
        "2026-02-29",
        "2026-01-05T9:00",
        "2026-01-05T24:00Z",
        "05/01/2026",
        "2026-01-05T",
        "2026-01-05T09:00Zx",
        "2026-01-05T09:00+",
        "2026-01-05-01",
    };
    long long int first, last;

    setenv("TZ", "CET-1", 1);
    for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
        assert_null(timestamp_parse(good[i].text, &first, &last));
        assert_int_equal(first, MONDAY + good[i].first);
        assert_int_equal(last, MONDAY + good[i].last);
    }
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
        assert_refused(timestamp_parse(bad[i], &first, NULL));
    }
}

UNIT_MAIN(cmocka_unit_test(figures_follow_any_events),
          cmocka_unit_test(every_byte_is_reported_once),
          cmocka_unit_test(a_lost_copy_makes_no_second_connection),
          cmocka_unit_test(multiset_matches_an_array),
          cmocka_unit_test(damaged_packets_are_read_within_bounds),
          cmocka_unit_test(a_port_cannot_flood_the_log),
          cmocka_unit_test(history_is_rolled_up_and_bounded),
          cmocka_unit_test(sightings_may_come_in_any_order),
          cmocka_unit_test(an_absent_store_loses_what_does_not_fit),
          cmocka_unit_test(times_are_parsed))
