/*
 * Cutting and stitching (after Gueziec, Taubin, Lazarus and Horn, "Cutting and stitching:
 * converting sets of polygons to manifold surfaces", IEEE TVCG, 2001). The mesh is cut along its
 * non-manifold edges, and the triangles there are paired again: those of closed shells across the
 * material, so that solids which touch stay apart, and the others with their flattest continuation.
 */
#include "segment/repair.h"

#include <string.h>

#include "base/memory.h"
#include "base/union_find.h"
#include "query/triangle_index.h"

/* The largest scraps, by area, over the largest piece: open, closed, and a fin on an edge. */
static const double OPEN_SCRAP = 1e-3, CLOSED_SCRAP = 1e-5, FIN = 0.1;

enum {
    MOST_AT_EDGE = 64 /* triangles that are paired again; more is a heap, and no surface */
};

/* Only the search for voids needs the index. */
static enum strak_status find_sides(const struct indexed_mesh *mesh, struct mesh_shells *shells,
                                    struct strak_error *error)
{
    TRY(strak_mesh_shells_find(mesh, shells, error));
    if (shells->count < 2)
        return STRAK_OK;
    strak_mesh_shells_release(shells);
    struct indexed_mesh whole = *mesh;
    whole.polygons = NEW_ARRAY(uint32_t, mesh->triangle_count);
    if (!whole.polygons)
        return OUT_OF_MEMORY(error);
    struct triangle_index index;
    const enum strak_status status = strak_triangle_index_build(&index, &whole, error);
    *shells = index.shells;
    index.shells = (struct mesh_shells){0};
    strak_triangle_index_release(&index);
    free(whole.polygons);
    return status;
}

struct loose_side {
    uint64_t edge; /* the lower vertex, then the higher */
    uint32_t half_edge;
};

static int compare_sides(const void *first, const void *second)
{
    const struct loose_side *a = first, *b = second;
    if (a->edge != b->edge)
        return a->edge < b->edge ? -1 : 1;
    return (a->half_edge > b->half_edge) - (a->half_edge < b->half_edge);
}

enum {
    OF_SHELL = 1, /* flags in the labels */
    AT_JUNCTION = 2
};

/* The angle through the material, behind the first triangle, up to the second. */
static double inner_angle(const struct manifold *mesh, uint32_t a, uint32_t b)
{
    const struct vec3 start = mesh->points[mesh->starts[a]];
    const struct vec3 axis = vec3_unit(vec3_sub(mesh->points[half_edge_end(mesh, a)], start));
    const struct vec3 front = manifold_cross(mesh, a / 3);
    const struct vec3 arm = vec3_sub(mesh->points[opposite_vertex(mesh, b)], start);
    const double angle = atan2(-vec3_dot(arm, front), vec3_dot(arm, vec3_cross(front, axis)));
    return angle > 0 ? angle : angle + 2 * M_PI;
}

static double pairing_cost(const struct manifold *mesh, uint32_t a, uint32_t b)
{
    if (mesh->twins[a] != NO_HALF_EDGE || mesh->twins[b] != NO_HALF_EDGE ||
        mesh->starts[a] == mesh->starts[b])
        return INFINITY;
    const double angle = inner_angle(mesh, a, b);
    return mesh->labels[a / 3] & mesh->labels[b / 3] & OF_SHELL ? angle
                                                                : 2 * M_PI + fabs(angle - M_PI);
}

static void pair_sides(struct manifold *mesh, const struct loose_side *sides, size_t count)
{
    for (size_t i = 0; count > 2 && i < count; i++)
        mesh->labels[sides[i].half_edge / 3] |= AT_JUNCTION;
    for (size_t pairs = 0; count <= MOST_AT_EDGE && pairs < count / 2; pairs++) {
        double least = INFINITY;
        uint32_t a = 0, b = 0;
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < i; j++) {
                const double cost = pairing_cost(mesh, sides[i].half_edge, sides[j].half_edge);
                a = cost < least ? sides[i].half_edge : a;
                b = cost < least ? sides[j].half_edge : b;
                least = lesser(cost, least);
            }
        if (a == b)
            return;
        mesh->twins[a] = b;
        mesh->twins[b] = a;
    }
}

