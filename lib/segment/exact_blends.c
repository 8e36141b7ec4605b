/*
 * The designer's edges between a narrow blend and the spline faces beside it. One net cannot follow
 * both well, since the blend runs askew to its knots. A tessellator meshes each face by itself, so
 * such an edge shows as a long chain of the mesh's edges with no kink, across which the mean
 * curvature jumps. That of a strip is the sum of length times dihedral angle, over its area
 * (Cohen-Steiner and Morvan, "Restricted Delaunay triangulations and normal cycle", 2003). A chain
 * that is a crease for part of its way is an edge to its end too.
 */
#include "base/union_find.h"
#include "segment/exact_work.h"

/* The most by which a chain turns at a vertex. */
#define KINK radians(20)

/* The blend is so many times as curved as the face, and as long as its radius. Guesses: with less,
 * a face is parted that one patch would have covered. */
static const double CURVATURE_JUMP = 4, SLENDERNESS = 8;

enum {
    MOST_IN_FAN = 100, /* no chain goes through a vertex with more triangles */
    SHORTEST_CHAIN = 4
};

struct chains {
    struct partition *partition;
    uint32_t *next;  /* of each half-edge: the straight way on, or NO_HALF_EDGE */
    uint32_t *marks; /* of each triangle: 1 + the half-edge whose strip it was last counted in */
    bool *is_seen, *is_seam;
};

/* Pairs the edges at an inner vertex that are each the straightest way on from the other. */
static void link_at(const struct chains *chains, uint32_t vertex)
{
    const struct manifold *mesh = &chains->partition->mesh;
    uint32_t spokes[MOST_IN_FAN];
    struct vec3 ways[MOST_IN_FAN];
    size_t count = 0, opposite[MOST_IN_FAN];
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (count == MOST_IN_FAN || !is_inside_free_form(chains->partition, h))
            return;
        ways[count] = vec3_unit(side_vector(mesh, h));
        spokes[count++] = h;
    }
    for (size_t i = 0; i < count; i++) {
        double least = -cos(KINK);
        opposite[i] = i;
        for (size_t j = 0; j < count; j++) {
            const double cosine = vec3_dot(ways[i], ways[j]);
            opposite[i] = cosine < least ? j : opposite[i];
            least = lesser(cosine, least);
        }
    }
    for (size_t i = 0; i < count; i++)
        if (opposite[i] != i && opposite[opposite[i]] == i)
            chains->next[mesh->twins[spokes[i]]] = spokes[opposite[i]];
}

/* The triangles on the left of a chain that touch it. */
struct strip {
    double length, area, bending;
    double sharp_length, fold; /* of the chain itself; the second is its bending */
    size_t edges;
    uint32_t last;
};

static void add_triangle(const struct chains *chains, uint32_t triangle, struct strip *strip)
{
    const struct manifold *mesh = &chains->partition->mesh;
    strip->area += vec3_length(manifold_cross(mesh, triangle)) / 2;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++)
        if (!is_on_border(mesh, h))
            strip->bending += side_length(mesh, h) * signed_dihedral_angle(mesh, h) / 2;
}

/* The facets of a smooth face would sag by an eighth of the angle times their height. */
static bool is_sharp(const struct partition *partition, uint32_t half_edge)
{
    const struct manifold *mesh = &partition->mesh;
    const double angle = dihedral_angle(mesh, half_edge);
    const double lower =
        lesser(height_over(mesh, half_edge), height_over(mesh, mesh->twins[half_edge]));
    return angle > CREASE && angle * lower / 8 > partition->tolerance;
}

static struct strip strip_from(const struct chains *chains, uint32_t first)
{
    const struct manifold *mesh = &chains->partition->mesh;
    struct strip strip = {0};
    for (uint32_t h = first; h != NO_HALF_EDGE && (h != first || strip.edges == 0);
         h = chains->next[h]) {
        chains->is_seen[h] = true;
        strip.last = h;
        strip.edges++;
        strip.length += side_length(mesh, h);
        strip.sharp_length += is_sharp(chains->partition, h) ? side_length(mesh, h) : 0;
        strip.fold += side_length(mesh, h) * signed_dihedral_angle(mesh, h);
        for (uint32_t spoke = h;; spoke = mesh->twins[next_half_edge(spoke)]) {
            if (chains->marks[spoke / 3] != first + 1)
                add_triangle(chains, spoke / 3, &strip);
            chains->marks[spoke / 3] = first + 1;
            if (chains->next[h] == NO_HALF_EDGE || chains->next[h] == next_half_edge(spoke))
                break;
        }
    }
    strip.bending -= strip.fold / 2;
    return strip;
}

