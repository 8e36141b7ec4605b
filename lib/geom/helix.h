/* Helices: circular arcs that rise evenly along their axis, as G2 and G3 cut them. */
#ifndef STRAK_GEOM_HELIX_H
#define STRAK_GEOM_HELIX_H

#include "geom/arc.h"

/* An arc or a line if `rise` is zero. */
struct helix {
    struct circular plan; /* its shadow on the plane through its start */
    struct vec3 rise;     /* from start to end, at right angles to that plane */
};

static inline double helix_turn(const struct helix *helix)
{
    return helix->plan.curvature * helix->plan.length;
}

/* A fraction of the way along. */
struct vec3 strak_helix_point(const struct helix *helix, double fraction);

/* The helix along a coordinate axis from start to end, whose plan goes through that of `between`.
 * The three differ in plan, and turn by well under a full circle. */
struct helix strak_helix_through(struct vec3 start, struct vec3 between, struct vec3 end,
                                 size_t axis);

/* A rational cubic on [0, 1] that lies on the helix's cylinder, and ends exactly at `end`. No NURBS
 * is a helix: its height is off by up to 2e-6 of the rise of a sixteenth of a turn. */
enum strak_status strak_make_helix(const struct helix *helix, struct vec3 end,
                                   struct strak_curve *curve, struct strak_error *error);

/* Finds whether a curve is a helix along a coordinate axis, as nearly as those are. */
enum strak_status strak_recognise_helix(const struct strak_curve *curve, struct helix *helix,
                                        bool *found, struct strak_error *error);

#endif
