/*
 * A scanner's mesh is segmented as its vertices, joined by its edges. If the noise explains the
 * residuals, as on a machined part, those segments stand. Else they are only proposals
 * (scanned_shapes.c). The borders are then drawn, and the triangles split along them.
 */
#include "segment/scanned.h"

#include "base/box.h"
#include "base/memory.h"
#include "base/union_find.h"
#include "segment/repair.h"
#include "segment/scanned_work.h"
#include "segment/segmentation.h"
#include "segment/vertex_labels.h"

#define SHARP_CREASE radians(40)

/* Of the whole area: what creases cut off is a face only if it has as much. */
static const double LEAST_FACE = 0.002;

static void measure_vertices(struct scanned_work *work)
{
    const struct manifold *mesh = work->mesh;
    for (uint32_t t = 0; t < mesh->triangle_count; t++) {
        const struct vec3 cross = manifold_cross(mesh, t);
        const double area = vec3_length(cross) / 2;
        work->area += area;
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++) {
            work->normals[mesh->starts[h]] = vec3_add(work->normals[mesh->starts[h]], cross);
            work->areas[mesh->starts[h]] += area / 3;
            work->spacing += side_length(mesh, h) / (double)(3 * mesh->triangle_count);
        }
    }
    for (size_t v = 0; v < mesh->vertex_count; v++)
        work->normals[v] =
            vec3_squared(work->normals[v]) > 0 ? vec3_unit(work->normals[v]) : vec3(0, 0, 1);
}

static bool make_graph(const struct manifold *mesh, struct neighbour_graph *graph)
{
    *graph = (struct neighbour_graph){
        mesh->vertex_count, mesh->points, NEW_ARRAY(uint32_t, mesh->vertex_count + 1),
        NEW_ARRAY(uint32_t, 3 * mesh->triangle_count + mesh->vertex_count)};
    if (!graph->first || !graph->neighbours)
        return false;
    uint32_t count = 0;
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        FOR_SPOKES (spoke, mesh, v)
            graph->neighbours[count++] = spoke.end;
        graph->first[v + 1] = count;
    }
    return true;
}

static bool take_segments(struct scanned_work *work, const struct segmentation *found)
{
    bool has_room = strak_partition_add_region(work->partition, (struct region){0}) == FREE_FORM;
    for (size_t s = 0; has_room && s < found->count; s++)
        has_room = strak_partition_add_region(work->partition,
                                              (struct region){.shape = found->items[s].shape}) !=
                   NO_REGION;
    for (size_t v = 0; has_room && v < work->mesh->vertex_count; v++) {
        const uint32_t label = found->labels[v];
        const bool has_shape = label != NO_SEGMENT &&
                               found->items[label].shape.kind != ANALYTIC_NONE &&
                               work->mesh->leaving[v] != NO_HALF_EDGE;
        work->labels[v] = has_shape ? label + 1 : FREE_FORM;
    }
    work->partition->noise = found->noise;
    return has_room;
}

static enum strak_status segment_vertices(struct scanned_work *work, struct strak_error *error)
{
    struct neighbour_graph graph;
    struct segmentation found = {0};
    const struct segment_request request = {.count = work->mesh->vertex_count,
                                            .points = work->mesh->points,
                                            .normals = work->normals,
                                            .graph = &graph,
                                            .tolerance = work->partition->tolerance,
                                            .observer = work->request->observer};
    enum strak_status status = make_graph(work->mesh, &graph)
                                   ? strak_segment_points(&request, &found, error)
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK && !take_segments(work, &found))
        status = OUT_OF_MEMORY(error);
    strak_segmentation_release(&found);
    strak_neighbour_graph_release(&graph);
    return status;
}

/* A border runs halfway along an edge. Where that leads steeply off a shape, as on a coarse mesh, a
 * free-form vertex is put in, so that the border stays near the scan. */
static bool shorten_steep_edges(struct scanned_work *work)
{
    const double shortest = 0.2; /* of the edge */
    struct manifold *mesh = work->mesh;
    const size_t given = mesh->vertex_count;
    size_t capacity = given;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const uint32_t start = mesh->starts[h], end = half_edge_end(mesh, h);
        if (work->labels[start] == FREE_FORM || work->labels[end] != FREE_FORM || end >= given)
            continue;
        const double fraction =
            work->partition->tolerance / gap_from(work, work->labels[start], end);
        if (fraction > 1 - shortest)
            continue;
        if (!RESERVE(work->labels, capacity, mesh->vertex_count + 1))
            return false;
        work->labels[mesh->vertex_count] = FREE_FORM;
        if (!strak_manifold_split_edge(
                mesh, h,
                vec3_lerp(mesh->points[start], mesh->points[end], greater(fraction, shortest))))
            return false;
    }
    return true;
}