/* The mesh's `starts` are the file's vertices. An edge may have been left loose by one direction.
 */
static bool stitch(struct manifold *mesh, struct repairs *repairs)
{
    size_t count = 0, capacity = 0;
    struct loose_side *sides = NULL;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        if (mesh->twins[h] != NO_HALF_EDGE)
            continue;
        if (!RESERVE(sides, capacity, count + 1)) {
            free(sides);
            return false;
        }
        const size_t a = mesh->starts[h], b = half_edge_end(mesh, h);
        sides[count++] = (struct loose_side){(uint64_t)min_size(a, b) << 32 | max_size(a, b), h};
    }
    if (count)
        qsort(sides, count, sizeof *sides, compare_sides);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && sides[end].edge == sides[first].edge)
            end++;
        repairs->junctions += end - first > 2;
        pair_sides(mesh, sides + first, end - first);
    }
    free(sides);
    return true;
}

bool strak_label_pieces(struct manifold *mesh, size_t *count)
{
    struct set_node *sets = strak_sets_new(mesh->triangle_count);
    if (!sets)
        return false;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
        if (mesh->twins[h] < h) {
            const size_t a = strak_set_find(sets, h / 3);
            const size_t b = strak_set_find(sets, mesh->twins[h] / 3);
            strak_set_union(sets, min_size(a, b), max_size(a, b), false);
        }
    *count = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const size_t root = strak_set_find(sets, t);
        mesh->labels[t] = root == t ? (uint32_t)(*count)++ : mesh->labels[root];
    }
    free(sets);
    return true;
}

struct piece {
    double area;

    struct vec3 place;
    bool is_open, is_fin, is_scrap;
};

static enum strak_status drop_scraps(struct manifold *mesh, const struct piece *pieces,
                                     size_t count, struct strak_error *error)
{
    bool *marks = NEW_ARRAY(bool, count);
    for (size_t p = 0; marks && p < count; p++)
        marks[p] = pieces[p].is_scrap;
    const enum strak_status status =
        marks ? strak_manifold_remove(mesh, marks, error) : OUT_OF_MEMORY(error);
    free(marks);
    return status;
}

static void judge_pieces(struct piece *pieces, size_t count, struct repairs *repairs)
{
    double largest = 0, largest_scrap = 0;
    for (size_t p = 0; p < count; p++)
        largest = greater(largest, pieces[p].area);
    for (struct piece *piece = pieces; piece < pieces + count; piece++) {
        const double limit = !piece->is_open ? CLOSED_SCRAP : piece->is_fin ? FIN : OPEN_SCRAP;
        piece->is_scrap = piece->area < limit * largest;
        if (!piece->is_scrap)
            continue;
        repairs->scraps++;

        if (piece->area >= largest_scrap) {
            largest_scrap = piece->area;
            repairs->scrap = piece->place;
        }
    }
}

/* Also links the fans. */
static enum strak_status remove_scraps(struct manifold *mesh, struct repairs *repairs,
                                       struct strak_error *error)
{
    size_t count = 0;
    uint32_t *flags = strak_duplicate(mesh->labels, mesh->triangle_count, sizeof *flags);
    struct piece *pieces =
        flags && strak_label_pieces(mesh, &count) ? NEW_ARRAY(struct piece, count) : NULL;
    if (pieces && count > 1) {
        for (size_t t = 0; t < mesh->triangle_count; t++) {
            struct piece *piece = &pieces[mesh->labels[t]];
            piece->area += vec3_length(manifold_cross(mesh, t));

            piece->place = manifold_corner(mesh, t, 0);
            piece->is_fin |= (flags[t] & AT_JUNCTION) != 0;
            for (size_t k = 0; k < 3; k++)
                piece->is_open |= mesh->twins[3 * t + k] == NO_HALF_EDGE;
        }
        judge_pieces(pieces, count, repairs);
    }
    const enum strak_status status = !pieces     ? OUT_OF_MEMORY(error)
                                     : count > 1 ? drop_scraps(mesh, pieces, count, error)
                                                 : strak_manifold_link_fans(mesh, error);
    free(flags);
    free(pieces);
    return status;
}

