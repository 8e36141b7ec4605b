#include "common/curve_input.h"

void expect_curve_columns(struct tool *tool)
{
    tool->point_options.finite_roles |=
        ROLE_BIT(ROLE_T) | ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA);
}

struct curve_request described_request(const struct tool *tool, const struct curve_request *flags,
                                       const struct set_description *set)
{
    struct curve_request request = *flags;
    const bool sized =
        flags->count || flags->rss > 0 || flags->interpolate || flags->knot_method == KNOTS_GIVEN;
    request.observer = &tool->observer;
    request.seed = tool->seed;
    if (set->degree && !tool_given(tool, "degree"))
        request.degree = set->degree;
    if (set->param_x && !tool_given(tool, "param"))
        request.parametrisation = BY_X;
    if (set->has_domain && !tool_given(tool, "domain")) {
        request.domain[0] = set->domain[0];
        request.domain[1] = set->domain[1];
    }
    if (!(flags->tolerance > 0) && (!sized || flags->knot_method == KNOTS_GIVEN))
        request.tolerance = set->tolerance;
    request.closed = flags->closed || set->closed;
    request.fixed = flags->fixed || set->fixed;
    request.rational = flags->rational || (set->rational && !flags->interpolate);
    return request;
}

enum strak_status row_weight(const struct columns *columns, const double *row, size_t line,
                             double *weight, struct strak_error *error)
{
    const size_t own = columns->of[ROLE_WEIGHT], sigma = columns->of[ROLE_SIGMA];
    if (own != NO_COLUMN && sigma != NO_COLUMN)
        return FAIL_AT(error, STRAK_BAD_INPUT, line,
                       "there is both a weight and a sigma column; pick one with -c");
    *weight = own != NO_COLUMN ? row[own] : sigma != NO_COLUMN ? 1 / square(row[sigma]) : 1;
    if (sigma != NO_COLUMN && !(row[sigma] > 0 && isfinite(*weight)))
        return FAIL_AT(error, STRAK_BAD_INPUT, line, "sigma is %g; it must be above 0", row[sigma]);
    if (*weight < 0)
        return FAIL_AT(error, STRAK_BAD_INPUT, line, "the weight is %g; it must not be negative",
                       *weight);
    return STRAK_OK;
}

/* An empty cell means no tangent at that point. */
static struct vec3 row_tangent(const size_t *of, const double *row)
{
    const struct vec3 tangent = {
        row[of[ROLE_TX]], row[of[ROLE_TY]],
        of[ROLE_TZ] == NO_COLUMN || of[ROLE_Z] == NO_COLUMN ? 0 : row[of[ROLE_TZ]]};
    return isfinite(vec3_squared(tangent)) ? tangent : vec3(0, 0, 0);
}

enum strak_status take_curve_input(const struct point_set *set, struct curve_input *input,
                                   struct strak_error *error)
{
    const size_t *of = set->columns.of, count = set->count;
    const bool has_t = of[ROLE_T] != NO_COLUMN,
               has_tangents = of[ROLE_TX] != NO_COLUMN && of[ROLE_TY] != NO_COLUMN;
    const bool has_weights = of[ROLE_WEIGHT] != NO_COLUMN || of[ROLE_SIGMA] != NO_COLUMN;
    *input = (struct curve_input){.positions = NEW_ARRAY(struct vec3, count),
                                  .tangents = has_tangents ? NEW_ARRAY(struct vec3, count) : NULL,
                                  .t = has_t ? NEW_ARRAY(double, count) : NULL,
                                  .weights = has_weights ? NEW_ARRAY(double, count) : NULL};
    if (!input->positions || (has_tangents && !input->tangents) || (has_t && !input->t) ||
        (has_weights && !input->weights))
        return OUT_OF_MEMORY(error);
    input->points = (struct curve_points){count,
                                          of[ROLE_Z] == NO_COLUMN ? 2 : 3,
                                          input->positions,
                                          input->t,
                                          input->weights,
                                          input->tangents,
                                          NULL};
    for (size_t i = 0; i < count; i++) {
        const double *row = point_set_row(set, i);
        input->positions[i] = row_point(&set->columns, row);
        if (has_t)
            input->t[i] = row[of[ROLE_T]];
        if (has_tangents)
            input->tangents[i] = row_tangent(of, row);
        if (has_weights &&
            row_weight(&set->columns, row, 0, &input->weights[i], error) != STRAK_OK) {
            error->line = strak_point_set_line(set, i);
            return STRAK_BAD_INPUT;
        }
    }
    return STRAK_OK;
}

void release_curve_input(struct curve_input *input)
{
    free(input->positions);
    free(input->tangents);
    free(input->t);
    free(input->weights);
    *input = (struct curve_input){0};
}

void locate_fit_error(const struct point_set *set, const struct curve_result *result,
                      enum strak_status status, struct strak_error *error)
{
    if (status == STRAK_OK || status == STRAK_NO_MEMORY)
        return;
    const size_t line = error->line || status == STRAK_BAD_OPTION
                            ? error->line
                            : strak_point_set_line(set, status == STRAK_MISSED ? result->worst : 0);
    const char *name = set->description.name;
    strak_describe(error, line, "%s%s%s%s", name ? "set " : "", name ? name : "", name ? ": " : "",
                   error->message);
}
