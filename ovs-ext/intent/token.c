#include <config.h>

#include "ovs-ext/intent/token.h"

#include <openssl/rand.h>
#include <openssl/sha.h>
#include <string.h>

#include "openvswitch/dynamic-string.h"

static char *
to_hex(const char *prefix, const uint8_t *bytes, size_t n)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&s, prefix);
    for (size_t i = 0; i < n; i++) {
        ds_put_format(&s, "%02x", bytes[i]);
    }
    return ds_steal_cstr(&s);
}

char *
token_generate(void)
{
    uint8_t secret[32];

    return (RAND_bytes(secret, sizeof secret) == 1
                ? to_hex("ovsc_", secret, sizeof secret)
                : NULL);
}

char *
token_digest(const char *token)
{
    uint8_t digest[SHA256_DIGEST_LENGTH];

    SHA256((const uint8_t *) token, strlen(token), digest);
    return to_hex("", digest, sizeof digest);
}
