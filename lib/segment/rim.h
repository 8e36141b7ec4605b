/* Evening out the rim of an open cloud. */
#ifndef STRAK_SEGMENT_RIM_H
#define STRAK_SEGMENT_RIM_H

#include "segment/partition.h"

/* Moves the rim's vertices on analytic regions outwards, so that no point is left uncovered. False
 * when out of memory. */
bool strak_fill_notches(struct partition *partition);

#endif
