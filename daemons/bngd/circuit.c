#include <config.h>

#include "daemons/bngd/circuit.h"

#include "openvswitch/dynamic-string.h"

#include "daemons/bngd/bngd.h"
#include "daemons/bngd/tables.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/intent/circuit.h"

struct circuit {
    struct rule_set rules;
    const struct carrier_circuit *row; /* NULL if it must be stated again. */
    bool seen;
};

struct circuits {
    struct bngd *bngd;
    struct shash by_name;
};

struct circuits *
circuits_create(struct bngd *bngd)
{
    struct circuits *all = xmalloc(sizeof *all);

    all->bngd = bngd;
    shash_init(&all->by_name);
    return all;
}

void
circuits_clear_rules(struct circuits *all)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &all->by_name) {
        struct circuit *circuit = node->data;

        rule_set_clear(&circuit->rules);
        circuit->row = NULL;
    }
}

void
circuits_destroy(struct circuits *all)
{
    circuits_clear_rules(all);
    shash_destroy_free_data(&all->by_name);
    free(all);
}

static void
put_translation(const struct circuit_end *from, const struct circuit_end *to,
                struct ds *actions)
{
    if (!from->svlan && to->svlan) {
        ds_put_cstr(actions,
                    "move:" REG_SVLAN "->" REG_CVLAN
                    ",move:" REG_OUTER_PRIORITY "->" REG_INNER_PRIORITY ",");
    } else if (from->svlan && !to->svlan) {
        ds_put_cstr(actions,
                    "move:" REG_CVLAN "->" REG_SVLAN
                    ",move:" REG_INNER_PRIORITY "->" REG_OUTER_PRIORITY
                    ",set_field:0->" REG_CVLAN ",");
    }
    if (to->svlan) {
        ds_put_format(actions,
                      SET_REG(REG_SVLAN) "," SET_REG(REG_OUTER_TYPE) ",",
                      to->svlan, OUTER_QINQ);
    }
    if (to->cvlan) {
        ds_put_format(actions, SET_REG(REG_CVLAN) ",", to->cvlan);
    }
}

/* Other lines of the S-VLAN must go on with their tags intact, hence the
 * clone, and the "exit" that ends the packet's way if the circuit has taken
 * it. */
static void
add_direction(const struct bridge *bridge, const struct circuit_end *from,
              const struct circuit_end *to, struct rule_set *rules)
{
    struct ds match = DS_EMPTY_INITIALIZER;
    struct ds actions = DS_EMPTY_INITIALIZER;

    ds_put_format(&match, REG_IN_PORT "=%d",
                  bridge_port_by_name(bridge, from->port)->id);
    if (from->svlan) {
        ds_put_format(&match, "," REG_SVLAN "=%d", from->svlan);
    }
    rule_set_add_flow(rules, T_ENTRY, 2, "%s actions=clone(%s,%s),%s",
                      ds_cstr(&match), UNTAG, RESUBMIT(T_CIRCUIT), START);

    /* With the S-tag in front, there is room for one of the customer's. */
    if (!from->svlan && to->svlan) {
        rule_set_add_flow(rules, T_CIRCUIT, 1, "%s actions=exit",
                          ds_cstr(&match));
    }
    if (from->cvlan || (!from->svlan && to->svlan)) {
        ds_put_format(&match, "," REG_CVLAN "=%d", from->cvlan);
    }

    put_translation(from, to, &actions);
    rule_set_add_flow(rules, T_CIRCUIT, 2,
                      "%s actions=%s" SET_REG(REG_OUT_PORT) ",%s,exit",
                      ds_cstr(&match), ds_cstr(&actions),
                      bridge_port_by_name(bridge, to->port)->id, EGRESS);
    ds_destroy(&match);
    ds_destroy(&actions);
}

