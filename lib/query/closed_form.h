/* Bezier patches whose foot points, with their parameters, have a closed form. */
#ifndef STRAK_QUERY_CLOSED_FORM_H
#define STRAK_QUERY_CLOSED_FORM_H

#include "query/patch.h"

enum closed_kind {
    CLOSED_PLANE,       /* a parallelogram with even parameters */
    CLOSED_TURNED_LINE, /* part of a cylinder, a cone or a flat ring */
    CLOSED_TURNED_ARC   /* part of a sphere or a torus */
};

/* With T = tan(a / 2) for the angle a from the middle of an arc, its fraction is
 * (half + T) / (half + T + skew (half - T)). */
struct arc_map {
    double half; /* T at the end */
    double skew; /* the root of the last weight over the first */
};

/*
 * A point's coordinates are x, y, z = axes . (point - O - origin), with O the origin of the patch.
 * On a plane, x and y are its fractions, and z is its height. The others are a profile in the half
 * plane of (hypot(x, y), z), turned about z to both sides of x.
 */
struct closed_form {
    enum closed_kind kind;
    enum direction around; /* the parameter that turns the profile */
    struct vec3 origin, axes[3];
    struct arc_map turn, bend; /* about the axis, and along the profile */

    /* From `base`, a line's fraction is measured by `along`, and the height by `across`, a unit
     * vector. An arc has its centre there, and the two are unit vectors at its middle. */
    double base[2], along[2], across[2];
    double radius;   /* of that arc */
    double sense;    /* -1 if Su x Sv is opposite to the direction of the height, else 1 */
    double speed[2]; /* the greatest chord along u, and along v */
};

/* False unless the patch keeps within `tolerance` of such a form, at equal parameters. */
bool strak_closed_form_of(const struct patch_store *store, size_t patch, double tolerance,
                          struct closed_form *form);

/* The unit normal on the side of Su x Sv. */
struct vec3 strak_closed_form_normal(const struct closed_form *form, const double at[2]);

#endif
