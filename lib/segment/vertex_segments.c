/*
 * A vertex on a border has a choice of regions. In a scan it takes the one with most of its
 * triangles. In a mesh from CAD most vertices lie on borders, exactly, so it takes the one that has
 * the fewest so far for its unknowns, and as many faces as can be keep enough to be fitted.
 */
#include "segment/vertex_segments.h"

#include "base/memory.h"
#include "geom/analytic_motion.h"

static bool is_near(const struct partition *partition, uint32_t region, struct vec3 point)
{
    const struct region *const own = &partition->regions[region];
    return is_free_form(own) ||
           fabs(strak_analytic_distance(&own->shape, point)) <= partition->tolerance;
}

static double claim_of(const struct partition *partition, const struct segment *segment,
                       uint32_t region, uint32_t vertex)
{
    const struct manifold *const mesh = &partition->mesh;
    if (partition->kind == SCAN_EXACT_MESH)
        return (double)(segment->shape.kind == ANALYTIC_NONE ? 1
                                                             : motion_count(segment->shape.kind)) /
               (double)(segment->count + 1);
    double triangles = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        triangles += mesh->labels[h / 3] == region;
    return triangles;
}

static uint32_t choose_region(const struct partition *partition, const struct segment *segments,
                              uint32_t vertex, struct vec3 point)
{
    const struct manifold *const mesh = &partition->mesh;
    uint32_t best = NO_SEGMENT, last = NO_SEGMENT;
    double most = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t region = mesh->labels[h / 3];
        if (region == last || !is_near(partition, region, point))
            continue;
        last = region;
        const double claim = claim_of(partition, &segments[region], region, vertex);
        if (claim > most) {
            most = claim;
            best = region;
        }
    }
    return best;
}

/* A vertex that the repair welded to another stands for that one. */
static uint32_t stand_in(const struct partition *partition, const struct kd_tree *tree,
                         struct vec3 point)
{
    struct neighbour found;
    return strak_kd_tree_nearest(tree, point, 1, &found) == 1 &&
                   found.squared_distance <= square(partition->tolerance)
               ? partition->anchors[found.index]
               : NO_SEGMENT;
}

enum strak_status strak_segments_of_vertices(const struct partition *partition,
                                             const struct vec3 *vertices, size_t count,
                                             struct segmentation *result, struct strak_error *error)
{
    const struct manifold *const mesh = &partition->mesh;
    *result = (struct segmentation){.count = partition->region_count,
                                    .items = NEW_ARRAY(struct segment, partition->region_count),
                                    .labels = NEW_ARRAY(uint32_t, count),
                                    .noise = partition->noise,
                                    .tolerance = partition->tolerance};
    if (!result->items || !result->labels)
        return OUT_OF_MEMORY(error);
    for (size_t k = 0; k < result->count; k++)
        result->items[k].shape = partition->regions[k].shape;
    struct kd_tree tree = {0};
    for (uint32_t i = 0; i < count; i++) {
        const bool is_used = i < mesh->vertex_count && mesh->leaving[i] != NO_HALF_EDGE;
        if (!is_used && !tree.nodes)
            TRY(strak_kd_tree_init(&tree, partition->points, partition->point_count, error));
        const uint32_t vertex = is_used ? i : stand_in(partition, &tree, vertices[i]);
        result->labels[i] = vertex == NO_SEGMENT
                                ? NO_SEGMENT
                                : choose_region(partition, result->items, vertex, vertices[i]);
        if (result->labels[i] != NO_SEGMENT)
            result->items[result->labels[i]].count++;
    }
    strak_kd_tree_release(&tree);
    return strak_sort_segments(result, count, error);
}
