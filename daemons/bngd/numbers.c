#include <config.h>

#include "daemons/bngd/numbers.h"

#include "bitmap.h"

void
numbers_init(struct numbers *numbers, uint32_t n)
{
    *numbers = (struct numbers){.used = bitmap_allocate(n), .n = n};
}

void
numbers_destroy(struct numbers *numbers)
{
    bitmap_free(numbers->used);
}

bool
numbers_pick(struct numbers *numbers, uint32_t *number)
{
    if (numbers->n_used == numbers->n) {
        return false;
    }

    *number = bitmap_scan(numbers->used, false, numbers->next, numbers->n);
    if (*number >= numbers->n) {
        *number = bitmap_scan(numbers->used, false, 0, numbers->n);
    }
    numbers->next = *number + 1;
    return true;
}

void
numbers_mark(struct numbers *numbers, uint32_t number, bool used)
{
    if (number < numbers->n && bitmap_is_set(numbers->used, number) != used) {
        bitmap_set(numbers->used, number, used);
        numbers->n_used += used ? 1 : -1;
    }
}

bool
numbers_is_free(const struct numbers *numbers, uint32_t number)
{
    return number < numbers->n && !bitmap_is_set(numbers->used, number);
}
