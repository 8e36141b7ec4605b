/* The cheapest division of a triangulation's tetrahedra into an inside and an outside. */
#ifndef STRAK_CLOUD_MIN_CUT_H
#define STRAK_CLOUD_MIN_CUT_H

#include "spatial/delaunay.h"

struct cut_costs {
    int32_t *leanings; /* of each tetrahedron: what it costs outside, less what it costs inside */
    int16_t *facets;   /* of each facet, below 2^14: with its tetrahedron alone on the inside */
};

/* Sets `inside` for each tetrahedron, and uses up the costs. */
enum strak_status strak_min_cut(const struct delaunay *delaunay, struct cut_costs costs,
                                bool *inside, struct strak_error *error);

#endif
