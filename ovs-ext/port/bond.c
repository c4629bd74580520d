#include <config.h>

#include "ovs-ext/port/bond.h"

#include "lib/vswitch-idl.h"

#include "ovs-ext/port/port.h"

void
bond_add_columns(struct ovsdb_idl *idl)
{
    ovsdb_idl_add_column(idl, &ovsrec_port_col_bond_active_slave);
    ovsdb_idl_add_column(idl, &ovsrec_interface_col_mac_in_use);
    ovsdb_idl_add_column(idl, &ovsrec_interface_col_lacp_current);
}

uint16_t
bond_active_member(const struct port *port)
{
    const struct ovsrec_port *cfg = port->cfg;
    uint16_t active = 0;

    if (port->n_members < 2 || !cfg->bond_active_slave) {
        return 0;
    }
    for (size_t i = 0; i < cfg->n_interfaces; i++) {
        const struct ovsrec_interface *iface = cfg->interfaces[i];

        if (iface->n_lacp_current && *iface->lacp_current) {
            return 0;
        }
        if (iface->n_ofport && *iface->ofport > 0
            && nullable_string_is_equal(iface->mac_in_use,
                                        cfg->bond_active_slave)) {
            active = *iface->ofport;
        }
    }
    return active;
}
