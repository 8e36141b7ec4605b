/* Thinning, and the trimming of the surface, leave a few points outside the rim. Each splits the
 * side that it lengthens least, as in the cheapest insertion into a tour. */
#include "base/memory.h"
#include "segment/labelling.h"
#include "segment/repair.h"
#include "segment/rim.h"

#define COVERED 0.3 /* of the tolerance: a point may be so far beyond the rim */

static double distance_to_side(const struct manifold *mesh, uint32_t side, struct vec3 point)
{
    return segment_distance(mesh->points[mesh->starts[side]],
                            mesh->points[half_edge_end(mesh, side)], point);
}

/* Of the sides on the rim that start within two rings of a vertex, and whose shapes hold a point.
 */
static uint32_t nearest_rim_side(const struct partition *partition, uint32_t vertex,
                                 struct vec3 point)
{
    const struct manifold *mesh = &partition->mesh;
    uint32_t nearest = NO_HALF_EDGE;
    double least = INFINITY;
    FOR_SPOKES (near, mesh, vertex)
        FOR_SPOKES (far, mesh, near.end) {
            const uint32_t side = mesh->leaving[far.end];
            if (!is_on_rim(mesh, far.end) || is_free_form(region_of(partition, side)) ||
                !(distance_to_side(mesh, side, point) < least) ||
                fabs(region_foot(region_of(partition, side), point).distance) >
                    partition->tolerance)
                continue;
            least = distance_to_side(mesh, side, point);
            nearest = side;
        }
    return nearest;
}

/* Seen along the normal, with a margin. */
static bool is_over(const struct manifold *mesh, uint32_t triangle, struct analytic_foot foot,
                    double margin)
{
    bool is_inside = true;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const struct vec3 from = mesh->points[mesh->starts[h]];
        const struct vec3 along = vec3_sub(mesh->points[half_edge_end(mesh, h)], from);
        const struct vec3 arm = vec3_reject(vec3_sub(foot.point, from), foot.normal);
        if (segment_distance(vec3(0, 0, 0), vec3_reject(along, foot.normal), arm) <= margin)
            return true;
        is_inside &= vec3_dot(vec3_cross(along, arm), foot.normal) > 0;
    }
    return is_inside;
}

static bool is_covered(const struct partition *partition, uint32_t vertex, struct vec3 point)
{
    const struct manifold *mesh = &partition->mesh;
    FOR_SPOKES (near, mesh, vertex)
        FOR_SPOKES (far, mesh, near.end) {
            const struct region *region = region_of(partition, far.half_edge);
            if (is_free_form(region))
                continue;
            const struct analytic_foot foot = region_foot(region, point);
            if (fabs(foot.distance) <= partition->tolerance &&
                is_over(mesh, far.half_edge / 3, foot, COVERED * partition->tolerance))
                return true;
        }
    return false;
}

static bool is_outside(const struct manifold *mesh, uint32_t side, struct analytic_foot foot)
{
    const struct vec3 from = mesh->points[mesh->starts[side]];
    const struct vec3 along = vec3_sub(mesh->points[half_edge_end(mesh, side)], from);
    return vec3_dot(vec3_cross(along, vec3_sub(foot.point, from)), foot.normal) < 0;
}

/* Near one side of the rim, the side of its region that a point lengthens least from outside. */
static uint32_t side_to_split(const struct manifold *mesh, uint32_t near, struct analytic_foot foot)
{
    uint32_t best = NO_HALF_EDGE, vertex = mesh->starts[near];
    double least = INFINITY;
    for (size_t step = 0; step < RIM_STEPS; step++)
        vertex = along_rim(mesh, vertex, false);
    for (size_t step = 0; step <= (size_t)2 * RIM_STEPS;
         step++, vertex = along_rim(mesh, vertex, true)) {
        const uint32_t side = mesh->leaving[vertex];
        const double detour = vec3_distance(mesh->points[vertex], foot.point) +
                              vec3_distance(mesh->points[half_edge_end(mesh, side)], foot.point) -
                              side_length(mesh, side);
        if (mesh->labels[side / 3] == mesh->labels[near / 3] && is_outside(mesh, side, foot) &&
            detour < least) {
            least = detour;
            best = side;
        }
    }
    return best;
}

static bool cover(struct partition *partition, size_t index)
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 point = partition->points[index];
    const uint32_t anchor = partition->anchors[index],
                   near = nearest_rim_side(partition, anchor, point);
    if (near == NO_HALF_EDGE || is_covered(partition, anchor, point))
        return true;
    const struct analytic_foot foot = region_foot(region_of(partition, near), point);
    const uint32_t side = side_to_split(mesh, near, foot);
    double reach = 0;
    FOR_SPOKES (spoke, mesh, anchor)
        reach = greater(reach, vec3_distance(mesh->points[spoke.end], mesh->points[anchor]));
    if (side == NO_HALF_EDGE || distance_to_side(mesh, side, point) >
                                    lesser(reach, 1.001 * distance_to_side(mesh, near, point)))
        return true;
    partition->anchors[index] = (uint32_t)mesh->vertex_count;
    return strak_manifold_split_edge(mesh, side, foot.point);
}

bool strak_take_points_into_rim(struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    bool *is_near = NEW_ARRAY(bool, mesh->vertex_count), has_room = is_near;
    for (uint32_t v = 0; has_room && v < mesh->vertex_count; v++)
        if (is_on_rim(mesh, v))
            FOR_SPOKES (near, mesh, v)
                is_near[near.end] = true;
    for (size_t i = 0; has_room && i < partition->point_count; i++)
        has_room = !is_near[partition->anchors[i]] || cover(partition, i);
    free(is_near);
    return has_room;
}
