#ifndef OVS_EXT_PIDFILE_H
#define OVS_EXT_PIDFILE_H 1

#include <sys/types.h>

/* The process that holds the daemon's pid file on this machine, or 0.  Unlike
 * OVS's read_pidfile(), it logs nothing about a daemon that is not running. */
pid_t pidfile_get_holder(const char *daemon);

#endif /* ovs-ext/daemon/pidfile.h */
