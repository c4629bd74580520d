/* What the commands for exchanges share.  Functions that return a string
 * return NULL on success, otherwise a message that the caller must free. */
#ifndef CARRIERCTL_EXCHANGE_H
#define CARRIERCTL_EXCHANGE_H 1

#include "ovs-ext/intent/exchange-config.h"
#include "utilities/carrierctl/entity.h"

extern const struct entity member_entity;

void exchange_prerequisites(struct ctl_context *);

/* The exchange of that name, or the only one if 'name' is NULL. */
char *exchange_find(struct ovsdb_idl *, const char *name,
                    const struct carrier_exchange **);

/* Fails the command and returns NULL if there is none. */
const struct carrier_member *member_get(struct ctl_context *,
                                        const char *name);

/* The members that the command's arguments name, or else all, by name.  The
 * caller must free the array, which ends with NULL. */
const struct carrier_member **members_to_list(struct ctl_context *);

/* Has the member, with its routers and policies, checked at the end. */
void member_note_edit(const struct carrier_member *);

/* router.c. */
char *router_insert(struct ctl_context *, const struct carrier_member *,
                    const struct prefix *address,
                    const struct carrier_router **);
const struct carrier_router *router_find(struct ovsdb_idl *,
                                         const struct prefix *,
                                         const struct carrier_member **owner);
char *routers_check(struct ovsdb_idl *, const struct carrier_member *);
void router_add_command(struct ctl_context *);
void router_set_command(struct ctl_context *);
void router_del_command(struct ctl_context *);
void router_list_command(struct ctl_context *);

/* policy.c. */
char *policies_check(const struct carrier_member *);
void policy_add_command(struct ctl_context *);
void policy_set_command(struct ctl_context *);
void policy_del_command(struct ctl_context *);
void policy_list_command(struct ctl_context *);

#endif /* utilities/carrierctl/exchange.h */
