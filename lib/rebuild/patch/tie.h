/* Tying the charts to each other, and to the analytic faces beside them. */
#ifndef STRAK_REBUILD_PATCH_TIE_H
#define STRAK_REBUILD_PATCH_TIE_H

#include "rebuild/patch/network.h"

/* The joints are routed. Sets `has_failed` on the charts that are left out of tolerance, folded, or
 * too far from a neighbour. False if memory is short. */
bool strak_tie_charts(struct network *network);

#endif
