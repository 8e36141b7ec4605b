/*
 * The distance from a point of a body back to the scan, less what the scan cannot show.
 *
 * A scanner's mesh is the surface itself. The triangles of an exact mesh are chords: each may be as
 * far from the surface as it, or one next to it, sags. A cloud says nothing about what lies between
 * its points, where sharp edges are. There the body counts as measured if it leads on, straight or
 * bent one way, from a point within a few spacings.
 */
#include "rebuild/verify_scan.h"

#include "base/memory.h"
#include "base/select.h"
#include "base/shared_loop.h"
#include "geom/manifold_measures.h"
#include "spatial/morton.h"

enum {
    NEIGHBOURS = 16,
    SPACING_SAMPLES = 1001
};

/* In spacings. Among random points a disc of radius r is empty with the odds exp(-pi r^2), and a
 * quarter of it, as at the corner of a sheet, with 3e-6 at this radius. */
static const double REACH = 4;

/* A fraction of the tolerance that is not worth a closer look. It decides no fault. */
static const double NEGLIGIBLE = 0.02;

/* A triangle sags by up to 4/3 of what the middles of its sides do. */
static const double SAG_FACTOR = 1.5;

/* In degrees: a free-form region's triangles that meet at more than this make an edge. A guess. */
static const double STEEPEST_FACETS = 50;

/* A chord of length l that turns by an angle a from the next sags by l a / 8. */
static double sag_along_rim(const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t next = mesh->leaving[half_edge_end(mesh, half_edge)];
    const struct vec3 joint = mesh->points[mesh->starts[next]];
    const double angle = vec3_angle(vec3_sub(joint, mesh->points[mesh->starts[half_edge]]),
                                    vec3_sub(mesh->points[half_edge_end(mesh, next)], joint));
    return angle < radians(STEEPEST_FACETS) ? side_length(mesh, half_edge) * angle / 8 : 0;
}

/* The same across a side, with the triangle's height for a chord. A neighbour that is far narrower
 * has a bend of its own, as a fillet beside a flat. */
static double sag_across(const struct manifold *mesh, uint32_t half_edge)
{
    const struct vec3 own = manifold_cross(mesh, half_edge / 3);
    const struct vec3 other = manifold_cross(mesh, mesh->twins[half_edge] / 3);
    const double angle = vec3_angle(own, other), length = side_length(mesh, half_edge);
    if (!(angle < radians(STEEPEST_FACETS) && length > 0))
        return 0;
    return lesser(vec3_length(own), 4 * vec3_length(other)) / length * angle / 4;
}

static double sag_of(const struct partition *partition, uint32_t triangle)
{
    const struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[triangle]];
    double sag = 0;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const struct vec3 middle =
            vec3_lerp(mesh->points[mesh->starts[h]], mesh->points[half_edge_end(mesh, h)], 0.5);
        if (mesh->twins[h] == NO_HALF_EDGE)
            sag = greater(sag, sag_along_rim(mesh, h));
        if (!is_free_form(region))
            sag = greater(sag, fabs(strak_analytic_distance(&region->shape, middle)));
        else if (mesh->twins[h] != NO_HALF_EDGE)
            sag = greater(sag, sag_across(mesh, h));
    }
    return SAG_FACTOR * sag;
}

/* A flat face reaches past its triangles by as much as the bore beside it sags. */
static bool find_sags(struct verifier *verifier, const struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    double *at_vertex = NEW_ARRAY(double, mesh->vertex_count);
    verifier->allowances = NEW_ARRAY(float, mesh->triangle_count);
    const bool has_room = at_vertex && verifier->allowances;
    for (uint32_t t = 0; has_room && t < mesh->triangle_count; t++) {
        const double sag = sag_of(partition, t);
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++)
            at_vertex[mesh->starts[h]] = greater(at_vertex[mesh->starts[h]], sag);
    }
    for (size_t h = 0; has_room && h < 3 * mesh->triangle_count; h++)
        verifier->allowances[h / 3] =
            (float)greater(verifier->allowances[h / 3], at_vertex[mesh->starts[h]]);
    free(at_vertex);
    return has_room;
}

static double spacing_at(const struct verifier *verifier, struct vec3 point)
{
    struct neighbour near[NEIGHBOURS];
    const size_t count = strak_kd_tree_nearest(&verifier->tree, point, NEIGHBOURS, near);
    return sqrt(M_PI * near[count - 1].squared_distance / (double)count);
}