static bool is_blend(const struct strip *narrow, const struct strip *wide)
{
    const double curvature = fabs(narrow->bending) / narrow->area;
    return narrow->edges >= SHORTEST_CHAIN && narrow->area < wide->area &&
           curvature * narrow->length > SLENDERNESS &&
           curvature * wide->area > CURVATURE_JUMP * fabs(wide->bending);
}

/* The folds of slivers are undone by those beside them. */
static bool is_crease(const struct strip *left, const struct strip *right)
{
    return left->edges >= SHORTEST_CHAIN && 3 * left->sharp_length > left->length &&
           (left->fold + left->bending + right->bending) / left->fold > 0.5;
}

static void judge_chain(const struct chains *chains, uint32_t first)
{
    const uint32_t *twins = chains->partition->mesh.twins;
    const struct strip left = strip_from(chains, first),
                       right = strip_from(chains, twins[left.last]);
    const bool is_seam =
        is_blend(&left, &right) || is_blend(&right, &left) || is_crease(&left, &right);
    for (uint32_t h = first, k = 0; is_seam && k < left.edges; h = chains->next[h], k++)
        chains->is_seam[h] = chains->is_seam[twins[h]] = true;
}

/* The open chains come first, so that what is left are rings. */
static void find_seams(const struct chains *chains)
{
    const struct manifold *mesh = &chains->partition->mesh;
    for (size_t h = 0; h < 3 * mesh->triangle_count; h++)
        chains->next[h] = NO_HALF_EDGE;
    for (uint32_t v = 0; v < mesh->vertex_count; v++)
        link_at(chains, v);
    for (int rings = 0; rings < 2; rings++)
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
            if (chains->next[h] != NO_HALF_EDGE && !chains->is_seen[h] &&
                (rings || chains->next[mesh->twins[h]] == NO_HALF_EDGE))
                judge_chain(chains, h);
}

/* A seam that does not cut its region through leaves it whole. */
static bool part_at_seams(const struct chains *chains)
{
    struct partition *partition = chains->partition;
    struct manifold *mesh = &partition->mesh;
    struct set_node *sets = strak_sets_new(mesh->triangle_count);
    bool has_room = sets;
    for (uint32_t h = 0; has_room && h < 3 * mesh->triangle_count; h++)
        if (mesh->twins[h] < h && is_inside_free_form(partition, h) && !chains->is_seam[h] &&
            dihedral_angle(mesh, h) < 1.5 * CREASE)
            strak_set_union(sets, h / 3, mesh->twins[h] / 3, false);
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
        if (is_free_form(&partition->regions[mesh->labels[t]]) && strak_set_find(sets, t) == t) {
            const uint32_t region = strak_partition_add_region(partition, (struct region){0});
            has_room = region != NO_REGION;
            mesh->labels[t] = has_room ? region : mesh->labels[t];
        }
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
        mesh->labels[t] = mesh->labels[strak_set_find(sets, t)];
    free(sets);
    return has_room;
}

enum strak_status strak_part_at_blends(struct partition *partition, struct strak_error *error)
{
    const size_t count = partition->mesh.triangle_count;
    const struct chains chains = {partition, NEW_ARRAY(uint32_t, 3 * count),
                                  NEW_ARRAY(uint32_t, count), NEW_ARRAY(bool, 3 * count),
                                  NEW_ARRAY(bool, 3 * count)};
    bool has_room = chains.next && chains.marks && chains.is_seen && chains.is_seam;
    if (has_room)
        find_seams(&chains);
    has_room = has_room && part_at_seams(&chains);
    free(chains.next);
    free(chains.marks);
    free(chains.is_seen);
    free(chains.is_seam);
    return has_room ? strak_partition_renumber(partition, error) : OUT_OF_MEMORY(error);
}
