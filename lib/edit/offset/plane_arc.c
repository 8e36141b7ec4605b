/*
 * Crossings and foot points of plane arcs. With x along an arc's first tangent and y to its left,
 * the points that lie d to the left of its circle have
 *
 *     f = y - K (x^2 + y^2) / 2 = d - K d^2 / 2.
 *
 * Another arc, of curvature k, is (u t + k u^2 / 2 n) / (1 + k^2 u^2 / 4) from its start, with
 * u = 2 tan(k s / 2) / k. Put into f, that gives a quadratic in u. Nothing is divided by K or by
 * 1 - K d, so lines and collapsed offsets need no cases. This is intersect/arcs.c for every level
 * of the distance, and is our own.
 */
#include "edit/offset/plane_arc.h"

struct plane_arc strak_plane_arc_between(struct vec3 start, struct vec3 end, double turn)
{
    const double chord = vec3_distance(start, end), half = turn / 2;
    const struct vec3 step = vec3_sub(end, start), along = vec3(step.x / chord, step.y / chord, 0);
    if (half == 0)
        return (struct plane_arc){{start, end}, {along, along}, 0, chord};
    return (struct plane_arc){{start, end},
                              {plane_turned(along, -half), plane_turned(along, half)},
                              2 * sin(half) / chord,
                              chord * half / sin(half)};
}

struct vec3 strak_plane_arc_point(const struct plane_arc *arc, double s)
{
    const double half = arc->curvature * s / 2;
    if (s >= arc->length)
        return arc->ends[1];
    return half == 0 ? vec3_add_scaled(arc->ends[0], s, arc->tangents[0])
                     : vec3_add_scaled(arc->ends[0], s * sin(half) / half,
                                       plane_turned(arc->tangents[0], half));
}

struct vec3 strak_plane_arc_tangent(const struct plane_arc *arc, double s)
{
    if (s >= arc->length || arc->curvature == 0)
        return arc->tangents[1];
    return plane_turned(arc->tangents[0], arc->curvature * s);
}

struct plane_arc strak_plane_arc_part(const struct plane_arc *arc, double from, double to)
{
    return (struct plane_arc){
        {strak_plane_arc_point(arc, from), strak_plane_arc_point(arc, to)},
        {strak_plane_arc_tangent(arc, from), strak_plane_arc_tangent(arc, to)},
        arc->curvature,
        to - from};
}

double strak_plane_arc_place(const struct plane_arc *arc, struct vec3 point)
{
    const struct vec3 step = vec3_sub(point, arc->ends[0]);
    const double k = arc->curvature, x = vec3_dot(arc->tangents[0], step);
    return k == 0 ? x : atan2(k * x, 1 - k * plane_cross(arc->tangents[0], step)) / k;
}

struct plane_foot strak_plane_arc_foot(const struct plane_arc *arc, struct vec3 point)
{
    const struct vec3 from[2] = {vec3_sub(point, arc->ends[0]), vec3_sub(point, arc->ends[1])};
    const struct vec3 tangent = arc->tangents[0];
    const double k = arc->curvature, x = vec3_dot(tangent, from[0]),
                 y = plane_cross(tangent, from[0]);
    const double root = sqrt(square(k * x) + square(1 - k * y));
    if (!(x > 0 && vec3_dot(arc->tangents[1], from[1]) < 0 && root > 0)) {
        const size_t end = vec3_squared(from[1]) < vec3_squared(from[0]);
        return (struct plane_foot){vec3_length(from[end]), from[end], arc->tangents[end]};
    }
    const double left = (2 * y - k * (x * x + y * y)) / (1 + root);
    const struct vec3 ahead =
        vec3_add_scaled(vec3_scale(tangent, (1 - k * y) / root), k * x / root, left_of(tangent));
    return (struct plane_foot){fabs(left), vec3_scale(left_of(ahead), left), ahead};
}

/* With value + gradient . v - bend |v|^2 / 2 = 0, where v is measured from the arc's start. */
static size_t cross_implicit(const struct plane_arc *arc, double value, struct vec3 gradient,
                             double bend, double *places)
{
    const double k = arc->curvature;
    const double a = value * k * k / 4 + (k * plane_cross(arc->tangents[0], gradient) - bend) / 2,
                 b = vec3_dot(arc->tangents[0], gradient), discriminant = b * b - 4 * a * value;
    if (!(discriminant > 0))
        return 0;
    const double q = -(b + copysign(sqrt(discriminant), b)) / 2;
    const double roots[2] = {value / q, a != 0 ? q / a : -1};
    size_t count = 0;
    for (size_t i = 0; i < 2; i++) {
        if (!(roots[i] > 0))
            continue;
        places[count] = k == 0 ? roots[i] : 2 * atan(k * roots[i] / 2) / k;
        count += places[count] < arc->length;
    }
    return count;
}

size_t strak_plane_arc_cross_parallel(const struct plane_arc *arc, const struct plane_arc *other,
                                      double level, double *places)
{
    const struct vec3 step = vec3_sub(arc->ends[0], other->ends[0]);
    const double k = other->curvature;
    const double value = plane_cross(other->tangents[0], step) - level -
                         k * (vec3_squared(step) - square(level)) / 2;
    return cross_implicit(arc, value, vec3_add_scaled(left_of(other->tangents[0]), -k, step), k,
                          places);
}

size_t strak_plane_arc_cross_circle(const struct plane_arc *arc, struct vec3 centre, double radius,
                                    double *places)
{
    const struct vec3 step = vec3_sub(centre, arc->ends[0]);
    return cross_implicit(arc, (square(radius) - vec3_squared(step)) / 2, step, 1, places);
}
