/* The designer's faces of a mesh whose vertices lie on them. */
#ifndef STRAK_SEGMENT_EXACT_H
#define STRAK_SEGMENT_EXACT_H

#include "segment/partition.h"

/* Whether some faces are planes or other analytic surfaces to the precision, as a scan's are not.
 */
enum strak_status strak_is_exact_mesh(const struct manifold *mesh, double precision, bool *answer,
                                      struct strak_error *error);

/* Gives a partition with no regions its regions. What lies between the vertices is uncertain by
 * about the triangles' sag, so its tolerance is raised to that, but not above `widest`. */
enum strak_status strak_segment_exact_mesh(struct partition *partition, double precision,
                                           double widest, bool free_form,
                                           struct strak_error *error);

#endif
