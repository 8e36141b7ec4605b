/* The driver of fitsurf: a surface for each set of points, or for each value of a column. */
#ifndef STRAK_JOB_SURFACES_H
#define STRAK_JOB_SURFACES_H

#include "fit/surface/surface_fit.h"
#include "geom/model.h"
#include "job/job.h"

struct surface_job {
    struct surface_request request; /* the driver sets its observer, and whether it wants feet */
    bool trim;
    bool islands;    /* each separate piece of a trimmed surface becomes a face */
    bool ignores_uv; /* takes no start parameters from the columns u and v */
    const char *by;  /* the column whose values group the rows of all sets, or NULL */

    /* Set by strak_job_use_base: a model to refit face by face, and what messages call it. */
    const struct strak_model *nominal;
    const char *nominal_name;

    /* It may take the object. `fit` is NULL for one that a refit has copied unchanged; its
     * figures are those of the face. */
    enum strak_status (*sink)(void *context, struct object *object,
                              const struct surface_result *fit, struct strak_error *error);
    void *context;
};

/* Borrows the model: all of it for a job that groups by object, and else its only surface. */
enum strak_status strak_job_use_base(struct surface_job *surfaces, const struct strak_model *base,
                                     const char *name, struct strak_error *error);

/* The `finite_roles` for the job's reader, which must also keep the columns `by` and "edge". */
unsigned strak_job_surface_roles(const struct surface_job *surfaces);

/* From a reader, a linear fit on known knots and parameters takes constant memory. */
enum strak_status strak_job_fit_surfaces(struct job *job, const struct surface_job *surfaces,
                                         struct point_input input, struct strak_error *error);

/* Takes the status and the result of a lone fit without a tolerance, warns as that driver does, and
 * hands the surface to the sink. */
enum strak_status strak_job_deliver_surface(struct job *job, const struct surface_job *surfaces,
                                            const char *name, enum strak_status status,
                                            struct surface_result *result,
                                            struct strak_error *error);

#endif
