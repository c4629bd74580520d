/* The network as a whole, and the caller's place in it. */
#include <config.h>

#include "daemons/webd/api.h"

static void
get_token(struct call *call)
{
    call_reply(call, 200,
               json_pack("{ss ss ss?}", "name", call->token_name, "role",
                         call->role, "customer", call->customer));
}

static const struct route network_routes[] = {
    {.method = "GET",
     .path = API "/token",
     .summary = "The caller's own token",
     .members = "name,role,customer",
     .for_customers = true,
     .handle = get_token},
    {.method = "GET",
     .path = API "/health",
     .summary = "Every node's daemons and problems",
     .members = "daemons:array,problems:array",
     .command = "show"},
    {.method = "GET",
     .path = API "/links",
     .summary = "Each direction of each link between bridges",
     .members = "from,to,state,reason,bandwidth:integer,reserved:integer,"
                "used:integer,metric:integer,delay_us:integer,mtu:integer,"
                "from_node,from_bridge,from_port,to_node,to_bridge,to_port",
     .is_listing = true,
     .command = "link-list"},
    {.method = NULL},
};
RESOURCE_DEFINE(network_routes);
