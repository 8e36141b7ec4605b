/*
 * One circle is put into the implicit forms of the other: its plane, and the sphere f = 0 that has
 * it for an equator (see geom/arc.c). Along a circle of curvature k, either is
 *
 *     c + b sin(k s) / k + g (1 - cos(k s)) / k^2,
 *
 * which has its extremes at tan(k s) = -k b / g, and is a quadratic in 2 tan(k s / 2) / k. An
 * extreme within the tolerance is a touch. No centre or radius is formed, so the results are as
 * good at a radius of 1e12 as at 1. Unlike arcs.c, this has no ends, and works in space.
 */
#include "intersect/circles.h"

/* Roundings of a coordinate that a point of a frame may be off, with room for the arithmetic. */
static const double ROUNDINGS = 16;

/* Tangents at a greater sine cross, though the equation that found the point only touches there. */
static const double PARALLEL = 1e-3;

struct search {
    const struct whole_circle *moving;
    const struct whole_circle *fixed; /* NULL for a plane */
    struct vec3 normal;               /* of that plane, or of the fixed circle's */
    double height;                    /* of the moving frame's point above it */
    double gap;
    struct circle_meetings found;
};

static struct vec3 step_along(const struct whole_circle *circle, double s)
{
    const double half = circle->curvature * s / 2, chord = half == 0 ? s : s * sin(half) / half;
    return vec3_add_scaled(vec3_scale(circle->frame.tangent, chord * cos(half)), chord * sin(half),
                           circle->frame.inward);
}

static double tilt_of(const struct whole_circle *circle)
{
    return ROUNDINGS * DBL_EPSILON * (vec3_length(circle->frame.point) / circle->base + 1);
}

static double rounding_at(const struct whole_circle *circle, struct vec3 point)
{
    return circle ? tilt_of(circle) * (circle->base + vec3_distance(point, circle->frame.point))
                  : 0;
}

/* Adds the point at s if it is on the other. */
static bool try_place(struct search *search, double s, bool extreme)
{
    const struct whole_circle *moving = search->moving, *fixed = search->fixed;
    const struct vec3 step = step_along(moving, s), point = vec3_add(moving->frame.point, step);
    const struct vec3 ahead =
        vec3_add_scaled(vec3_scale(moving->frame.tangent, cos(moving->curvature * s)),
                        sin(moving->curvature * s), moving->frame.inward);
    double gap = fabs(search->height + vec3_dot(search->normal, step)),
           sine = fabs(vec3_dot(search->normal, ahead));
    if (fixed) {
        const struct vec3 from = vec3_add(vec3_sub(moving->frame.point, fixed->frame.point), step);
        const double k = fixed->curvature, x = vec3_dot(from, fixed->frame.tangent),
                     y = vec3_dot(from, fixed->frame.inward), root = hypot(k * x, 1 - k * y);
        const struct vec3 inward = vec3_add_scaled(vec3_scale(fixed->frame.inward, 1 - k * y),
                                                   -k * x, fixed->frame.tangent);
        gap = hypot(gap, (2 * y - k * (x * x + y * y)) / (1 + root));
        sine = hypot(sine, vec3_dot(vec3_unit(inward), ahead));
    }
    const double tolerance =
        greater(search->gap, rounding_at(moving, point) + rounding_at(fixed, point));
    if (!(gap <= tolerance && isfinite(tolerance)))
        return false;
    struct circle_meetings *found = &search->found;
    const struct circle_meeting meeting = {point, gap, extreme && sine <= PARALLEL};
    for (size_t i = 0; i < found->count; i++) {
        struct circle_meeting *old = &found->items[i];
        const double apart = vec3_distance(old->point, point);
        /* As far as they stay within the tolerance of each other. */
        if (apart * greater(sine, apart * moving->curvature / 2) <= 2 * tolerance &&
            apart <= 2 * tolerance / PARALLEL) {
            *old = gap < old->gap ? meeting : *old;
            return true;
        }
    }
    found->items[found->count++] = meeting;
    return true;
}

