/* What this node's flow monitor has seen. */
#include <config.h>

#include "daemons/webd/api.h"

/* Every page reads its whole listing, which must therefore be of a size that
 * is quick to read. */
#define LIMIT " limit=10000"

static const struct route netmon_routes[] = {
    {.method = "GET",
     .path = API "/hosts",
     .summary = "The flows, degrees and role of the 10000 busiest hosts",
     .parameters = "host",
     .members = "address,role,scanner:boolean,attached:boolean,"
                "useful_fraction:number,out_degree:integer,in_degree:integer,"
                "port_degree:integer,flows:integer,failed_flows:integer,"
                "bytes:integer,bytes_sent:integer,bytes_received:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/hosts" LIMIT},
    {.method = "GET",
     .path = API "/hosts/{address}/history",
     .summary = "A host's flows over a day, week, month or year",
     .parameters = "period",
     .members = "time,flows:integer,useful_fraction:number,bytes:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/history"},
    {.method = "GET",
     .path = API "/hosts/{address}/failures",
     .summary = "The destinations of a host's failed flows",
     .members = "protocol,dst,dport:integer,reason,flows:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/failures" LIMIT},
    {.method = "GET",
     .path = API "/flows",
     .summary =
         "The newest 10000 connections; src is the side that opened each",
     .parameters = "host",
     .members = "protocol,src,sport:integer,dst,dport:integer,useful:boolean,"
                "reason,state,midstream:boolean,packets:integer,bytes:integer,"
                "src_packets:integer,src_bytes:integer,dst_packets:integer,"
                "dst_bytes:integer,response_ms:number,started,last_seen,"
                "bridge,port,vlan:integer",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/flows" LIMIT},
    {.method = "GET",
     .path = API "/device-log/{address}",
     .summary = "Who had an IP address, or where a MAC address was",
     .parameters = "from,to",
     .members = "address,mac,subscriber,node,bridge,port,vlan:integer,"
                "cvlan:integer,from,to,last_seen",
     .is_listing = true,
     .daemon = "ovs-netmond",
     .command = "netmon/who-had"},
    {.method = "GET",
     .path = API "/monitor/stats",
     .summary = "How full the flow monitor is, and what it has missed",
     .members = "connections:integer,live:integer,in_switch:integer,"
                "max_connections:integer,devices:integer,scanners:integer,"
                "recorded:integer,missed:integer,evicted:integer,"
                "lost_copies:integer,unwatched_packets:integer,"
                "history_waiting:integer,history_lost:integer,"
                "ipfix_lost:integer",
     .daemon = "ovs-netmond",
     .command = "netmon/stats"},
    {.method = NULL},
};
RESOURCE_DEFINE(netmon_routes);
