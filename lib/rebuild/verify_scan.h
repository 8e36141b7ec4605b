/* What the files behind verify.h share: a scan, and the distance to it from a point of a body. */
#ifndef STRAK_REBUILD_VERIFY_SCAN_H
#define STRAK_REBUILD_VERIFY_SCAN_H

#include "geom/triangle_mesh.h"
#include "query/triangle_index.h"
#include "rebuild/verify.h"
#include "spatial/kd_tree.h"

struct verifier {
    enum scan_kind kind;
    double tolerance;
    struct box box;
    size_t point_count, hole_count;
    struct vec3 *points; /* in Morton order */
    uint32_t *anchors;
    struct filled_hole *holes;

    /* Of a cloud, only those that span a gap between its points; there may be none. */
    struct triangle_index triangles;
    float *allowances; /* of each: how far the surface may truly be from it; NULL for 0 */

    struct kd_tree tree; /* of a cloud */
    double spacing;      /* its median: the side of the square that each point has */
};

/* How a measured point lies to the body. */
struct point_foot {
    float distance, normal[3];
    uint32_t object;
};

struct scan_gap {
    double distance;
    uint32_t vertex; /* of the partition's mesh, close by */
    uint32_t hint;   /* for the next query */
};

/* `feet` are those of the verifier's points. The normal is the face's own, at the point. */
struct scan_gap strak_gap_to_scan(const struct verifier *verifier, const struct point_foot *feet,
                                  struct vec3 point, struct vec3 normal, uint32_t hint);

struct far_place {
    struct vec3 place;
    struct scan_gap gap;
};

/* One round's bodies in the forms that the checks need. */
struct checked_bodies {
    const struct bodies *bodies;
    struct nearest_search *search;
    struct mesh mesh;
    struct point_foot *feet;
};

/* For each triangle of the mesh, face after face: the place of the true face that is farthest from
 * the scan. The caller frees them. NULL when out of memory. */
struct far_place *strak_farthest_places(const struct verifier *verifier,
                                        const struct checked_bodies *checked);

#endif
