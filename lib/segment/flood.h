/* The points that hang together with a seed, in a band about a shape. */
#ifndef STRAK_SEGMENT_FLOOD_H
#define STRAK_SEGMENT_FLOOD_H

#include "segment/segmenter.h"

enum mark {
    OUTSIDE,
    INSIDE,
    MEMBER,
    MARKS
};

struct flood {
    struct segmenter *segmenter;
    const struct neighbour_graph *graph;
    bool shares; /* it takes labelled points too, but does not go on from them */
    struct analytic shape;
    double band;
    uint32_t stamp; /* a point that has been looked at has this plus its mark */
    size_t count;   /* the members start the segmenter's queue; 0 before the first flood */
};

/* It is complete if it ends with fewer than `limit` members. It may be called again with another
 * shape, if nothing else has used the queue meanwhile. */
void strak_flood(struct flood *flood, const struct point_patch *seed, size_t limit);

static inline uint32_t member_stamp(const struct flood *flood)
{
    return flood->stamp + MEMBER;
}

#endif
