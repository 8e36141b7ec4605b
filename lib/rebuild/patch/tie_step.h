/* One step of all charts together towards their samples and each other. */
#ifndef STRAK_REBUILD_PATCH_TIE_STEP_H
#define STRAK_REBUILD_PATCH_TIE_STEP_H

#include "rebuild/patch/network.h"

/* Factors on a joint's usual weights. */
struct tie_weights {
    double gap, crease;
};

/* Moves the charts of the regions that are marked; the others hold still. The weights go by border.
 * False if memory is short. */
bool strak_tie_step(struct network *network, const bool *moves, const struct tie_weights *weights);

#endif
