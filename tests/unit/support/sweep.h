/* For seeded sweeps over places and sizes. Build with -DSWEEP=100 for a hundred times the seeds. */
#ifndef STRAK_TEST_SWEEP_H
#define STRAK_TEST_SWEEP_H

#include "base/transform.h"
#include "support/test.h"

#ifndef SWEEP
#define SWEEP 1
#endif

static inline struct vec3 random_direction(struct random *random, size_t dim)
{
    struct vec3 direction = {0};
    for (size_t k = 0; k < dim; k++)
        *vec3_axis(&direction, k) = strak_random_normal(random);
    return vec3_unit(direction);
}

static inline bool one_in(struct random *random, double odds)
{
    return strak_random_uniform(random) * odds < 1;
}

static inline double random_power(struct random *random, double low, double high)
{
    return pow(10, strak_random_between(random, low, high));
}

/* A turn, a scale from 1e-9 to 1e9 and, one time in three, an offset of five million sizes. */
struct setting {
    struct transform map;
    double scale;
    double rounding; /* of a coordinate, in units of the scale */
};

static inline struct setting random_setting(struct random *random, size_t dim)
{
    const double scale = random_power(random, -9, 9);
    const double offset = strak_random_below(random, 3) == 0 ? 5e6 : 1;
    const struct vec3 x = random_direction(random, dim);
    const struct vec3 z =
        dim == 2 ? vec3(0, 0, 1) : vec3_unit(vec3_cross(x, random_direction(random, 3)));
    const struct transform map = {
        {vec3_scale(x, scale), vec3_scale(vec3_cross(z, x), scale), vec3_scale(z, scale)},
        vec3_scale(random_direction(random, dim), offset * scale)};
    return (struct setting){map, scale, DBL_EPSILON * (offset + 10)};
}

#endif
