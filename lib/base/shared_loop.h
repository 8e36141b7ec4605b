/* Loops over the points, vertices or triangles of a scan, shared out among the threads. */
#ifndef STRAK_BASE_SHARED_LOOP_H
#define STRAK_BASE_SHARED_LOOP_H

#include <stddef.h>
#include <stdint.h>

#define PRAGMA(words) _Pragma(#words)

/* For 0 <= item < count <= UINT32_MAX, in any order: no turn may read or write what another writes.
 * It is for turns of up to a microsecond, so a few thousand of them wake no thread. */
#define FOR_EACH_SHARED(item, count)                                      \
    PRAGMA(omp parallel for schedule(dynamic, 2048) if ((count) > 16384)) \
    for (uint32_t item = 0; (item) < (uint32_t)(count); (item)++)

/* Turns the answers of such a loop, 0 or 1 for each item, into the list of the items with 1, in
 * their order. Returns its length. */
static inline size_t list_flagged(uint32_t *flags, size_t count)
{
    size_t length = 0;
    for (size_t item = 0; item < count; item++) {
        const uint32_t flag = flags[item];
        flags[length] = (uint32_t)item;
        length += flag;
    }
    return length;
}

#endif
