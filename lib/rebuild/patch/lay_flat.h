/* Start parameters for a piece of the mesh. */
#ifndef STRAK_REBUILD_PATCH_LAY_FLAT_H
#define STRAK_REBUILD_PATCH_LAY_FLAT_H

#include "rebuild/patch/clusters.h"

/* Sets u and v for each cluster, side by side. They are about lengths, u runs along the piece, and
 * v to the left of it as seen from outside. `*is_even` tells whether nothing is much distorted or
 * covered twice. False if memory is short. */
bool strak_lay_flat(const struct clusters *clusters, struct cluster_value *uv, bool *is_even);

#endif
