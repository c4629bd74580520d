/* Who is calling: the Token table, indexed by digest. */
#ifndef WEBD_TOKENS_H
#define WEBD_TOKENS_H 1

struct ovsdb_idl;

struct tokens *tokens_create(struct ovsdb_idl *);
void tokens_destroy(struct tokens *);

/* NULL if 'secret' is null, unknown or expired. */
const struct carrier_token *tokens_find(const struct tokens *,
                                        const char *secret);

#endif /* daemons/webd/tokens.h */
