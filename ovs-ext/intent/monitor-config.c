#include <config.h>

#include "ovs-ext/intent/monitor-config.h"

#include <string.h>

#include "util.h"

bool
history_is_postgres(const char *target)
{
    return (!strncmp(target, "postgresql://", strlen("postgresql://"))
            || !strncmp(target, "postgres://", strlen("postgres://")));
}

static bool
has_password(const char *uri)
{
    const char *authority = strstr(uri, "//") + 2;
    size_t user_size = strcspn(authority, "@/");

    return ((authority[user_size] == '@' && memchr(authority, ':', user_size))
            || strstr(uri, "password="));
}

char *
history_check(const char *target)
{
    if (!history_is_postgres(target)) {
        return (*target == '/' ? NULL
                               : xstrdup("it must be an absolute file name or "
                                         "a postgresql:// URI"));
    }
    return (has_password(target)
                ? xstrdup("a password here would be shown and logged (put it "
                          "in a file, and add ?passfile=FILE)")
                : NULL);
}
