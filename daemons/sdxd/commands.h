/* The commands of ovs-appctl. */
#ifndef SDXD_COMMANDS_H
#define SDXD_COMMANDS_H 1

#include "daemons/sdxd/exchange.h"

struct unixctl_conn;

void commands_register(struct sdxd *);

/* A command with its arguments understood.  What was not given is zero. */
struct request {
    struct sdxd *sdxd;
    struct unixctl_conn *conn;
    bool json;
    const char *words[2]; /* The arguments that have no key. */
    const struct member *member;
    struct prefix prefix;
    const char *status;
};

static inline bool
request_covers(const struct request *request, const struct member *member)
{
    return !request->member || request->member == member;
}

/* Answers with 'error', which it frees. */
void request_fail(const struct request *, char *error);

/* These answer the request, now or later. */
void looking_glass_list_routes(const struct request *);
void looking_glass_list_advertised(const struct request *);
void explain_packet(const struct request *);
void policy_stats_list(const struct request *);

#endif /* daemons/sdxd/commands.h */
