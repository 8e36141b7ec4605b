/* What the closed contours of a finished outline enclose. */
#ifndef STRAK_EDIT_OFFSET_WINDING_H
#define STRAK_EDIT_OFFSET_WINDING_H

#include "edit/offset/outline.h"

/* How often they run counter-clockwise round a point that is on none of them. */
long strak_winding_number(const struct arc_outline *outline, struct vec3 point);

/* The first contour that crosses another, or unless `others_only` itself; NULL if none does. All
 * four arms of a crossing lead more than `depth` away from the other arc's tangent. */
const struct contour *strak_first_crossing(const struct arc_outline *outline, double depth,
                                           bool others_only);

/* For each contour, whether an odd number of larger ones lie round it. */
enum strak_status strak_find_holes(const struct arc_outline *outline, bool *is_hole,
                                   struct strak_error *error);

#endif
