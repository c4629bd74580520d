/* An OpenFlow 1.5 connection to one bridge, which reconnects by itself. */
#ifndef OVS_EXT_CONNECTION_H
#define OVS_EXT_CONNECTION_H 1

#include <stdbool.h>
#include <stdint.h>

#include "openvswitch/ofp-msgs.h"

struct connection;
struct ofpbuf;

struct connection_class {
    /* The connection came up or went down. */
    void (*changed)(void *aux, bool connected);

    /* A message that answers no connection_request(). */
    void (*receive)(void *aux, enum ofptype, const struct ofp_header *);
};

/* Packet-ins for 'controller_id' come here. */
struct connection *connection_create(const char *target,
                                     uint16_t controller_id,
                                     const struct connection_class *,
                                     void *aux);
void connection_destroy(struct connection *);
void connection_run(struct connection *);
void connection_wait(struct connection *);

void connection_set_target(struct connection *, const char *target);
const char *connection_get_target(const struct connection *);
bool connection_is_up(const struct connection *);

/* Whether it has been down for longer than a restart of the switch takes. */
bool connection_is_failing(const struct connection *);

/* Takes ownership of the message, and drops it if the connection is down. */
void connection_send(struct connection *, struct ofpbuf *);

/* Whether so much is queued that packets should not be added. */
bool connection_is_congested(const struct connection *);

/* Called with each part of a reply, and then once with NULL, which is all it
 * gets if the request fails or the connection goes down. */
typedef void reply_func(void *aux, struct ofpbuf *reply);

/* Sends a multipart request.  Returns false, and calls nothing, if the
 * connection is down. */
bool connection_request(struct connection *, struct ofpbuf *, reply_func *,
                        void *aux);

#endif /* ovs-ext/openflow/connection.h */
