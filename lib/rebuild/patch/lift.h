/* A smooth surface through the vertices of an exact mesh. A net that is fitted to the flat
 * triangles ripples, once its spans are shorter than they are. */
#ifndef STRAK_REBUILD_PATCH_LIFT_H
#define STRAK_REBUILD_PATCH_LIFT_H

#include "query/triangle_index.h"
#include "segment/partition.h"

/* A zeroed one lifts nothing. It copies the mesh, which may be refined afterwards. */
struct lift {
    struct triangle_index index;
    struct vec3 *bulges; /* of each half-edge: from its middle to the surface */
    double *doubts;      /* of each vertex: the most that a triangle there may sag */
};

/* Release it whatever the status. */
enum strak_status strak_lift_init(struct lift *lift, const struct partition *partition,
                                  struct strak_error *error);
void strak_lift_release(struct lift *lift);

/* From a point on the mesh to the surface, and by how much that may be wrong. */
struct lift_step {
    struct vec3 step;
    double doubt;
};

struct lift_step strak_lift_at(const struct lift *lift, struct vec3 point);

#endif
