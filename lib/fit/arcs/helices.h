/* Helices and lines through points in space. Lengths are in tolerances, and the axis is z. */
#ifndef STRAK_FIT_ARCS_HELICES_H
#define STRAK_FIT_ARCS_HELICES_H

#include "fit/arcs/chain.h"

/* Its plan starts at its first point, is level, and may have no length. */
struct helix_piece {
    struct piece plan;
    double rise;
};

/* Start from {0}, and free `items` at the end. */
struct helix_pieces {
    size_t count, capacity;
    struct helix_piece *items;
    bool holds; /* the tolerance; without pieces if the points are all above each other */
};

/* From exactly the first point to the last. */
enum strak_status strak_fit_helices(const struct vec3 *points, size_t count,
                                    const struct observer *observer, struct helix_pieces *pieces,
                                    struct strak_error *error);

#endif
