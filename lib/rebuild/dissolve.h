/* The cure for an analytic region that is not needed: its neighbours take it over. */
#ifndef STRAK_REBUILD_DISSOLVE_H
#define STRAK_REBUILD_DISSOLVE_H

#include "rebuild/layout.h"

/* `marks` goes by region. Of those that it marks, the smallest first, each is dissolved whose
 * points are all within the tolerance of its analytic neighbours' shapes, unless it has just
 * taken over part of another. The marks then tell which were. False when out of memory. */
bool strak_dissolve_regions(struct partition *partition, const struct layout *layout, bool *marks);

#endif
