/*
 * Marching triangles: each edge whose ends have opposite signs is split at the zero of the linear
 * interpolant. A zero that is close to a vertex, or on the piece's outline, moves to the vertex.
 */
#include "rebuild/patch/contour.h"

#include "base/memory.h"

/* Of an edge: no split is nearer to its ends, so that it leaves no slivers. */
static const double CLEARANCE = 0.1;

static double height_after(const double *heights, size_t corner)
{
    return heights[corner - corner % 3 + (corner + 1) % 3];
}

static void clear_vertex(const struct manifold *mesh, const struct piece *piece, double *heights,
                         uint32_t vertex)
{
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (piece_place(piece, h / 3) != NO_PLACE)
            heights[3 * piece_place(piece, h / 3) + h % 3] = 0;
}

static void snap(const struct manifold *mesh, const struct piece *piece, double *heights)
{
    for (size_t k = 0; k < 3 * piece->count; k++) {
        const uint32_t h = piece_half_edge(piece, k);
        const double here = heights[k], there = height_after(heights, k);
        if (here * there < 0 && (place_across(mesh, piece, h) == NO_PLACE ||
                                 lesser(fabs(here), fabs(there)) < CLEARANCE * fabs(here - there)))
            clear_vertex(mesh, piece, heights,
                         fabs(here) < fabs(there) ? mesh->starts[h] : half_edge_end(mesh, h));
    }
}

/* An edge to be split. Its ends find it again after other splits. */
struct crossing {
    uint32_t low, high;
    double fraction;
};

static bool split(struct manifold *mesh, struct crossing crossing, const uint32_t labels[static 2])
{
    uint32_t h = mesh->leaving[crossing.low];
    while (half_edge_end(mesh, h) != crossing.high)
        h = next_in_fan(mesh, h);
    const uint32_t middle = (uint32_t)mesh->vertex_count;
    if (!strak_manifold_split_edge(
            mesh, h,
            vec3_lerp(mesh->points[crossing.low], mesh->points[crossing.high], crossing.fraction)))
        return false;
    /* A triangle that has a crossing left is labelled again when that is split. */
    for (h = mesh->leaving[middle]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        mesh->labels[h / 3] = labels[half_edge_end(mesh, h) == crossing.high ||
                                     mesh->starts[previous_half_edge(h)] == crossing.high];
    return true;
}

bool strak_cut_along_contour(struct manifold *mesh, const struct piece *piece, double *heights,
                             const uint32_t labels[static 2])
{
    snap(mesh, piece, heights);
    struct crossing *crossings = NEW_ARRAY(struct crossing, piece->count);
    size_t count = 0;
    bool has_side[2] = {false, false};
    for (size_t k = 0; crossings && k < 3 * piece->count; k++) {
        const uint32_t h = piece_half_edge(piece, k);
        const double here = heights[k], there = height_after(heights, k);
        has_side[here > 0] |= here != 0;
        if (here < 0 && there > 0)
            crossings[count++] =
                (struct crossing){mesh->starts[h], half_edge_end(mesh, h), here / (here - there)};
    }
    for (size_t k = 0; has_side[0] && has_side[1] && k < 3 * piece->count; k++)
        if (heights[k] != 0)
            mesh->labels[piece->triangles[k / 3]] = labels[heights[k] > 0];
    bool has_room = crossings;
    for (size_t i = 0; has_room && i < count; i++)
        has_room = split(mesh, crossings[i], labels);
    free(crossings);
    return has_room;
}
