/* Points and vectors. Plane geometry has z = 0; a parameter pair is (u, v, 0). */
#ifndef STRAK_BASE_VEC_H
#define STRAK_BASE_VEC_H

#include <stdbool.h>

#include "base/scalar.h"

struct vec3 {
    double x, y, z;
};

static inline struct vec3 vec3(double x, double y, double z)
{
    return (struct vec3){x, y, z};
}

static inline double *vec3_axis(struct vec3 *a, size_t axis)
{
    return axis == 0 ? &a->x : axis == 1 ? &a->y : &a->z;
}

static inline double vec3_at(struct vec3 a, size_t axis)
{
    return *vec3_axis(&a, axis);
}

static inline struct vec3 vec3_add(struct vec3 a, struct vec3 b)
{
    return vec3(a.x + b.x, a.y + b.y, a.z + b.z);
}

static inline struct vec3 vec3_sub(struct vec3 a, struct vec3 b)
{
    return vec3(a.x - b.x, a.y - b.y, a.z - b.z);
}

static inline struct vec3 vec3_scale(struct vec3 a, double factor)
{
    return vec3(a.x * factor, a.y * factor, a.z * factor);
}

/* a + factor b */
static inline struct vec3 vec3_add_scaled(struct vec3 a, double factor, struct vec3 b)
{
    return vec3_add(a, vec3_scale(b, factor));
}

static inline struct vec3 vec3_lerp(struct vec3 a, struct vec3 b, double fraction)
{
    return vec3_add_scaled(vec3_scale(a, 1 - fraction), fraction, b);
}

static inline double vec3_dot(struct vec3 a, struct vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline struct vec3 vec3_cross(struct vec3 a, struct vec3 b)
{
    return vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double vec3_squared(struct vec3 a)
{
    return vec3_dot(a, a);
}

static inline double vec3_length(struct vec3 a)
{
    return sqrt(vec3_squared(a));
}

static inline double vec3_distance(struct vec3 a, struct vec3 b)
{
    return vec3_length(vec3_sub(a, b));
}

/* The zero vector stays zero. */
static inline struct vec3 vec3_unit(struct vec3 a)
{
    const double length = vec3_length(a);
    return length > 0 ? vec3_scale(a, 1 / length) : a;
}

/* The part of `a` at right angles to a unit vector. */
static inline struct vec3 vec3_reject(struct vec3 a, struct vec3 unit)
{
    return vec3_add_scaled(a, -vec3_dot(a, unit), unit);
}

/* A unit vector at right angles to `a`; in the plane z = 0, the one to its right. */
static inline struct vec3 vec3_perpendicular(struct vec3 a)
{
    return vec3_unit(fabs(a.z) <= greater(fabs(a.x), fabs(a.y)) ? vec3(a.y, -a.x, 0)
                                                                : vec3(0, a.z, -a.y));
}

/* In [0, pi], accurate near both ends. */
static inline double vec3_angle(struct vec3 a, struct vec3 b)
{
    return atan2(vec3_length(vec3_cross(a, b)), vec3_dot(a, b));
}

static inline bool vec3_equal(struct vec3 a, struct vec3 b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* Where on the segment from a to b, in [0, 1], the nearest point to `point` lies. */
static inline double segment_fraction(struct vec3 a, struct vec3 b, struct vec3 point)
{
    const struct vec3 step = vec3_sub(b, a);
    const double squared = vec3_squared(step);
    return squared > 0 ? clamp(vec3_dot(vec3_sub(point, a), step) / squared, 0, 1) : 0;
}

static inline double segment_distance(struct vec3 a, struct vec3 b, struct vec3 point)
{
    return vec3_length(
        vec3_add_scaled(vec3_sub(a, point), segment_fraction(a, b, point), vec3_sub(b, a)));
}

/* The plane ax + by + cz = d as normal . x = offset, with a unit normal. False if it has none. */
static inline bool plane_of_terms(const double terms[4], struct vec3 *normal, double *offset)
{
    const double length = hypot(hypot(terms[0], terms[1]), terms[2]);
    *normal = vec3(terms[0] / length, terms[1] / length, terms[2] / length);
    *offset = terms[3] / length;
    return isnormal(length) && isfinite(*offset);
}

#endif
