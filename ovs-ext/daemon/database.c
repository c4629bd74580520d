#include <config.h>

#include "ovs-ext/daemon/database.h"

#include <ctype.h>
#include <string.h>

#include "dirs.h"
#include "openvswitch/dynamic-string.h"

const char *
database_default_remote(void)
{
    static char *local;
    const char *remote = getenv("OVS_CARRIER_DB");

    if (remote && *remote) {
        return remote;
    }
    if (!local) {
        local = xasprintf("unix:%s/carrier.sock", ovs_rundir());
    }
    return local;
}

char *
database_agent_lock(const char *node, const char *daemon)
{
    char *name = xasprintf("%s@%s", daemon, node);
    struct ds id = DS_EMPTY_INITIALIZER;

    /* A lock's name is an OVSDB <id>: letters, digits and underscores. */
    ds_put_cstr(&id, "agent_");
    for (const char *p = name; *p; p++) {
        unsigned char c = *p;

        ds_put_format(&id, c < 0x80 && isalnum(c) ? "%c" : "_%02x", c);
    }
    free(name);
    return ds_steal_cstr(&id);
}

void
database_track_table(struct ovsdb_idl *idl,
                     const struct ovsdb_idl_table_class *table)
{
    for (size_t i = 0; i < table->n_columns; i++) {
        if (strcmp(table->columns[i].name, "external_ids") != 0) {
            ovsdb_idl_track_add_column(idl, &table->columns[i]);
        }
    }
}

/* The Global row is made once and never deleted, so it stands witness. */
bool
database_was_reloaded(const struct ovsdb_idl *idl)
{
    const struct carrier_global *global = carrier_global_first(idl);

    return !global || carrier_global_is_new(global);
}
