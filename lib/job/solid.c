#include "job/solid.h"

#include "base/box.h"
#include "base/remedy.h"
#include "job/scan.h"
#include "segment/from_cloud.h"
#include "segment/from_mesh.h"
#include "segment/regular.h"

enum {
    WIDENINGS = 2
};

/* Of the scan's size: the tolerances that a body can be made for. */
static const double FINEST = 1e-8, COARSEST = 0.1;

/* A wider tolerance is so many times the last, and at least this fraction of a cloud's spacing:
 * steps and chamfers that the points do not resolve then fall within it. */
static const double WIDENING = 3, UNRESOLVED = 0.3;

struct solid_run {
    struct job *job;
    const struct indexed_mesh *mesh;
    const struct vec3 *normals;
    struct partition_request request;
    double spacing; /* of a cloud, once it has a surface */
};

static enum strak_status make_partition(struct solid_run *run, struct partition *partition,
                                        struct strak_error *error)
{
    const struct indexed_mesh *mesh = run->mesh;
    strak_partition_release(partition);
    TRY(mesh->triangle_count > 0
            ? strak_partition_mesh(mesh, &run->request, partition, error)
            : strak_partition_cloud(mesh->vertices, run->normals, mesh->vertex_count, &run->request,
                                    partition, error));
    run->request.tolerance = partition->tolerance;
    run->request.warnings = NULL; /* once is enough */
    run->spacing = partition->kind == SCAN_CLOUD ? strak_partition_spacing(partition) : 0;
    return STRAK_OK;
}

/* A tolerance within the noise cannot hold, so the default takes its place. */
static enum strak_status first_partition(struct solid_run *run, struct partition *partition,
                                         struct strak_error *error)
{
    const double size = box_diagonal(box_of_points(run->mesh->vertices, run->mesh->vertex_count));
    const double wanted = run->request.tolerance;
    run->request.tolerance = wanted < FINEST * size ? 0 : lesser(wanted, COARSEST * size);
    TRY(make_partition(run, partition, error));
    if (partition->tolerance >= (partition->kind == SCAN_CLOUD ? 2 : 1) * partition->noise)
        return STRAK_OK;
    run->request.tolerance = 0;
    return make_partition(run, partition, error);
}

static bool is_sound(const struct solid *solid)
{
    return solid->model.count > 0 && !solid->crosses;
}

/* The larger distance, which counts only for a sound body. */
static double miss_of(const struct solid *solid)
{
    return is_sound(solid) ? greater(solid->largest, solid->back) : INFINITY;
}

/* A wider tolerance is tried while there is no sound body, or one that misses even that. Its body
 * must halve the miss. */
static enum strak_status find_solid(struct solid_run *run, struct partition *partition,
                                    struct solid_result *result, struct strak_error *error)
{
    for (int widenings = 0;; widenings++) {
        struct solid solid = {0};
        enum strak_status status = strak_regularise(partition, error);
        if (status == STRAK_OK)
            status = strak_rebuild(partition, &run->job->observer, &solid, error);
        if (result->solid.model.count == 0 || 2 * miss_of(&solid) < miss_of(&result->solid)) {
            strak_solid_release(&result->solid);
            result->solid = solid;
            result->made_for = partition->tolerance;
        } else {
            strak_solid_release(&solid);
        }
        const double wider = greater(WIDENING * partition->tolerance, UNRESOLVED * run->spacing);
        const struct solid *best = &result->solid;
        if (status != STRAK_OK || widenings == WIDENINGS ||
            (is_sound(best) && (!best->is_unfinished || miss_of(best) <= wider)))
            return status;
        run->request.tolerance = wider;
        TRY(make_partition(run, partition, error));
    }
}

static enum strak_status run_on_scan(struct solid_run *run, struct solid_result *result,
                                     struct strak_error *error)
{
    struct partition partition = {0};
    result->points = run->mesh->vertex_count;
    result->triangles = run->mesh->triangle_count;
    result->tolerance = run->request.tolerance;
    enum strak_status status = first_partition(run, &partition, error);
    result->kind = partition.kind;
    result->noise = partition.noise;
    result->tolerance = result->tolerance > 0 ? result->tolerance : partition.tolerance;
    if (status == STRAK_OK)
        status = find_solid(run, &partition, result, error);
    strak_partition_release(&partition);
    if (status == STRAK_OK && result->solid.model.count == 0)
        return FAIL(error, STRAK_SINGULAR,
                    "no faces within %.3g of the scan close into a body; try a wider tolerance",
                    result->made_for);
    return status;
}

static void warn_of_bodies(struct job *job, const struct solid *solid)
{
    if (solid->overlaps)
        strak_notice(&job->warnings, 0, "two bodies touch or overlap at %.10g %.10g %.10g",
                     solid->overlap_at.x, solid->overlap_at.y, solid->overlap_at.z);
    if (solid->open_count > 0 && solid->body_count == 1)
        strak_notice(&job->warnings, 0, "the scan is open, so the faces make a shell and no solid");
    else if (solid->open_count > 0)
        strak_notice(&job->warnings, 0,
                     "%zu of the scan's %zu pieces are open, and give shells and no solids",
                     solid->open_count, solid->body_count);
}

static enum strak_status note_misses(struct job *job, const struct solid_job *request,
                                     const struct solid_result *result, struct strak_error *error)
{
    const struct solid *solid = &result->solid;
    if (solid->largest > result->tolerance) {
        const struct vec3 at = solid->largest_at;
        strak_describe(error, 0,
                       "the point %.10g %.10g %.10g is %.3g from the body, with a tolerance of "
                       "%.3g; %s",
                       at.x, at.y, at.z, solid->largest, result->tolerance,
                       request->robust ? "consider a wider tolerance" : REMEDY_WIDER_OR_ROBUST);
        strak_job_note_miss(job, STRAK_MISSED, error);
    }
    if (solid->back > result->tolerance) {
        const struct vec3 at = solid->back_at;
        strak_describe(error, 0,
                       "at %.10g %.10g %.10g the body is %.3g from the scan, with a tolerance of "
                       "%.3g; consider a wider tolerance",
                       at.x, at.y, at.z, solid->back, result->tolerance);
        strak_job_note_miss(job, STRAK_MISSED, error);
    }
    if (solid->crosses) {
        const struct vec3 at = solid->crossing_at;
        strak_describe(error, 0,
                       "at %.10g %.10g %.10g the body crosses itself; look at the scan there", at.x,
                       at.y, at.z);
        strak_job_note_miss(job, STRAK_MISSED, error);
    }
    return strak_job_outcome(job, STRAK_OK, error);
}

enum strak_status strak_job_fit_solid(struct job *job, const struct solid_job *request,
                                      struct point_input input, struct solid_result *result,
                                      struct strak_error *error)
{
    *result = (struct solid_result){0};
    struct whole_scan scan = {0};
    enum strak_status status =
        request->mesh ? STRAK_OK : strak_read_whole_scan(job, input, &scan, error);
    struct solid_run run = {job, request->mesh ? request->mesh : &scan.mesh, scan.normals,
                            .request = {request->tolerance, request->free_form, request->robust,
                                        &job->observer, &job->warnings}};
    if (status == STRAK_OK)
        status = run_on_scan(&run, result, error);
    strak_whole_scan_release(&scan);
    TRY(status);
    if (result->made_for > result->tolerance)
        strak_notice(&job->warnings, 0,
                     "no sound body holds a tolerance of %.3g, so this one is made for %.3g",
                     result->tolerance, result->made_for);
    warn_of_bodies(job, &result->solid);
    return note_misses(job, request, result, error);
}
