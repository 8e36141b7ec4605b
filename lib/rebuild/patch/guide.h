/* A smooth curve of few spans along a ragged chain of points. */
#ifndef STRAK_REBUILD_PATCH_GUIDE_H
#define STRAK_REBUILD_PATCH_GUIDE_H

#include "geom/curve.h"

struct guide_point {
    struct vec3 point;
    double t;       /* rising from 0, about as the length does */
    double allowed; /* how far beside it the curve may pass; above 0 */
    bool is_corner;
    struct vec3 lift; /* the normal, over how far the curve may pass along that; or 0 */
};

/* A cubic from the first of count >= 2 points to the last. If `is_ring`, those two are one, and no
 * corner, and the curve closes smoothly near them. False if memory is short. */
bool strak_fit_guide(const struct guide_point *points, size_t count, bool is_ring,
                     struct strak_curve *curve);

#endif
