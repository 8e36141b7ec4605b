/* Helices and lines through points in space. Lengths are in tolerances, and the axis is z. */
#ifndef STRAK_FIT_ARCS_HELICES_H
#define STRAK_FIT_ARCS_HELICES_H

#include "fit/arcs/arc_fit.h"
#include "fit/arcs/chain.h"

/* Each plan is level, may have no length, and starts at its piece's first point. The piece rises to
 * the next one's. Start from {0}, and free `plans` at the end. */
struct helix_pieces {
    size_t count, capacity;
    struct piece *plans;
};

/* From the first point to the last. There are no pieces if the points are all above each other, or
 * if one would be missed. */
enum strak_status strak_fit_helices(const struct vec3 *points, size_t count,
                                    const struct arc_request *request, struct helix_pieces *pieces,
                                    struct strak_error *error);

#endif
