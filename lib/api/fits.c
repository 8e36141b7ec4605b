/* The options of strak.h as requests to the drivers of fitcurve and fitsurf. */
#include "api/shared.h"
#include "job/curves.h"
#include "job/surfaces.h"

static enum strak_status check_amounts(double tolerance, double smooth, struct strak_error *error)
{
    TRY(check_amount("tolerance", tolerance, error));
    if (smooth != STRAK_SMOOTH_AUTO && !(smooth >= 0 && smooth < INFINITY))
        return FAIL(error, STRAK_BAD_OPTION,
                    "smooth must be a number from 0, or STRAK_SMOOTH_AUTO");
    return STRAK_OK;
}

static double smoothing_of(double smooth)
{
    return smooth == STRAK_SMOOTH_AUTO ? SMOOTH_AUTO : smooth;
}

void strak_curve_options_init(struct strak_curve_options *options)
{
    *options = (struct strak_curve_options){.effort = strak_curve_request_default().effort};
}

/* What the command line's parser sees to for fitcurve; the fit checks the rest. */
static enum strak_status check_curve_options(const struct strak_curve_options *options,
                                             struct strak_error *error)
{
    if ((unsigned)options->param > STRAK_PARAM_X)
        return FAIL(error, STRAK_BAD_OPTION, "param is no enum strak_param");
    TRY(check_amount("corners", options->corners, error));
    if (options->knot_count > 0 && !options->knots)
        return FAIL(error, STRAK_BAD_OPTION, "knot_count needs knots");
    if (options->interpolate &&
        (options->count || options->knots || options->rational || options->smooth != 0))
        return FAIL(error, STRAK_BAD_OPTION,
                    "interpolate takes no count, knots, rational or smooth");
    return check_amounts(options->tolerance, options->smooth, error);
}

static struct curve_request curve_request_of(const struct strak_curve_options *options)
{
    static const enum parametrisation parametrisations[] = {BY_CHORD, BY_CHORD, BY_CENTRIPETAL,
                                                            BY_INDEX, BY_X};
    struct curve_request request = strak_curve_request_default();
    request.tolerance = options->tolerance;
    request.count = options->count;
    request.degree = options->degree ? options->degree : request.degree;
    request.knot_method = options->knots ? KNOTS_GIVEN : KNOTS_AUTO;
    request.knots = options->knots;
    request.knot_count = options->knot_count;
    request.effort = options->effort;
    request.parametrisation = parametrisations[options->param];
    request.corner_angle = radians(options->corners);
    request.smoothing = smoothing_of(options->smooth);
    request.interpolate = options->interpolate;
    request.rational = options->rational;
    request.fixed = options->fixed;
    request.closed = options->closed;
    request.pin_ends = options->pin_ends;
    request.robust = options->robust;
    return request;
}

static enum strak_status keep_curve(void *model, const struct point_set *set, size_t number,
                                    struct curve_result *result, struct strak_error *error)
{
    (void)set, (void)number;
    return strak_model_add_curve(model, &result->curve, error);
}

enum strak_status strak_model_fit_curves(const struct strak_points *points,
                                         const struct strak_curve_options *options,
                                         struct strak_model **model, struct strak_error *error)
{
    struct strak_curve_options defaults;
    strak_curve_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct strak_model made = {0};
    enum strak_status status = check_curve_options(options, error);
    if (status == STRAK_OK) {
        const struct curve_job curves = {
            curve_request_of(options),
            {.degree = options->degree > 0, .param = options->param != STRAK_PARAM_DEFAULT},
            .sink = keep_curve,
            .context = &made};
        struct job job;
        start_job(&job, options->listener);
        status = strak_job_fit_curves(&job, &curves, (struct point_input){.points = points}, error);
    }
    return hand_over(&made, status, model, error);
}

void strak_surface_options_init(struct strak_surface_options *options)
{
    *options = (struct strak_surface_options){0};
}

static struct surface_request surface_request_of(const struct strak_surface_options *options)
{
    struct surface_request request = strak_surface_request_default();
    for (size_t d = 0; d < 2; d++) {
        request.count[d] = options->count[d];
        request.degree[d] = options->degree[d] ? options->degree[d] : request.degree[d];
        request.closed[d] = options->closed[d];
    }
    request.tolerance = options->tolerance;
    request.smoothing = smoothing_of(options->smooth);
    request.rational = options->rational;
    request.fixed = options->fixed;
    request.robust = options->robust;
    return request;
}

static enum strak_status keep_surface(void *model, struct object *object,
                                      const struct surface_result *fit, struct strak_error *error)
{
    (void)fit;
    return strak_model_add(model, object, error);
}

enum strak_status strak_model_fit_surfaces(const struct strak_points *points,
                                           const struct strak_surface_options *options,
                                           struct strak_model **model, struct strak_error *error)
{
    struct strak_surface_options defaults;
    strak_surface_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct strak_model made = {0};
    const struct surface_job surfaces = {surface_request_of(options), options->trim,
                                         .sink = keep_surface, .context = &made};
    struct job job;
    start_job(&job, options->listener);
    enum strak_status status = check_amounts(options->tolerance, options->smooth, error);
    if (status == STRAK_OK)
        status =
            strak_job_fit_surfaces(&job, &surfaces, (struct point_input){.points = points}, error);
    return hand_over(&made, status, model, error);
}
