/* Cutting balls out of a partition's analytic regions, for patches to fill. */
#ifndef STRAK_REBUILD_EXCISE_H
#define STRAK_REBUILD_EXCISE_H

#include "segment/partition.h"

struct ball {
    uint32_t vertex; /* its centre */
    double radius;
};

/* Refines the mesh in the balls, cuts it along their common outline, and gives the analytic
 * triangles inside to `region`. Only what hangs together with a centre counts as inside its ball.
 * `visit` gets each vertex in there or on the outline. False when out of memory. */
bool strak_excise_balls(struct partition *partition, const struct ball *balls, size_t count,
                        uint32_t region, bool (*visit)(void *context, uint32_t vertex),
                        void *context);

#endif
