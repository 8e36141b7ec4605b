/* fitsurf: NURBS surfaces from clouds of points. */
#include <string.h>

#include "common/input.h"
#include "fitsurf/cloud.h"
#include "fitsurf/fits.h"

static enum strak_status parse_smoothing(const struct binding *binding, const char *text,
                                         struct strak_error *error)
{
    if (strcmp(text, "auto") != 0)
        return parse_as(number_from_zero(binding->target), text, error);
    *(double *)binding->target = SMOOTH_AUTO;
    return STRAK_OK;
}

static enum strak_status parse_closed(const struct binding *binding, const char *text,
                                      struct strak_error *error)
{
    bool *closed = binding->target;
    if (find_word(binding->words, text, strlen(text)) == SIZE_MAX)
        return FAIL(error, STRAK_BAD_OPTION, "wants u, v or uv, not '%s'", text);
    closed[ALONG_U] |= strchr(text, 'u') != NULL;
    closed[ALONG_V] |= strchr(text, 'v') != NULL;
    return STRAK_OK;
}

static enum strak_status parse_domain(const struct binding *binding, const char *text,
                                      struct strak_error *error)
{
    double ends[4];
    const enum strak_status status = parse_as(numbers(ends, 4), text, error);
    if (status != STRAK_OK)
        return status;
    if (!(ends[0] < ends[1] && ends[2] < ends[3]))
        return FAIL(error, STRAK_BAD_OPTION, "wants U0,U1,V0,V1 with U0 < U1 and V0 < V1");
    memcpy(binding->target, ends, sizeof ends);
    return STRAK_OK;
}

static void combine_options(struct tool *tool, struct settings *settings)
{
    struct surface_request *request = &settings->request;
    tool_at_most_one(tool, "param|base|grid|domain");
    tool_at_most_one(tool, "count|max-count");
    tool_needs(tool, "weight-ratio", "rational");
    if (tool_given(tool, "iterations") && request->method != FIT_LINEAR)
        tool_refuse(tool, "--iterations goes with --method linear");
    if (settings->trim && settings->base_path && is_by_object(settings->by))
        tool_refuse(tool, "--by object --base keeps each face's loops; leave out --trim");
    const bool lists_knots = tool_given(tool, "uknots") || tool_given(tool, "vknots");
    if (lists_knots &&
        (tool_given(tool, "count") || tool_given(tool, "max-count") || tool_given(tool, "knots")))
        tool_refuse(tool, "--uknots and --vknots set the size; leave out -n, -k and --max-count");
    for (size_t d = 0; d < 2 && lists_knots; d++) {
        request->knots[d] = settings->knots[d].values;
        request->count[d] = settings->knots[d].count + request->degree[d] + 1;
    }
    request->uniform = lists_knots || tool_given(tool, "knots");
    request->wants_feet = settings->trim;
    request->observer = &tool->observer;
}

