/* A spline through exact, dense samples of an edge. */
#ifndef STRAK_BREP_COMPACT_FIT_H
#define STRAK_BREP_COMPACT_FIT_H

#include "geom/curve.h"

/* Points in order along a curve. A zeroed one is empty; free `points`. */
struct edge_samples {
    size_t count, capacity;
    struct vec3 *points;
};

/* A smooth spline from the first sample to the last, within the tolerance of all. It is left
 * zeroed if that takes more than `most` control points. */
enum strak_status strak_fit_compact(const struct edge_samples *samples, double tolerance,
                                    size_t most, struct strak_curve *curve,
                                    struct strak_error *error);

#endif
