/* The rim of an open cloud. */
#ifndef STRAK_SEGMENT_RIM_H
#define STRAK_SEGMENT_RIM_H

#include "segment/partition.h"

/* Moves the rim outwards on the analytic regions, so that it is even and leaves no point of theirs
 * uncovered. False when out of memory. */
bool strak_widen_rim(struct partition *partition);

#endif