static char *
check_end(const struct bridge *bridge, const struct circuit_end *end)
{
    const struct port *port = bridge_port_by_name(bridge, end->port);

    if (!port) {
        return xasprintf("port %s is not on bridge %s", end->port,
                         bridge->name);
    }
    if (!end->svlan && port_is_claimed(port, bridge->services)) {
        return xasprintf("it would take all of %s port %s; name an S-VLAN",
                         port_role_name(port->role), end->port);
    }
    if (!end->svlan && port->vlan.mode != VLAN_MODE_TRUNK) {
        return xasprintf("port %s must be a trunk to be taken whole",
                         end->port);
    }
    if (end->svlan && !vlan_config_carries(&port->vlan, end->svlan, end->cvlan)
        && (port->vlan.mode != VLAN_MODE_DOT1Q_TUNNEL
            || port->vlan.tag != end->svlan || end->cvlan)) {
        return xasprintf("port %s does not carry its VLANs", end->port);
    }
    return NULL;
}

static struct bridge *
find_bridge(const struct circuits *all, const struct circuit_end ends[2])
{
    BRIDGE_FOR_EACH (bridge, all->bngd->agent->bridges) {
        if (bridge_port_by_name(bridge, ends[0].port)
            || bridge_port_by_name(bridge, ends[1].port)) {
            return bridge;
        }
    }
    return NULL;
}

/* Returns NULL, or why the circuit cannot work. */
static char *
state_circuit(const struct circuits *all, const struct carrier_circuit *row,
              struct circuit *circuit)
{
    const struct shash_node *node;
    struct circuit_end ends[2];

    circuit_get_ends(row, ends);
    const struct bridge *bridge = find_bridge(all, ends);
    if (!bridge) {
        return xasprintf("no gateway bridge has port %s", ends[0].port);
    }

    char *error = circuit_check(row);
    error = error ? error : check_end(bridge, &ends[0]);
    error = error ? error : check_end(bridge, &ends[1]);
    SHASH_FOR_EACH (node, &all->by_name) {
        const struct circuit *other = node->data;

        if (!error && other->row) {
            error = circuit_check_overlap(row, other->row);
        }
    }
    if (!error) {
        circuit->row = row;
        rule_set_restate(&circuit->rules, bridge->reconciler);
        add_direction(bridge, &ends[0], &ends[1], &circuit->rules);
        add_direction(bridge, &ends[1], &ends[0], &circuit->rules);
    }
    return error;
}

/* Leaves an entry for each row, with 'row' set in those that stand as they
 * are. */
static void
match_rows(struct circuits *all, const struct ovsdb_idl *idl)
{
    struct shash_node *node;

    IDL_FOR_EACH (row, carrier_circuit, idl) {
        struct circuit *circuit = shash_find_data(&all->by_name, row->name);

        if (!circuit) {
            circuit = xzalloc(sizeof *circuit);
            shash_add(&all->by_name, row->name, circuit);
        }
        circuit->seen = true;
        circuit->row = circuit->row == row ? row : NULL;
    }
    IDL_FOR_EACH_TRACKED (row, carrier_circuit, idl) {
        struct circuit *circuit =
            row->name ? shash_find_data(&all->by_name, row->name) : NULL;

        if (circuit) {
            circuit->row = NULL;
        }
    }
    SHASH_FOR_EACH_SAFE (node, &all->by_name) {
        struct circuit *circuit = node->data;

        if (!circuit->seen || !circuit->row) {
            rule_set_clear(&circuit->rules);
        }
        if (circuit->seen) {
            circuit->seen = false;
        } else {
            free(circuit);
            shash_delete(&all->by_name, node);
        }
    }
}

void
circuits_update(struct circuits *all, bool everything)
{
    const struct ovsdb_idl *idl = all->bngd->agent->db;
    struct sset problems = SSET_INITIALIZER(&problems);

    if (everything) {
        circuits_clear_rules(all);
    } else if (!IDL_CHANGED(carrier_circuit, idl)) {
        return;
    }

    match_rows(all, idl);
    IDL_FOR_EACH (row, carrier_circuit, idl) {
        struct circuit *circuit = shash_find_data(&all->by_name, row->name);
        char *error = circuit->row ? NULL : state_circuit(all, row, circuit);

        if (error) {
            problems_add(&problems, "circuit %s: %s", row->name, error);
            free(error);
        }
    }
    problems_replace("circuits", &problems);
    sset_destroy(&problems);
}
