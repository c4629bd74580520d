/* Event counters.  Each is an OVS coverage counter, so "coverage/show" and
 * "coverage/read-counter" know it, and is listed with its description by
 * "counters/show".  For the main thread only. */
#ifndef OVS_EXT_COUNTERS_H
#define OVS_EXT_COUNTERS_H 1

#include <stdint.h>

#include "coverage.h"

struct counter {
    const char *name;
    const char *help;
    uint64_t value;
    struct counter *next;
};

#define COUNTER_DEFINE(NAME, HELP)                                 \
    COVERAGE_DEFINE(NAME)                                          \
    static struct counter NAME##_counter = {#NAME, HELP, 0, NULL}; \
    OVS_CONSTRUCTOR(NAME##_register)                               \
    {                                                              \
        counter_register(&NAME##_counter);                         \
    }                                                              \
    static inline void NAME##_increase(unsigned int n)             \
    {                                                              \
        COVERAGE_ADD(NAME, n);                                     \
        NAME##_counter.value += n;                                 \
    }                                                              \
    extern struct coverage_counter counter_##NAME

#define COUNTER_ADD(NAME, N) NAME##_increase(N)
#define COUNTER_INC(NAME) COUNTER_ADD(NAME, 1)

void counter_register(struct counter *);
void counters_register_commands(void);

#endif /* ovs-ext/daemon/counters.h */
