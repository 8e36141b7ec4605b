/* Curves of one plane as chains of lines and arcs, in a frame of their own. */
#ifndef STRAK_EDIT_OFFSET_OUTLINE_H
#define STRAK_EDIT_OFFSET_OUTLINE_H

#include "base/transform.h"
#include "edit/offset/plane_arc.h"
#include "geom/curve.h"
#include "spatial/bvh.h"

struct outline_arc {
    struct plane_arc arc;
    size_t contour;
    bool exact; /* or else it stands in for part of a spline */
};

/* One curve. Its arcs share their ends exactly; a curve that is a point has none. */
struct contour {
    size_t object;
    size_t first, count;
    bool closed;
    double area; /* positive counter-clockwise */
    struct box box;
};

/* Set the first three fields and zero the rest, add the curves, and finish. */
struct arc_outline {
    struct transform frame; /* from the plane z = 0 into space; its axes are orthonormal */
    double deviation;       /* how far the arcs may lie from the curves */
    double shortest;        /* an arc with a shorter chord becomes part of the next */

    size_t count, capacity, contour_count, contour_capacity;
    struct outline_arc *arcs;
    struct contour *contours;
    struct bvh tree; /* of the arcs */
};

static inline bool encloses_area(const struct arc_outline *outline, const struct contour *contour)
{
    return contour->closed && fabs(contour->area) > outline->deviation * box_diagonal(contour->box);
}

enum strak_status strak_arc_outline_add(struct arc_outline *outline,
                                        const struct strak_curve *curve, size_t object,
                                        struct strak_error *error);
enum strak_status strak_arc_outline_finish(struct arc_outline *outline, struct strak_error *error);
void strak_arc_outline_release(struct arc_outline *outline);

#endif
