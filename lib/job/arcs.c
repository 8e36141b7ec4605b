/* Apart from curves.c, so that fitarcs does not link the spline fits. */
#include "base/memory.h"
#include "base/remedy.h"
#include "job/curves.h"

static enum strak_status fit_set(void *context, const struct point_set *set, size_t number,
                                 struct strak_error *error)
{
    (void)number;
    const struct arc_job *arcs = context;
    const char *name = set->description.name;
    struct arc_request request = arcs->request;
    request.closed |= set->description.closed;
    if (!request.polyline && set->description.chord_error > 0) {
        request.polyline = true;
        request.chord_error = set->description.chord_error;
    }
    if (request.tolerance == 0)
        request.tolerance = set->description.tolerance;
    if (request.tolerance == 0)
        return FAIL(error, STRAK_BAD_OPTION, "there is no tolerance; " REMEDY_GIVE_TOLERANCE);
    struct vec3 *points = strak_set_positions(set, 1);
    if (!points)
        return OUT_OF_MEMORY(error);
    struct strak_model pieces = {0};
    struct arc_report report;
    enum strak_status status = strak_fit_arcs(points, set->count, columns_dim(&set->columns),
                                              &request, &pieces, &report, error);
    free(points);
    if (status != STRAK_OK && status != STRAK_NO_MEMORY)
        error->line = strak_point_set_line(set, 0);
    for (size_t i = 0; name && i < pieces.count && has_result(status); i++)
        status = worse_status(status,
                              strak_keys_set(&pieces.objects[i].curve.keys, "name", name, error));
    if (has_result(status))
        status = worse_status(status, arcs->sink(arcs->context, set, &pieces, &report, error));
    strak_model_release(&pieces);
    return status;
}

enum strak_status strak_job_fit_arcs(struct job *job, const struct arc_job *arcs,
                                     struct point_input input, struct strak_error *error)
{
    struct arc_job observed = *arcs;
    observed.request.observer = &job->observer;
    const struct set_walk walk = {.visit = fit_set, .context = &observed, .skips_touches = true};
    return strak_job_each_set(job, input, &walk, error);
}
