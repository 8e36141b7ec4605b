/* Points that are searched for together. A set of them is an `unsigned` with a bit for each. */
#ifndef STRAK_SPATIAL_POINT_GROUP_H
#define STRAK_SPATIAL_POINT_GROUP_H

#include "base/vec.h"

enum {
    GROUP_SIZE = 32 /* fewer share less of the walk */
};

struct point_group {
    _Alignas(64) double at[3][GROUP_SIZE];
};

static inline struct vec3 group_point(const struct point_group *group, size_t i)
{
    return vec3(group->at[0][i], group->at[1][i], group->at[2][i]);
}

static inline unsigned set_of_first(size_t count)
{
    return (unsigned)((1ULL << count) - 1);
}

/* Of a set that is not empty. */
static inline size_t first_of_set(unsigned points)
{
    return (size_t)__builtin_ctz(points);
}

#endif
