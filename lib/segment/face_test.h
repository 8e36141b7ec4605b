/* Whether a region is a face, or a shape that merely fits a part of a free-form surface. */
#ifndef STRAK_SEGMENT_FACE_TEST_H
#define STRAK_SEGMENT_FACE_TEST_H

#include "segment/growth.h"

struct face_verdict {
    bool is_face;
    bool drifts;   /* its residuals are more than noise */
    size_t fringe; /* points round it that were looked at; they follow the region's in the queue */
};

/* Of the region that was grown last, over this graph. */
struct face_verdict strak_test_face(struct segmenter *segmenter,
                                    const struct neighbour_graph *graph,
                                    const struct grown *region);

#endif
