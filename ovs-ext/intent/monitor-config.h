/* The flow monitor's settings: their defaults, and those with a syntax. */
#ifndef OVS_EXT_MONITOR_CONFIG_H
#define OVS_EXT_MONITOR_CONFIG_H 1

#include <stdbool.h>

#include "openvswitch/compiler.h"

#define DEFAULT_WINDOW 300
#define DEFAULT_MAX_CONNECTIONS 250000
#define DEFAULT_LOG_TIME 34560000 /* 400 days. */
#define DEFAULT_MAX_LOG_RECORDS 20000000
#define IPFIX_PORT 4739

/* How the daemon and ovs-carrierctl both list the device log. */
#define DEVICE_LOG_COLUMNS                                                   \
    "address,mac,?subscriber,?node,?bridge,?port,?vlan,?cvlan,from,to,last_" \
    "seen"

bool history_is_postgres(const char *target);

/* Returns NULL, or a message that the caller must free.  That never repeats
 * the target, which may hold a password. */
char *history_check(const char *target) OVS_WARN_UNUSED_RESULT;

#endif /* ovs-ext/intent/monitor-config.h */
