#include <config.h>

#include "daemons/linkd/vlan-limit.h"

#include "lib/vswitch-idl.h"
#include "openvswitch/vlog.h"

#include "ovs-ext/daemon/problems.h"
#include "ovs-ext/openflow/bridge.h"
#include "ovs-ext/text/values.h"

VLOG_DEFINE_THIS_MODULE(vlan_limit);

void
vlan_limit_add_columns(struct ovsdb_idl *idl)
{
    ovsdb_idl_add_column(idl, &ovsrec_open_vswitch_col_other_config);
}

bool
vlan_limit_is_needed(const struct bridge *bridge, struct sset *problems)
{
    const char *key = smap_get(&bridge->cfg->external_ids, "carrier-qinq");
    bool needed = bridge->services
                  & (SERVICE_BIT(SERVICE_BNG) | SERVICE_BIT(SERVICE_NETMON));
    bool asked = false;

    char *error = key ? boolean_parse(key, &asked) : NULL;
    if (error) {
        problems_add(problems, "bridge %s: carrier-qinq: %s", bridge->name,
                     error);
        free(error);
    }
    PORT_FOR_EACH (port, bridge) {
        needed = needed || port->vlan.mode == VLAN_MODE_DOT1Q_TUNNEL;
    }
    return needed || asked;
}

void
vlan_limit_raise(struct ovsdb_idl *idl)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(1, 1);
    const struct ovsrec_open_vswitch *ovs = ovsrec_open_vswitch_first(idl);

    if (ovs && smap_get_int(&ovs->other_config, "vlan-limit", 1) == 1) {
        VLOG_INFO_RL(&rl, "setting other_config:vlan-limit=2 for QinQ");
        ovsrec_open_vswitch_update_other_config_setkey(ovs, "vlan-limit", "2");
    }
}