static enum strak_status index_cloud(struct verifier *verifier, const struct manifold *mesh,
                                     struct strak_error *error)
{
    TRY(strak_kd_tree_init(&verifier->tree, verifier->points, verifier->point_count, error));
    double spacings[SPACING_SAMPLES];
    for (size_t i = 0; i < SPACING_SAMPLES; i++)
        spacings[i] =
            spacing_at(verifier, verifier->points[i * verifier->point_count / SPACING_SAMPLES]);
    verifier->spacing = median_of(spacings, SPACING_SAMPLES);

    struct indexed_mesh spanning = {.vertex_count = mesh->vertex_count, .vertices = mesh->points};
    size_t capacity = 0, allowance_capacity = 0;
    enum strak_status status = STRAK_OK;
    for (uint32_t t = 0; status == STRAK_OK && t < mesh->triangle_count; t++) {
        const double length = side_length(mesh, longest_side(mesh, t));
        const size_t count = spanning.triangle_count;
        if (length <= REACH * verifier->spacing ||
            !HAS_AREA(vec3_squared(manifold_cross(mesh, t)), 2 * square(length)))
            continue;
        if (RESERVE(spanning.triangles, capacity, count + 1) &&
            RESERVE(verifier->allowances, allowance_capacity, count + 1)) {
            memcpy(spanning.triangles[count], &mesh->starts[3 * (size_t)t],
                   sizeof *spanning.triangles);
            verifier->allowances[spanning.triangle_count++] = (float)(length / 2);
        } else {
            status = OUT_OF_MEMORY(error);
        }
    }
    if (status == STRAK_OK && spanning.triangle_count > 0)
        status = strak_triangle_index_unsigned(&verifier->triangles, &spanning, error);
    free(spanning.triangles);
    return status;
}

static enum strak_status fill(struct verifier *verifier, const struct partition *partition,
                              struct strak_error *error)
{
    const struct manifold *mesh = &partition->mesh;
    const size_t count = partition->point_count;
    *verifier = (struct verifier){.kind = partition->kind,
                                  .tolerance = partition->tolerance,
                                  .box = box_of_points(partition->points, count),
                                  .point_count = count,
                                  .hole_count = partition->hole_count,
                                  .points = NEW_ARRAY(struct vec3, count),
                                  .anchors = NEW_ARRAY(uint32_t, count),
                                  .holes = NEW_ARRAY(struct filled_hole, partition->hole_count)};
    if (!verifier->points || !verifier->anchors || !verifier->holes)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < partition->hole_count; i++)
        verifier->holes[i] = partition->holes[i];
    uint32_t *order = strak_morton_order(partition->points, count, verifier->box);
    FOR_EACH_SHARED (place, count) {
        const size_t i = point_in_order(order, partition->points, count, place);
        verifier->points[place] = partition->points[i];
        verifier->anchors[place] = partition->anchors[i];
    }
    free(order);
    if (partition->kind == SCAN_CLOUD)
        return index_cloud(verifier, mesh, error);
    if (partition->kind == SCAN_EXACT_MESH && !find_sags(verifier, partition))
        return OUT_OF_MEMORY(error);
    const struct indexed_mesh triangles = {mesh->vertex_count, mesh->triangle_count, mesh->points,
                                           (uint32_t(*)[3])mesh->starts, NULL};
    return strak_triangle_index_unsigned(
        &verifier->triangles, partition->scanned.vertices ? &partition->scanned : &triangles,
        error);
}

enum strak_status strak_verifier_new(const struct partition *partition, struct verifier **verifier,
                                     struct strak_error *error)
{
    *verifier = NULL;
    if (partition->point_count == 0)
        return FAIL(error, STRAK_BAD_INPUT, "there are no points to check a body against");
    *verifier = NEW_ARRAY(struct verifier, 1);
    const enum strak_status status =
        *verifier ? fill(*verifier, partition, error) : OUT_OF_MEMORY(error);
    if (status != STRAK_OK) {
        strak_verifier_free(*verifier);
        *verifier = NULL;
    }
    return status;
}

void strak_verifier_free(struct verifier *verifier)
{
    if (!verifier)
        return;
    free(verifier->points);
    free(verifier->anchors);
    free(verifier->holes);
    free(verifier->allowances);
    strak_triangle_index_release(&verifier->triangles);
    strak_kd_tree_release(&verifier->tree);
    free(verifier);
}

