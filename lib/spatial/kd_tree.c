#include "spatial/kd_tree.h"

#include <assert.h>
#include <stdint.h>

#include "base/box.h"
#include "base/memory.h"
#include "base/select.h"
#include "base/shared_loop.h"

enum {
    LEAF_SIZE = 8, /* a guess; it changes the speed, and which of equally near points is found */
    SUBTREES_FOR_A_THREAD = 8,
    FEWEST_PARALLEL = 16384 /* points that are worth threads */
};

/* The tree is implicit. In a range longer than a leaf, no node before the middle one lies beyond it
 * along its axis, and none after it short of it. Both sides are such ranges again. */
struct tree_node {
    struct vec3 point;
    uint32_t index, axis;
};

struct search {
    struct vec3 point;
    size_t wanted, count;
    struct neighbour *found;
    double bound; /* the squared distance that a point must beat */
};

static size_t widest_axis(const struct tree_node *nodes, size_t count)
{
    struct box box = box_empty();
    for (size_t i = 0; i < count; i++)
        box_include(&box, nodes[i].point);
    const struct vec3 size = vec3_sub(box.high, box.low);
    return size.x >= greater(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
}

static struct kd_tree side_of(struct kd_tree tree, bool above)
{
    const size_t middle = tree.count / 2;
    return above ? (struct kd_tree){tree.count - middle - 1, tree.nodes + middle + 1}
                 : (struct kd_tree){middle, tree.nodes};
}

/* The whole tree has the number 1, and the sides of n have 2 n and 2 n + 1. */
static struct kd_tree subtree(struct kd_tree tree, size_t number)
{
    return number == 1 ? tree : side_of(subtree(tree, number / 2), number % 2);
}

static void split_levels(struct kd_tree tree, size_t levels)
{
    if (tree.count <= LEAF_SIZE || levels == 0)
        return;
    const size_t middle = tree.count / 2, axis = widest_axis(tree.nodes, tree.count);
    select_items(tree.nodes, tree.count, sizeof *tree.nodes,
                 offsetof(struct tree_node, point) + axis * sizeof(double), middle);
    tree.nodes[middle].axis = (uint32_t)axis;
    split_levels(side_of(tree, false), levels - 1);
    split_levels(side_of(tree, true), levels - 1);
}

/* Level by level, until there are enough subtrees for the threads to finish one by one. */
static void build(struct kd_tree tree)
{
    bool is_last = false;
    for (size_t width = 1; !is_last; width *= 2) {
        is_last =
            tree.count / width < FEWEST_PARALLEL || width >= SUBTREES_FOR_A_THREAD * thread_count();
#pragma omp parallel for schedule(dynamic) if (width > 1)
        for (size_t number = width; number < 2 * width; number++)
            split_levels(subtree(tree, number), is_last ? SIZE_MAX : 1);
    }
}

enum strak_status strak_kd_tree_init(struct kd_tree *tree, const struct vec3 *points, size_t count,
                                     struct strak_error *error)
{
    *tree = (struct kd_tree){0};
    if (count > UINT32_MAX)
        return FAIL(error, STRAK_TOO_LARGE, "%zu points are past the limit of %u", count,
                    UINT32_MAX);
    struct tree_node *nodes = NEW_ARRAY(struct tree_node, count);
    if (!nodes)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, count)
        nodes[i] = (struct tree_node){points[i], i, 0};
    *tree = (struct kd_tree){count, nodes};
    build(*tree);
    return STRAK_OK;
}

void strak_kd_tree_release(struct kd_tree *tree)
{
    free(tree->nodes);
    *tree = (struct kd_tree){0};
}

static inline void offer(struct search *search, const struct tree_node *node)
{
    const double squared = vec3_squared(vec3_sub(node->point, search->point));
    if (search->count == search->wanted && !(squared < search->bound))
        return;
    if (search->count < search->wanted)
        search->count++;
    size_t place = search->count - 1;
    for (; place > 0 && search->found[place - 1].squared_distance > squared; place--)
        search->found[place] = search->found[place - 1];
    search->found[place] = (struct neighbour){node->index, squared};
    if (search->count == search->wanted)
        search->bound = search->found[search->count - 1].squared_distance;
}

static void descend(struct search *search, const struct tree_node *nodes, size_t count)
{
    if (count <= LEAF_SIZE) {
        for (size_t i = 0; i < count; i++)
            offer(search, &nodes[i]);
        return;
    }
    const size_t below = count / 2, above = count - below - 1;
    const struct tree_node *split = nodes + below;
    const double gap = vec3_at(vec3_sub(search->point, split->point), split->axis);
    descend(search, gap < 0 ? nodes : split + 1, gap < 0 ? below : above);
    if (search->count < search->wanted || square(gap) < search->bound) {
        offer(search, split);
        descend(search, gap < 0 ? split + 1 : nodes, gap < 0 ? above : below);
    }
}

size_t strak_kd_tree_nearest(const struct kd_tree *tree, struct vec3 point, size_t wanted,
                             struct neighbour *found)
{
    assert(wanted >= 1);
    struct search search = {point, wanted, 0, found, INFINITY};
    descend(&search, tree->nodes, tree->count);
    return search.count;
}

void strak_kd_tree_within(const struct kd_tree *tree, struct vec3 point, double radius,
                          void (*visit)(void *context, size_t index), void *context)
{
    const bool leaf = tree->count <= LEAF_SIZE;
    const size_t middle = tree->count / 2;
    for (size_t i = leaf ? 0 : middle; i < (leaf ? tree->count : middle + 1); i++)
        if (vec3_squared(vec3_sub(tree->nodes[i].point, point)) <= square(radius))
            visit(context, tree->nodes[i].index);
    if (leaf)
        return;
    const struct kd_tree sides[2] = {side_of(*tree, false), side_of(*tree, true)};
    const struct tree_node *split = tree->nodes + middle;
    const double gap = vec3_at(vec3_sub(point, split->point), split->axis);
    if (gap <= radius)
        strak_kd_tree_within(&sides[0], point, radius, visit, context);
    if (-gap <= radius)
        strak_kd_tree_within(&sides[1], point, radius, visit, context);
}
