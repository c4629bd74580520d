/* The Gateway table, with its defaults filled in. */
#ifndef BNGD_SETTINGS_H
#define BNGD_SETTINGS_H 1

#include <stdbool.h>
#include <stddef.h>

struct ovsdb_idl;
struct prefix;

struct settings {
    bool use_radius;
    bool pppoe_for_all;
    char *user_name;
    char *default_plan;            /* May be NULL, */
    char *nas_identifier;          /* as may this, */
    char *coa_listen;              /* and this. */
    unsigned int interim_interval; /* In seconds. */
    unsigned int block_time;       /* In seconds. */
    size_t max_sessions;
    size_t max_line_sessions;
    struct prefix *suspended_allow;
    size_t n_suspended_allow;
};

/* Reads the table if it has changed, and returns whether it had.  'settings'
 * starts out zeroed. */
bool settings_update(struct settings *, const struct ovsdb_idl *);
void settings_destroy(struct settings *);

#endif /* daemons/bngd/settings.h */
