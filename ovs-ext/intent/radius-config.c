#include <config.h>

#include "ovs-ext/intent/radius-config.h"

#include <string.h>

#include "openvswitch/dynamic-string.h"
#include "packets.h"

#include "ovs-ext/intent/identity.h"
#include "ovs-ext/text/prefix.h"
#include "ovs-ext/text/values.h"

#define COA_PORT 3799

static const struct placeholder {
    const char *text;
    enum identity_field field;
} placeholders[] = {
    {"{mac}", IDENTITY_MAC},
    {"{port}", IDENTITY_PORT},
    {"{svlan}", IDENTITY_SVLAN},
    {"{cvlan}", IDENTITY_CVLAN},
    {"{circuit-id}", IDENTITY_CIRCUIT_ID},
    {"{remote-id}", IDENTITY_REMOTE_ID},
};

static const struct placeholder *
find_placeholder(const char *s)
{
    for (size_t i = 0; i < ARRAY_SIZE(placeholders); i++) {
        if (!strncmp(s, placeholders[i].text, strlen(placeholders[i].text))) {
            return &placeholders[i];
        }
    }
    return NULL;
}

static void
put_field(const struct identity *id, enum identity_field field, struct ds *s)
{
    if (field == IDENTITY_MAC) {
        ds_put_format(s, ETH_ADDR_FMT, ETH_ADDR_ARGS(id->mac));
    } else if (field == IDENTITY_SVLAN || field == IDENTITY_CVLAN) {
        ds_put_format(s, "%d",
                      field == IDENTITY_SVLAN ? id->svlan : id->cvlan);
    } else {
        ds_put_cstr(s, field == IDENTITY_PORT         ? id->port
                       : field == IDENTITY_CIRCUIT_ID ? id->circuit_id
                                                      : id->remote_id);
    }
}

char *
user_name_expand(const char *format, const struct identity *client,
                 struct ds *s)
{
    bool varies = false;

    for (const char *p = format; *p;) {
        if (*p != '{') {
            ds_put_char(s, *p++);
            continue;
        }

        const struct placeholder *placeholder = find_placeholder(p);
        if (!placeholder) {
            varies = false;
            break;
        }
        if (client && !(client->fields & placeholder->field)) {
            return xasprintf(
                "the user name needs a %s, and the client has none",
                placeholder->text);
        }
        if (client) {
            put_field(client, placeholder->field, s);
        }
        p += strlen(placeholder->text);
        varies = true;
    }
    return (varies ? NULL
                   : xstrdup("needs one or more of {mac}, {port}, {svlan}, "
                             "{cvlan}, {circuit-id} and {remote-id}, and "
                             "nothing else in braces"));
}

char *
coa_listen_parse(const char *text, struct sockaddr_storage *ss)
{
    return endpoint_parse(text, COA_PORT, ss);
}