/* Of value + gradient . v - bend |v|^2 / 2, where v is measured from the moving frame. Finds two
 * points at most. */
static void solve(struct search *search, double value, struct vec3 gradient, double bend)
{
    const struct whole_circle *moving = search->moving;
    const double k = moving->curvature, b = vec3_dot(gradient, moving->frame.tangent),
                 g = k * vec3_dot(gradient, moving->frame.inward) - bend;
    if (k == 0 && g == 0) {
        if (fabs(b) > tilt_of(moving) + (search->fixed ? tilt_of(search->fixed) : 0))
            try_place(search, -value / b, false);
        return;
    }
    const double nearest = k == 0 ? -b / g : g == 0 ? M_PI / 2 / k : atan(-k * b / g) / k;
    if (try_place(search, nearest, true) ||
        (k > 0 && try_place(search, nearest - copysign(M_PI, nearest) / k, true)))
        return;
    const double a = value * k * k / 4 + g / 2, discriminant = b * b - 4 * a * value;
    if (!(discriminant > 0))
        return;
    const double q = -(b + copysign(sqrt(discriminant), b)) / 2;
    const double roots[2] = {value / q, a == 0 ? INFINITY : q / a};
    for (size_t i = 0; i < 2; i++)
        try_place(search, k == 0 ? roots[i] : 2 * atan(k * roots[i] / 2) / k, false);
}

/* Whether it keeps to the other all along the length that its frame was measured on, and beyond. */
static bool stays_on(struct search search)
{
    for (int i = -2; i <= 2; i++) {
        search.found.count = 0;
        if (!try_place(&search, i * search.moving->base / 2, false))
            return false;
    }
    return true;
}

struct circle_meetings strak_circles_meet(const struct whole_circle *a,
                                          const struct whole_circle *b, double gap)
{
    /* The smaller moves, for f cancels far from a small circle. A line lies in many planes, and
     * takes the one that suits the other. */
    const bool swap = b->curvature > a->curvature;
    const struct whole_circle *moving = swap ? b : a;
    struct whole_circle fixed = swap ? *a : *b;
    const struct vec3 across = vec3_reject(
        moving->curvature == 0 ? moving->frame.tangent
                               : vec3_cross(vec3_cross(moving->frame.tangent, moving->frame.inward),
                                            fixed.frame.tangent),
        fixed.frame.tangent);
    if (fixed.curvature == 0 && vec3_length(across) > sqrt(DBL_EPSILON))
        fixed.frame.inward = vec3_unit(vec3_reject(vec3_unit(across), fixed.frame.tangent));
    const struct vec3 from = vec3_sub(moving->frame.point, fixed.frame.point),
                      normal = vec3_cross(fixed.frame.tangent, fixed.frame.inward);
    struct search search = {moving, &fixed, normal, vec3_dot(normal, from), .gap = gap};
    if (stays_on(search))
        return (struct circle_meetings){.together = true};
    const double k = fixed.curvature;
    solve(&search, vec3_dot(from, fixed.frame.inward) - k * vec3_squared(from) / 2,
          vec3_add_scaled(fixed.frame.inward, -k, from), k);
    /* A circle that lies in the sphere meets the other where it leaves the plane. */
    const struct vec3 axis = vec3_cross(moving->frame.tangent, moving->frame.inward);
    if (moving->curvature > 0 && vec3_length(vec3_cross(axis, normal)) > PARALLEL)
        solve(&search, search.height, normal, 0);
    return search.found;
}

struct circle_meetings strak_circle_meets_plane(const struct whole_circle *circle,
                                                struct vec3 normal, double offset, double gap)
{
    struct search search = {circle, NULL, normal, vec3_dot(normal, circle->frame.point) - offset,
                            .gap = gap};
    if (stays_on(search))
        return (struct circle_meetings){.together = true};
    solve(&search, search.height, normal, 0);
    return search.found;
}
