/*
 * Unfolding. Border vertices that were moved on to an intersection may have passed each other
 * there. So each slides to the middle between its two neighbours on the border, and the edges
 * inside the analytic regions are flipped where that improves the worse triangle, seen along the
 * normal (after Lawson, "Software for C1 surface interpolation", 1977), which turns folded
 * triangles back. The corners of the rest move towards their neighbours.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "segment/repair.h"

enum {
    SLIDES = 4,
    MOST_SWEEPS = 12
};

#define LEAST_CREASE 0.1 /* in radians: a flatter border stays as the labels drew it */

static void slide(struct partition *partition, uint32_t vertex)
{
    struct manifold *mesh = &partition->mesh;
    const struct region *regions[2];
    struct vec3 ends[2];
    size_t count = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (!is_on_border(mesh, h))
            continue;
        if (count == 2 || mesh->twins[h] == NO_HALF_EDGE)
            return;
        regions[count] = &partition->regions[mesh->labels[h / 3]];
        ends[count++] = mesh->points[half_edge_end(mesh, h)];
    }
    if (count < 2 || is_free_form(regions[0]) || is_free_form(regions[1]))
        return;
    const struct vec3 middle =
        vec3_lerp(mesh->points[vertex], vec3_lerp(ends[0], ends[1], 0.5), 0.7);
    if (vec3_distance(region_foot(regions[0], middle).normal,
                      region_foot(regions[1], middle).normal) < LEAST_CREASE)
        return;
    const struct vec3 met = strak_meeting_point(regions, NULL, 2, middle);
    if (vec3_distance(met, middle) <= vec3_distance(ends[0], ends[1]))
        mesh->points[vertex] = met;
}

/* Twice the area along a normal, over the sum of the squared sides: negative if it is folded. */
static double quality(struct vec3 a, struct vec3 b, struct vec3 c, struct vec3 normal)
{
    const struct vec3 ab = vec3_sub(b, a), ac = vec3_sub(c, a);
    const double sides = vec3_squared(ab) + vec3_squared(ac) + vec3_squared(vec3_sub(c, b));
    return sides > 0 ? vec3_dot(vec3_cross(ab, ac), normal) / sides : 0;
}

static bool flip_if_better(struct partition *partition, uint32_t half_edge)
{
    struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[half_edge / 3]];
    if (is_on_border(mesh, half_edge) || is_free_form(region))
        return false;
    const struct vec3 a = mesh->points[mesh->starts[half_edge]];
    const struct vec3 b = mesh->points[half_edge_end(mesh, half_edge)];
    const struct vec3 c = mesh->points[opposite_vertex(mesh, half_edge)];
    const struct vec3 d = mesh->points[opposite_vertex(mesh, mesh->twins[half_edge])];
    const struct vec3 normal =
        region_foot(region, vec3_lerp(vec3_lerp(a, b, 0.5), vec3_lerp(c, d, 0.5), 0.5)).normal;
    return lesser(quality(a, d, c, normal), quality(b, c, d, normal)) >
               lesser(quality(a, b, c, normal), quality(b, a, d, normal)) &&
           strak_manifold_flip_edge(mesh, half_edge);
}

static bool is_folded(const struct partition *partition, size_t triangle)
{
    const struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[triangle]];
    return !is_free_form(region) &&
           vec3_dot(manifold_cross(mesh, triangle),
                    region_foot(region, triangle_centroid(mesh, triangle)).normal) < 0;
}

/* Noise may have put a vertex just beyond the border of its analytic region. */
static void centre_in_fan(struct partition *partition, uint32_t vertex)
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 place = mesh->points[vertex];
    struct vec3 sum = {0, 0, 0};
    double count = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (is_on_border(mesh, h))
            return;
        sum = vec3_add(sum, vec3_sub(mesh->points[half_edge_end(mesh, h)], place));
        count++;
    }
    const struct region *region = &partition->regions[mesh->labels[mesh->leaving[vertex] / 3]];
    mesh->points[vertex] = region_foot(region, vec3_add_scaled(place, 0.5 / count, sum)).point;
}

bool strak_unfold_borders(struct labelling *work)
{
    struct manifold *mesh = work->mesh;
    uint8_t *due = NEW_ARRAY(uint8_t, mesh->triangle_count); /* the last sweep that looks at it */
    if (!due)
        return false;
    for (size_t round = 0; round < SLIDES; round++)
        for (size_t v = work->measured; v < mesh->vertex_count; v++)
            slide(work->partition, (uint32_t)v);
    for (size_t h = 0; h < 3 * mesh->triangle_count; h++)
        due[h / 3] |= mesh->starts[h] >= work->measured;
    for (size_t sweep = 1; sweep <= MOST_SWEEPS; sweep++)
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
            if (due[h / 3] < sweep)
                continue;
            if (flip_if_better(work->partition, h))
                due[h / 3] = due[mesh->twins[h] / 3] = (uint8_t)(sweep + 1);
            else if (is_folded(work->partition, h / 3)) {
                centre_in_fan(work->partition, mesh->starts[h]);
                due[h / 3] = (uint8_t)(sweep + 1);
            }
        }
    free(due);
    return true;
}
