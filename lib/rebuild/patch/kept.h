/* What the rounds of patches keep. */
#ifndef STRAK_REBUILD_PATCH_KEPT_H
#define STRAK_REBUILD_PATCH_KEPT_H

#include "rebuild/patch/network.h"

/* What a joint's weights have come to. Its border is known again by its first half-edge. */
struct kept_joint {
    uint32_t half_edge;
    struct tie_weights weights;
};

/* After a cut, each free-form region has one chart, which names one of its triangles. */
struct patch_memory {
    struct patch_scan scan;
    size_t count, capacity;
    struct chart *charts;
    size_t joint_count;
    struct kept_joint *joints; /* by rising half-edges */
};

#endif
