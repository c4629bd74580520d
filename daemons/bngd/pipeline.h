/* A gateway bridge's flows that belong to no session: ports, pools and
 * settings in, flows out; no I/O. */
#ifndef BNGD_PIPELINE_H
#define BNGD_PIPELINE_H 1

struct bngd;
struct bridge;
struct rule_set;

void pipeline_state(const struct bngd *, const struct bridge *,
                    struct rule_set *);

#endif /* daemons/bngd/pipeline.h */
