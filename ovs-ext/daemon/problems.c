#include <config.h>

#include "ovs-ext/daemon/problems.h"

#include <stdarg.h>

#include "openvswitch/dynamic-string.h"
#include "openvswitch/shash.h"
#include "openvswitch/vlog.h"
#include "sset.h"
#include "svec.h"

#include "ovs-ext/text/values.h"

VLOG_DEFINE_THIS_MODULE(problems);

#define MAX_REPORTED 100

/* Maps from a topic to a nonempty "struct sset" of messages. */
static struct shash topics = SHASH_INITIALIZER(&topics);
static unsigned int seqno;

static void OVS_PRINTF_FORMAT(2, 0)
    add_valist(struct sset *found, const char *format, va_list args)
{
    struct ds escaped = DS_EMPTY_INITIALIZER;
    char *message = xvasprintf(format, args);

    text_escape(message, &escaped);
    sset_add_and_free(found, ds_steal_cstr(&escaped));
    free(message);
}

void
problems_add(struct sset *found, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    add_valist(found, format, args);
    va_end(args);
}

void
problems_replace(const char *topic, struct sset *found)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(60, MAX_REPORTED);
    struct sset *current = shash_find_data(&topics, topic);

    if (current ? sset_equals(current, found) : sset_is_empty(found)) {
        sset_clear(found);
        return;
    }

    if (!current) {
        current = xmalloc(sizeof *current);
        sset_init(current);
        shash_add(&topics, topic, current);
    }

    const char *message;
    SSET_FOR_EACH (message, found) {
        if (!sset_contains(current, message)) {
            VLOG_WARN_RL(&rl, "%s", message);
        }
    }
    SSET_FOR_EACH (message, current) {
        if (!sset_contains(found, message)) {
            VLOG_INFO_RL(&rl, "resolved: %s", message);
        }
    }

    sset_swap(current, found);
    sset_clear(found);
    if (sset_is_empty(current)) {
        sset_destroy(current);
        free(shash_find_and_delete(&topics, topic));
    }
    seqno++;
}

void
problem_set(const char *topic, const char *format, ...)
{
    struct sset found = SSET_INITIALIZER(&found);
    va_list args;

    va_start(args, format);
    add_valist(&found, format, args);
    va_end(args);
    problems_replace(topic, &found);
    sset_destroy(&found);
}

void
problem_clear(const char *topic)
{
    struct sset none = SSET_INITIALIZER(&none);

    problems_replace(topic, &none);
    sset_destroy(&none);
}

void
problems_get(struct svec *messages)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &topics) {
        const struct sset *current = node->data;
        const char *message;

        SSET_FOR_EACH (message, current) {
            svec_add(messages, message);
        }
    }
    svec_sort_unique(messages);

    size_t total = messages->n;
    if (total > MAX_REPORTED) {
        while (messages->n >= MAX_REPORTED) {
            svec_pop_back(messages);
        }
        svec_add_nocopy(messages, xasprintf("~ and %zu more problems",
                                            total - messages->n));
        svec_sort(messages);
    }
}

unsigned int
problems_get_seqno(void)
{
    return seqno;
}
