/* Planes, cylinders, cones, spheres, tori, lines and circles: their closed forms, their estimate
 * from points, and their recognition in a NURBS. */
#ifndef STRAK_GEOM_ANALYTIC_H
#define STRAK_GEOM_ANALYTIC_H

#include "geom/surface.h"

/* The values are those of the `shape` column. */
enum analytic_kind {
    ANALYTIC_NONE, /* free-form */
    ANALYTIC_PLANE,
    ANALYTIC_CYLINDER,
    ANALYTIC_CONE,
    ANALYTIC_SPHERE,
    ANALYTIC_TORUS,
    ANALYTIC_LINE,
    ANALYTIC_CIRCLE
};

/*
 * Each is a profile turned about the axis through the origin. What does not apply is 0.
 *
 * A cone widens along its axis, and ends at its apex. A torus whose tube crosses the axis ends
 * there too: it is an apple if 0 < radius < minor, and a lemon if -minor < radius < 0, with the
 * tube's centre on the far side of the axis.
 */
struct analytic {
    enum analytic_kind kind;
    struct vec3 origin; /* the centre, or else any point of the plane, line or axis */
    struct vec3 axis;   /* unit: a plane's or circle's normal; any on a sphere */
    double radius;      /* a cone's at the origin; a torus's up to the centre of its tube */
    double minor;       /* the radius of a torus's tube */
    double angle;       /* half a cone's opening, in (0, pi / 2) */
};

/* "free-form", "plane" and so on. */
const char *strak_analytic_name(enum analytic_kind kind);

static inline bool analytic_is_curve(const struct analytic *shape)
{
    return shape->kind == ANALYTIC_LINE || shape->kind == ANALYTIC_CIRCLE;
}

/* The given point is point + distance * normal. */
struct analytic_foot {
    struct vec3 point;
    struct vec3 normal; /* unit: a plane's axis, else away from the axis, centre, tube or curve */
    double distance;    /* signed; never negative from a curve */
};

/* The nearest point of the unbounded shape, or one of them. Not for ANALYTIC_NONE. */
struct analytic_foot strak_analytic_foot(const struct analytic *shape, struct vec3 point);
double strak_analytic_distance(const struct analytic *shape, struct vec3 point);

/* Where the profile meets the axis, in rising order along it: a cone's apex, or the two poles of a
 * sphere, apple or lemon. Returns their number. */
size_t strak_analytic_poles(const struct analytic *shape, struct vec3 poles[static 2]);

/* A surface of this kind through points with unit normals that all face one side: exact for exact
 * data, and else a start for strak_analytic_descend. False if the points do not decide one. */
bool strak_analytic_estimate(enum analytic_kind kind, const struct vec3 *points,
                             const struct vec3 *normals, size_t count, struct analytic *shape);

/* What a NURBS was found to be. */
struct recognised {
    struct analytic shape; /* ANALYTIC_NONE if it is free-form */
    bool reversed;         /* a surface's normal is opposite to the shape's; never on a plane */
    double deviation;      /* the greatest distance that a surface was seen to have from it */
};

/*
 * The simplest shape that the NURBS lies on, to the digits that CAD files keep. The origin of a
 * plane, cylinder or cone lies amid the surface. A line starts at its origin and runs along its
 * axis, and a circle turns left about its axis.
 */
struct recognised strak_recognise_surface(const struct strak_surface *surface);
struct recognised strak_recognise_curve(const struct strak_curve *curve);

/* A point's distance from a shape's axis, and its height along that. */
static inline struct vec3 in_meridian(const struct analytic *shape, struct vec3 point)
{
    const struct vec3 step = vec3_sub(point, shape->origin);
    return vec3(vec3_length(vec3_reject(step, shape->axis)), vec3_dot(step, shape->axis), 0);
}

#endif
