/*
 * Offsets of plane curves, without loops. offset.c takes these steps:
 *
 *  1. Each curve is laid into its plane (planes.h), and becomes lines and arcs (outline.h).
 *  2. These are moved, and lose what lies too near the curve (trim.h).
 *  3. What is left is linked into paths (link.h).
 *  4. Each path becomes a curve, with cubic splines where the curve had splines (assemble.h).
 */
#ifndef STRAK_EDIT_OFFSET_OFFSET_H
#define STRAK_EDIT_OFFSET_OFFSET_H

#include "geom/model.h"

/* Crossings take fourth powers of lengths. */
#define MAX_OFFSET_COORDINATE 1e60

struct offset_request {
    double distance; /* to the right, or if negative to the left; not 0 */
    double tolerance;
    bool together; /* keep the distance from all curves of the plane, not from its own alone */
};

/* Some of the model's objects. */
struct object_tally {
    size_t count, first;
};

static inline void tally_object(struct object_tally *tally, size_t number)
{
    tally->first = tally->count++ == 0 || number < tally->first ? number : tally->first;
}

struct offset_report {
    struct object_tally vanished; /* curves that leave nothing */
    struct object_tally opened;   /* closed curves whose offset did not close */

    /* Closed curves whose offset goes into the material, or else away from it: whichever are fewer.
     * The material is inside the outermost curves, and outside their holes. */
    struct object_tally contrary;
};

/* Appends the offsets of the curves to `out`, and copies of the surfaces. A plane is seen from +z,
 * or if it is upright from -y, or failing that from +x. Release `out` also on failure. */
enum strak_status strak_offset_curves(const struct strak_model *model,
                                      const struct offset_request *request, struct strak_model *out,
                                      struct offset_report *report, struct strak_error *error);

/* In place: turns closed curves so that the material is on their left. Outlines then run
 * counter-clockwise and holes clockwise. Curves may leave their planes by half the tolerance. */
enum strak_status strak_orient_curves(struct strak_model *model, double tolerance,
                                      struct strak_error *error);

#endif
