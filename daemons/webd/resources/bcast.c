/* Broadcast suppression. */
#include <config.h>

#include "daemons/webd/api.h"

static const struct route bcast_routes[] = {
    {.method = "GET",
     .path = API "/broadcast/hosts",
     .summary = "Where each address is attached",
     .members =
         "mac,address,vlan:integer,cvlan:integer,node,bridge,port,state,"
         "pinned:boolean,since",
     .is_listing = true,
     .daemon = "ovs-bcastd",
     .command = "bcast/hosts"},
    {.method = "GET",
     .path = API "/broadcast/stats",
     .summary = "What became of this node's broadcasts, by protocol",
     .members = "protocol,seen:integer,directed:integer,flooded:integer,"
                "limited:integer,saved:integer,malformed:integer",
     .is_listing = true,
     .daemon = "ovs-bcastd",
     .command = "bcast/stats"},
    {.method = NULL},
};
RESOURCE_DEFINE(bcast_routes);
