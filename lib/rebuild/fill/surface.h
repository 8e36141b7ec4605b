/* The surface of a fill. */
#ifndef STRAK_REBUILD_FILL_SURFACE_H
#define STRAK_REBUILD_FILL_SURFACE_H

#include "geom/surface.h"
#include "rebuild/fill/frame.h"
#include "rebuild/fill/points.h"

struct fill_problem {
    const struct partition *partition;
    const struct region_sheet *sheet;
    const struct fill_frame *frame;
    double grain;
    bool is_cautious; /* to keep from folding comes before the points */
    size_t point_count;
    const struct fill_point *points;
};

/* A bicubic on the frame's rectangle, with no loops. Its sides are the frame's, and it comes as
 * near to the points as it can. STRAK_SINGULAR leaves it zeroed. */
enum strak_status strak_fill_surface(const struct fill_problem *problem,
                                     struct strak_surface *surface, struct strak_error *error);

#endif
