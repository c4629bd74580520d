/* The base pipeline of ovs-ext/openflow/pipeline.h: ports in, flows out. */
#ifndef LINKD_PIPELINE_H
#define LINKD_PIPELINE_H 1

struct bridge;
struct rule_set;

void pipeline_build(const struct bridge *, struct rule_set *);

#endif /* daemons/linkd/pipeline.h */
