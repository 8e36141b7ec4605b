/* Halving a manifold's long triangles. */
#ifndef STRAK_GEOM_MANIFOLD_REFINE_H
#define STRAK_GEOM_MANIFOLD_REFINE_H

#include "geom/manifold.h"

/* The side to halve before a triangle's longest can be: it is the longest of both its triangles,
 * or on the rim, or with `keeps_label` between two labels. */
uint32_t strak_terminal_side(const struct manifold *mesh, uint32_t side, bool keeps_label);

/* Halves sides until no triangle has one longer than limits[its label], if that is positive. The
 * surface stays as it is. False when out of memory, with the mesh still sound. */
bool strak_manifold_refine(struct manifold *mesh, const double *limits);

#endif
