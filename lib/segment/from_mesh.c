/* Repairs a mesh, tells an exact one from a scan, and hands it to the segmentation of its kind. */
#include "segment/from_mesh.h"

#include "base/box.h"
#include "base/memory.h"
#include "segment/exact.h"
#include "segment/mesh_noise.h"
#include "segment/repair.h"
#include "segment/scanned.h"

/* Default tolerances: over the noise, and at least over the size. */
static const double NOISE_TOLERANCE = 6, EXACT_TOLERANCE = 1e-4, SCAN_TOLERANCE = 1e-3;

/* Over the precision: two roundings of one place are within it. */
static const double HAIRLINE = 2;

enum {
    FEW_TRIANGLES = 300 /* no scanner's mesh has so few */
};

struct job {
    const struct partition_request *request;
    struct partition *partition;
    struct strak_error *error;
    struct repairs repairs;
    double size, precision;
};

static enum strak_status check_extent(const struct indexed_mesh *mesh, struct job *job)
{
    job->size = box_diagonal(box_of_points(mesh->vertices, mesh->vertex_count));
    if (!isfinite(square(square(job->size))))
        return FAIL(job->error, STRAK_BAD_INPUT, "the mesh is too large; scale it down");
    if (mesh->triangle_count >= (size_t)1 << 28)
        return FAIL(job->error, STRAK_BAD_INPUT, "the mesh has too many triangles; decimate it");
    job->precision = strak_coordinate_precision(mesh->vertices, mesh->vertex_count);
    double largest = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        largest = greater(largest, vec3_squared(triangle_cross(mesh, t)));
    if (!(sqrt(largest) > DBL_EPSILON * job->size * job->size))
        return FAIL(job->error, STRAK_BAD_INPUT,
                    "the mesh is no surface: none of its %zu triangles has an area",
                    mesh->triangle_count);
    return STRAK_OK;
}

static enum strak_status make_manifold(const struct indexed_mesh *mesh, struct job *job)
{
    struct indexed_mesh own = {
        mesh->vertex_count, mesh->triangle_count, mesh->vertices,
        .triangles = strak_duplicate(mesh->triangles, mesh->triangle_count, sizeof *own.triangles)};
    const double tolerance = job->request->tolerance;
    const double most_move = tolerance > 0 ? tolerance / 2 : EXACT_TOLERANCE * job->size;
    enum strak_status status = STRAK_OK;
    struct vec3 *vertices = NULL;
    if (!own.triangles || !strak_part_solids(&own, &vertices) ||
        !strak_close_cracks(&own, HAIRLINE * job->precision, most_move, &job->repairs))
        status = OUT_OF_MEMORY(job->error);
    else if (own.triangle_count)
        status = strak_manifold_of_mesh(&own, &job->partition->mesh, &job->repairs, job->error);
    free(own.triangles);
    free(vertices);
    return status;
}

static enum strak_status check_surface(const struct job *job)
{
    const struct manifold *mesh = &job->partition->mesh;
    const size_t least_soup = 24; /* sides; fewer may be a few loose faces */
    size_t free_sides = 0;
    for (size_t h = 0; h < 3 * mesh->triangle_count; h++)
        free_sides += mesh->twins[h] == NO_HALF_EDGE;
    if (!mesh->triangle_count)
        return FAIL(job->error, STRAK_BAD_INPUT,
                    "the mesh is no surface: its triangles are smaller than its rounding");
    if (free_sides >= least_soup && 2 * free_sides > 5 * mesh->triangle_count)
        return FAIL(job->error, STRAK_BAD_INPUT,
                    "the mesh is no surface: its %zu triangles do not hang together; give their "
                    "corners as points",
                    mesh->triangle_count);
    if (job->repairs.junctions >= least_soup && 4 * job->repairs.junctions > mesh->triangle_count)
        return FAIL(job->error, STRAK_BAD_INPUT,
                    "the mesh is no surface: %zu edges have more than two triangles; give its "
                    "outer skin alone",
                    job->repairs.junctions);
    return STRAK_OK;
}

static bool keep_points(struct partition *partition, const bool *is_spike)
{
    const struct manifold *mesh = &partition->mesh;
    partition->points = NEW_ARRAY(struct vec3, mesh->vertex_count);
    partition->anchors = NEW_ARRAY(uint32_t, mesh->vertex_count);
    if (!partition->points || !partition->anchors)
        return false;
    for (uint32_t v = 0; v < mesh->vertex_count; v++)
        if (mesh->leaving[v] != NO_HALF_EDGE && !is_spike[v]) {
            partition->points[partition->point_count] = mesh->points[v];
            partition->anchors[partition->point_count++] = v;
        }
    return true;
}

