/* Laplacian smoothing of a border along its shape. A step is not taken if it would fold a triangle,
 * so the border stays between the vertices that it parts. */
#include "segment/scanned_work.h"

enum {
    RELAXATIONS = 24
};

/* The least area of the vertex's triangles, as seen along a normal, over their mean. */
static double least_fraction(const struct manifold *mesh, uint32_t vertex, struct vec3 normal)
{
    double least = INFINITY, sum = 0, count = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const double area = vec3_dot(manifold_cross(mesh, h / 3), normal);
        least = lesser(least, area);
        sum += fabs(area);
        count++;
    }
    return least * count / sum;
}

static void relax(struct partition *partition, uint32_t vertex)
{
    const double least_allowed = 0.15;
    struct manifold *mesh = &partition->mesh;
    const struct vec3 start = mesh->points[vertex];
    const struct region *shape = NULL;
    struct vec3 pull = {0};
    size_t borders = 0, free_sides = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const struct region *region = &partition->regions[mesh->labels[h / 3]];
        if (mesh->twins[h] == NO_HALF_EDGE)
            return;
        if (!is_on_border(mesh, h))
            continue;
        borders++;
        free_sides += is_free_form(region);
        shape = is_free_form(region) ? shape : region;
        pull = vec3_add(pull, vec3_sub(mesh->points[half_edge_end(mesh, h)], start));
    }
    if (borders != 2 || free_sides != 1)
        return;
    const struct analytic_foot foot = region_foot(shape, vec3_add_scaled(start, 0.25, pull));
    const double before = least_fraction(mesh, vertex, foot.normal);
    mesh->points[vertex] = foot.point;
    if (!(least_fraction(mesh, vertex, foot.normal) >= lesser(before, least_allowed)))
        mesh->points[vertex] = start;
}

void strak_relax_free_borders(struct partition *partition, size_t first)
{
    for (size_t sweep = 0; sweep < RELAXATIONS; sweep++)
        for (size_t v = first; v < partition->mesh.vertex_count; v++)
            relax(partition, (uint32_t)v);
}
