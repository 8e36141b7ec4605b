/* The measured points that each fill answers for. */
#ifndef STRAK_REBUILD_FILL_POINTS_H
#define STRAK_REBUILD_FILL_POINTS_H

#include "rebuild/layout.h"

struct fill_point {
    uint32_t region, point;
    uint32_t vertex; /* of the fill: the point's anchor, or the nearest to that */
    bool is_beside;  /* it is a neighbour's, but the smooth frame may pass beyond it */
};

/* A zeroed one is empty. They are in the order of their regions. */
struct fill_points {
    size_t count, capacity;
    struct fill_point *items;
};

/* False when out of memory. The caller frees the items in any case. */
bool strak_find_fill_points(const struct partition *partition, const struct layout *layout,
                            double grain, struct fill_points *points);

#endif
