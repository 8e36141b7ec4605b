/*
 * Built from the top by the surface area heuristic (SAH) on binned centres: a split minimises the
 * sum of area times count over its two sides (Wald, "On fast construction of SAH-based bounding
 * volume hierarchies", IEEE Symposium on Interactive Ray Tracing, 2007). Setting giant boxes apart
 * is our own addition.
 */
#include "spatial/bvh.h"

#include <assert.h>
#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/shared_loop.h"

enum {
    BINS = 16,                 /* more find slightly better splits, and build more slowly */
    FEWEST_FOR_THREADS = 2000, /* items; they take half a millisecond */
    /* Below this depth ranges are halved, which ends within the remaining levels. */
    FREE_DEPTH = BVH_DEPTH - 12
};

/* A box with more than this fraction of its group's area is a giant. A guess, for speed only. */
#define GIANT 0.35F

/* The fourth lane is padding, so that a union is two vector instructions. */
struct bounds {
    float low[4], high[4];
};

struct entry {
    struct bounds bounds;
    int32_t item;
};

struct group {
    struct entry *entries;
    size_t count;
    struct bounds bounds;
};

static const struct bounds no_bounds = {{INFINITY, INFINITY, INFINITY, INFINITY},
                                        {-INFINITY, -INFINITY, -INFINITY, -INFINITY}};

static inline void include(struct bounds *restrict sum, const struct bounds *restrict part)
{
    for (size_t k = 0; k < 4; k++) {
        sum->low[k] = part->low[k] < sum->low[k] ? part->low[k] : sum->low[k];
        sum->high[k] = part->high[k] > sum->high[k] ? part->high[k] : sum->high[k];
    }
}

/* Stands for the chance that a query comes near: the area, with a term for boxes that are lines. */
static float sah_area(const struct bounds *bounds)
{
    const float x = bounds->high[0] - bounds->low[0], y = bounds->high[1] - bounds->low[1];
    const float z = bounds->high[2] - bounds->low[2];
    return x * y + y * z + z * x + (x * x + y * y + z * z) / 4;
}

static struct bounds bounds_of(const struct bvh *tree, struct box box)
{
    struct bounds bounds = {{0}, {0}};
    for (size_t k = 0; k < 3; k++) {
        const double origin = vec3_at(tree->origin, k);
        const double low = clamp((vec3_at(box.low, k) - origin) * tree->scale, -2, 2);
        const double high = clamp((vec3_at(box.high, k) - origin) * tree->scale, -2, 2);
        bounds.low[k] = (float)(low - FLT_EPSILON * fabs(low));
        bounds.high[k] = (float)(high + FLT_EPSILON * fabs(high));
    }
    return bounds;
}

static struct group group_of(struct entry *entries, size_t count)
{
    struct group group = {entries, count, no_bounds};
    for (size_t i = 0; i < count; i++)
        include(&group.bounds, &entries[i].bounds);
    return group;
}

/* Sorts boxes into bins by their centres along one axis. */
struct binning {
    size_t axis;
    float start, factor;
};

static size_t bin_of(const struct binning *binning, const struct entry *entry)
{
    const float place = entry->bounds.low[binning->axis] + entry->bounds.high[binning->axis];
    return min_size((size_t)(int)((place - binning->start) * binning->factor), BINS - 1);
}

static bool choose_binning(const struct group *group, struct binning *binning)
{
    struct bounds centres = no_bounds;
    for (size_t i = 0; i < group->count; i++) {
        struct bounds centre;
        for (size_t k = 0; k < 4; k++)
            centre.low[k] = centre.high[k] =
                group->entries[i].bounds.low[k] + group->entries[i].bounds.high[k];
        include(&centres, &centre);
    }
    size_t axis = 0;
    for (size_t k = 1; k < 3; k++)
        if (centres.high[k] - centres.low[k] > centres.high[axis] - centres.low[axis])
            axis = k;
    const float extent = centres.high[axis] - centres.low[axis];
    if (!(extent > BINS * FLT_MIN))
        return false;
    *binning = (struct binning){axis, centres.low[axis], BINS / extent};
    return true;
}

