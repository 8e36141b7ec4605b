/* Points moved on to a model, by the driver of ptalign. */
#include "api/shared.h"
#include "job/align.h"

void strak_align_options_init(struct strak_align_options *options)
{
    *options = (struct strak_align_options){.offset = NAN, .seed = 1};
}

static enum strak_status read_options(const struct strak_align_options *options,
                                      const struct strak_model *model,
                                      struct align_options *request, struct strak_error *error)
{
    *request = (struct align_options){
        .effort = align_effort_of(options->transform != NULL, options->refine),
        .start = transform_identity(),
        .seed = options->seed,
        .probe = options->probe,
        .knows_offset = !isnan(options->offset)};
    request->offset = request->knows_offset ? options->offset : 0;
    TRY(check_number("probe", request->probe, error));
    TRY(check_number("offset", request->offset, error));
    for (size_t i = 0; options->transform && i < MATRIX_NUMBERS; i++) {
        TRY(check_number("each of transform", options->transform[i], error));
        *matrix_number(&request->start, i) = options->transform[i];
    }
    if (strak_check_rigid(&request->start, error) != STRAK_OK)
        return STRAK_BAD_OPTION;
    TRY(check_has_objects(model, error));
    return options->datum ? strak_parse_datums(options->datum, model, request, error) : STRAK_OK;
}

/* The copy keeps the set's description, and its lines for later messages. */
static enum strak_status add_moved_set(struct strak_points *points, const struct point_set *set,
                                       const struct transform *motion, struct strak_error *error)
{
    struct moved_set moved = {.set = set, .motion = motion};
    TRY(strak_moved_set_plan(&moved, error));
    const enum strak_status status = add_set(points, set->count, moved.names, moved.count, error);
    free(moved.names);
    if (status != STRAK_OK)
        return status;
    struct point_set *const copy = &points->sets[points->count - 1];
    for (size_t i = 0; i < set->count; i++)
        strak_moved_set_row(&moved, i, copy->values + i * moved.count);
    free(copy->runs);
    copy->run_count = set->run_count;
    copy->runs = strak_duplicate(set->runs, set->run_count, sizeof *set->runs);
    return copy->runs ? describe_set(copy, &set->description, error) : OUT_OF_MEMORY(error);
}

static struct strak_alignment summary_of(struct alignment *found)
{
    struct strak_alignment summary = {.rms = found->rms_after,
                                      .strays = found->strays,
                                      .free_motions = found->free_count,
                                      .poor = found->poor,
                                      .ambiguous = found->ambiguous};
    for (size_t i = 0; i < MATRIX_NUMBERS; i++)
        summary.transform[i] = *matrix_number(&found->motion, i);
    return summary;
}

enum strak_status strak_points_align(const struct strak_points *points,
                                     const struct strak_model *model,
                                     const struct strak_align_options *options,
                                     struct strak_alignment *alignment, struct strak_points **moved,
                                     struct strak_error *error)
{
    struct strak_align_options defaults;
    strak_align_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct job job;
    start_job(&job, options->listener);
    struct align_options request;
    struct alignment found = {0};
    struct strak_points made = {0};
    enum strak_status status = read_options(options, model, &request, error);
    if (status == STRAK_OK)
        status =
            strak_job_align(&job, model, &(struct indexed_mesh){0}, points, request, &found, error);
    for (size_t k = 0; k < points->count && status == STRAK_OK; k++)
        status = add_moved_set(&made, &points->sets[k], &found.motion, error);
    status = hand_over_points(&made, status, moved, error);
    if (alignment && status == STRAK_OK)
        *alignment = summary_of(&found);
    return status;
}
