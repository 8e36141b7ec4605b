/* The rim of an open scan. Those that return bool fail only when out of memory. */
#ifndef STRAK_SEGMENT_RIM_H
#define STRAK_SEGMENT_RIM_H

#include "geom/manifold_measures.h"
#include "segment/partition.h"

enum {
    RIM_STEPS = 4 /* how far along the rim, or a border, is looked */
};

static inline bool is_on_rim(const struct manifold *mesh, uint32_t vertex)
{
    return mesh->leaving[vertex] != NO_HALF_EDGE &&
           mesh->twins[mesh->leaving[vertex]] == NO_HALF_EDGE;
}

/* The next vertex on the rim, or the one before. */
static inline uint32_t along_rim(const struct manifold *mesh, uint32_t vertex, bool forward)
{
    uint32_t h = mesh->leaving[vertex];
    while (!forward && next_in_fan(mesh, h) != NO_HALF_EDGE)
        h = next_in_fan(mesh, h);
    return forward ? half_edge_end(mesh, h) : opposite_vertex(mesh, h);
}

static inline const struct region *region_of(const struct partition *partition, uint32_t half_edge)
{
    return &partition->regions[partition->mesh.labels[half_edge / 3]];
}

/* Takes in the points that lie on an analytic region's shape, but just beyond its rim. */
bool strak_take_points_into_rim(struct partition *partition);

/* Moves the rim outwards until it is even. */
bool strak_widen_rim(struct partition *partition);

#endif
