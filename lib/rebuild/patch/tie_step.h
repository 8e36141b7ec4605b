/* One step of all charts together towards their samples and each other. */
#ifndef STRAK_REBUILD_PATCH_TIE_STEP_H
#define STRAK_REBUILD_PATCH_TIE_STEP_H

#include "rebuild/patch/network.h"

/* Moves the charts of the regions that are marked; the others hold still.
 * False if memory is short. */
bool strak_tie_step(struct network *network, const bool *moves);

#endif
