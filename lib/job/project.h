/* The driver of project: the distance of each point from a model, in constant memory. */
#ifndef STRAK_JOB_PROJECT_H
#define STRAK_JOB_PROJECT_H

#include "geom/indexed_mesh.h"
#include "inspect/summary.h"
#include "job/job.h"
#include "job/project_columns.h"

struct projection {
    bool extend, farthest; /* for a model of curves */
    double probe;          /* comes off each signed distance, before anything else looks at it */
    double max_distance;
    FILE *rows;              /* gets the points with their results; may be NULL */
    const char *fields;      /* the columns of those rows, between commas; NULL for the usual */
    struct summary *summary; /* hears of every distance; may be NULL */

    /* From strak_job_prepare_projection. The caller frees the first two, and may free the model. */
    struct nearest_search *search;
    struct chainages *chainages; /* NULL unless the fields ask for them */
    enum model_kind kind;
};

enum strak_status strak_job_prepare_projection(struct job *job, struct projection *projection,
                                               const struct strak_model *model,
                                               struct strak_error *error);

/* The same for a mesh. It warns where the mesh leaves the sign in doubt. */
enum strak_status strak_job_prepare_mesh_projection(struct job *job, struct projection *projection,
                                                    const struct indexed_mesh *mesh,
                                                    struct strak_error *error);

enum strak_status strak_job_project(struct job *job, const struct projection *projection,
                                    struct point_reader *reader, size_t *count,
                                    struct strak_error *error);

static inline enum strak_status check_query_point(struct vec3 point, size_t line,
                                                  struct strak_error *error)
{
    return is_within_nearest_range(point)
               ? STRAK_OK
               : FAIL_AT(error, STRAK_BAD_INPUT, line,
                         "the point has a coordinate past the limit of %g", MAX_NEAREST_COORDINATE);
}

#endif