static size_t gather_corners(const struct indexed_mesh *source, const struct mesh_shells *shells,
                             uint32_t *corners, uint32_t *flags, struct repairs *repairs)
{
    size_t count = 0;
    for (size_t t = 0; t < source->triangle_count; t++) {
        const struct triangle_links *links = &shells->links[t];
        repairs->repeated += links->role == REPEATED;
        repairs->walls += links->role == IN_WALL;
        if (links->role == REPEATED || links->role == IN_WALL)
            continue;
        repairs->turned += links->reversed;
        for (size_t k = 0; k < 3; k++)
            corners[3 * count + k] = source->triangles[t][links->reversed ? 2 - k : k];
        flags[count++] = links->role == IN_SHELL ? OF_SHELL : 0;
    }
    return count;
}

static enum strak_status join_triangles(const struct indexed_mesh *source,
                                        const struct mesh_shells *shells, uint32_t *corners,
                                        struct manifold *mesh, struct repairs *repairs,
                                        struct strak_error *error)
{
    uint32_t *flags = corners + 3 * source->triangle_count;
    const size_t count = gather_corners(source, shells, corners, flags, repairs);
    TRY(strak_manifold_init(mesh, source->vertices, source->vertex_count, corners, count, error));
    mesh->vertex_count = source->vertex_count;
    memcpy(mesh->starts, corners, 3 * count * sizeof *corners);
    memcpy(mesh->labels, flags, count * sizeof *flags);
    return stitch(mesh, repairs) ? remove_scraps(mesh, repairs, error) : OUT_OF_MEMORY(error);
}

enum strak_status strak_manifold_of_mesh(const struct indexed_mesh *source, struct manifold *mesh,
                                         struct repairs *repairs, struct strak_error *error)
{
    *mesh = (struct manifold){0};
    struct mesh_shells shells = {0};
    uint32_t *corners = NEW_ARRAY(uint32_t, 4 * source->triangle_count);
    enum strak_status status = corners ? find_sides(source, &shells, error) : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = join_triangles(source, &shells, corners, mesh, repairs, error);
    strak_mesh_shells_release(&shells);
    free(corners);
    return status;
}

/* Corners 1 and 2 change places, and with them sides 0 and 2. Its neighbours must turn too. */
static void turn_triangle(struct manifold *mesh, size_t triangle)
{
    uint32_t *starts = mesh->starts + 3 * triangle, *twins = mesh->twins + 3 * triangle;
    const uint32_t second = starts[1], old[3] = {twins[0], twins[1], twins[2]};
    starts[1] = starts[2];
    starts[2] = second;
    for (size_t k = 0; k < 3; k++)
        twins[2 - k] = old[k] == NO_HALF_EDGE ? old[k] : old[k] + 2 - 2 * (old[k] % 3);
}

enum strak_status strak_orient_pieces(struct manifold *mesh, struct repairs *repairs,
                                      struct strak_error *error)
{
    const struct indexed_mesh view = {mesh->vertex_count, mesh->triangle_count, mesh->points,
                                      (uint32_t(*)[3])mesh->starts, NULL};
    struct mesh_shells shells = {0};
    size_t count = 0;
    enum strak_status status = find_sides(&view, &shells, error);
    double *votes =
        status == STRAK_OK && strak_label_pieces(mesh, &count) ? NEW_ARRAY(double, count) : NULL;
    if (votes) {
        for (size_t t = 0; t < mesh->triangle_count; t++)
            votes[mesh->labels[t]] += shells.links[t].reversed ? 1 : -1;
        for (size_t t = 0; t < mesh->triangle_count; t++)
            if (votes[mesh->labels[t]] > 0) {
                turn_triangle(mesh, t);
                repairs->turned++;
            }
        status = strak_manifold_link_fans(mesh, error);
    } else if (status == STRAK_OK) {
        status = OUT_OF_MEMORY(error);
    }
    free(votes);
    strak_mesh_shells_release(&shells);
    return status;
}
