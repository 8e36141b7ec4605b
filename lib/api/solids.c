/* Sewn bodies from a scan, by the driver of fitsolid. */
#include "api/shared.h"
#include "job/solid.h"

void strak_solid_options_init(struct strak_solid_options *options)
{
    *options = (struct strak_solid_options){0};
}

/* The scan is the points or the mesh, whichever is not NULL. */
static enum strak_status fit_solid(const struct strak_points *points,
                                   const struct indexed_mesh *mesh,
                                   const struct strak_solid_options *options,
                                   struct strak_solid_report *report, struct strak_model **model,
                                   struct strak_error *error)
{
    struct strak_solid_options defaults;
    strak_solid_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    const struct solid_job request = {.tolerance = options->tolerance,
                                      .free_form = options->free_form,
                                      .robust = options->robust,
                                      .mesh = mesh};
    struct job job;
    start_job(&job, options->listener);
    struct solid_result result = {0};
    struct solid *const solid = &result.solid;
    enum strak_status status = check_amount("tolerance", options->tolerance, error);
    if (status == STRAK_OK)
        status = strak_job_fit_solid(&job, &request, (struct point_input){.points = points},
                                     &result, error);
    status = hand_over(&solid->model, status, model, error);
    solid->model = (struct strak_model){0};
    if (report && has_result(status))
        *report = (struct strak_solid_report){result.tolerance,
                                              solid->largest,
                                              solid->rms,
                                              solid->back,
                                              solid->body_count - solid->open_count,
                                              solid->open_count};
    strak_solid_release(solid);
    return status;
}

enum strak_status strak_model_fit_solid(const struct strak_points *points,
                                        const struct strak_solid_options *options,
                                        struct strak_solid_report *report,
                                        struct strak_model **model, struct strak_error *error)
{
    return fit_solid(points, NULL, options, report, model, error);
}

enum strak_status strak_model_fit_solid_to_mesh(const struct strak_mesh *mesh,
                                                const struct strak_solid_options *options,
                                                struct strak_solid_report *report,
                                                struct strak_model **model,
                                                struct strak_error *error)
{
    return fit_solid(NULL, &mesh->indexed, options, report, model, error);
}
