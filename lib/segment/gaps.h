/* Opening a reconstructed surface where nothing was measured. */
#ifndef STRAK_SEGMENT_GAPS_H
#define STRAK_SEGMENT_GAPS_H

#include "segment/partition.h"

/* Removes the triangles that span more than a chance gap between the first `count` vertices, whose
 * outward normals are given, and the scraps that this leaves. The rim does not touch itself.
 * Overwrites the labels. */
enum strak_status strak_open_gaps(struct manifold *mesh, const struct vec3 *normals, size_t count,
                                  struct strak_error *error);

#endif
