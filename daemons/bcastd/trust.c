#include <config.h>

#include "daemons/bcastd/trust.h"

#include "openvswitch/json.h"

#include "daemons/bcastd/site.h"
#include "ovs-ext/daemon/database.h"
#include "ovs-ext/daemon/row-store.h"

#define N_VLANS 4096

struct trusted_port {
    struct stored_row row;
    const struct vertex *vertex;
    const char *name; /* Its key in 'ports'. */
    int64_t *vlans;
    size_t n_vlans;
    bool current;
};

struct trust {
    struct bcastd *bcastd;
    struct row_store *store;
    struct shash ports; /* This node's. */
};

static struct trusted_port *
get_port(struct trust *trust, const char *name)
{
    struct trusted_port *tp = shash_find_data(&trust->ports, name);

    if (!tp) {
        tp = xzalloc(sizeof *tp);
        tp->name = shash_add(&trust->ports, name, tp)->name;
    }
    return tp;
}

static void
remove_port(struct trust *trust, struct shash_node *node)
{
    struct trusted_port *tp = node->data;

    row_store_remove(trust->store, &tp->row);
    shash_delete(&trust->ports, node);
    free(tp->vlans);
    free(tp);
}

/* Returns whether that changed anything. */
static bool
update_port(struct trusted_port *tp, const struct vertex *vertex,
            const int64_t *vlans, size_t n)
{
    if (tp->vertex == vertex && tp->n_vlans == n
        && (!n || !memcmp(tp->vlans, vlans, n * sizeof *vlans))) {
        return false;
    }
    free(tp->vlans);
    tp->vertex = vertex;
    tp->vlans = n ? xmemdup(vlans, n * sizeof *vlans) : NULL;
    tp->n_vlans = n;
    return true;
}

static size_t
list_vlans(const struct vlan_config *config, int64_t vlans[N_VLANS])
{
    size_t n = 0;

    if (config->mode == VLAN_MODE_ACCESS
        || config->mode == VLAN_MODE_DOT1Q_TUNNEL) {
        vlans[n++] = config->tag;
    } else if (config->allowed) {
        for (int vlan = 0; vlan < N_VLANS; vlan++) {
            if (vlan_config_carries(config, vlan, 0)) {
                vlans[n++] = vlan;
            }
        }
    }
    return n;
}

void
trust_publish(struct trust *trust)
{
    struct shash_node *node;

    BRIDGE_FOR_EACH (bridge, trust->bcastd->agent->bridges) {
        const struct site *site = bridge->aux;

        SHASH_FOR_EACH (node, &site->ports) {
            const struct site_port *sp = node->data;
            int64_t vlans[N_VLANS];

            if (sp->keys[KEY_TRUSTED] && !sp->is_link) {
                struct trusted_port *tp = get_port(trust, sp->name);

                tp->current = true;
                if (update_port(tp, site->vertex, vlans,
                                list_vlans(&sp->port->vlan, vlans))) {
                    row_store_put(trust->store, &tp->row);
                }
            }
        }
    }
    SHASH_FOR_EACH_SAFE (node, &trust->ports) {
        struct trusted_port *tp = node->data;

        if (tp->current) {
            tp->current = false;
        } else {
            remove_port(trust, node);
        }
    }
}

void
trust_for_each(const struct trust *trust, trusted_port_func *func, void *aux)
{
    const struct agent *agent = trust->bcastd->agent;
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &trust->ports) {
        const struct trusted_port *tp = node->data;

        func(aux, tp->vertex, tp->name, tp->vlans, tp->n_vlans);
    }
    IDL_FOR_EACH (row, carrier_trusted_port, agent->db) {
        if (strcmp(row->node, agent->node) != 0) {
            func(aux,
                 fabric_get(trust->bcastd->fabric, row->node, row->bridge),
                 row->port, row->vlans, row->n_vlans);
        }
    }
}

static struct stored_row *
load_port(void *trust_, const struct ovsdb_idl_row *header)
{
    const struct carrier_trusted_port *row =
        CONTAINER_OF(header, struct carrier_trusted_port, header_);
    struct trust *trust = trust_;

    if (shash_find(&trust->ports, row->port)) {
        return NULL;
    }

    struct trusted_port *tp = get_port(trust, row->port);
    update_port(tp, fabric_get(trust->bcastd->fabric, row->node, row->bridge),
                row->vlans, row->n_vlans);
    return &tp->row;
}

static void
save_port(void *trust OVS_UNUSED, const struct stored_row *row,
          struct json *columns)
{
    const struct trusted_port *tp =
        CONTAINER_OF(row, struct trusted_port, row);
    struct json *vlans = json_array_create_empty();

    for (size_t i = 0; i < tp->n_vlans; i++) {
        json_array_add(vlans, json_integer_create(tp->vlans[i]));
    }
    row_put_string(columns, "bridge", tp->vertex->bridge);
    row_put_string(columns, "port", tp->name);
    json_object_put(columns, "vlans",
                    json_array_create_2(json_string_create("set"), vlans));
}

struct trust *
trust_create(struct bcastd *bcastd)
{
    static const struct row_store_class class = {&carrier_table_trusted_port,
                                                 load_port, save_port};
    struct trust *trust = xmalloc(sizeof *trust);

    trust->bcastd = bcastd;
    trust->store = agent_add_store(bcastd->agent, &class, trust);
    shash_init(&trust->ports);
    database_track_table(bcastd->agent->db, &carrier_table_trusted_port);
    return trust;
}

void
trust_destroy(struct trust *trust)
{
    struct shash_node *node;

    SHASH_FOR_EACH_SAFE (node, &trust->ports) {
        remove_port(trust, node);
    }
    shash_destroy(&trust->ports);
    free(trust);
}
