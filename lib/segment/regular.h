/* Design intent: relations that a part's shapes nearly have are made exact. */
#ifndef STRAK_SEGMENT_REGULAR_H
#define STRAK_SEGMENT_REGULAR_H

#include "segment/partition.h"

/* Changes only the regions' shapes, and keeps their kinds and sides. No point that was within the
 * tolerance of its region's shape leaves it, unless a neighbour's shape holds it; or the region has
 * points beyond the tolerance anyway, and this one moves by less than the noise. */
enum strak_status strak_regularise(struct partition *partition, struct strak_error *error);

#endif
