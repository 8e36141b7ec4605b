#include "spatial/morton.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/shared_loop.h"

enum {
    AXIS_BITS = 7, /* a finer grid would need a third pass of the radix sort */
    RADIX = 2048,  /* two digits hold the bits of three axes; fewer points are not worth sorting */
    MIN_PART = 1 << 14 /* keys that are worth a thread; a guess, which changes only the speed */
};

/* Each part of the items has counters of its own. Places are handed out by key and then by part,
 * so the order is the same for any number of parts. */
bool strak_counting_sort(const uint32_t *keys, size_t count, size_t key_count,
                         const uint32_t *previous, uint32_t *order, uint32_t *first)
{
    const size_t worth = count / max_size(MIN_PART, key_count);
    const size_t parts = max_size(min_size(thread_count(), worth), 1);
    uint32_t *counters = NEW_ARRAY(uint32_t, parts * key_count);
    if (!counters)
        return false;
#pragma omp parallel for schedule(static) if (parts > 1)
    for (size_t part = 0; part < parts; part++) {
        uint32_t *sizes = counters + part * key_count;
        const size_t start = part * count / parts, end = (part + 1) * count / parts;
        if (previous && parts > 1)
            for (size_t i = start; i < end; i++)
                sizes[keys[previous[i]]]++;
        else
            for (size_t i = start; i < end; i++)
                sizes[keys[i]]++;
    }
    uint32_t place = 0;
    for (size_t key = 0; key <= key_count; key++) {
        if (first)
            first[key] = place;
        for (size_t part = 0; part < parts && key < key_count; part++) {
            const uint32_t size = counters[part * key_count + key];
            counters[part * key_count + key] = place;
            place += size;
        }
    }
#pragma omp parallel for schedule(static) if (parts > 1)
    for (size_t part = 0; part < parts; part++)
        for (size_t i = part * count / parts, end = (part + 1) * count / parts; i < end; i++) {
            const uint32_t item = previous ? previous[i] : (uint32_t)i;
            order[counters[part * key_count + keys[item]]++] = item;
        }
    free(counters);
    return true;
}

/* A radix sort: by the low digit of the keys, then by the high one. */
uint32_t *strak_morton_order(const struct vec3 *points, size_t count, struct box box)
{
    if (count <= RADIX || count >= UINT32_MAX)
        return NULL;
    uint32_t *order = NEW_ARRAY(uint32_t, count), *scratch = NEW_ARRAY(uint32_t, 3 * count);
    bool sorted = false;
    if (order && scratch) {
        uint32_t *low = scratch, *high = low + count, *by_low = high + count;
        const struct vec3 extent = vec3_sub(box.high, box.low);
        const double last = (1 << AXIS_BITS) - 1;
        const double factor = last / greater(extent.x, greater(extent.y, extent.z));
        uint32_t spread[1 << AXIS_BITS] = {0}; /* the bits of each number, two zeros apart */
        for (uint32_t x = 1; x < LENGTH_OF(spread); x++)
            spread[x] = spread[x / 2] << 3 | (x & 1);
        FOR_EACH_SHARED (i, count) {
            const struct vec3 cell = vec3_scale(vec3_sub(points[i], box.low), factor);
            const uint32_t key = spread[(uint32_t)clamp(cell.x, 0, last)] |
                                 spread[(uint32_t)clamp(cell.y, 0, last)] << 1 |
                                 spread[(uint32_t)clamp(cell.z, 0, last)] << 2;
            low[i] = key % RADIX;
            high[i] = key / RADIX;
        }
        sorted = strak_counting_sort(low, count, RADIX, NULL, by_low, NULL) &&
                 strak_counting_sort(high, count, RADIX, by_low, order, NULL);
    }
    free(scratch);
    if (!sorted)
        free(order);
    return sorted ? order : NULL;
}
