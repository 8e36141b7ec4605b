/*
 * The rim through a cloud's outermost points has notches as deep as their spacing, which an edge
 * would have to follow. Laplacian smoothing that only ever moves outwards fills them, and tends to
 * a taut string round the points. Straight rims and convex corners stay as they are.
 */
#include "segment/rim.h"

#include "base/memory.h"
#include "segment/repair.h"

enum {
    SWEEPS = 24
};

#define GENTLE_BAY 0.02   /* depth over chord; with 0, a round opening would shrink */
#define DEEPEST_NOTCH 0.6 /* of a vertex's longest edge: a deeper one is a real bay */

struct rim_vertex {
    uint32_t before, vertex, after;
    double room; /* how far it may still go */
};

/* False unless it is on the rim of just one analytic region. */
static bool describe(const struct partition *partition, uint32_t vertex, struct rim_vertex *found)
{
    const struct manifold *mesh = &partition->mesh;
    const uint32_t first = mesh->leaving[vertex];
    if (first == NO_HALF_EDGE || mesh->twins[first] != NO_HALF_EDGE ||
        is_free_form(&partition->regions[mesh->labels[first / 3]]))
        return false;
    *found = (struct rim_vertex){.vertex = vertex, .after = half_edge_end(mesh, first)};
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (mesh->labels[h / 3] != mesh->labels[first / 3])
            return false;
        found->before = opposite_vertex(mesh, h);
        found->room = greater(found->room, DEEPEST_NOTCH * side_length(mesh, h));
    }
    return true;
}

static void move_out(struct partition *partition, struct rim_vertex *at)
{
    struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[mesh->leaving[at->vertex] / 3]];
    const struct vec3 point = mesh->points[at->vertex], before = mesh->points[at->before];
    const struct vec3 chord = vec3_sub(mesh->points[at->after], before);
    const struct vec3 outwards = vec3_unit(vec3_cross(chord, region_foot(region, point).normal));
    const double depth = lesser(vec3_dot(vec3_sub(before, point), outwards), at->room);
    if (depth <= GENTLE_BAY * vec3_length(chord))
        return;
    mesh->points[at->vertex] = region_foot(region, vec3_add_scaled(point, depth, outwards)).point;
    at->room -= depth;
}

bool strak_fill_notches(struct partition *partition)
{
    struct rim_vertex *rim = NULL, found;
    size_t count = 0, capacity = 0;
    for (uint32_t v = 0; v < partition->mesh.vertex_count; v++) {
        if (!describe(partition, v, &found))
            continue;
        if (!RESERVE(rim, capacity, count + 1)) {
            free(rim);
            return false;
        }
        rim[count++] = found;
    }
    for (size_t sweep = 0; sweep < SWEEPS; sweep++)
        for (size_t i = 0; i < count; i++)
            move_out(partition, &rim[i]);
    free(rim);
    return true;
}
