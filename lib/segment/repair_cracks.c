/*
 * Progressive gap closing (after Borodin, Novotni and Klein, "Progressive gap closing for mesh
 * repairing", 2002). A CAD system that meshes each face by itself leaves rims that run side by
 * side. Two of their vertices that nearly meet are welded, and a vertex that lies beside a free
 * edge, as in a T-junction, is put into that edge. The narrowest gaps are closed first, so that a
 * wider search does not take a neighbour for a twin.
 */
#include "segment/repair.h"

#include <string.h>

#include "base/memory.h"
#include "base/union_find.h"
#include "geom/mesh_edges.h"
#include "spatial/bvh.h"

/* Of the mesh's size: about the sag of a coarse export. */
static const double WIDEST_CRACK = 2e-3;

/* A crack is at most so wide, over the length of the edges beside it. */
static const double SLENDERNESS = 0.2;

static const double WIDENING = 8; /* of the search, from round to round */

struct rim {
    struct triangle_links *links;
    size_t count;
    uint32_t *half_edges;
    double *shortest; /* of each vertex: its shortest free edge, or INFINITY */
    struct bvh tree;  /* of the free edges */
};

static void release_rim(struct rim *rim)
{
    free(rim->links);
    free(rim->half_edges);
    free(rim->shortest);
    strak_bvh_release(&rim->tree);
    *rim = (struct rim){0};
}

static bool is_free(const struct rim *rim, uint32_t half_edge)
{
    const struct triangle_links *links = &rim->links[half_edge / 3];
    return links->role != REPEATED && links->neighbours[half_edge % 3] == FREE_EDGE;
}

static bool find_rim(const struct indexed_mesh *mesh, struct rim *rim)
{
    struct junctions junctions = {0};
    release_rim(rim);
    rim->links = NEW_ARRAY(struct triangle_links, mesh->triangle_count);
    const bool linked = rim->links && strak_mesh_link_edges(mesh, rim->links, &junctions);
    free(junctions.half_edges);
    if (!linked)
        return false;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
        rim->count += is_free(rim, h);
    if (!rim->count)
        return true;
    rim->half_edges = NEW_ARRAY(uint32_t, rim->count);
    rim->shortest = NEW_ARRAY(double, mesh->vertex_count);
    struct box *boxes = NEW_ARRAY(struct box, rim->count);
    bool has_room = rim->half_edges && rim->shortest && boxes;
    for (size_t v = 0; has_room && v < mesh->vertex_count; v++)
        rim->shortest[v] = INFINITY;
    for (uint32_t h = 0, count = 0; has_room && h < 3 * mesh->triangle_count; h++) {
        if (!is_free(rim, h))
            continue;
        const uint32_t ends[2] = {half_edge_vertex(mesh, h, 0), half_edge_vertex(mesh, h, 1)};
        const struct vec3 points[2] = {mesh->vertices[ends[0]], mesh->vertices[ends[1]]};
        for (size_t k = 0; k < 2; k++)
            rim->shortest[ends[k]] =
                lesser(rim->shortest[ends[k]], vec3_distance(points[0], points[1]));
        boxes[count] = box_of_points(points, 2);
        rim->half_edges[count++] = h;
    }
    has_room = has_room && strak_bvh_build(&rim->tree, boxes, rim->count, NULL) == STRAK_OK;
    free(boxes);
    return has_room;
}

/* Gives each corner the root of its set, and drops the triangles that collapse. */
static void merge_vertices(struct indexed_mesh *mesh, struct set_node *sets,
                           struct repairs *repairs)
{
    size_t kept = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        uint32_t *corners = mesh->triangles[kept];
        for (size_t k = 0; k < 3; k++)
            corners[k] = (uint32_t)strak_set_find(sets, mesh->triangles[t][k]);
        kept += corners[0] != corners[1] && corners[1] != corners[2] && corners[2] != corners[0];
    }
    repairs->degenerate += mesh->triangle_count - kept;
    mesh->triangle_count = kept;
}

