/* What the closed contours of a finished outline enclose. */
#ifndef STRAK_EDIT_OFFSET_WINDING_H
#define STRAK_EDIT_OFFSET_WINDING_H

#include "edit/offset/outline.h"

/* How often they run counter-clockwise round a point that is on none of them. */
long strak_winding_number(const struct arc_outline *outline, struct vec3 point);

/* Whether two arcs cross, and all four arms lead more than `depth` off the other's tangent. */
bool strak_outline_crosses_itself(const struct arc_outline *outline, double depth);

/* For each contour, whether an odd number of larger ones lie round it. */
enum strak_status strak_find_holes(const struct arc_outline *outline, bool *is_hole,
                                   struct strak_error *error);

#endif
