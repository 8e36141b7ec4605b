/* Four doubles that the compiler handles at once. Pass them by pointer: by value, the calling
 * convention would depend on the vector unit. */
#ifndef STRAK_BASE_LANES_H
#define STRAK_BASE_LANES_H

#include <stddef.h>

enum {
    LANES = 4
};

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

static inline size_t whole_lanes(size_t count)
{
    return (count + LANES - 1) / LANES * LANES;
}

#endif
