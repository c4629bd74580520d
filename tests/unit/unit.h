/* cmocka, the headers that it needs before it, and seeded randomness. */
#ifndef TESTS_UNIT_H
#define TESTS_UNIT_H 1

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "random.h"
#include "util.h"

#define UNIT_TEST(NAME) static void NAME(void **state OVS_UNUSED)

#define UNIT_MAIN(...)                                    \
    int main(void)                                        \
    {                                                     \
        const struct CMUnitTest tests[] = {__VA_ARGS__};  \
                                                          \
        random_set_seed(20260105);                        \
        return cmocka_run_group_tests(tests, NULL, NULL); \
    }

/* Checks that a parser has failed, and frees its message. */
static inline void
assert_refused(char *error)
{
    assert_non_null(error);
    free(error);
}

#endif /* tests/unit/unit.h */
