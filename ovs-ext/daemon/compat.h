/* What differs between releases of libopenvswitch. */
#ifndef OVS_EXT_COMPAT_H
#define OVS_EXT_COMPAT_H 1

#include "daemon.h"

static inline void
compat_daemonize_start(bool access_datapath)
{
#if CARRIER_OVS_VERSION >= 302
    daemonize_start(access_datapath, false);
#else
    daemonize_start(access_datapath);
#endif
}

#endif /* ovs-ext/daemon/compat.h */
