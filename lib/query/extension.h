/*
 * A curve that is one arc or line, beyond its ends. Outside the domain, a parameter stands for the
 * point that the nearer end's span has there. On a circle that is a rational function, which takes
 * all numbers to get once round.
 */
#ifndef STRAK_QUERY_EXTENSION_H
#define STRAK_QUERY_EXTENSION_H

#include "geom/arc.h"

/* The circle or line that a whole curve lies on, as seen from each of its ends. */
struct extension {
    struct arc arcs[2];
    double start[2], end[2]; /* the parameters at the ends of each arc */
    double length;           /* of the curve */
};

/* False if the curve is no arc, circle or line. */
bool strak_extension_of(const struct strak_curve *curve, struct extension *extension);

/* How far a point of the circle or line lies on from an end (0 or 1), away from the curve. */
double strak_extension_length(const struct extension *extension, size_t end, struct vec3 point);

/* As strak_curve_cut, but an open arc or line may be cut outside its domain. */
enum strak_status strak_curve_cut_extended(struct strak_curve *curve, double start, double end,
                                           struct strak_error *error);

#endif
