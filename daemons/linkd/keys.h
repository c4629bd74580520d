/* Reports "carrier-*" keys that nothing will read, which are usually typos. */
#ifndef LINKD_KEYS_H
#define LINKD_KEYS_H 1

struct bridge;
struct sset;

void keys_check(const struct bridge *, struct sset *problems);

#endif /* daemons/linkd/keys.h */