static struct scan_gap gap_to_triangles(const struct verifier *verifier, struct vec3 point,
                                        uint32_t hint)
{
    const struct indexed_mesh *mesh = &verifier->triangles.mesh;
    struct nearest nearest;
    if (mesh->triangle_count == 0 ||
        !strak_triangle_index_nearest(&verifier->triangles, point, INFINITY, hint, &nearest))
        return (struct scan_gap){INFINITY, verifier->anchors[0], hint};
    const uint32_t *corners = mesh->triangles[nearest.triangle];
    uint32_t vertex = corners[0];
    for (size_t k = 1; k < 3; k++)
        if (vec3_squared(vec3_sub(mesh->vertices[corners[k]], point)) <
            vec3_squared(vec3_sub(mesh->vertices[vertex], point)))
            vertex = corners[k];
    const double allowance = verifier->allowances ? verifier->allowances[nearest.triangle] : 0;
    return (struct scan_gap){greater(0, nearest.distance - allowance), vertex, nearest.piece};
}

/* On a surface that bends one way, or over an edge, each of two points is on the same side of the
 * other's tangent plane. If they are not, there is a step between them. */
static double gap_to_point(struct vec3 measured, const struct point_foot *foot, struct vec3 point,
                           struct vec3 normal, double reach)
{
    const struct vec3 way = vec3_sub(measured, point);
    const double here = vec3_dot(way, normal);
    const double there = vec3_dot(way, vec3(foot->normal[0], foot->normal[1], foot->normal[2]));
    const double step = (here < 0) == (there < 0) ? lesser(fabs(here), fabs(there)) : 0;
    return greater(greater(step, lesser(foot->distance, vec3_length(way))),
                   vec3_length(way) - reach);
}

static struct scan_gap gap_to_cloud(const struct verifier *verifier, const struct point_foot *feet,
                                    struct vec3 point, struct vec3 normal, uint32_t hint)
{
    struct neighbour near[NEIGHBOURS];
    strak_kd_tree_nearest(&verifier->tree, point, 1, near);
    const size_t first = near[0].index;
    double reach = REACH * verifier->spacing;
    struct scan_gap gap = {
        gap_to_point(verifier->points[first], &feet[first], point, normal, reach),
        verifier->anchors[first], hint};

    /* The nearest point may lie beyond an edge, or be a stray, or be alone in a sparse place. */
    if (gap.distance <=
        lesser(feet[first].distance + NEGLIGIBLE * verifier->tolerance, verifier->tolerance))
        return gap;
    reach = greater(reach, REACH * spacing_at(verifier, verifier->points[first]));
    const size_t count = strak_kd_tree_nearest(&verifier->tree, point, NEIGHBOURS, near);
    for (size_t k = 0; k < count; k++)
        gap.distance =
            lesser(gap.distance, gap_to_point(verifier->points[near[k].index], &feet[near[k].index],
                                              point, normal, reach));
    gap.distance = lesser(gap.distance, gap_to_triangles(verifier, point, hint).distance);
    return gap;
}

struct scan_gap strak_gap_to_scan(const struct verifier *verifier, const struct point_foot *feet,
                                  struct vec3 point, struct vec3 normal, uint32_t hint)
{
    struct scan_gap gap = verifier->kind == SCAN_CLOUD
                              ? gap_to_cloud(verifier, feet, point, normal, hint)
                              : gap_to_triangles(verifier, point, hint);
    for (size_t i = 0; gap.distance > verifier->tolerance / 2 && i < verifier->hole_count; i++)
        if (vec3_squared(vec3_sub(point, verifier->holes[i].centre)) <=
            square(verifier->holes[i].radius))
            gap.distance = 0;
    return gap;
}

void strak_unsharpen(const struct verifier *verifier, struct partition *partition)
{
    struct manifold *mesh = &partition->mesh;
    for (size_t v = partition->scanned.vertex_count;
         partition->scanned.vertices && v < mesh->vertex_count; v++) {
        bool is_inside = mesh->leaving[v] != NO_HALF_EDGE;
        for (uint32_t h = mesh->leaving[v]; is_inside && h != NO_HALF_EDGE;
             h = next_in_fan(mesh, h))
            is_inside = is_free_form(&partition->regions[mesh->labels[h / 3]]) &&
                        mesh->twins[h] != NO_HALF_EDGE;
        const struct scan_gap gap =
            is_inside ? gap_to_triangles(verifier, mesh->points[v], 0) : (struct scan_gap){0};
        if (gap.distance > verifier->tolerance / 2)
            mesh->points[v] = vec3_lerp(partition->scanned.vertices[gap.vertex], mesh->points[v],
                                        verifier->tolerance / 2 / gap.distance);
    }
}
