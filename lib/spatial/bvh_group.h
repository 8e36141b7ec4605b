/* The items of a BVH round a group of points that lie close together. One walk serves them all, and
 * each box is measured from all points at once: the packet traversal of Wald, Slusallek, Benthin
 * and Wagner ("Interactive rendering with coherent ray tracing", Eurographics, 2001). */
#ifndef STRAK_SPATIAL_BVH_GROUP_H
#define STRAK_SPATIAL_BVH_GROUP_H

#include "base/simd.h"
#include "spatial/bvh.h"
#include "spatial/point_group.h"

/* For the rounding of a point to floats: this much of the tree's size, and of its distance. */
#define GROUP_SLACK (4 * (double)FLT_EPSILON)

struct group_visit {
    const struct bvh_node *parent;
    uint32_t lane;
    unsigned points; /* a bit for each that came near the box */
};

struct group_walk {
    const struct bvh *tree;
    float at[3][GROUP_SIZE];
    float limit[GROUP_SIZE]; /* squared */
    size_t count;
    struct group_visit stack[BVH_DEPTH * BVH_WIDTH];
};

SIMD_BEGIN

KERNEL struct simd_vec3 group_points(const struct point_group *group, size_t first)
{
    return (struct simd_vec3){READ_DOUBLES(group->at[0], first), READ_DOUBLES(group->at[1], first),
                              READ_DOUBLES(group->at[2], first)};
}

KERNEL void group_walk_place(struct group_walk *walk, const struct bvh *tree,
                             const struct point_group *group)
{
    walk->tree = tree;
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
        const struct simd_vec3 points = group_points(group, first);
        const struct simd_vec3 offset = SIMD_SUB(points, tree->origin);
        store_as_floats(offset.x * tree->scale, walk->at[0] + first);
        store_as_floats(offset.y * tree->scale, walk->at[1] + first);
        store_as_floats(offset.z * tree->scale, walk->at[2] + first);
    }
}

/* From now on, the points from `first` on pass over boxes that are farther than this. */
KERNEL void group_walk_limit(struct group_walk *walk, size_t first, doubles distance)
{
    const doubles reach = distance * (walk->tree->scale * (1 + GROUP_SLACK)) + GROUP_SLACK;
    store_as_floats(simd_lesser(reach * reach, all_doubles(FLT_MAX)), walk->limit + first);
}

KERNEL unsigned group_near_box(const struct group_walk *walk, const struct bvh_node *node,
                               size_t lane)
{
    unsigned points = 0;
#pragma GCC unroll 4
    for (size_t first = 0; first < GROUP_SIZE; first += FLOAT_LANES) {
        floats gaps[3];
#pragma GCC unroll 3
        for (size_t k = 0; k < 3; k++) {
            const floats at = READ_FLOATS(walk->at[k], first);
            gaps[k] = floats_clamp(at, node->low[k][lane], node->high[k][lane]) - at;
        }
        points |= floats_at_most(gaps[0] * gaps[0] + gaps[1] * gaps[1] + gaps[2] * gaps[2],
                                 READ_FLOATS(walk->limit, first))
                  << first;
    }
    return points;
}

KERNEL void group_walk_enter(struct group_walk *walk, const struct bvh_node *node, unsigned points)
{
    size_t count = walk->count;
    unsigned near[BVH_WIDTH];
#pragma GCC unroll 8
    for (uint32_t lane = 0; lane < BVH_WIDTH; lane++)
        near[lane] = points & group_near_box(walk, node, lane);
#pragma GCC unroll 8
    for (uint32_t lane = 0; lane < BVH_WIDTH; lane++) {
        walk->stack[count] = (struct group_visit){node, lane, near[lane]};
        count += near[lane] != 0;
    }
    walk->count = count;
}

/* After the limits have been set. */
KERNEL void group_walk_start(struct group_walk *walk, unsigned points)
{
    walk->count = 0;
    group_walk_enter(walk, walk->tree->nodes, points);
}

/* The points that are within their limits of the next item's box; 0 when no item is left. Unless
 * `limits_shrink`, they are taken to be as they were at the start. */
KERNEL unsigned group_walk_next(struct group_walk *walk, bool limits_shrink, uint32_t *item)
{
    while (walk->count > 0) {
        const struct group_visit visit = walk->stack[--walk->count];
        const int32_t child = visit.parent->child[visit.lane];
        if (child >= 0) {
            group_walk_enter(walk, &walk->tree->nodes[child], visit.points);
            continue;
        }
        const unsigned points = limits_shrink
                                    ? visit.points & group_near_box(walk, visit.parent, visit.lane)
                                    : visit.points;
        if (points) {
            *item = (uint32_t)~child;
            return points;
        }
    }
    return 0;
}

SIMD_END

#endif
