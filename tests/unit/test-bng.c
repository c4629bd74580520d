#include <config.h>

#include "daemons/bngd/aaa/account.h"
#include "daemons/bngd/pool.h"
#include "ovs-ext/packet/radius.h"
#include "tests/unit/unit.h"

#define N_HOLDS 40

static struct pool *
add_pool(struct pools *pools, const char *name)
{
    const struct pool_config config = {
        .ranges[LEASE_IPV4] = {prefix_from_string("192.0.2.0/27"), 32, 1, 30},
        .ranges[LEASE_PREFIX] = {prefix_from_string("2001:db8::/52"), 56, 0,
                                 16},
        .gateway = prefix_from_string("192.0.2.1"),
    };

    return pools_configure(pools, name, &config);
}

/* The model: a lease is free if it overlaps nothing that is held. */
static size_t
count_free(const struct pool *pool, enum lease_kind kind,
           const struct prefix *holds)
{
    const struct lease_range *range = &pool->config.ranges[kind];
    size_t n_free = 0;

    for (uint32_t i = 0; i < range->n; i++) {
        struct prefix lease =
            prefix_nth(&range->network, range->plen, range->first + i);
        bool is_free = !prefix_equals(&lease, &pool->config.gateway);

        for (size_t j = 0; j < N_HOLDS; j++) {
            is_free = is_free && !prefix_overlaps(&lease, &holds[j]);
        }
        assert_int_equal(numbers_is_free(&pool->leases[kind], i), is_free);
        n_free += is_free;
    }
    return n_free;
}

UNIT_TEST(overlapping_pools_never_give_out_what_is_held)
{
    struct prefix holds[N_HOLDS] = {{.family = AF_UNSPEC}};
    struct pools *pools = pools_create();
    struct pool *both[] = {add_pool(pools, "a"), add_pool(pools, "b")};

    for (int step = 0; step < 3000; step++) {
        enum lease_kind kind = random_range(2) ? LEASE_IPV4 : LEASE_PREFIX;
        struct pool *pool = both[random_range(2)];
        const struct lease_range *range = &pool->config.ranges[kind];
        struct prefix *hold = &holds[random_range(N_HOLDS)];
        struct prefix none = {.family = AF_UNSPEC};

        pools_release(pools, hold);
        *hold = none;
        size_t n_free = count_free(pool, kind, holds);

        /* A lease of the pool's choice, or a fixed one of any length. */
        if (random_range(4)) {
            assert_int_equal(pool_pick(pool, kind, &none, hold), n_free > 0);
            pools_hold(pools, hold);
            assert_int_equal(count_free(pool, kind, holds),
                             n_free - (n_free > 0));
        } else if (random_range(8)) {
            unsigned int plen = range->plen + random_range(4) - 2;

            plen = MIN(plen, prefix_max_plen(&range->network));

            *hold =
                prefix_nth(&range->network, plen,
                           random_range(1 << (plen - range->network.plen)));
            pools_hold(pools, hold);
        } else {
            add_pool(pools, "a");
        }
    }
    pools_destroy(pools);
}

UNIT_TEST(a_released_address_goes_to_the_back)
{
    struct prefix none = {.family = AF_UNSPEC};
    struct pools *pools = pools_create();
    struct pool *pool = add_pool(pools, "a");
    struct prefix first, next;

    assert_true(pool_pick(pool, LEASE_IPV4, &none, &first));
    pools_hold(pools, &first);
    pools_release(pools, &first);
    for (int i = 0; i < 28; i++) {
        assert_true(pool_pick(pool, LEASE_IPV4, &none, &next));
        assert_false(prefix_equals(&first, &next));
        pools_hold(pools, &next);
    }
    assert_true(pool_pick(pool, LEASE_IPV4, &none, &next));
    assert_true(prefix_equals(&first, &next));
    pools_destroy(pools);
}

static uint32_t
get_u32(const struct radius_msg *msg, uint8_t type)
{
    uint32_t value;

    assert_true(radius_get_u32(radius_find(msg, type), &value));
    return value;
}

UNIT_TEST(totals_survive_resets_and_restarts_into_gigawords)
{
    struct account account = {.attributes = xmemdup("\1\3a", 3),
                              .attributes_size = 3};
    struct usage meter = {0, 0};
    uint64_t passed = 0;

    for (int step = 0; step < 500; step++) {
        uint64_t bytes = 1 + random_uint32() / 8;
        bool reset = !random_range(5);

        meter = (struct usage){meter.bytes + bytes, meter.packets + 1};
        passed += bytes;
        account_count(&account, DOWNSTREAM, meter, reset);
        meter = reset ? (struct usage){0, 0} : meter;

        json_t *line = account_to_json(&account);
        account.total[DOWNSTREAM] = account.reading[DOWNSTREAM] =
            (struct usage){0, 0};
        assert_true(account_from_json(&account, line));
        json_decref(line);
    }

    struct ofpbuf *record = account_encode_record(&account, RECORD_INTERIM, 0);
    struct radius_msg msg = {.attributes =
                                 cursor_from(record->data, record->size)};
    assert_true(passed >> 32 > 10);
    assert_int_equal(get_u32(&msg, RADIUS_ACCT_OUTPUT_GIGAWORDS),
                     passed >> 32);
    assert_int_equal(get_u32(&msg, RADIUS_ACCT_OUTPUT_OCTETS),
                     (uint32_t) passed);
    assert_int_equal(get_u32(&msg, RADIUS_ACCT_OUTPUT_PACKETS), 500);
    assert_int_equal(get_u32(&msg, RADIUS_ACCT_INPUT_OCTETS), 0);
    ofpbuf_delete(record);
    free(account.attributes);
}

UNIT_TEST(any_change_to_a_radius_reply_is_noticed)
{
    static const uint8_t request[RADIUS_AUTHENTICATOR_SIZE] =
        "fifteen letters";
    struct ofpbuf *b =
        radius_encode(RADIUS_ACCESS_ACCEPT, 7, request,
                      cursor_from("\13\5abc", 5), NULL, "secret");
    struct cursor packet = cursor_from(b->data, b->size);
    struct radius_msg msg;

    assert_null(radius_decode(packet, &msg));
    assert_null(radius_verify(&msg, request, "secret"));
    assert_non_null(radius_verify(&msg, request, "secret2"));
    assert_non_null(radius_verify(&msg, NULL, "secret"));
    for (size_t bit = 0; bit < b->size * 8; bit++) {
        ((uint8_t *) b->data)[bit / 8] ^= 1 << bit % 8;
        assert_true(radius_decode(packet, &msg)
                    || radius_verify(&msg, request, "secret"));
        ((uint8_t *) b->data)[bit / 8] ^= 1 << bit % 8;
    }
    ofpbuf_delete(b);
}

UNIT_MAIN(cmocka_unit_test(overlapping_pools_never_give_out_what_is_held),
          cmocka_unit_test(a_released_address_goes_to_the_back),
          cmocka_unit_test(totals_survive_resets_and_restarts_into_gigawords),
          cmocka_unit_test(any_change_to_a_radius_reply_is_noticed))