/* The roots are compared, so that a row of close vertices does not shrink to one. */
static bool join_within(const struct indexed_mesh *mesh, struct set_node *sets, size_t a, size_t b,
                        double gap)
{
    a = strak_set_find(sets, a);
    b = strak_set_find(sets, b);
    return vec3_distance(mesh->vertices[a], mesh->vertices[b]) <= gap &&
           strak_set_union(sets, min_size(a, b), max_size(a, b), false);
}

static bool collapse_needles(struct indexed_mesh *mesh, double hairline, struct repairs *repairs)
{
    struct set_node *sets = strak_sets_new(mesh->vertex_count);
    if (!sets)
        return false;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const uint32_t a = half_edge_vertex(mesh, h, 0), b = half_edge_vertex(mesh, h, 1);
        if (vec3_squared(vec3_sub(mesh->vertices[a], mesh->vertices[b])) <= square(hairline))
            join_within(mesh, sets, a, b, hairline);
    }
    merge_vertices(mesh, sets, repairs);
    free(sets);
    return true;
}

/* A vertex that goes into a free edge. */
struct cut {
    uint32_t half_edge, vertex;
    double fraction;
};

struct probe {
    const struct indexed_mesh *mesh;
    const struct rim *rim;
    uint32_t vertex;
    double hairline, gap;
    struct set_node *sets;
    size_t joined;
    struct cut cut;
};

/* Then the edge is on the other side of a narrow strip, and not of a crack. */
static bool is_beside(const struct probe *probe, uint32_t triangle)
{
    for (size_t k = 0; k < 4; k++) {
        const uint32_t t = k < 3 ? probe->rim->links[triangle].neighbours[k] : triangle;
        for (size_t c = 0; t < NON_MANIFOLD_EDGE && c < 3; c++)
            if (probe->mesh->triangles[t][c] == probe->vertex)
                return true;
    }
    return false;
}

static bool try_weld(void *context, size_t item)
{
    struct probe *probe = context;
    const uint32_t half_edge = probe->rim->half_edges[item];
    for (uint32_t k = 0; k < 2 && !is_beside(probe, half_edge / 3); k++) {
        const uint32_t end = half_edge_vertex(probe->mesh, half_edge, k);
        const double room =
            SLENDERNESS * lesser(probe->rim->shortest[end], probe->rim->shortest[probe->vertex]);
        probe->joined += join_within(probe->mesh, probe->sets, probe->vertex, end,
                                     clamp(room, probe->hairline, probe->gap));
    }
    return true;
}

static bool try_cut(void *context, size_t item)
{
    struct probe *probe = context;
    const struct indexed_mesh *mesh = probe->mesh;
    const uint32_t half_edge = probe->rim->half_edges[item];
    const struct vec3 a = mesh->vertices[half_edge_vertex(mesh, half_edge, 0)];
    const struct vec3 b = mesh->vertices[half_edge_vertex(mesh, half_edge, 1)];
    const struct vec3 point = mesh->vertices[probe->vertex];
    const double fraction = segment_fraction(a, b, point), gap = segment_distance(a, b, point);
    const double room = SLENDERNESS * lesser(fraction, 1 - fraction) * vec3_distance(a, b);
    if (room > 0 && gap <= probe->gap && gap <= greater(room, probe->hairline) &&
        !is_beside(probe, half_edge / 3)) {
        probe->gap = gap;
        probe->cut = (struct cut){half_edge, probe->vertex, fraction};
    }
    return true;
}

static void search_round(struct probe *probe, bvh_visitor *visit)
{
    const struct vec3 point = probe->mesh->vertices[probe->vertex];
    strak_bvh_overlaps(&probe->rim->tree, box_widened((struct box){point, point}, probe->gap),
                       visit, probe);
}

