/* A broadcast domain: a VLAN, or a pair of them.  0 stands for no tag. */
#ifndef BCASTD_DOMAIN_H
#define BCASTD_DOMAIN_H 1

#include "hash.h"

#include "ovs-ext/openflow/pipeline.h"
#include "ovs-ext/text/prefix.h"

struct domain {
    uint16_t svlan, cvlan;
};

#define DOMAIN_MATCH REG_SVLAN "=%d," REG_CVLAN "=%d"
#define DOMAIN_ARGS(DOMAIN) (DOMAIN).svlan, (DOMAIN).cvlan

static inline bool
domain_equals(struct domain a, struct domain b)
{
    return a.svlan == b.svlan && a.cvlan == b.cvlan;
}

static inline uint32_t
domain_hash(struct domain domain, uint32_t basis)
{
    return hash_int((uint32_t) domain.svlan << 16 | domain.cvlan, basis);
}

static inline uint32_t
domain_hash_address(struct domain domain, const struct prefix *address)
{
    return domain_hash(domain, prefix_hash(address));
}

#endif /* daemons/bcastd/domain.h */