static void parse(struct tool *tool, struct settings *settings, int argc, char **argv)
{
    struct surface_request *request = &settings->request;
    int knots;
    const struct flag flags[] = {
        {"tolerance", 't', "E", "a small net with every point within E",
         positive_number(&request->tolerance)},
        {"count", 'n', "NU,NV", "exactly this many control points",
         count_pair(request->count, 2, MAX_CONTROL_POINTS)},
        {"knots", 'k', "uniform", "hold the knots evenly spaced", CHOICE(&knots, "uniform")},
        {"uknots", 0, "LIST", "hold these interior knots in u",
         number_list(&settings->knots[ALONG_U])},
        {"vknots", 0, "LIST", "and in v; a direction with no list has none",
         number_list(&settings->knots[ALONG_V])},
        {"max-count", 0, "N", "the largest net to choose (40000)",
         count_between(&request->max_count, 4, MAX_CONTROL_POINTS)},
        {"degree", 'd', "P[,Q]", "1 to 15 (3)", count_pair(request->degree, 1, MAX_FIT_DEGREE)},
        {"rational", 'r', NULL, "optimise weights too", switch_on(&request->rational)},
        {"weight-ratio", 0, "R", "largest over smallest weight (20)",
         positive_number(&request->weight_ratio)},
        {"param", 'p', "BASE", "auto, plane, cylinder, sphere or coons",
         CHOICE(&request->base_kind, "auto|plane|cylinder|sphere|coons")},
        {"base", 0, "SPLINES", "take the parameters from this surface",
         any_text(&settings->base_path)},
        {"grid", 0, "NU,NV", "the points are NV rows of NU",
         count_pair(request->grid, 2, UINT32_MAX)},
        {"domain",
         0,
         "U0,U1,V0,V1",
         "of the u and v columns (their range)",
         {.parse = parse_domain, .target = request->domain}},
        {"fixed", 0, NULL, "hold the parameters, and measure at them", switch_on(&request->fixed)},
        {"method", 0, "M", "ortho, linear or schoenberg",
         CHOICE(&request->method, "ortho|linear|schoenberg")},
        {"iterations", 'i', "N", "parameter corrections of linear (10)",
         count_between(&request->iterations, 0, 10000)},
        {"closed",
         0,
         "u|v|uv",
         "periodic and smooth that way",
         {.parse = parse_closed, .target = request->closed, .words = "u|v|uv"}},
        {"smooth",
         0,
         "L|auto",
         "weight of the thin-plate energy",
         {.parse = parse_smoothing, .target = &request->smoothing}},
        {"robust", 0, NULL, "find outliers and leave them out", switch_on(&request->robust)},
        {"trim", 0, NULL, "add loops round the data and its holes", switch_on(&settings->trim)},
        {"by", 0, "COLUMN", "one surface for each value of the column", any_text(&settings->by)},
    };
    tool_start(tool,
               &(struct usage){.name = "fitsurf",
                               .operands = "[POINTS]",
                               .purpose = "Fit NURBS surfaces to clouds of points.",
                               .example = "fitsurf -t 0.1 --trim panel.ply > panel.spl",
                               .shared = TAKES_POINTS | TAKES_THREADS,
                               FLAGS(flags)},
               argc, argv);
    combine_options(tool, settings);
}

static enum strak_status read_base(struct tool *tool, struct settings *settings)
{
    const enum strak_status status = tool_read_model(tool, settings->base_path, &settings->base);
    const size_t surfaces = strak_model_count_of(&settings->base, OBJECT_SURFACE);
    if (status != STRAK_OK || (surfaces > 0 && is_by_object(settings->by)))
        return status;
    if (surfaces != 1)
        return FAIL(&tool->error, STRAK_BAD_INPUT,
                    "the base has %zu surfaces; pick one with spledit --select, or use --by object",
                    surfaces);
    for (size_t k = 0; k < settings->base.count; k++)
        if (settings->base.objects[k].kind == OBJECT_SURFACE)
            settings->request.base = &settings->base.objects[k].surface;
    return STRAK_OK;
}

static enum strak_status run(struct tool *tool, struct settings *settings)
{
    const char *const kept_columns[] = {settings->by, "edge", NULL};
    const bool takes_uv = !tool_given(tool, "param") && !tool_given(tool, "grid");
    tool->point_options.roles_only = true;
    tool->point_options.also_keep = kept_columns;
    tool->point_options.finite_roles = ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA);
    if (takes_uv && !is_by_object(settings->by))
        tool->point_options.finite_roles |= ROLE_BIT(ROLE_U) | ROLE_BIT(ROLE_V);

    struct point_input input = {0};
    enum strak_status status = strak_surface_request_check(&settings->request, &tool->error);
    if (status == STRAK_OK && settings->base_path)
        status = read_base(tool, settings);
    if (status == STRAK_OK)
        status = tool_open_points(tool, tool_operand(tool, 0), &input);
    if (status == STRAK_OK)
        status = (settings->by ? fit_groups : fit_sets)(tool, settings, input.reader);
    close_points(&input);
    strak_model_release(&settings->base);
    return status;
}

int main(int argc, char **argv)
{
    struct settings settings = {.request = strak_surface_request_default()};
    struct tool tool;
    parse(&tool, &settings, argc, argv);
    return tool_finish(&tool, run(&tool, &settings));
}
