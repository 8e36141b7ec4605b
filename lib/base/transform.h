/* Affine maps of space. */
#ifndef STRAK_BASE_TRANSFORM_H
#define STRAK_BASE_TRANSFORM_H

#include "base/vec.h"

/* x -> x.x axis[0] + x.y axis[1] + x.z axis[2] + origin: the axes are the matrix's columns. */
struct transform {
    struct vec3 axis[3];
    struct vec3 origin;
};

enum {
    MATRIX_NUMBERS = 12
};

/* A transform is given as a 3 by 4 matrix, row by row. This is the place of its i-th number. */
static inline double *matrix_number(struct transform *map, size_t i)
{
    return vec3_axis(i % 4 < 3 ? &map->axis[i % 4] : &map->origin, i / 4);
}

static inline struct transform transform_identity(void)
{
    return (struct transform){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0, 0, 0}};
}

static inline struct vec3 transform_vector(const struct transform *map, struct vec3 a)
{
    const struct vec3 in_plane = vec3_add_scaled(vec3_scale(map->axis[0], a.x), a.y, map->axis[1]);
    return vec3_add_scaled(in_plane, a.z, map->axis[2]);
}

static inline struct vec3 transform_point(const struct transform *map, struct vec3 a)
{
    return vec3_add(transform_vector(map, a), map->origin);
}

/* First `inner`, then `outer`. */
static inline struct transform transform_compose(const struct transform *outer,
                                                 const struct transform *inner)
{
    return (struct transform){{transform_vector(outer, inner->axis[0]),
                               transform_vector(outer, inner->axis[1]),
                               transform_vector(outer, inner->axis[2])},
                              transform_point(outer, inner->origin)};
}

/* A right-handed rotation about a unit axis through the origin, by Rodrigues' formula. */
static inline struct transform transform_rotation(struct vec3 axis, double angle)
{
    const double sine = sin(angle), versine = 2 * square(sin(angle / 2));
    struct transform turn = transform_identity();
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 across = vec3_cross(axis, turn.axis[k]);
        turn.axis[k] = vec3_add_scaled(vec3_add_scaled(turn.axis[k], sine, across), versine,
                                       vec3_cross(axis, across));
    }
    return turn;
}

/* Negative for a map that mirrors. */
static inline double transform_determinant(const struct transform *map)
{
    return vec3_dot(vec3_cross(map->axis[0], map->axis[1]), map->axis[2]);
}

/* The determinant must not be zero. */
static inline struct transform transform_inverse(const struct transform *map)
{
    const double factor = 1 / transform_determinant(map);
    struct transform inverse = {0};
    for (size_t i = 0; i < 3; i++) {
        const struct vec3 row = vec3_cross(map->axis[(i + 1) % 3], map->axis[(i + 2) % 3]);
        for (size_t j = 0; j < 3; j++)
            *vec3_axis(&inverse.axis[j], i) = factor * vec3_at(row, j);
    }
    inverse.origin = vec3_scale(transform_vector(&inverse, map->origin), -1);
    return inverse;
}

#endif
