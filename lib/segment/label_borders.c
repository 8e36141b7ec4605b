/*
 * Marching triangles for many labels (after Hege, Seebass, Stalling and Zoeckler, "A generalized
 * marching cubes algorithm based on non-binary classifications", 1997). Each edge between two
 * labels gets a vertex, and each triangle with three gets one in its middle. The new vertices are
 * moved to where the shapes meet, which restores the sharp edges that the mesh cuts off.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "linalg/scatter.h"
#include "segment/repair.h"

enum {
    MEETING_STEPS = 6,
    FEWEST_ON_PLANE = 4
};

#define DAMPING 1e-3 /* shapes that cross at less than about 3 degrees decide one direction */

/* How far a new vertex may go, in lengths of its edge: between tangent shapes, whose intersection
 * is left to chance, and at a sharp edge. */
#define SHORTEST_MOVE 0.2
#define LONGEST_MOVE 2.5

/* Damped Gauss-Newton steps, each by Cramer's rule. */
struct vec3 strak_meeting_point(const struct region *const *regions, const double *distances,
                                size_t count, struct vec3 start)
{
    for (size_t step = 0; step < MEETING_STEPS; step++) {
        struct vec3 x = {DAMPING, 0, 0}, y = {0, DAMPING, 0}, z = {0, 0, DAMPING}, pull = {0, 0, 0};
        for (size_t k = 0; k < count; k++) {
            if (is_free_form(regions[k]))
                continue;
            const struct analytic_foot foot = region_foot(regions[k], start);
            x = vec3_add_scaled(x, foot.normal.x, foot.normal);
            y = vec3_add_scaled(y, foot.normal.y, foot.normal);
            z = vec3_add_scaled(z, foot.normal.z, foot.normal);
            pull =
                vec3_add_scaled(pull, (distances ? distances[k] : 0) - foot.distance, foot.normal);
        }
        const struct vec3 yz = vec3_cross(y, z);
        const struct vec3 move = {vec3_dot(pull, yz), vec3_dot(pull, vec3_cross(z, x)),
                                  vec3_dot(pull, vec3_cross(x, y))};
        start = vec3_add_scaled(start, 1 / vec3_dot(x, yz), move);
    }
    return start;
}

/* What stands for a free-form region of a cloud, whose edges may be sharp: the plane through a
 * vertex that fits two rings of its region best. Free-form if they are too few. */
static struct region tangent_plane(const struct labelling *work, uint32_t vertex)
{
    const struct manifold *mesh = work->mesh;
    struct scatter scatter = {0};
    size_t count = 0;
    FOR_SPOKES (near, mesh, vertex) {
        if (work->labels[near.end] != work->labels[vertex])
            continue;
        FOR_SPOKES (far, mesh, near.end)
            if (work->labels[far.end] == work->labels[vertex]) {
                add_to_scatter(&scatter, vec3_sub(mesh->points[far.end], mesh->points[vertex]));
                count++;
            }
    }
    const struct vec3 normal = least_direction(&scatter);
    if (count < FEWEST_ON_PLANE || !(vec3_squared(normal) > 0))
        return (struct region){0};
    return (struct region){
        .shape = {.kind = ANALYTIC_PLANE, .origin = mesh->points[vertex], .axis = normal},
        .reversed = vec3_dot(normal, fan_cross(mesh, vertex)) < 0};
}

/* Where the shapes meet, if that is near the middle of an edge or triangle; else between them. */
static struct vec3 point_on_shapes(const struct region *const *regions, size_t count,
                                   struct vec3 middle, double length)
{
    struct vec3 between = middle, normals[3] = {{0}};
    for (size_t k = 0; k < count; k++)
        if (!is_free_form(regions[k])) {
            const struct analytic_foot foot = region_foot(regions[k], middle);
            between = vec3_add_scaled(between, -foot.distance / (double)count, foot.normal);
            normals[k] = foot.normal;
        }
    double crease = 1;
    for (size_t k = 0; k < count; k++)
        crease = lesser(crease, vec3_distance(normals[k], normals[(k + 1) % count]));
    const struct vec3 met = strak_meeting_point(regions, NULL, count, middle);
    if (vec3_distance(met, middle) <= length * lerp(SHORTEST_MOVE, LONGEST_MOVE, crease))
        return met;
    return vec3_distance(between, middle) <= length ? between : middle;
}

/* For the border between two or three vertices. */
static struct vec3 border_point(const struct labelling *work, const uint32_t *vertices,
                                size_t count)
{
    const struct vec3 *points = work->mesh->points, origin = points[vertices[0]];
    const struct region *regions[3];
    struct region planes[3];
    struct vec3 middle = origin;
    double length = 0;
    for (size_t k = 0; k < count; k++) {
        regions[k] = region_at(work, vertices[k]);
        if (is_free_form(regions[k]) && work->partition->kind == SCAN_CLOUD) {
            planes[k] = tangent_plane(work, vertices[k]);
            regions[k] = &planes[k];
        }
        middle = vec3_add_scaled(middle, 1 / (double)count, vec3_sub(points[vertices[k]], origin));
        length =
            greater(length, vec3_distance(points[vertices[k]], points[vertices[(k + 1) % count]]));
    }
    return point_on_shapes(regions, count, middle, length);
}

static bool is_mixed(const struct labelling *work, uint32_t half_edge)
{
    const uint32_t a = work->labels[work->mesh->starts[half_edge]];
    const uint32_t b = work->labels[half_edge_end(work->mesh, half_edge)];
    return a != b && a != NO_REGION && b != NO_REGION;
}

/* For the vertex that is about to be added. It belongs to no region. */
static bool make_room(struct labelling *work)
{
    const size_t vertex = work->mesh->vertex_count;
    if (!RESERVE(work->labels, work->capacity, vertex + 1))
        return false;
    work->labels[vertex] = NO_REGION;
    return true;
}

bool strak_split_at_borders(struct labelling *work)
{
    struct manifold *mesh = work->mesh;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h += 3)
        if (is_mixed(work, h) && is_mixed(work, h + 1) && is_mixed(work, h + 2) &&
            !(make_room(work) &&
              strak_manifold_split_triangle(mesh, h / 3, border_point(work, mesh->starts + h, 3))))
            return false;
    /* A split moves a side that is still to come only into a new triangle, at the end. */
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const uint32_t ends[2] = {mesh->starts[h], half_edge_end(mesh, h)};
        if (is_mixed(work, h) &&
            !(make_room(work) && strak_manifold_split_edge(mesh, h, border_point(work, ends, 2))))
            return false;
    }
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
        if (work->labels[mesh->starts[h]] != NO_REGION)
            mesh->labels[h / 3] = work->labels[mesh->starts[h]];
    return true;
}
