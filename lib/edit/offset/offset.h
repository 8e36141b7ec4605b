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

#include "edit/offset/material.h"

/* Crossings take fourth powers of lengths. */
#define MAX_OFFSET_COORDINATE 1e60

struct offset_request {
    double distance; /* to the right, or if negative to the left; not 0 */
    double tolerance;
    bool together; /* keep the distance from all curves of the plane, not from its own alone */
};

struct offset_report {
    struct object_tally vanished; /* curves that leave nothing */
    struct object_tally opened;   /* closed curves whose offset did not close */

    struct object_tally contrary; /* see material.h */
    struct object_tally
        crossing; /* of the result: closed offsets that come too near other curves */
};

/* Appends the offsets of the curves to `out`, and copies of the surfaces. A plane is seen from +z,
 * or if it is upright from -y, or failing that from +x. Release `out` also on failure. */
enum strak_status strak_offset_curves(const struct strak_model *model,
                                      const struct offset_request *request, struct strak_model *out,
                                      struct offset_report *report, struct strak_error *error);

#endif
