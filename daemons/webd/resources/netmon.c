/* What this node's flow monitor has seen. */
#include <config.h>

#include "daemons/webd/api.h"

static const struct route netmon_routes[] = {
    {.method = "GET",
     .path = API "/hosts",
     .summary = "Each host's flows, degrees and role",
     .members = "address,role,scanner:boolean,useful_fraction:number,"
                "out_degree:integer,in_degree:integer,port_degree:integer,"
                "flows:integer,bytes:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/hosts"},
    {.method = "GET",
     .path = API "/hosts/{address}/history",
     .summary = "A host's flows over a day, week, month or year",
     .parameters = "period",
     .members = "time,flows:integer,useful_fraction:number",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/history"},
    {.method = "GET",
     .path = API "/hosts/{address}/failures",
     .summary = "The destinations of a host's failed flows",
     .members = "dst,dport:integer,reason,flows:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/failures"},
    {.method = "GET",
     .path = API "/flows",
     .summary = "Connections; src is the side that opened each",
     .parameters = "host",
     .members = "protocol,src,sport:integer,dst,dport:integer,useful:boolean,"
                "packets:integer,bytes:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/flows"},
    {.method = "GET",
     .path = API "/device-log/{address}",
     .summary = "Who had an IP address, or where a MAC address was",
     .parameters = "from,to",
     .members = "address,mac,subscriber,node,bridge,port,from,to",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/who-had"},
    {.method = NULL},
};
RESOURCE_DEFINE(netmon_routes);
