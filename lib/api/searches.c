/* Nearest points. */
#include "api/shared.h"
#include "job/project.h"

enum {
    BATCH = 1 << 16 /* points that are converted, ordered and searched for together */
};

struct strak_search {
    struct nearest_search *index;
    double max_distance;
};

void strak_search_options_init(struct strak_search_options *options)
{
    *options = (struct strak_search_options){.max_distance = INFINITY};
}

enum strak_status strak_search_new(const struct strak_model *model,
                                   const struct strak_search_options *options,
                                   struct strak_search **search, struct strak_error *error)
{
    struct strak_search_options defaults;
    strak_search_options_init(&defaults);
    options = options ? options : &defaults;
    *search = NULL;
    if (!(options->max_distance >= 0))
        return FAIL(error, STRAK_BAD_OPTION, "max_distance must be 0 or more");
    TRY(check_has_objects(model, error));
    struct projection projection = {.extend = options->extend};
    TRY(strak_job_prepare_projection(&(struct job){0}, &projection, model, error));
    const struct strak_search made = {projection.search, options->max_distance};
    *search = strak_duplicate(&made, 1, sizeof made);
    if (*search)
        return STRAK_OK;
    strak_nearest_free(made.index);
    return OUT_OF_MEMORY(error);
}

void strak_search_free(struct strak_search *search)
{
    if (search)
        strak_nearest_free(search->index);
    free(search);
}

static struct strak_nearest answer_of(const struct nearest *found)
{
    struct strak_nearest answer = {found->object, found->u, found->v, found->distance,
                                   .edge = found->edge};
    store_point(answer.point, found->point);
    store_point(answer.normal, found->normal);
    return answer;
}

enum strak_status strak_search_nearest(const struct strak_search *search, const double *xyz,
                                       size_t count, struct strak_nearest *answers,
                                       struct strak_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (check_query_point(point_at(xyz, i), i + 1, error) != STRAK_OK)
            return STRAK_BAD_INPUT;
    struct vec3 *points = NEW_ARRAY(struct vec3, min_size(count, BATCH));
    struct nearest *found = NEW_ARRAY(struct nearest, min_size(count, BATCH));
    const enum strak_status status = points && found ? STRAK_OK : OUT_OF_MEMORY(error);
    for (size_t first = 0; first < count && status == STRAK_OK; first += BATCH) {
        const size_t size = min_size(count - first, BATCH);
        for (size_t i = 0; i < size; i++)
            points[i] = point_at(xyz, first + i);
        strak_nearest_points(search->index, points, size, search->max_distance, found);
        for (size_t i = 0; i < size; i++)
            answers[first + i] = answer_of(&found[i]);
    }
    free(points);
    free(found);
    return status;
}
