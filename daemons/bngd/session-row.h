/* Sessions as rows of the Session table.  The store's 'aux' is the 'struct
 * bngd'. */
#ifndef BNGD_SESSION_ROW_H
#define BNGD_SESSION_ROW_H 1

#include "ovs-ext/daemon/row-store.h"

extern const struct row_store_class session_row_class;

#endif /* daemons/bngd/session-row.h */
