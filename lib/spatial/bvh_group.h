/* The items of a BVH round a group of points that lie close together. One walk serves them all, and
 * each box is measured from all points at once: the packet traversal of Wald, Slusallek, Benthin
 * and Wagner ("Interactive rendering with coherent ray tracing", Eurographics, 2001). */
#ifndef STRAK_SPATIAL_BVH_GROUP_H
#define STRAK_SPATIAL_BVH_GROUP_H

#include "base/simd.h"
#include "spatial/bvh.h"
#include "spatial/point_group.h"

/* A point is rounded to floats by less than s, in the tree's frame. So a distance d may seem d + s,
 * whose square is at most (1 + e) d^2 + (1 + 1 / e) s^2. That needs no root; e is GROUP_EXCESS. */
#define GROUP_SLACK (4 * (double)FLT_EPSILON)
#define GROUP_EXCESS (1.0 / 128)

struct group_visit {
    const struct bvh_node *parent;
    uint32_t lane;
    unsigned points; /* a bit for each that came near the box */
};

struct group_walk {
    _Alignas(64) float at[3][GROUP_SIZE];
    float limit[GROUP_SIZE]; /* squared */
    float low[3], high[3];   /* of a box that holds all that they reach */
    const struct bvh *tree;
    size_t count;
    struct group_visit stack[BVH_DEPTH * BVH_WIDTH];
};

SIMD_BEGIN

KERNEL struct simd_vec3 group_points(const struct point_group *group, size_t first)
{
    return (struct simd_vec3){READ_DOUBLES(group->at[0], first), READ_DOUBLES(group->at[1], first),
                              READ_DOUBLES(group->at[2], first)};
}

/* Of the points that are numbers. */
KERNEL struct box group_box(const struct point_group *group)
{
    struct box box;
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        doubles low = all_doubles(INFINITY), high = -low;
        for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
            low = simd_lesser(READ_DOUBLES(group->at[k], first), low);
            high = simd_greater(READ_DOUBLES(group->at[k], first), high);
        }
        *vec3_axis(&box.low, k) = simd_least(low);
        *vec3_axis(&box.high, k) = -simd_least(-high);
    }
    return box;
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

/* From now on, the points from `first` on pass over boxes whose squared distance is greater. */
KERNEL void group_walk_limit(struct group_walk *walk, size_t first, doubles squared)
{
    const doubles limit = squared * (square(walk->tree->scale) * (1 + GROUP_EXCESS)) +
                          square(GROUP_SLACK) * (1 + 1 / GROUP_EXCESS);
    store_as_floats(simd_lesser(limit, all_doubles(FLT_MAX)), walk->limit + first);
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
    unsigned children = UINT32_MAX;
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++)
        children &= eight_meet(node->low[k], node->high[k], walk->low[k], walk->high[k]);
    for (; children; children &= children - 1) {
        const uint32_t lane = (uint32_t)first_of_set(children);
        const unsigned near = points & group_near_box(walk, node, lane);
        walk->stack[count] = (struct group_visit){node, lane, near};
        count += near != 0;
    }
    walk->count = count;
}

/* After the limits have been set, to no more than `reach`. `box` holds the points. */
KERNEL void group_walk_start(struct group_walk *walk, unsigned points, const struct box *box,
                             double reach)
{
    const struct bvh *tree = walk->tree;
    const double wide =
        reach * tree->scale * (1 + GROUP_EXCESS) + (4 + sqrt(1 / GROUP_EXCESS)) * GROUP_SLACK;
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        const double origin = vec3_at(tree->origin, k);
        walk->low[k] = (float)clamp((vec3_at(box->low, k) - origin) * tree->scale - wide, -1, 1);
        walk->high[k] = (float)clamp((vec3_at(box->high, k) - origin) * tree->scale + wide, -1, 1);
    }
    walk->count = 0;
    group_walk_enter(walk, tree->nodes, points);
}

/* False when no item is left. */
KERNEL bool group_walk_next(struct group_walk *walk, struct group_visit *visit)
{
    while (walk->count > 0) {
        *visit = walk->stack[--walk->count];
        const int32_t child = visit->parent->child[visit->lane];
        if (child < 0)
            return true;
        group_walk_enter(walk, &walk->tree->nodes[child], visit->points);
    }
    return false;
}

KERNEL uint32_t visited_item(const struct group_visit *visit)
{
    return (uint32_t)~visit->parent->child[visit->lane];
}

SIMD_END

#endif
