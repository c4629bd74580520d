/* How a client is recognised as a subscriber. */
#ifndef OVS_EXT_IDENTITY_H
#define OVS_EXT_IDENTITY_H 1

#include <stdbool.h>
#include <stdint.h>

#include "openvswitch/compiler.h"
#include "openvswitch/types.h"

struct carrier_subscriber;
struct ds;

/* From the least telling to the most. */
enum identity_field {
    IDENTITY_PORT = 1 << 0,
    IDENTITY_SVLAN = 1 << 1,
    IDENTITY_CVLAN = 1 << 2,
    IDENTITY_MAC = 1 << 3,
    IDENTITY_REMOTE_ID = 1 << 4,
    IDENTITY_CIRCUIT_ID = 1 << 5,
    IDENTITY_ALL = (1 << 6) - 1,
};

/* Borrows its strings. */
struct identity {
    const char *port;
    const char *remote_id;
    const char *circuit_id;
    uint16_t svlan, cvlan;
    struct eth_addr mac;
    uint8_t fields; /* Which of the above count. */
};

/* Returns NULL, or a message that the caller must free. */
char *identity_from_row(const struct carrier_subscriber *, struct identity *)
    OVS_WARN_UNUSED_RESULT;

uint32_t identity_hash(const struct identity *);
bool identity_equals(const struct identity *, const struct identity *);

/* Of two subscribers that match a client, the one whose 'fields' rank higher
 * wins. */
unsigned int identity_rank(unsigned int fields);

/* Such as "svlan 333 cvlan 99". */
void identity_format(const struct identity *, struct ds *);

#endif /* ovs-ext/intent/identity.h */
