/* Authorisation by RADIUS. */
#include <config.h>

#include "openvswitch/dynamic-string.h"
#include "openvswitch/vlog.h"

#include "daemons/bngd/aaa/aaa.h"
#include "daemons/bngd/aaa/attributes.h"
#include "daemons/bngd/aaa/radius-client.h"
#include "daemons/bngd/bngd.h"
#include "daemons/bngd/events.h"
#include "ovs-ext/intent/radius-config.h"
#include "ovs-ext/text/values.h"

VLOG_DEFINE_THIS_MODULE(radius_auth);

struct authorization {
    struct bngd *bngd;
    const struct client *client;
    char *user;
    verdict_func *func;
    void *aux;
};

/* It is the operator's server that is at fault, so this goes in the log too.
 */
static void
complain(const struct authorization *auth, const char *text)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);
    struct ds s = DS_EMPTY_INITIALIZER;

    text_escape(text, &s);
    VLOG_WARN_RL(&rl, "Access-Accept for %s: %s", auth->user, ds_cstr(&s));
    ds_destroy(&s);
}

static char *
accept_reply(const struct authorization *auth, const struct radius_msg *reply)
{
    struct grant grant;
    char *remark;

    grant_init(&grant, auth->user);
    char *error = attributes_read_accept(auth->bngd, reply, &grant, &remark);
    if (remark) {
        complain(auth, remark);
        events_add(auth->bngd->events, auth->client, auth->user, "ignored: %s",
                   remark);
        free(remark);
    }
    if (!error) {
        auth->func(auth->aux, VERDICT_ACCEPT, &grant, NULL);
        return NULL;
    }

    complain(auth, error);
    grant_destroy(&grant);
    char *reason = xasprintf("the Access-Accept for %s cannot be used: %s",
                             auth->user, error);
    free(error);
    return reason;
}

static char *
describe_reject(const struct authorization *auth,
                const struct radius_msg *reply)
{
    struct cursor message = radius_find(reply, RADIUS_REPLY_MESSAGE);
    char *text = octets_to_string(message.data, message.size);
    char *reason = xasprintf("RADIUS rejected %s%s%s", auth->user,
                             *text ? ": " : "", text);

    free(text);
    return reason;
}

static void
on_reply(void *auth_, const struct radius_msg *reply)
{
    struct authorization *auth = auth_;
    char *reason =
        (!reply ? xstrdup("no RADIUS server answers")
         : reply->code == RADIUS_ACCESS_ACCEPT ? accept_reply(auth, reply)
                                               : describe_reject(auth, reply));

    if (reason) {
        auth->func(auth->aux, reply ? VERDICT_REJECT : VERDICT_UNAVAILABLE,
                   NULL, reason);
        free(reason);
    }
    free(auth->user);
    free(auth);
}

static void
authorize(struct bngd *bngd, const struct client *client, verdict_func *func,
          void *aux)
{
    struct identity id = client_identity(client);
    struct ds user = DS_EMPTY_INITIALIZER;

    char *error = user_name_expand(bngd->settings.user_name, &id, &user);
    if (!error && user.length > RADIUS_MAX_VALUE) {
        error = xasprintf("the user name is longer than %d bytes",
                          RADIUS_MAX_VALUE);
    }
    if (error) {
        func(aux, VERDICT_REJECT, NULL, error);
        free(error);
        ds_destroy(&user);
        return;
    }

    struct authorization auth = {bngd, client, ds_steal_cstr(&user), func,
                                 aux};
    struct ofpbuf *attributes = ofpbuf_new(128);
    radius_put_string(attributes, RADIUS_USER_NAME, auth.user);
    attributes_put_client(attributes, bngd, client);
    radius_client_send(bngd->radius, RADIUS_AUTHENTICATION, attributes,
                       auth.user, on_reply, xmemdup(&auth, sizeof auth));
}

const struct aaa_class aaa_radius = {authorize};
