#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for madvise */
#include "base/memory.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    LEAST_HUGE = 4 << 20
};

/* Faults on small pages take a fifth of a quick pass over a large array. The advice covers whole
 * pages round the block, so that its mapping stays in one piece and can still be moved. */
static void *prefer_huge_pages(void *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    if (block && bytes >= LEAST_HUGE) {
        const size_t before = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        (void)madvise((char *)block - before, before + bytes, MADV_HUGEPAGE);
    }
#else
    (void)bytes;
#endif
    return block;
}

void *strak_allocate(size_t count, size_t size)
{
    return prefer_huge_pages(calloc(count ? count : 1, size), count * size);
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
    items = prefer_huge_pages(realloc(items, grown * size), grown * size);
    if (!items)
        return false;
    memcpy(address, &items, sizeof items);
    *capacity = grown;
    return true;
}
