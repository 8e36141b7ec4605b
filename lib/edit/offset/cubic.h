/* A cubic spline along a smooth run of arcs. */
#ifndef STRAK_EDIT_OFFSET_CUBIC_H
#define STRAK_EDIT_OFFSET_CUBIC_H

#include "edit/offset/trim.h"

/* A C2 plane curve with the ends and end tangents of count >= 1 fragments, which share their ends.
 * It is within the tolerance of them, and its domain is as long as they are. It stays zeroed if the
 * search finds none. */
enum strak_status strak_cubic_along(const struct fragment *run, size_t count, double tolerance,
                                    struct strak_curve *curve, struct strak_error *error);

#endif
