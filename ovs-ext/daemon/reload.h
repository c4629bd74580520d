/* After reconnecting, an IDL may read the whole database afresh.  Every row
 * then counts as new, but rows that were deleted meanwhile are not tracked. */
#ifndef OVS_EXT_RELOAD_H
#define OVS_EXT_RELOAD_H 1

#include "ovs-ext/daemon/database.h"

static inline void
database_track_reloads(struct ovsdb_idl *idl)
{
    ovsdb_idl_track_add_column(idl, &carrier_global_col_next_cfg);
}

/* Whether that has happened in this turn of the main loop. */
static inline bool
database_was_reloaded(const struct ovsdb_idl *idl)
{
    const struct carrier_global *global = carrier_global_first(idl);

    return global && carrier_global_is_new(global);
}

#endif /* ovs-ext/daemon/reload.h */
