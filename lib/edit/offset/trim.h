/* The parts of an outline's raw offset that keep their distance. The offset is to the left. */
#ifndef STRAK_EDIT_OFFSET_TRIM_H
#define STRAK_EDIT_OFFSET_TRIM_H

#include "edit/offset/outline.h"

/* All are lengths. */
struct offset_limits {
    double distance;
    double rounding; /* of a computed distance */
    double blur;     /* how far that lets the crossing of two grazing arcs slide */

    /* How much too near the offset may come to a wall that faces it, or to the back of one. A slot
     * of twice the distance is then entered however its width was rounded. May be 0. */
    double slack;

    double bridge; /* the widest gap that is closed if it lies along the path; may be 0 */
    double fit;    /* how far the result's splines may lie from the fragments */
};

/* What cut a fragment off, after it had used up the slack. */
enum fragment_end {
    END_EXACT,  /* nothing, or it is cut at the full distance */
    END_FACING, /* the opposite wall of a passage that narrows */
    END_BEHIND  /* the back of a wall that runs against its own */
};

enum fragment_kind {
    FRAGMENT_EXACT,  /* the offset of a line or an arc */
    FRAGMENT_CORNER, /* an arc round a vertex */
    FRAGMENT_SPLINE  /* the offset of an arc that stands in for a spline */
};

struct fragment {
    struct plane_arc arc;
    size_t contour;
    enum fragment_kind kind;
    enum fragment_end ends[2];
    double behind; /* at least the length of it that only the slack has saved from END_BEHIND */
};

/* A zeroed one is empty. */
struct fragments {
    size_t count, capacity;
    struct fragment *items;
};

/* Appends them in the order of the outline. With `both_sides`, those of the contours run backwards
 * follow, so that all together they bound what lies within the distance. */
enum strak_status strak_trim_offset(const struct arc_outline *outline,
                                    const struct offset_limits *limits, bool both_sides,
                                    struct fragments *fragments, struct strak_error *error);

#endif
