/* Under a cap on memory (`ulimit -v` or `-d`), a tool finishes or exits with status 2. */
#include <stdint.h>
#include <sys/resource.h>

#include "base/memory.h"
#include "common/internal.h"

enum {
    STACK_RESERVE = 1 << 20, /* several times the deepest calls' need */
    STACK_STEP = 1 << 12
};

size_t soft_limit(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY ||
                   limit.rlim_cur >= SIZE_MAX
               ? SIZE_MAX
               : (size_t)limit.rlim_cur;
}

size_t memory_cap(void)
{
    return min_size(soft_limit(RLIMIT_AS), soft_limit(RLIMIT_DATA));
}

__attribute__((noinline)) static void grow_stack(void)
{
    volatile char pages[STACK_RESERVE];
    for (size_t at = sizeof pages; at > 0; at -= STACK_STEP)
        pages[at - 1] = 0;
}

/* A stack that cannot grow is a crash, not a failed allocation. So it grows now, for good. */
bool memory_reserve_stack(void)
{
    if (memory_cap() == SIZE_MAX)
        return true;
    /* Twice as much leaves room for OpenMP to start. */
    void *volatile room = strak_allocate(2, STACK_RESERVE);
    if (!room)
        return false;
    free(room);
    if (soft_limit(RLIMIT_STACK) / 2 >= STACK_RESERVE)
        grow_stack();
    return true;
}
