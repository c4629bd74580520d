/* A daemon's row in the Agent table, its "status" command, and its part in
 * "ovs-carrierctl sync". */
#ifndef OVS_EXT_STATUS_H
#define OVS_EXT_STATUS_H 1

struct agent;
struct status;

struct status *status_create(struct agent *);
void status_destroy(struct status *);

/* Call after the daemon's own work and before changes are flushed. */
void status_run(struct status *);

/* Takes what ovsdb_idl_loop_commit_and_wait() returned in this turn for the
 * Open_vSwitch database. */
void status_committed(struct status *, int ovs_result);

#endif /* ovs-ext/daemon/status.h */
