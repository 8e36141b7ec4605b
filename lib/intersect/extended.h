/* Intersections in which each open arc stands for its circle, and each line goes on. */
#ifndef STRAK_INTERSECT_EXTENDED_H
#define STRAK_INTERSECT_EXTENDED_H

#include "intersect/intersect.h"

/* What the curves of a are intersected with: a plane, b's faces if it has any, else b's curves, or
 * without b each other. */
struct cutters {
    const struct strak_model *b;
    bool has_plane;
    struct vec3 normal;
    double offset;
};

/* As the functions of intersect.h. Parameters past the ends are those of query/extension.h. Where
 * two curves have one circle or line, or it lies in the plane, the overlap is all of a's curve. */
enum strak_status strak_intersect_extended(const struct strak_model *a,
                                           const struct cutters *cutters, double gap,
                                           struct intersections *intersections,
                                           struct strak_error *error);

#endif
