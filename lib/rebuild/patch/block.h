/* One chart's part of the equations of a tying step. */
#ifndef STRAK_REBUILD_PATCH_BLOCK_H
#define STRAK_REBUILD_PATCH_BLOCK_H

#include "rebuild/patch/chart.h"

enum {
    SUPPORT = CHART_ORDER * CHART_ORDER /* control points that act on a cell */
};

/* An unknown is the move of a control point along its direction. They are numbered with the
 * shorter direction of the net running fastest. */
struct block {
    size_t first, count, strides[2];
    struct vec3 *directions; /* by unknown */
    struct band band;
    bool is_factored;
};

/* From a cell's first unknown to that of its control point k, where u runs fastest. */
static inline size_t offset_of(const struct block *block, size_t k)
{
    return k % CHART_ORDER * block->strides[0] + k / CHART_ORDER * block->strides[1];
}

#endif
