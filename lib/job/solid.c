#include "job/solid.h"

#include "base/remedy.h"
#include "job/scan.h"
#include "segment/from_cloud.h"
#include "segment/from_mesh.h"
#include "segment/regular.h"

static enum strak_status read_partition(struct job *job, const struct solid_job *request,
                                        struct point_input input, struct partition *partition,
                                        struct solid_result *result, struct strak_error *error)
{
    const struct partition_request wanted = {request->tolerance, request->free_form,
                                             request->robust, &job->observer, &job->warnings};
    struct whole_scan scan;
    enum strak_status status = strak_read_whole_scan(job, input, &scan, error);
    result->points = scan.mesh.vertex_count;
    result->triangles = scan.mesh.triangle_count;
    if (status == STRAK_OK)
        status = scan.mesh.triangle_count > 0
                     ? strak_partition_mesh(&scan.mesh, &wanted, partition, error)
                     : strak_partition_cloud(scan.mesh.vertices, scan.normals,
                                             scan.mesh.vertex_count, &wanted, partition, error);
    strak_whole_scan_release(&scan);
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
    struct partition partition = {0};
    enum strak_status status = read_partition(job, request, input, &partition, result, error);
    result->kind = partition.kind;
    result->noise = partition.noise;
    result->tolerance = partition.tolerance;
    if (status == STRAK_OK)
        status = strak_regularise(&partition, error);
    if (status == STRAK_OK)
        status = strak_rebuild(&partition, &job->observer, &result->solid, error);
    strak_partition_release(&partition);
    if (status != STRAK_OK)
        return status;
    warn_of_bodies(job, &result->solid);
    return note_misses(job, request, result, error);
}
