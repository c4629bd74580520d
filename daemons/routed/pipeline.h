/* The flows that depend only on a bridge and its ports. */
#ifndef ROUTED_PIPELINE_H
#define ROUTED_PIPELINE_H 1

struct bridge;
struct rule_set;

/* No packet in the network is larger than 'max_edge_mtu'. */
void pipeline_build(const struct bridge *, int max_edge_mtu,
                    struct rule_set *);

#endif /* daemons/routed/pipeline.h */
