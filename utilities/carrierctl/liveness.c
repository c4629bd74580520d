#include <config.h>

#include "utilities/carrierctl/liveness.h"

#include "db-ctl-base.h"
#include "jsonrpc.h"
#include "openvswitch/json.h"
#include "ovsdb-session.h"
#include "socket-util.h"
#include "stream.h"
#include "svec.h"
#include "uuid.h"

#include "ovs-ext/daemon/database.h"
#include "utilities/carrierctl/options.h"

static struct jsonrpc *
connect_to_database(void)
{
    struct svec remotes = SVEC_EMPTY_INITIALIZER;
    struct stream *stream = NULL;
    struct uuid cluster_id;

    ovsdb_session_parse_remote(ctl_options.db, &remotes, &cluster_id);
    for (size_t i = 0; !stream && i < remotes.n; i++) {
        stream_open_block(
            jsonrpc_stream_open(remotes.names[i], &stream, DSCP_DEFAULT), -1,
            &stream);
    }
    svec_destroy(&remotes);
    if (!stream) {
        ctl_fatal("%s: database connection failed", ctl_options.db);
    }
    return jsonrpc_open(stream);
}

/* Closing the connection gives the lock back if we got it. */
bool
liveness_is_running(const struct carrier_agent *agent)
{
    struct jsonrpc *rpc = connect_to_database();
    struct json *params = json_array_create_1(json_string_create_nocopy(
        database_agent_lock(agent->node, agent->daemon)));
    struct jsonrpc_msg *reply;

    if (jsonrpc_transact_block(
            rpc, jsonrpc_create_request("lock", params, NULL), &reply)
        || !reply->result || reply->result->type != JSON_OBJECT) {
        ctl_fatal("%s: the database does not answer a lock request",
                  ctl_options.db);
    }

    const struct json *locked =
        shash_find_data(json_object(reply->result), "locked");
    bool running = locked && locked->type == JSON_FALSE;
    jsonrpc_msg_destroy(reply);
    jsonrpc_close(rpc);
    return running;
}