/* Errors of form would mislead the search for narrow faces between the vertices. */
static enum strak_status split_triangles(struct scanned_work *work, struct strak_error *error)
{
    if (work->is_clean)
        return strak_label_triangles(work->partition, work->labels, error);
    struct labelling labelling = {.partition = work->partition,
                                  .mesh = work->mesh,
                                  .labels = work->labels,
                                  .capacity = work->mesh->vertex_count,
                                  .measured = work->mesh->vertex_count,
                                  .slack = work->partition->tolerance};
    const bool has_room = strak_split_at_borders(&labelling);
    work->labels = labelling.labels;
    return has_room ? strak_partition_renumber(work->partition, error) : OUT_OF_MEMORY(error);
}

static enum strak_status find_regions(struct scanned_work *work, struct strak_error *error)
{
    measure_vertices(work);
    TRY(segment_vertices(work, error));
    if (!strak_choose_scanned_shapes(work) || !strak_draw_scanned_borders(work) ||
        !(work->is_clean || shorten_steep_edges(work)))
        return OUT_OF_MEMORY(error);
    const size_t count = work->mesh->vertex_count;
    TRY(split_triangles(work, error));
    strak_relax_free_borders(work->partition, count);
    return STRAK_OK;
}

/* Triangles are joined across ever sharper edges, but past a crease only to lose a speck. */
static void join_smooth(const struct manifold *mesh, struct set_node *sets, double *areas)
{
    double total = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        total += areas[t] = vec3_length(manifold_cross(mesh, t));
    for (size_t round = 0; round < 4; round++) {
        const double limit = round < 3 ? SHARP_CREASE * (1 + (double)round / 2) : INFINITY;
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
            if (mesh->twins[h] > h)
                continue;
            const size_t a = strak_set_find(sets, h / 3),
                         b = strak_set_find(sets, mesh->twins[h] / 3);
            if (a != b && (round == 0 || lesser(areas[a], areas[b]) < LEAST_FACE * total) &&
                dihedral_angle(mesh, h) < limit) {
                strak_set_union(sets, min_size(a, b), max_size(a, b), false);
                areas[min_size(a, b)] = areas[a] + areas[b];
            }
        }
    }
}

static enum strak_status part_at_creases(struct partition *partition, struct strak_error *error)
{
    struct manifold *mesh = &partition->mesh;
    struct set_node *sets = strak_sets_new(mesh->triangle_count);
    double *areas = NEW_ARRAY(double, mesh->triangle_count);
    bool has_room = sets && areas;
    if (has_room)
        join_smooth(mesh, sets, areas);
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++) {
        const size_t root = strak_set_find(sets, t);
        mesh->labels[t] = root == t ? strak_partition_add_region(partition, (struct region){0})
                                    : mesh->labels[root];
        has_room = mesh->labels[t] != NO_REGION;
    }
    free(sets);
    free(areas);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_segment_scanned_mesh(struct partition *partition,
                                             const struct partition_request *request,
                                             struct strak_error *error)
{
    struct manifold *mesh = &partition->mesh;
    const size_t count = mesh->vertex_count;
    partition->scanned = (struct indexed_mesh){
        count, mesh->triangle_count, strak_duplicate(mesh->points, count, sizeof *mesh->points),
        strak_duplicate(mesh->starts, 3 * mesh->triangle_count, sizeof *mesh->starts), NULL};
    if (!partition->scanned.vertices || !partition->scanned.triangles)
        return OUT_OF_MEMORY(error);
    if (request->free_form)
        return part_at_creases(partition, error);
    struct scanned_work work = {.request = request,
                                .partition = partition,
                                .mesh = mesh,
                                .size = box_diagonal(box_of_points(mesh->points, count)),
                                .labels = NEW_ARRAY(uint32_t, count),
                                .normals = NEW_ARRAY(struct vec3, count),
                                .areas = NEW_ARRAY(double, count),
                                .queue = NEW_ARRAY(uint32_t, count),
                                .stamps = NEW_ARRAY(uint32_t, count)};
    const enum strak_status status =
        work.labels && work.normals && work.areas && work.queue && work.stamps
            ? find_regions(&work, error)
            : OUT_OF_MEMORY(error);
    free(work.labels);
    free(work.normals);
    free(work.areas);
    free(work.queue);
    free(work.stamps);

    return status;
}
