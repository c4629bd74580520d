/* Passes what the tracker and the devices find to IPFIX and the history.  The
 * 'aux' of both is the 'struct netmond'. */
#ifndef NETMOND_RECORDS_H
#define NETMOND_RECORDS_H 1

#include "daemons/netmond/devices.h"
#include "daemons/netmond/tracker.h"

extern const struct tracker_class records_class;
sighting_func records_add_sighting;

#endif /* daemons/netmond/records.h */
