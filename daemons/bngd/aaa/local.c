/* Authorisation by the Subscriber table. */
#include <config.h>

#include "daemons/bngd/aaa/aaa.h"
#include "daemons/bngd/bngd.h"
#include "daemons/bngd/client.h"
#include "daemons/bngd/subscriber.h"
#include "ovs-ext/daemon/database.h"

static void
fill_grant(struct bngd *bngd, const struct subscriber *s, struct grant *grant)
{
    grant->plan = bngd_intern(bngd, s->row->plan->name);
    grant->pool = bngd_intern(bngd, s->row->plan->pool->name);
    grant->address = s->address;
    grant->delegated_prefix = s->delegated_prefix;
    grant->suspended = s->row->suspended;
    grant->static_ip = s->row->static_ip;
}

void
aaa_local_grant(struct bngd *bngd, const struct subscriber *s,
                struct grant *grant)
{
    grant_init(grant, s->name);
    fill_grant(bngd, s, grant);
}

static void
authorize(struct bngd *bngd, const struct client *client, verdict_func *func,
          void *aux)
{
    struct identity id = client_identity(client);
    const struct subscriber *s =
        subscribers_match(bngd->subscribers, &id, NULL);

    if (s) {
        struct grant grant;

        aaa_local_grant(bngd, s, &grant);
        func(aux, VERDICT_ACCEPT, &grant, NULL);
    } else {
        func(aux, VERDICT_REJECT, NULL, "no subscriber matches");
    }
}

const char *
aaa_local_refresh(struct bngd *bngd, const struct client *client,
                  struct grant *grant)
{
    struct identity id = client_identity(client);
    const struct subscriber *s =
        subscribers_match(bngd->subscribers, &id, grant->name);

    if (!s || strcmp(s->name, grant->name) != 0) {
        return (subscribers_find(bngd->subscribers, grant->name)
                    ? "the client is no longer this subscriber"
                    : "the subscriber was deleted");
    }
    fill_grant(bngd, s, grant);
    return NULL;
}

const struct aaa_class aaa_local = {authorize};
