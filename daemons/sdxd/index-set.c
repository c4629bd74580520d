#include <config.h>

#include "daemons/sdxd/index-set.h"

#include "util.h"

void
index_set_clear(struct index_set *set)
{
    free(set->words);
    free(set->summary);
    *set = (struct index_set){.count = 0};
}

static uint64_t *
extend(uint64_t *words, size_t old_n, size_t n)
{
    words = xrealloc(words, n * sizeof *words);
    memset(&words[old_n], 0, (n - old_n) * sizeof *words);
    return words;
}

void
index_set_grow(struct index_set *set, size_t index)
{
    size_t n = ROUND_UP(index / 64 + index / 256 + 1, 64);

    set->words = extend(set->words, set->n_words, n);
    set->summary = extend(set->summary, set->n_words / 64, n / 64);
    set->n_words = n;
}

size_t
index_set_next(const struct index_set *set, size_t start)
{
    size_t word = start / 64;

    if (word < set->n_words && set->words[word] >> start % 64) {
        return start + raw_ctz(set->words[word] >> start % 64);
    }
    for (word++; word < set->n_words; word = ROUND_UP(word + 1, 64)) {
        uint64_t rest = set->summary[word / 64] >> word % 64;

        if (rest) {
            word += raw_ctz(rest);
            return word * 64 + raw_ctz(set->words[word]);
        }
    }
    return INDEX_NONE;
}
