#include "base/memory.h"

#include <stdint.h>
#include <string.h>

void *strak_allocate(size_t count, size_t size)
{
    return calloc(count ? count : 1, size);
}

void *strak_duplicate(const void *items, size_t count, size_t size)
{
    void *copy = strak_allocate(count, size);
    if (copy && count)
        memcpy(copy, items, count * size);
    return copy;
}

char *strak_duplicate_text(const char *text, size_t length)
{
    char *copy = strak_allocate(length + 1, 1);
    if (copy)
        memcpy(copy, text, length);
    return copy;
}

bool strak_reserve(void *address, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return true;
    if (needed > SIZE_MAX / 2 / size)
        return false;
    size_t grown = *capacity + *capacity / 2 + 4;
    if (grown < needed)
        grown = needed;

    void *items;
    memcpy(&items, address, sizeof items);
    items = realloc(items, grown * size);
    if (!items)
        return false;
    memcpy(address, &items, sizeof items);
    *capacity = grown;
    return true;
}