static bool weld(struct indexed_mesh *mesh, struct rim *rim, double hairline, double gap,
                 struct repairs *repairs)
{
    struct probe probe = {mesh, rim, .hairline = hairline, .gap = gap,
                          .sets = strak_sets_new(mesh->vertex_count)};
    if (!probe.sets)
        return false;
    for (; probe.vertex < mesh->vertex_count; probe.vertex++)
        if (isfinite(rim->shortest[probe.vertex]))
            search_round(&probe, try_weld);
    if (probe.joined)
        merge_vertices(mesh, probe.sets, repairs);
    repairs->welded += probe.joined;
    free(probe.sets);
    return !probe.joined || find_rim(mesh, rim);
}

static int compare_cuts(const void *first, const void *second)
{
    const struct cut *a = first, *b = second;
    if (a->half_edge != b->half_edge)
        return a->half_edge < b->half_edge ? -1 : 1;
    const int order = compare_doubles(&b->fraction, &a->fraction);
    return order ? order : (a->vertex > b->vertex) - (a->vertex < b->vertex);
}

/* Each cut takes the far end off its edge. The following side goes with the first piece, so the
 * cuts of that side are sent after it. */
static void apply_cuts(struct indexed_mesh *mesh, const struct cut *cuts, size_t count)
{
    uint32_t homes[3] = {0};
    for (size_t i = 0; i < count; i++) {
        const uint32_t triangle = cuts[i].half_edge / 3, side = cuts[i].half_edge % 3;
        if (i == 0 || cuts[i - 1].half_edge / 3 != triangle)
            homes[0] = homes[1] = homes[2] = triangle;
        const uint32_t piece = (uint32_t)mesh->triangle_count++, next = (side + 1) % 3;
        memcpy(mesh->triangles[piece], mesh->triangles[homes[side]], sizeof *mesh->triangles);
        mesh->triangles[piece][side] = mesh->triangles[homes[side]][next] = cuts[i].vertex;
        if (homes[next] == homes[side])
            homes[next] = piece;
    }
}

static bool cut_edges(struct indexed_mesh *mesh, struct rim *rim, double hairline, double gap,
                      struct repairs *repairs)
{
    struct cut *cuts = NEW_ARRAY(struct cut, 2 * rim->count);
    size_t count = 0, capacity = mesh->triangle_count;
    for (uint32_t v = 0; cuts && v < mesh->vertex_count; v++) {
        if (!isfinite(rim->shortest[v]))
            continue;
        struct probe probe = {mesh, rim, v, hairline, gap, .cut.half_edge = NO_HALF_EDGE};
        search_round(&probe, try_cut);
        if (probe.cut.half_edge != NO_HALF_EDGE)
            cuts[count++] = probe.cut;
    }
    const bool has_room = cuts && RESERVE(mesh->triangles, capacity, mesh->triangle_count + count);
    if (has_room) {
        qsort(cuts, count, sizeof *cuts, compare_cuts);
        apply_cuts(mesh, cuts, count);
        repairs->welded += count;
    }
    free(cuts);
    return has_room && (!count || find_rim(mesh, rim));
}

bool strak_close_cracks(struct indexed_mesh *mesh, double hairline, double most_move,
                        struct repairs *repairs)
{
    const double widest =
        WIDEST_CRACK * box_diagonal(box_of_points(mesh->vertices, mesh->vertex_count));
    struct rim rim = {0};
    bool has_room = collapse_needles(mesh, hairline, repairs) && find_rim(mesh, &rim);
    double gap = hairline;
    for (bool is_last = false; has_room && rim.count && !is_last;) {
        has_room = weld(mesh, &rim, hairline, clamp(most_move, hairline, gap), repairs) &&
                   (!rim.count || cut_edges(mesh, &rim, hairline, gap, repairs));
        is_last = gap >= widest || !(gap > 0);
        gap = lesser(gap * WIDENING, widest);
    }
    release_rim(&rim);
    return has_room;
}
