/* Point-to-point layer 2 circuits, which carry a customer's frames with its
 * own VLANs intact. */
#ifndef BNGD_CIRCUIT_H
#define BNGD_CIRCUIT_H 1

#include <stdbool.h>

struct bngd;
struct circuits;

struct circuits *circuits_create(struct bngd *);
void circuits_destroy(struct circuits *);

/* Applies the IDL's tracked changes, or restates 'everything'. */
void circuits_update(struct circuits *, bool everything);

/* For before a bridge goes. */
void circuits_clear_rules(struct circuits *);

#endif /* daemons/bngd/circuit.h */
