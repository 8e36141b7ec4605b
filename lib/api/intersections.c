/* Intersections and sections, by the driver of intersect. */
#include "api/shared.h"
#include "job/intersect.h"

struct own_intersections {
    struct strak_intersections shown; /* first, so that the two have one address */
    struct strak_intersection items[];
};

void strak_intersect_options_init(struct strak_intersect_options *options)
{
    *options = (struct strak_intersect_options){0};
}

static enum strak_status check_request(struct intersect_job *settings, const double *plane,
                                       bool wants_section, struct strak_error *error)
{
    TRY(check_amount("tolerance", settings->tolerance, error));
    TRY(check_amount("gap", settings->gap, error));
    if (plane && settings->b)
        return FAIL(error, STRAK_BAD_OPTION, "plane takes the place of b; give one or the other");
    if (plane && !plane_of_terms(plane, &settings->normal, &settings->offset))
        return FAIL(error, STRAK_BAD_OPTION,
                    "plane must be finite, with a normal that is not zero");
    TRY(check_has_objects(settings->a, error));
    TRY(settings->b ? check_has_objects(settings->b, error) : STRAK_OK);
    if (wants_section == (strak_operand_kinds(settings) == FACES_CUT))
        return STRAK_OK;
    return FAIL(error, STRAK_BAD_INPUT, "%s",
                wants_section
                    ? "a section needs faces, and other faces or a plane; for curves, find their "
                      "intersections"
                    : "faces meet faces or a plane in lines, not in points; ask for their section");
}

/* Release the result also on failure. */
static enum strak_status intersect(const struct strak_model *a, const struct strak_model *b,
                                   const struct strak_intersect_options *options,
                                   bool wants_section, struct intersect_result *result,
                                   struct strak_error *error)
{
    struct strak_intersect_options defaults;
    strak_intersect_options_init(&defaults);
    options = options ? options : &defaults;
    struct intersect_job settings = {a,
                                     b,
                                     options->plane != NULL,
                                     .tolerance = options->tolerance,
                                     .gap = options->gap,
                                     .extend = options->extend};
    struct job job;
    start_job(&job, options->listener);
    *result = (struct intersect_result){0};
    TRY(check_request(&settings, options->plane, wants_section, error));
    TRY(strak_job_check_operand(&job, &settings, a, "model a", error));
    TRY(b ? strak_job_check_operand(&job, &settings, b, "model b", error) : STRAK_OK);
    return strak_job_intersect(&job, &settings, result, error);
}

static struct strak_intersection item_of(const struct intersection *found, bool on_plane)
{
    static const enum strak_intersection_kind kinds[] = {
        [INTERSECTION_CROSSING] = STRAK_CROSSING,
        [INTERSECTION_TOUCH] = STRAK_TOUCH,
        [INTERSECTION_OVERLAP_START] = STRAK_OVERLAP_START,
        [INTERSECTION_OVERLAP_END] = STRAK_OVERLAP_END};
    const struct place *const at = &found->place;
    struct strak_intersection item = {found->a, found->b, at->t,
                                      at->u,    at->v,    .kind = kinds[found->kind]};
    store_point(item.point, at->point);
    if (on_plane) {
        item.b = STRAK_NO_OBJECT;
        item.u = item.v = NAN;
    }
    return item;
}

/* NULL when memory runs out. */
static struct strak_intersections *list_of(const struct intersect_result *result)
{
    const size_t count = result->intersections.count;
    struct own_intersections *const own =
        strak_allocate(1, sizeof *own + count * sizeof *own->items);
    if (!own)
        return NULL;
    for (size_t i = 0; i < count; i++)
        own->items[i] = item_of(&result->intersections.items[i], result->kind == CURVES_WITH_PLANE);
    own->shown = (struct strak_intersections){count, own->items};
    return &own->shown;
}

enum strak_status strak_intersections_find(const struct strak_model *a, const struct strak_model *b,
                                           const struct strak_intersect_options *options,
                                           struct strak_intersections **intersections,
                                           struct strak_error *error)
{
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct intersect_result result;
    const enum strak_status status = intersect(a, b, options, false, &result, error);
    *intersections = has_result(status) ? list_of(&result) : NULL;
    strak_intersect_result_release(&result);
    return has_result(status) && !*intersections ? OUT_OF_MEMORY(error) : status;
}

void strak_intersections_free(struct strak_intersections *intersections)
{
    free(intersections);
}

static enum strak_status add_branch(struct strak_points *points, const struct section *section,
                                    size_t number, struct strak_error *error)
{
    static const char *const names[] = {"x", "y", "z"};
    const struct branch *const branch = &section->branches[number];
    TRY(add_set(points, branch->count, names, LENGTH_OF(names), error));
    struct point_set *const set = &points->sets[number];
    for (size_t i = 0; i < branch->count; i++)
        store_point(set->values + 3 * i, section->points[branch->first + i].point);
    char name[BRANCH_NAME_SIZE];
    const struct set_description description = strak_describe_branch(section, number, name);
    return describe_set(set, &description, error);
}

enum strak_status strak_points_section(const struct strak_model *a, const struct strak_model *b,
                                       const struct strak_intersect_options *options,
                                       struct strak_points **points, struct strak_error *error)
{
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct intersect_result result;
    struct strak_points made = {0};
    enum strak_status status = intersect(a, b, options, true, &result, error);
    for (size_t k = 0; k < result.section.branch_count && has_result(status); k++)
        status = worse_status(status, add_branch(&made, &result.section, k, error));
    strak_intersect_result_release(&result);
    return hand_over_points(&made, status, points, error);
}
