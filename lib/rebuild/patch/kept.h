/* What the rounds of patches keep. */
#ifndef STRAK_REBUILD_PATCH_KEPT_H
#define STRAK_REBUILD_PATCH_KEPT_H

#include "rebuild/patch/chart.h"

/* After a cut, each free-form region has one chart, which names one of its triangles. */
struct patch_memory {
    struct patch_scan scan;
    size_t count, capacity;
    struct chart *charts;
};

#endif
