/* Curves cut into arcs and nearly straight segments, under a BVH. */
#ifndef STRAK_QUERY_CURVE_INDEX_H
#define STRAK_QUERY_CURVE_INDEX_H

#include "query/capsule.h"
#include "query/extension.h"
#include "query/nearest.h"
#include "query/patch.h"
#include "spatial/bvh.h"

#define NO_ARC UINT32_MAX

/* The capsule holds the part of the patch between `from` and `to`, and 0 <= from < to <= 1. */
struct segment {
    struct capsule capsule;
    double from, to; /* fractions of the patch */
    double reach; /* a point nearer than this has only one foot on the segment; may be negative */
    uint32_t patch;
    uint32_t arc; /* NO_ARC, or the arc that the whole patch is */
};

struct extended_object {
    struct extension extension;
    uint32_t object;
};

struct curve_info {
    bool plane, closed;
    double domain[2];
    double size; /* the diagonal of its control points */
};

/* A zeroed one is empty. */
struct curve_index {
    struct patch_store store;
    size_t count, capacity, box_capacity;
    struct segment *segments; /* the tree's items */
    struct box *boxes;        /* of the segments, until the tree is built */
    size_t arc_count, arc_capacity, extension_count, extension_capacity, info_capacity;
    struct arc *arcs;
    struct extended_object *extensions;
    struct curve_info *info; /* by object */
    struct bvh tree;
};

/* Objects come in rising order. False if memory ran out. */
bool strak_curve_index_add(struct curve_index *index, const struct strak_curve *curve,
                           uint32_t object, bool whole_circle);
enum strak_status strak_curve_index_finish(struct curve_index *index, struct strak_error *error);
void strak_curve_index_release(struct curve_index *index);

/* False if nothing is within the limit. The segment `first` is tried first, if it exists. */
bool strak_curve_index_nearest(const struct curve_index *index, struct vec3 point, double limit,
                               uint32_t first, struct nearest *answer);
bool strak_curve_index_farthest(const struct curve_index *index, struct vec3 point,
                                struct nearest *answer);

#endif