/* The first bin of the upper part, for the least sum of area times count. */
static size_t cheapest_cut(const struct group *group, const struct binning *binning)
{
    struct bounds bins[BINS], sum = no_bounds;
    size_t counts[BINS] = {0}, count = 0, cut = BINS - 1;
    float above[BINS], least = INFINITY;
    for (size_t b = 0; b < BINS; b++)
        bins[b] = no_bounds;
    for (size_t i = 0; i < group->count; i++) {
        const size_t b = bin_of(binning, &group->entries[i]);
        include(&bins[b], &group->entries[i].bounds);
        counts[b]++;
    }
    for (size_t b = BINS - 1; b > 0; b--) {
        include(&sum, &bins[b]);
        count += counts[b];
        above[b] = sah_area(&sum) * (float)count;
    }
    sum = no_bounds;
    count = 0;
    for (size_t b = 1; b < BINS; b++) {
        include(&sum, &bins[b - 1]);
        count += counts[b - 1];
        const float cost = sah_area(&sum) * (float)count + above[b];
        if (cost < least) {
            least = cost;
            cut = b;
        }
    }
    return cut;
}

/* Moves the boxes that are nearly as large as the whole group to the front, and counts them. Among
 * many small ones they would swell every node above them. */
static size_t set_giants_apart(const struct group *group)
{
    const float large = GIANT * sah_area(&group->bounds);
    size_t giants = 0;
    for (size_t i = 0; i < group->count; i++) {
        const struct entry entry = group->entries[i];
        if (sah_area(&entry.bounds) > large) {
            group->entries[i] = group->entries[giants];
            group->entries[giants++] = entry;
        }
    }
    return giants;
}

/* Reorders the entries, and returns how many make the lower part. */
static size_t partition(const struct group *group)
{
    const size_t giants = set_giants_apart(group);
    if (giants > 0 && 4 * giants < group->count)
        return giants;
    struct binning binning;
    if (!choose_binning(group, &binning))
        return group->count / 2;
    const size_t cut = cheapest_cut(group, &binning);
    size_t lower = 0;
    for (size_t i = 0; i < group->count; i++) {
        const struct entry entry = group->entries[i];
        group->entries[i] = group->entries[lower];
        group->entries[lower] = entry;
        lower += bin_of(&binning, &entry) < cut;
    }
    return lower;
}

/* Splits the largest part until each lane has one. A part that fits in one node is split only
 * if all its items then find lanes here, so that nodes stay full. */
static size_t split_into_lanes(struct group whole, bool evenly, struct group parts[BVH_WIDTH])
{
    size_t count = 1;
    parts[0] = whole;
    while (count < BVH_WIDTH) {
        size_t chosen = count;
        float greatest = -1;
        for (size_t i = 0; i < count; i++) {
            const size_t size = parts[i].count;
            const float score = evenly ? (float)size : sah_area(&parts[i].bounds);
            if (size > 1 && (size > BVH_WIDTH || count + size - 1 <= BVH_WIDTH) &&
                score > greatest) {
                greatest = score;
                chosen = i;
            }
        }
        if (chosen == count)
            break;
        const struct group part = parts[chosen];
        if (part.count <= BVH_WIDTH) {
            parts[chosen] = group_of(part.entries, 1);
            for (size_t i = 1; i < part.count; i++)
                parts[count++] = group_of(part.entries + i, 1);
            continue;
        }
        const size_t lower = evenly ? part.count / 2 : partition(&part);
        parts[chosen] = group_of(part.entries, lower);
        parts[count++] = group_of(part.entries + lower, part.count - lower);
    }
    return count;
}

/* Appends the nodes of a subtree that was built by itself. */
static bool graft(struct bvh *tree, const struct bvh *branch)
{
    if (!RESERVE(tree->nodes, tree->capacity, tree->count + branch->count))
        return false;
    const int32_t offset = (int32_t)tree->count;
    for (size_t i = 0; i < branch->count; i++) {
        struct bvh_node *node = &tree->nodes[tree->count++];
        *node = branch->nodes[i];
        for (size_t lane = 0; lane < BVH_WIDTH; lane++)
            node->child[lane] += node->child[lane] > 0 ? offset : 0;
    }
    return true;
}

