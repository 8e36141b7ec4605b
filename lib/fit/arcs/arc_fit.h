/*
 * A G1 arc spline through ordered points, in the plane or in space: few arcs and lines, all within
 * a tolerance.
 *
 * The method is our own. The points are cut at their corners into chains. A chain grows greedily
 * (grow.c) and is then simplified (improve.c). Both refit a window of a few pieces at a time by
 * constrained least squares (solve.c). Unlike in a biarc fit, no joint has to lie on a point, and
 * no tangent is estimated.
 */
#ifndef STRAK_FIT_ARCS_ARC_FIT_H
#define STRAK_FIT_ARCS_ARC_FIT_H

#include "geom/model.h"

struct arc_request {
    double tolerance;
    double corner_angle; /* radians; 0 for no corners */
    bool closed, pin_ends;
    bool helices; /* along the axes, in place of arcs in oblique planes; see helices.c */
    const struct observer *observer;

    /* The points are the vertices of a polyline, and the shape is within `chord_error` of it. */
    bool polyline;
    double chord_error;
};

/* How far the curve may bulge between two points, in tolerances. */
static inline double arc_request_bulge(const struct arc_request *request)
{
    return request->polyline ? request->chord_error / request->tolerance : INFINITY;
}

struct arc_report {
    size_t arcs, lines, corners;
    double max, rms; /* of the distances from the points */
    size_t helices;
};

/* Appends one curve for each piece, in order. With STRAK_MISSED they are there all the same. */
enum strak_status strak_fit_arcs(const struct vec3 *points, size_t count, size_t dim,
                                 const struct arc_request *request, struct strak_model *model,
                                 struct arc_report *report, struct strak_error *error);

#endif
