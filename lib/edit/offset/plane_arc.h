/*
 * Arcs and lines in the plane z = 0, by their tangents, signed curvature and length. Unlike struct
 * arc, which is known by its chord, one of these may shrink to a point and keep its directions, as
 * the offset of an arc by its own radius does. No centre is formed; see geom/arc.c.
 */
#ifndef STRAK_EDIT_OFFSET_PLANE_ARC_H
#define STRAK_EDIT_OFFSET_PLANE_ARC_H

#include "base/box.h"

/* Less than half a circle. The tangents are unit vectors. */
struct plane_arc {
    struct vec3 ends[2], tangents[2];
    double curvature; /* positive where it turns left; 0 on a line */
    double length;
};

static inline struct vec3 left_of(struct vec3 direction)
{
    return vec3(-direction.y, direction.x, 0);
}

/* Positive if b points to the left of a. */
static inline double plane_cross(struct vec3 a, struct vec3 b)
{
    return a.x * b.y - a.y * b.x;
}

/* From a to b, in [-pi, pi]. */
static inline double plane_angle(struct vec3 a, struct vec3 b)
{
    return atan2(plane_cross(a, b), vec3_dot(a, b));
}

static inline struct vec3 plane_turned(struct vec3 direction, double angle)
{
    return vec3_add_scaled(vec3_scale(direction, cos(angle)), sin(angle), left_of(direction));
}

static inline double plane_arc_turn(const struct plane_arc *arc)
{
    return arc->curvature * arc->length;
}

/* At least the arc's greatest distance from its chord. */
static inline double plane_arc_sagitta(const struct plane_arc *arc)
{
    return fabs(arc->curvature) * square(arc->length) / 8;
}

static inline struct box plane_arc_box(const struct plane_arc *arc)
{
    return box_widened(box_of_points(arc->ends, 2), plane_arc_sagitta(arc));
}

/* Between two different points; its tangent turns through the angle `turn`. */
struct plane_arc strak_plane_arc_between(struct vec3 start, struct vec3 end, double turn);

/* These go by the length s from the start, with 0 <= s <= length. */
struct vec3 strak_plane_arc_point(const struct plane_arc *arc, double s);
struct vec3 strak_plane_arc_tangent(const struct plane_arc *arc, double s);
struct plane_arc strak_plane_arc_part(const struct plane_arc *arc, double from, double to);

/* The s of a point's foot on the whole circle or line, within half a turn of the start. */
double strak_plane_arc_place(const struct plane_arc *arc, struct vec3 point);

struct plane_foot {
    double distance;
    struct vec3 offset;  /* from the nearest point of the arc to the given one */
    struct vec3 tangent; /* there */
};

struct plane_foot strak_plane_arc_foot(const struct plane_arc *arc, struct vec3 point);

/* Each stores the s of at most two crossings inside the arc, and returns their number. The first is
 * with the circle or line that runs `level` to the left of the whole circle of `other`. */
size_t strak_plane_arc_cross_parallel(const struct plane_arc *arc, const struct plane_arc *other,
                                      double level, double *places);
size_t strak_plane_arc_cross_circle(const struct plane_arc *arc, struct vec3 centre, double radius,
                                    double *places);

#endif
