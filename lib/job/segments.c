#include "job/segments.h"

#include "base/remedy.h"
#include "io/mesh/faces.h"
#include "segment/from_mesh.h"
#include "segment/vertex_segments.h"

static enum strak_status check_in_space(const struct strak_points *rows, struct strak_error *error)
{
    for (size_t k = 0; k < rows->count; k++)
        if (columns_dim(&rows->sets[k].columns) < 3)
            return FAIL_AT(
                error, STRAK_BAD_INPUT, strak_point_set_line(&rows->sets[k], 0),
                "the points have no z, and so lie on no surface in space; " REMEDY_LIST_COLUMNS);
    return STRAK_OK;
}

static enum strak_status segment_mesh(struct job *job, const struct indexed_mesh *mesh,
                                      double tolerance, struct segmentation *result,
                                      struct strak_error *error)
{
    /* The repairs change no row, so they are no warnings here. */
    const struct observer quiet = {.progress = job->observer.progress,
                                   .context = job->observer.context};
    const struct partition_request request = {.tolerance = tolerance, .observer = &quiet};
    struct partition partition;
    enum strak_status status = strak_partition_mesh(mesh, &request, &partition, error);
    if (status == STRAK_OK)
        status = strak_segments_of_vertices(&partition, mesh->vertices, mesh->vertex_count, result,
                                            error);
    strak_partition_release(&partition);
    return status;
}

static void warn_of_doubts(struct job *job, const struct segmentation *found, size_t count)
{
    size_t strays = count;
    for (size_t k = 0; k < found->count; k++)
        strays -= found->items[k].count;
    if (found->tolerance < 3 * found->noise)
        strak_notice(&job->warnings, 0,
                     "the tolerance of %.3g cuts into the noise of %.3g, and breaks up the faces; "
                     "give %.2g or more",
                     found->tolerance, found->noise, 5 * found->noise);
    if (100 * strays > count)
        strak_notice(&job->warnings, 0, "%zu of %zu points are strays, in no segment", strays,
                     count);
}

enum strak_status strak_job_segment(struct job *job, struct point_reader *reader, double tolerance,
                                    struct segmented_rows *result, struct strak_error *error)
{
    *result = (struct segmented_rows){0};
    strak_point_reader_keep_faces(reader, true);
    TRY(strak_points_load(&result->rows, reader, error));
    const struct strak_points *const rows = &result->rows;
    TRY(check_in_space(rows, error));
    struct indexed_mesh mesh = {.vertex_count = strak_sets_row_count(rows->sets, rows->count),
                                .vertices = strak_set_positions(rows->sets, rows->count)};
    const size_t count = mesh.vertex_count;
    enum strak_status status =
        mesh.vertices ? strak_faces_triangulate(strak_point_reader_faces(reader), &mesh, error)
                      : OUT_OF_MEMORY(error);
    strak_point_reader_keep_faces(reader, false);
    result->triangle_count = mesh.triangle_count;
    const struct segment_request request = {.count = count,
                                            .points = mesh.vertices,
                                            .tolerance = tolerance,
                                            .observer = &job->observer};
    if (status == STRAK_OK)
        status = mesh.triangle_count > 0
                     ? segment_mesh(job, &mesh, tolerance, &result->segmentation, error)
                     : strak_segment_points(&request, &result->segmentation, error);
    release_indexed_mesh(&mesh);
    if (status == STRAK_OK)
        warn_of_doubts(job, &result->segmentation, count);
    return status;
}

void strak_segmented_rows_release(struct segmented_rows *result)
{
    strak_points_release(&result->rows);
    strak_segmentation_release(&result->segmentation);
}
