/* Room between surfaces that are closer to each other than their points are. */
#ifndef STRAK_SEGMENT_THIN_WALLS_H
#define STRAK_SEGMENT_THIN_WALLS_H

#include "segment/thinning.h"
#include "spatial/delaunay.h"

/* The samples, with those on thin walls and narrow slots moved apart, for the caller to free; NULL
 * if memory is short. The triangulation is theirs, and their normals point outwards. The cloud
 * gains samples at knife edges. `moved` counts those that go far. */
struct vec3 *strak_spread_thin_walls(const struct delaunay *delaunay, struct thinned_cloud *cloud,
                                     const struct segmentation *segmentation, size_t *moved);

#endif
