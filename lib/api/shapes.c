/* Elements, by the driver of fitshape. */
#include "api/shared.h"
#include "job/elements.h"

struct own_shapes {
    struct strak_shapes shown; /* first, so that the two have one address */
    struct strak_model model;
    struct strak_shape items[]; /* room for each set */
};

void strak_shape_options_init(struct strak_shape_options *options)
{
    *options = (struct strak_shape_options){0};
}

static enum strak_status check_options(const struct strak_shape_options *options,
                                       struct strak_error *error)
{
    if ((unsigned)options->shape > STRAK_SHAPE_CIRCLE)
        return FAIL(error, STRAK_BAD_OPTION, "shape is no enum strak_shape_kind");
    if ((unsigned)options->fit > STRAK_FIT_CIRCUMSCRIBED)
        return FAIL(error, STRAK_BAD_OPTION, "fit is no enum strak_shape_fit");
    TRY(check_amount("tolerance", options->tolerance, error));
    return check_number("probe", options->probe, error);
}

/* Both enums of kinds have the values of the `shape` column. */
static struct element_request request_of(const struct strak_shape_options *options)
{
    static const enum element_criterion criteria[] = {FIT_SQUARES, FIT_ZONE, FIT_INSCRIBED,
                                                      FIT_CIRCUMSCRIBED};
    return (struct element_request){(enum analytic_kind)options->shape, criteria[options->fit],
                                    options->robust, .tolerance = options->tolerance};
}

static enum strak_status keep_element(void *context, const struct element_result *result,
                                      struct strak_error *error)
{
    struct own_shapes *const own = context;
    struct strak_shape *const item = &own->items[own->shown.count++];
    *item = strak_element_figures(result);
    item->set = (size_t)result->number;
    struct object copy;
    TRY(strak_object_copy(result->object, &copy, error));
    return strak_model_add(&own->model, &copy, error);
}

enum strak_status strak_shapes_fit(const struct strak_points *points,
                                   const struct strak_shape_options *options,
                                   struct strak_shapes **shapes, struct strak_error *error)
{
    struct strak_shape_options defaults;
    strak_shape_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    *shapes = NULL;
    TRY(check_options(options, error));
    struct own_shapes *const own =
        strak_allocate(1, sizeof *own + points->count * sizeof *own->items);
    if (!own)
        return OUT_OF_MEMORY(error);
    own->shown = (struct strak_shapes){0, own->items, &own->model};
    const struct element_job elements = {request_of(options), .probe = options->probe,
                                         .wants_objects = true, .sink = keep_element,
                                         .context = own};
    struct job job;
    start_job(&job, options->listener);
    const enum strak_status status =
        strak_job_fit_elements(&job, &elements, (struct point_input){.points = points}, error);
    if (has_result(status))
        *shapes = &own->shown;
    else
        strak_shapes_free(&own->shown);
    return status;
}

void strak_shapes_free(struct strak_shapes *shapes)
{
    if (shapes)
        strak_model_release(&((struct own_shapes *)shapes)->model);
    free(shapes);
}
