/* The exchange's flows.  Objects in, rules out; no I/O. */
#ifndef SDXD_PIPELINE_H
#define SDXD_PIPELINE_H 1

#include "daemons/sdxd/exchange.h"
#include "ovs-ext/openflow/pipeline.h"

#define REG_SENDER "reg8"    /* An AS number. */
#define REG_FROM "reg9"      /* A router's number; 0 for the route server. */
#define REG_TO "reg10"       /* A router's number. */
#define REG_RECEIVER "reg11" /* An AS number. */
#define REG_OFFERS "xxreg3"  /* A bit for each of the sender's 'named'. */
#define REG_FROM_INDEX 9

/* Only the flows of policies have cookies of their own. */
#define POLICY_COOKIE_FLAG (UINT64_C(1) << 38)
#define POLICY_COOKIE(ID)                          \
    (COOKIE_BASE(SERVICE_SDX) | POLICY_COOKIE_FLAG \
     | ((ID) & (POLICY_COOKIE_FLAG - 1)))

enum punt_reason {
    PUNT_RESOLVE, /* A question about a virtual next hop. */
    PUNT_RELAY,   /* ARP or neighbour discovery that concerns every router. */
};

void pipeline_state_exchange(struct exchange *);

/* Its routers, and whom it peers with. */
void pipeline_state_member(struct member *);

void pipeline_state_policies(struct member *);
void pipeline_state_superset(struct rule_set *, const struct member *,
                             enum family, unsigned int number,
                             const struct router_list *);
void pipeline_state_blackholes(struct rule_set *, const struct member *,
                               const struct prefix *, size_t n);

#endif /* daemons/sdxd/pipeline.h */
