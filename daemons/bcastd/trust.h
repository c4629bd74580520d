/* The trusted ports of every node, which meet in the Trusted_Port table. */
#ifndef BCASTD_TRUST_H
#define BCASTD_TRUST_H 1

#include <stddef.h>
#include <stdint.h>

struct bcastd;
struct vertex;

struct trust *trust_create(struct bcastd *);
void trust_destroy(struct trust *);

/* Brings this node's rows in line with its ports. */
void trust_publish(struct trust *);

/* A port with no 'vlans' carries them all. */
typedef void trusted_port_func(void *aux, const struct vertex *,
                               const char *port, const int64_t *vlans,
                               size_t n_vlans);
void trust_for_each(const struct trust *, trusted_port_func *, void *aux);

#endif /* daemons/bcastd/trust.h */
