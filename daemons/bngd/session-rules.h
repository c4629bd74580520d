/* A session in, its flows and meters out; no I/O. */
#ifndef BNGD_SESSION_RULES_H
#define BNGD_SESSION_RULES_H 1

struct bridge;
struct rule_set;
struct session;

/* A session that has no lease bound, or whose port is away, has only its
 * meters, which are its counters too. */
void session_rules_state(const struct session *, const struct bridge *,
                         struct rule_set *);

#endif /* daemons/bngd/session-rules.h */
