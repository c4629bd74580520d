#ifndef OVS_EXT_SECRET_H
#define OVS_EXT_SECRET_H 1

#include <stddef.h>

/* Reads the first line of 'file' into 'secret', which has room for 'size'
 * bytes with the null terminator.  Returns NULL, or what is wrong with the
 * file. */
const char *secret_read(const char *file, char *secret, size_t size);

#endif /* ovs-ext/text/secret.h */
