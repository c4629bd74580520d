/* Networks and paths against an all-pairs model, and the LLDP codec. */
#include <config.h>

#include "tests/unit/unit.h"

#include "daemons/bcastd/fabric.h"
#include "ovs-ext/packet/ethernet.h"
#include "ovs-ext/packet/lldp.h"

#define N 7
#define FAR 100

static const char *const names[N] = {"0", "1", "2", "3", "4", "5", "6"};

static void
close_distances(int d[N][N])
{
    for (int k = 0; k < N; k++) {
        for (int i = 0; i < N; i++) {
            for (int j = 0; j < N; j++) {
                d[i][j] = MIN(d[i][j], d[i][k] + d[k][j]);
            }
        }
    }
}

/* Each port has the name of the bridge that it leads to. */
static void
add_random_links(struct vertex *v[N], int joined[N][N], int up[N][N])
{
    for (int i = 0; i < N; i++) {
        joined[i][i] = up[i][i] = 0;
        for (int j = 0; j < i; j++) {
            bool there = random_range(2), back = random_range(4);
            bool there_up = random_range(6), back_up = random_range(6);

            if (there) {
                fabric_add_link(v[i], names[j], v[j], names[i], there_up);
            }
            if (back) {
                fabric_add_link(v[j], names[i], v[i], names[j], back_up);
            }
            joined[i][j] = joined[j][i] = there && back ? 1 : FAR;
            up[i][j] = up[j][i] =
                there && back && there_up && back_up ? 1 : FAR;
            assert_int_equal(fabric_is_link(v[i], names[j]), there && back);
        }
    }
}

UNIT_TEST(paths_are_shortest_and_networks_are_components)
{
    struct fabric *fabric = fabric_create();
    struct vertex *v[N];

    for (int i = 0; i < N; i++) {
        v[i] = fabric_get(fabric, names[i], "br0");
    }
    for (int round = 0; round < 2000; round++) {
        int joined[N][N], up[N][N];

        fabric_clear_links(fabric);
        add_random_links(v, joined, up);
        close_distances(joined);
        close_distances(up);
        fabric_commit(fabric);
        assert_false(fabric_commit(fabric));

        for (int i = 0; i < N; i++) {
            bool has_loop = fabric_find_paths(fabric, v[i]);
            int n_bridges = 0, n_links = 0;

            for (int j = 0; j < N; j++) {
                assert_int_equal(v[i]->network == v[j]->network,
                                 joined[i][j] < FAR);
                assert_int_equal(v[j]->first_hop != NULL,
                                 i != j && up[i][j] < FAR);
                if (v[j]->first_hop) {
                    int hop = *v[j]->first_hop - '0';

                    assert_int_equal(up[i][hop], 1);
                    assert_int_equal(up[hop][j], up[i][j] - 1);
                }
                n_bridges += up[i][j] < FAR;
                for (int k = 0; k < j; k++) {
                    n_links += up[i][j] < FAR && up[j][k] == 1;
                }
            }
            assert_int_equal(has_loop, n_links >= n_bridges);
        }
    }
    fabric_destroy(fabric);
}

static const char *
round_trip(const struct lldp_msg *sent, size_t cut, struct lldp_msg *got)
{
    struct ofpbuf *b = lldp_encode_frame(sent, (struct eth_addr){.ea = {2}});
    struct eth_frame frame;

    assert_null(eth_decode(cursor_from(b->data, b->size - cut), &frame));

    const char *error = lldp_decode(frame.payload, got);
    ofpbuf_delete(b);
    return error;
}

UNIT_TEST(lldp_needs_three_whole_and_printable_names)
{
    struct lldp_msg sent = {"n1", "br0", "eth1", 5};
    struct lldp_msg got;

    assert_null(round_trip(&sent, 0, &got));
    assert_memory_equal(&sent, &got, sizeof got);

    /* Only the closing TLV is optional. */
    for (size_t cut = 1; cut <= 43; cut++) {
        assert_int_equal(round_trip(&sent, cut, &got) == NULL, cut == 2);
    }

    sent.node[1] = '\n';
    assert_non_null(round_trip(&sent, 0, &got));
}

UNIT_MAIN(cmocka_unit_test(paths_are_shortest_and_networks_are_components),
          cmocka_unit_test(lldp_needs_three_whole_and_printable_names))
