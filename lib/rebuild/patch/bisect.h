/* Cutting a piece of the mesh in two. */
#ifndef STRAK_REBUILD_PATCH_BISECT_H
#define STRAK_REBUILD_PATCH_BISECT_H

#include "rebuild/patch/clusters.h"

/* Sharp half-edges inside a piece, end to end. */
struct crease {
    size_t count;
    uint32_t *half_edges; /* for the caller to free */
};

/* The longest, or an empty one if none is long enough to be kept sharp. False if memory is short.
 */
bool strak_find_crease(const struct patch_scan *scan, const struct piece *piece,
                       struct crease *crease);

/* Gives each triangle of a piece of two or more a half, by its place; neither half is empty. The
 * cut follows the crease unless that is empty. Unless `heights` is NULL, it gets for each corner
 * the value of a smooth function that is positive in the second half. False if memory is short. */
bool strak_bisect(const struct patch_scan *scan, const struct piece *piece,
                  const struct clusters *clusters, const struct crease *crease, bool *halves,
                  double *heights);

#endif
