/* Each address's figures over the connections in the table, kept up to date as
 * those change. */
#ifndef NETMOND_HOSTS_H
#define NETMOND_HOSTS_H 1

#include "hmapx.h"
#include "openvswitch/hmap.h"

#include "daemons/netmond/multiset.h"
#include "ovs-ext/text/prefix.h"

struct biflow;

struct host {
    struct hmap_node node;
    struct prefix address;
    uint32_t id;
    uint32_t n_refs;

    uint32_t n_succeeded; /* Connections that it opened. */
    uint32_t n_failed;
    uint32_t n_accepted; /* Useful ones that others opened. */
    uint32_t n_attached; /* Those in which it sent by an entry port. */

    uint32_t out_degree;       /* Addresses that it sent packets to. */
    uint32_t in_degree;        /* Addresses that sent it packets. */
    uint32_t port_degree;      /* Its own ports in the connections above. */
    uint32_t n_failed_targets; /* Pairs of address and port. */
    uint64_t bytes_sent;
    uint64_t bytes_received;
};

struct hosts {
    struct hmap all;
    struct hmapx scanners;

    /* Private. */
    struct multiset distinct;
    uint32_t next_id;
    uint32_t basis;
};

void hosts_init(struct hosts *);
void hosts_destroy(struct hosts *);

struct host *hosts_find(const struct hosts *, const struct prefix *);

/* A host exists for as long as a connection refers to it. */
struct host *hosts_ref(struct hosts *, const struct prefix *);
void hosts_unref(struct hosts *, struct host *);

/* Makes the figures reflect the connection as it is now, but for its bytes. */
void hosts_update(struct hosts *, struct biflow *);

/* Adds bytes that 'sender' has just added to its total. */
void hosts_add_bytes(const struct biflow *, int sender, uint64_t bytes);

/* Takes the connection out of the figures, and puts it back in. */
void hosts_withdraw(struct hosts *, struct biflow *);
void hosts_restore(struct hosts *, struct biflow *);

/* An address that has sent nothing may only have been scanned for. */
bool host_exists(const struct host *);

uint32_t host_count_flows(const struct host *);
double host_useful_fraction(const struct host *);
const char *host_role(const struct host *);
bool host_is_scanner(const struct host *);

#endif /* daemons/netmond/hosts.h */
