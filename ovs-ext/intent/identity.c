#include <config.h>

#include "ovs-ext/intent/identity.h"

#include "hash.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"

#include "ovs-ext/daemon/database.h"
#include "ovs-ext/text/values.h"

char *
identity_from_row(const struct carrier_subscriber *row, struct identity *id)
{
    *id = (struct identity){
        .port = row->port,
        .remote_id = row->remote_id,
        .circuit_id = row->circuit_id,
        .svlan = IDL_INTEGER(row, svlan, 0),
        .cvlan = IDL_INTEGER(row, cvlan, 0),
        .fields = (row->port ? IDENTITY_PORT : 0)
                  | (row->n_svlan ? IDENTITY_SVLAN : 0)
                  | (row->n_cvlan ? IDENTITY_CVLAN : 0)
                  | (row->mac ? IDENTITY_MAC : 0)
                  | (row->remote_id ? IDENTITY_REMOTE_ID : 0)
                  | (row->circuit_id ? IDENTITY_CIRCUIT_ID : 0),
    };

    if (!id->fields) {
        return xstrdup("needs at least one of svlan, cvlan, mac, circuit-id, "
                       "remote-id and port");
    }
    if (row->n_svlan && !id->svlan && id->cvlan) {
        return xstrdup("svlan 0 means untagged, which leaves no place for a "
                       "cvlan (a single tag is the svlan)");
    }
    return row->mac ? mac_parse(row->mac, &id->mac) : NULL;
}

/* Zeroes the fields that do not count. */
static struct identity
masked(const struct identity *id)
{
    unsigned int f = id->fields;

    return (struct identity){
        .port = f & IDENTITY_PORT ? id->port : "",
        .remote_id = f & IDENTITY_REMOTE_ID ? id->remote_id : "",
        .circuit_id = f & IDENTITY_CIRCUIT_ID ? id->circuit_id : "",
        .svlan = f & IDENTITY_SVLAN ? id->svlan : 0,
        .cvlan = f & IDENTITY_CVLAN ? id->cvlan : 0,
        .mac = f & IDENTITY_MAC ? id->mac : eth_addr_zero,
        .fields = f,
    };
}

uint32_t
identity_hash(const struct identity *identity)
{
    struct identity id = masked(identity);
    uint32_t hash = hash_mac(id.mac, id.svlan, id.cvlan << 8 | id.fields);

    hash = hash_string(id.port, hash);
    return hash_string(id.circuit_id, hash_string(id.remote_id, hash));
}

bool
identity_equals(const struct identity *first, const struct identity *second)
{
    struct identity a = masked(first);
    struct identity b = masked(second);

    return (a.fields == b.fields && a.svlan == b.svlan && a.cvlan == b.cvlan
            && eth_addr_equals(a.mac, b.mac) && !strcmp(a.port, b.port)
            && !strcmp(a.remote_id, b.remote_id)
            && !strcmp(a.circuit_id, b.circuit_id));
}

unsigned int
identity_rank(unsigned int fields)
{
    return count_1bits(fields) * (IDENTITY_ALL + 1) + fields;
}

static void
put_text(struct ds *s, const char *label, const char *text)
{
    ds_put_format(s, "%s ", label);
    text_escape(text, s);
    ds_put_char(s, ' ');
}

void
identity_format(const struct identity *id, struct ds *s)
{
    if (id->fields & IDENTITY_PORT) {
        put_text(s, "port", id->port);
    }
    if (id->fields & IDENTITY_SVLAN) {
        ds_put_format(s, "svlan %d ", id->svlan);
    }
    if (id->fields & IDENTITY_CVLAN) {
        ds_put_format(s, "cvlan %d ", id->cvlan);
    }
    if (id->fields & IDENTITY_MAC) {
        ds_put_format(s, "mac " ETH_ADDR_FMT " ", ETH_ADDR_ARGS(id->mac));
    }
    if (id->fields & IDENTITY_CIRCUIT_ID) {
        put_text(s, "circuit-id", id->circuit_id);
    }
    if (id->fields & IDENTITY_REMOTE_ID) {
        put_text(s, "remote-id", id->remote_id);
    }
    ds_chomp(s, ' ');
}
