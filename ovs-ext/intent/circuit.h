/* A row of the Circuit table. */
#ifndef OVS_EXT_CIRCUIT_H
#define OVS_EXT_CIRCUIT_H 1

#include <stdint.h>

#include "openvswitch/compiler.h"

struct carrier_circuit;

/* A VLAN of 0 leaves that tag, and any within it, to the customer. */
struct circuit_end {
    const char *port;
    uint16_t svlan, cvlan;
};

void circuit_get_ends(const struct carrier_circuit *, struct circuit_end[2]);

/* "PORT", "PORT:SVLAN" or "PORT:SVLAN.CVLAN".  The caller must free it. */
char *circuit_end_to_string(const struct circuit_end *);

/* These return NULL, or a message that the caller must free. */
char *circuit_check(const struct carrier_circuit *) OVS_WARN_UNUSED_RESULT;
char *circuit_check_overlap(const struct carrier_circuit *,
                            const struct carrier_circuit *other)
    OVS_WARN_UNUSED_RESULT;

#endif /* ovs-ext/intent/circuit.h */
