/* Whether a scanner's mesh has a sharp edge along a border, or is only rounded there. */
#ifndef STRAK_REBUILD_PATCH_KINK_H
#define STRAK_REBUILD_PATCH_KINK_H

#include "rebuild/layout.h"
#include "rebuild/patch/scan.h"

enum verdict {
    UNJUDGED,
    ROUNDED,
    KINKED
};

/* What was found at the first `count` vertices of the mesh. A zeroed one is empty. */
struct verdicts {
    size_t count, capacity;
    uint8_t *items;
};

/* The unit chord of a border from a few tolerances before its i-th half-edge to as far after. */
struct vec3 strak_border_trend(const struct patch_scan *scan, const struct layout *layout,
                               const struct layout_border *border, size_t i);

/* Sets a flag for each half-edge of a border between two regions. One whose ends have the same
 * verdict keeps that. False if memory is short. */
bool strak_find_kinks(const struct patch_scan *scan, const struct layout *layout,
                      const struct layout_border *border, const struct verdicts *verdicts,
                      bool *is_kinked);

static inline enum verdict edge_verdict(const struct verdicts *verdicts,
                                        const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t a = mesh->starts[half_edge], b = half_edge_end(mesh, half_edge);
    return a < verdicts->count && b < verdicts->count && verdicts->items[a] == verdicts->items[b]
               ? (enum verdict)verdicts->items[a]
               : UNJUDGED;
}

#endif
