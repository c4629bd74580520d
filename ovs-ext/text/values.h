/* The values that users type and read.
 *
 * Each parser returns NULL on success, otherwise a message that the caller
 * must free.  Each formatter appends text that its parser accepts. */
#ifndef OVS_EXT_VALUES_H
#define OVS_EXT_VALUES_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "openvswitch/compiler.h"
#include "openvswitch/types.h"

struct ds;

/* A decimal integer from 'min' to 'max'. */
char *integer_parse(const char *, int64_t min, int64_t max, int64_t *)
    OVS_WARN_UNUSED_RESULT;

/* "true", "yes", "on" or "1", or their opposites, in any case. */
char *boolean_parse(const char *, bool *) OVS_WARN_UNUSED_RESULT;

/* Bits per second, such as "64000", "512k" or "2.5G". */
char *rate_parse(const char *, int64_t *bps) OVS_WARN_UNUSED_RESULT;
void rate_format(int64_t bps, struct ds *);

/* Such as "500ms", "1.5h" or "1h30m".  A plain number is in seconds. */
char *duration_parse(const char *, int64_t *msec) OVS_WARN_UNUSED_RESULT;
void duration_format(int64_t msec, struct ds *);

/* ISO 8601: "2026-01-05", then optionally "T09:00", ":30" and ".250", then "Z"
 * or an offset such as "+01:00", without which it is local time.  If 'last' is
 * nonnull, it gets the last millisecond of a bare date, or of the second. */
char *timestamp_parse(const char *, long long int *wall_msec,
                      long long int *last) OVS_WARN_UNUSED_RESULT;

/* ISO 8601 in UTC, to the second. */
void timestamp_format(long long int wall_msec, struct ds *);

/* A unicast address as aa:bb:cc:dd:ee:ff, AA-BB-CC-DD-EE-FF, aabb.ccdd.eeff,
 * aabbcc-ddeeff or aabbccddeeff. */
char *mac_parse(const char *, struct eth_addr *) OVS_WARN_UNUSED_RESULT;
char *mac_to_string(struct eth_addr);

/* Bytes from the network as text that is safe anywhere: as they are if they
 * are printable ASCII and do not start with "0x", otherwise as "0x" and
 * hexadecimal digits.  Equal bytes give equal text. */
char *octets_to_string(const void *, size_t);

/* The inverse.  Returns false if 's' stands for more than 'max' bytes. */
bool octets_from_string(const char *s, uint8_t *, size_t max, size_t *n);

/* Checks that the text is valid UTF-8 without control characters. */
char *text_check(const char *) OVS_WARN_UNUSED_RESULT;

/* Appends the text, with whatever text_check() refuses written as \xNN. */
void text_escape(const char *, struct ds *);

#endif /* ovs-ext/text/values.h */