/* With `shared`, threads build the branches. The nodes are the same. */
static bool add_node(struct bvh *tree, struct group group, size_t depth, bool shared)
{
    assert(depth < BVH_DEPTH);
    if (!RESERVE(tree->nodes, tree->capacity, tree->count + 1))
        return false;
    const size_t node = tree->count++;
    struct group parts[BVH_WIDTH];
    const size_t count = group.count ? split_into_lanes(group, depth >= FREE_DEPTH, parts) : 0;
    struct bvh branches[BVH_WIDTH];
    bool added = true;
    if (shared) {
#pragma omp parallel for schedule(dynamic) reduction(&& : added)
        for (size_t lane = 0; lane < count; lane++) {
            struct bvh branch = {0};
            if (parts[lane].count > 1 && !add_node(&branch, parts[lane], depth + 1, false))
                added = false;
            branches[lane] = branch;
        }
    }
    for (size_t lane = 0; lane < BVH_WIDTH; lane++) {
        const struct bounds *bounds = lane < count ? &parts[lane].bounds : &no_bounds;
        for (size_t k = 0; k < 3; k++) {
            tree->nodes[node].low[k][lane] = bounds->low[k];
            tree->nodes[node].high[k][lane] = bounds->high[k];
        }
        const bool branch = lane < count && parts[lane].count > 1;
        tree->nodes[node].child[lane] = branch         ? (int32_t)tree->count
                                        : lane < count ? ~parts[lane].entries->item
                                                       : 0;
        if (!branch)
            continue;
        added = added && (shared ? graft(tree, &branches[lane])
                                 : add_node(tree, parts[lane], depth + 1, false));
        if (shared)
            strak_bvh_release(&branches[lane]);
    }
    return added;
}

enum strak_status strak_bvh_build(struct bvh *tree, const struct box *boxes, size_t count,
                                  struct strak_error *error)
{
    *tree = (struct bvh){.box = box_empty(), .scale = 1};
    if (count > MAX_BVH_ITEMS)
        return FAIL(error, STRAK_TOO_LARGE, "%zu pieces of geometry are past the limit of %d",
                    count, MAX_BVH_ITEMS);
    for (size_t i = 0; i < count; i++)
        tree->box = box_union(tree->box, boxes[i]);
    const double diagonal = box_diagonal(tree->box);
    if (!isfinite(diagonal))
        return FAIL(error, STRAK_TOO_LARGE, "the coordinates are too large to square; scale them");
    if (count > 0)
        tree->origin = box_centre(tree->box);
    if (diagonal > 0)
        tree->scale = 1 / diagonal;
    struct entry *entries = NEW_ARRAY(struct entry, count);
    if (!entries)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, count)
        entries[i] = (struct entry){bounds_of(tree, boxes[i]), (int32_t)i};
    const bool built = add_node(tree, group_of(entries, count), 0,
                                count >= FEWEST_FOR_THREADS && thread_count() > 1);
    free(entries);
    if (built)
        return STRAK_OK;
    strak_bvh_release(tree);
    return OUT_OF_MEMORY(error);
}

void strak_bvh_release(struct bvh *tree)
{
    free(tree->nodes);
    *tree = (struct bvh){0};
}

static bool visit_overlaps(const struct bvh *tree, const struct bvh_node *node,
                           const struct bounds *bounds, bvh_visitor *visit, void *context)
{
    int32_t meets[BVH_WIDTH];
    memcpy(meets, node->child, sizeof meets);
    for (size_t k = 0; k < 3; k++)
        for (size_t lane = 0; lane < BVH_WIDTH; lane++)
            meets[lane] &= -((node->low[k][lane] <= bounds->high[k]) &
                             (node->high[k][lane] >= bounds->low[k]));
    for (size_t lane = 0; lane < BVH_WIDTH; lane++) {
        const int32_t child = meets[lane];
        if (child < 0 && !visit(context, (uint32_t)~child))
            return false;
        if (child > 0 && !visit_overlaps(tree, &tree->nodes[child], bounds, visit, context))
            return false;
    }
    return true;
}

bool strak_bvh_overlaps(const struct bvh *tree, struct box box, bvh_visitor *visit, void *context)
{
    const struct bounds bounds = bounds_of(tree, box);
    return visit_overlaps(tree, tree->nodes, &bounds, visit, context);
}
