#include <config.h>

#include "ovs-ext/text/secret.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

#include "util.h"

#define UTF8_BOM "\xef\xbb\xbf"

const char *
secret_read(const char *file, char *secret, size_t size)
{
    FILE *stream = fopen(file, "re");

    OPENSSL_cleanse(secret, size);
    if (!stream) {
        return ovs_strerror(errno);
    }

    size_t room = strlen(UTF8_BOM) + size;
    char *text = xzalloc(room + 1);
    size_t n = fread(text, 1, room, stream);
    fclose(stream);

    size_t skip = strncmp(text, UTF8_BOM, 3) ? 0 : 3;
    size_t end = strcspn(text, "\r\n");
    const char *cause = (end < n && !text[end] ? "it is not plain text"
                         : end == skip         ? "its first line is empty"
                         : end - skip >= size  ? "its first line is too long"
                                               : NULL);
    if (!cause) {
        memcpy(secret, text + skip, end - skip);
    }
    OPENSSL_cleanse(text, room);
    free(text);
    return cause;
}
