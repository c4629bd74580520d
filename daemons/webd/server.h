/* Keeps the front end running while it is wanted, and passes its calls to the
 * API.  See frontend.h for what the two processes say to each other. */
#ifndef WEBD_SERVER_H
#define WEBD_SERVER_H 1

#include "ovs-ext/text/jansson.h"

struct tokens;

/* Takes ownership of 'settings', the front end's first message. */
struct server *server_create(json_t *settings, const struct tokens *);
void server_destroy(struct server *);

void server_run(struct server *, bool wanted);
void server_wait(const struct server *);

/* True until a new front end has said whether it could listen. */
bool server_is_starting(const struct server *);

#endif /* daemons/webd/server.h */
