/* Listings, as tables for people or JSON for programs.
 *
 * A listing is built once, as a JSON array of objects.  Its table shows the
 * members named in a 'columns' string such as "name,down:rate,lease:seconds",
 * in which ":rate" and ":seconds" give a number its unit. */
#ifndef OVS_EXT_REPORT_H
#define OVS_EXT_REPORT_H 1

#include <stdbool.h>

#include "openvswitch/types.h"

#include "ovs-ext/text/jansson.h"

struct ds;
struct prefix;
struct table;
struct unixctl_conn;

/* Values for json_pack()'s "o".  What is unset or zero becomes null. */
json_t *report_mac(struct eth_addr);
json_t *report_prefix(const struct prefix *);
json_t *report_nonzero(long long int);
json_t *report_time(long long int wall_msec);

/* Sorts 'rows' by their string member 'key', numbers within it by value. */
void report_sort(json_t *rows, const char *key);

/* Adds 'rows' to an empty table.  A column named with a leading "?" is left
 * out if it is null or false in every row. */
void report_to_table(const json_t *rows, const char *columns, struct table *);

/* Appends the table, aligned. */
void report_put_table(const json_t *rows, const char *columns, struct ds *);

/* Appends 'value' and a new-line, with one line for each array element. */
void report_put_json(const json_t *value, struct ds *);

/* Removes "--json" from the arguments of a unixctl command, and returns
 * whether it was there. */
bool report_pull_json_option(int *argc, const char *argv[]);

/* Answers a unixctl command with 'rows', which it frees. */
void report_reply(struct unixctl_conn *, json_t *rows, const char *columns,
                  bool json);

/* For a command whose only argument is an optional "--json". */
void report_reply_listing(struct unixctl_conn *, int argc, const char *argv[],
                          json_t *rows, const char *columns);

#endif /* ovs-ext/text/report.h */