static enum strak_status mend(struct job *job)
{
    struct partition *partition = job->partition;
    struct manifold *mesh = &partition->mesh;
    const bool is_exact = partition->kind == SCAN_EXACT_MESH;
    bool *is_spike = NEW_ARRAY(bool, mesh->vertex_count);
    if (is_spike && !is_exact)
        strak_remove_spikes(mesh, partition->noise, is_spike, &job->repairs);
    const bool has_room = is_spike && keep_points(partition, is_spike) &&
                          strak_fill_holes(mesh, is_exact, &job->repairs) &&
                          (is_exact || strak_remove_folds(mesh, &job->repairs));
    free(is_spike);
    if (!has_room)
        return OUT_OF_MEMORY(job->error);
    const bool has_filled = job->repairs.holes || job->repairs.slits;
    if (has_filled)
        strak_remove_caps(mesh, HAIRLINE * job->precision, &job->repairs);
    return has_filled || job->repairs.junctions
               ? strak_orient_pieces(mesh, &job->repairs, job->error)
               : STRAK_OK;
}

static void tell_count(const struct observer *observer, const char *verb, size_t count,
                       const char *one, const char *many)
{
    if (count)
        strak_notice(observer, 0, "%s %zu %s", verb, count, count == 1 ? one : many);
}

static void tell_place(const struct observer *observer, const char *verb, size_t count,
                       const char *what, struct vec3 place)
{
    if (count)
        strak_notice(observer, 0, "%s %zu %s%s at %.9g %.9g %.9g", verb, count, what,
                     count == 1 ? "," : "s, the largest", place.x, place.y, place.z);
}

/* What adds to the surface or takes from it is a warning. */
static void tell_repairs(const struct job *job)
{
    const struct repairs *done = &job->repairs;
    const struct observer *notes = job->request->observer, *warnings = job->request->warnings;
    tell_count(notes, "dropped", done->repeated, "repeated triangle", "repeated triangles");
    tell_count(notes, "removed", done->degenerate, "triangle with no area",
               "triangles with no area");
    tell_count(notes, "turned", done->turned, "triangle over", "triangles over");
    tell_count(notes, "unfolded", done->folds, "triangle", "triangles");
    tell_count(notes, "closed cracks at", done->welded + done->slits, "place", "places");
    tell_count(notes, "parted the mesh along", done->junctions, "edge of more than two triangles",
               "edges of more than two triangles");
    tell_count(warnings, "left out", done->walls, "triangle inside the material",
               "triangles inside the material");
    tell_place(warnings, "left out", done->scraps, "loose scrap", done->scrap);
    tell_place(warnings, "left out", done->spikes, "spike", done->spike);
    tell_place(warnings, "closed", done->holes, "small hole", done->hole);
}

static enum strak_status judge_noise(struct job *job)
{
    struct partition *partition = job->partition;
    bool is_exact = partition->mesh.triangle_count < FEW_TRIANGLES;
    job->precision = strak_facet_precision(&partition->mesh, job->precision);
    if (!is_exact)
        TRY(strak_is_exact_mesh(&partition->mesh, job->precision, &is_exact, job->error));
    partition->kind = is_exact ? SCAN_EXACT_MESH : SCAN_MESH;
    partition->noise =
        greater(job->precision / 3, is_exact ? 0 : strak_mesh_noise(&partition->mesh));
    partition->tolerance = job->request->tolerance > 0
                               ? job->request->tolerance
                               : greater(NOISE_TOLERANCE * partition->noise,
                                         (is_exact ? EXACT_TOLERANCE : SCAN_TOLERANCE) * job->size);
    return STRAK_OK;
}

enum strak_status strak_partition_mesh(const struct indexed_mesh *mesh,
                                       const struct partition_request *request,
                                       struct partition *partition, struct strak_error *error)
{
    struct job job = {request, partition, error, .repairs.partition = partition};
    *partition = (struct partition){0};
    strak_progress(request->observer, "repairing the mesh", -1);
    TRY(check_extent(mesh, &job));
    TRY(make_manifold(mesh, &job));
    TRY(check_surface(&job));
    strak_remove_caps(&partition->mesh, HAIRLINE * job.precision, &job.repairs);
    TRY(judge_noise(&job));
    TRY(mend(&job));
    tell_repairs(&job);
    strak_progress(request->observer, "finding the faces", -1);
    if (partition->kind == SCAN_EXACT_MESH)
        return strak_segment_exact_mesh(partition, job.precision,
                                        request->tolerance > 0 ? 0 : SCAN_TOLERANCE * job.size,
                                        request->free_form, error);
    return strak_segment_scanned_mesh(partition, request, error);
}
