/* The secrets that open the REST API.  They are 256 random bits, so a plain
 * digest is enough to keep a copy of the database from opening it. */
#ifndef OVS_EXT_TOKEN_H
#define OVS_EXT_TOKEN_H 1

/* The caller must free both results.  token_generate() returns NULL if the
 * system has no random numbers to give. */
char *token_generate(void);
char *token_digest(const char *token);

#endif /* ovs-ext/intent/token.h */
