/* The last resort: a patch that fills the outline that its neighbours leave, tangent to none. */
#ifndef STRAK_REBUILD_PATCH_FILLING_H
#define STRAK_REBUILD_PATCH_FILLING_H

#include "rebuild/patch/network.h"

struct filling_result {
    double gap, crease; /* the second is against charts, where it is less than a sharp edge's */
    struct vec3 crease_point;
    bool holds; /* the gap and the samples are within their limits */
};

/* Makes the face of a region that is a disc, whose triangles are `piece`, once the charts beside it
 * are tied. False if memory is short. */
bool strak_fill_outline(const struct network *network, uint32_t region, const struct piece *piece,
                        struct strak_surface *face, struct filling_result *result);

#endif
