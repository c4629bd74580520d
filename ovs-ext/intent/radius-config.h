/* The gateway's RADIUS settings that have a syntax of their own.  These return
 * NULL, or a message that the caller must free. */
#ifndef OVS_EXT_RADIUS_CONFIG_H
#define OVS_EXT_RADIUS_CONFIG_H 1

#include <sys/socket.h>

#include "openvswitch/compiler.h"

struct ds;
struct identity;

/* Appends 'format' with "{mac}" and the like replaced by the client's.  Fails
 * if the client lacks one.  With a null 'client', only checks the format. */
char *user_name_expand(const char *format, const struct identity *client,
                       struct ds *) OVS_WARN_UNUSED_RESULT;

/* "ADDRESS[:PORT]", with brackets around an IPv6 address. */
char *coa_listen_parse(const char *, struct sockaddr_storage *)
    OVS_WARN_UNUSED_RESULT;

#endif /* ovs-ext/intent/radius-config.h */
