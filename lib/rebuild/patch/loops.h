/* A chart's loops in its parameter plane, as polygons through the stations. */
#ifndef STRAK_REBUILD_PATCH_LOOPS_H
#define STRAK_REBUILD_PATCH_LOOPS_H

#include "rebuild/patch/network.h"

/* Positive if it runs counter-clockwise. */
double strak_station_area(const struct network *network, const struct layout_loop *loop);

/* Whether one loop runs counter-clockwise, the others clockwise, and none crosses. If not, it marks
 * the borders at fault, unless `marks` is NULL. */
bool strak_loops_are_sound(const struct network *network, uint32_t region, bool *marks);

bool strak_loops_enclose(const struct network *network, uint32_t region, struct vec3 uv);

#endif
