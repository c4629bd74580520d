#include <config.h>

#include "ovs-ext/intent/circuit.h"

#include <string.h>

#include "ovs-ext/daemon/database.h"

void
circuit_get_ends(const struct carrier_circuit *row, struct circuit_end ends[2])
{
    ends[0] = (struct circuit_end){row->a_port, IDL_INTEGER(row, a_svlan, 0),
                                   IDL_INTEGER(row, a_cvlan, 0)};
    ends[1] = (struct circuit_end){row->b_port, IDL_INTEGER(row, b_svlan, 0),
                                   IDL_INTEGER(row, b_cvlan, 0)};
}

char *
circuit_end_to_string(const struct circuit_end *end)
{
    return (end->cvlan
                ? xasprintf("%s:%d.%d", end->port, end->svlan, end->cvlan)
            : end->svlan ? xasprintf("%s:%d", end->port, end->svlan)
                         : xstrdup(end->port));
}

static bool
ends_overlap(const struct circuit_end *a, const struct circuit_end *b)
{
    return ((!a->svlan || !b->svlan
             || (a->svlan == b->svlan
                 && (!a->cvlan || !b->cvlan || a->cvlan == b->cvlan)))
            && !strcmp(a->port, b->port));
}

char *
circuit_check(const struct carrier_circuit *row)
{
    struct circuit_end ends[2];

    circuit_get_ends(row, ends);
    if ((ends[0].cvlan && !ends[0].svlan)
        || (ends[1].cvlan && !ends[1].svlan)) {
        return xstrdup("an end with a C-VLAN needs an S-VLAN");
    }

    /* OVS keeps track of two tags, and would lose the customer's if it had to
     * put two more in front. */
    if (!ends[0].cvlan != !ends[1].cvlan) {
        return xstrdup("if one end is a pair of VLANs, the other must be too");
    }
    return ends_overlap(&ends[0], &ends[1]) ? xstrdup("its ends overlap")
                                            : NULL;
}

char *
circuit_check_overlap(const struct carrier_circuit *row,
                      const struct carrier_circuit *other)
{
    struct circuit_end ours[2], theirs[2];

    circuit_get_ends(row, ours);
    circuit_get_ends(other, theirs);
    for (int i = 0; i < 4; i++) {
        if (ends_overlap(&ours[i / 2], &theirs[i % 2])) {
            char *end = circuit_end_to_string(&ours[i / 2]);
            char *error =
                xasprintf("%s overlaps circuit %s", end, other->name);

            free(end);
            return error;
        }
    }
    return NULL;
}
