/* The dashboard's files.  Ours are part of the program; the chart library is
 * the system's.  All are in memory, so no request ever names a file. */
#ifndef WEBD_ASSETS_H
#define WEBD_ASSETS_H 1

#include <stddef.h>

struct asset {
    const char *path;
    const char *type;
    const char *data;
    size_t size;
};

struct assets *assets_load(void);
const struct asset *assets_find(const struct assets *, const char *path);

#endif /* daemons/webd/assets.h */
