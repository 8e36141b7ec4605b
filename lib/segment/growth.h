/* Growing one region from a seed. */
#ifndef STRAK_SEGMENT_GROWTH_H
#define STRAK_SEGMENT_GROWTH_H

#include "segment/segmenter.h"

/* Its points are the first in the segmenter's queue. */
struct grown {
    struct analytic shape;
    size_t count;
    uint32_t stamp; /* that they have; no point has a later one */
};

struct growth_rules {
    const struct neighbour_graph *graph;
    bool search; /* as in a shape_question */
    bool
        shares; /* it takes the other pieces' points that lie on it, but does not go on from them */
};

/* Over the points without a label, from those of the seed that lie on the shape. */
struct grown strak_grow_region(struct segmenter *segmenter, const struct point_patch *seed,
                               struct analytic shape, struct growth_rules rules);

#endif
