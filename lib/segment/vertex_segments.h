/* From the regions of a mesh's triangles to segments of its vertices. */
#ifndef STRAK_SEGMENT_VERTEX_SEGMENTS_H
#define STRAK_SEGMENT_VERTEX_SEGMENTS_H

#include "segment/partition.h"
#include "segment/segmentation.h"

/* `vertices` are those that the partition was made from. A region that gets none has no segment,
 * and the result has no normals. Release it whatever the status. */
enum strak_status strak_segments_of_vertices(const struct partition *partition,
                                             const struct vec3 *vertices, size_t count,
                                             struct segmentation *result,
                                             struct strak_error *error);

#endif
