/* fitsurf: NURBS surfaces from clouds of points. */
#include <string.h>

#include "common/fit_flags.h"
#include "job/surface_rows.h"
#include "job/surface_sums.h"

enum {
    PARAM_XY = BASE_COONS + 1 /* the choice after the kinds of base */
};

struct settings {
    struct tool *tool;
    struct surface_job surfaces;
    struct number_list knots[2];
    int param;
    const char *base_path, *covariance_path;
    FILE *covariance;
    size_t matrices; /* written to it */
    struct shard shard;
    bool sums, merge;
};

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
    TRY(parse_as(numbers(ends, 4), text, error));
    if (!(ends[0] < ends[1] && ends[2] < ends[3]))
        return FAIL(error, STRAK_BAD_OPTION, "wants U0,U1,V0,V1 with U0 < U1 and V0 < V1");
    memcpy(binding->target, ends, sizeof ends);
    return STRAK_OK;
}

static void combine_options(struct tool *tool, struct settings *settings)
{
    struct surface_request *request = &settings->surfaces.request;
    request->heights = settings->param == PARAM_XY;
    request->fixed |= request->heights;
    request->base_kind = request->heights ? BASE_AUTO : (enum base_kind)settings->param;
    request->covariance = settings->covariance_path != NULL;
    tool_at_most_one(tool, request->heights ? "param|base|grid" : "param|base|grid|domain");
    tool_at_most_one(tool, "count|max-count");
    tool_at_most_one(tool, "count|rss|criterion");
    tool_at_most_one(tool, "tolerance|rss|criterion");
    tool_needs(tool, "islands", "trim");
    tool_needs(tool, "weight-ratio", "rational");
    if (tool_given(tool, "iterations") && request->method != FIT_LINEAR)
        tool_refuse(tool, "--iterations goes with --method linear");
    if (settings->surfaces.trim && settings->base_path &&
        strak_groups_by_object(settings->surfaces.by))
        tool_refuse(tool, "--by object --base keeps each face's loops; leave out --trim");
    const bool lists_knots = tool_given(tool, "uknots") || tool_given(tool, "vknots");
    if (lists_knots && tool_given(tool, "count|max-count|knots|rss|criterion"))
        tool_refuse(tool, "--uknots and --vknots set the size; leave out -n, -k, --max-count, "
                          "--rss and --criterion");
    if (request->sizing == SIZING_SECANT &&
        (!tool_given(tool, "grid") || !tool_given(tool, "tolerance|rss") ||
         tool_given(tool, "count|knots|uknots|vknots")))
        tool_refuse(tool, "--sizing secant needs --grid, and -t or --rss; it finds the size and "
                          "the knots itself");
    for (size_t d = 0; d < 2 && lists_knots; d++) {
        request->knots[d] = settings->knots[d].values;
        request->count[d] = settings->knots[d].count + request->degree[d] + 1;
    }
    request->uniform = lists_knots || tool_given(tool, "knots");
    settings->surfaces.ignores_uv = tool_given(tool, "param|grid");
}

/* Sums hold no errors of single points, and no second pass goes over those. */
static void check_sums(struct tool *tool, const struct settings *settings)
{
    static const char *const need_points[] = {"rss",      "criterion", "sizing", "max-count",
                                              "rational", "robust",    "trim",   "by",
                                              "base",     "grid"};
    const struct surface_request *request = &settings->surfaces.request;
    const char *const mode = settings->merge ? "merge" : "sums";
    tool_at_most_one(tool, "sums|merge");
    if (tool_given(tool, "tolerance"))
        tool_refuse(tool,
                    "--%s cannot check -t, as sums do not hold the largest error; check the merged "
                    "surface with project --limit",
                    mode);
    for (size_t i = 0; i < LENGTH_OF(need_points); i++)
        if (tool_given(tool, need_points[i]))
            tool_refuse(tool, "--%s needs all the points, and does not go with --%s",
                        need_points[i], mode);
    for (size_t i = 0; settings->merge && i < tool->flag_count; i++) {
        const char *const name = tool->flags[i].name;
        if (tool_given(tool, name) &&
            find_word("merge|smooth|covariance|threads|output|quiet|verbose", name, strlen(name)) ==
                SIZE_MAX)
            tool_refuse(tool, "--%s does not go with --merge; give it to each shard", name);
    }
    if (settings->merge)
        return;
    if (settings->covariance_path)
        tool_refuse(tool, "--covariance does not go with --sums; give it to --merge");
    if (!strak_surface_request_streams(request))
        tool_refuse(tool, "--sums needs a linear fit on given knots: -p xy, or --fixed with "
                          "columns u and v; and -k uniform -n, or --uknots and --vknots");
    if (!tool_given(tool, "domain"))
        tool_refuse(tool, "--sums needs --domain, so that all parts have the same knots");
}

static void parse(struct tool *tool, struct settings *settings, int argc, char **argv)
{
    struct surface_request *request = &settings->surfaces.request;
    int knots;
    const struct flag flags[] = {
        {"tolerance", 't', "E", "a small net with every point within E",
         positive_number(&request->tolerance)},
        {"count", 'n', "NU,NV", "exactly this many control points",
         count_pair(request->count, 2, MAX_CONTROL_POINTS)},
        {"rss", 0, "S", "a small net with a sum of squared errors within S",
         positive_number(&request->rss)},
        {"criterion", 0, "NAME", "the size by bic (default), aic or aicc",
         CHOICE(&request->criterion, "bic|aic|aicc")},
        {"effort", 0, "0..3", "trade time for fewer control points (1)",
         count_between(&request->effort, 0, MAX_EFFORT)},
        {"sizing", 0, "HOW", "auto, or secant on a grid", CHOICE(&request->sizing, "auto|secant")},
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
        {"param", 'p', "BASE", "auto, plane, cylinder, sphere, coons, xy (heights)",
         CHOICE(&settings->param, "auto|plane|cylinder|sphere|coons|xy")},
        {"base", 0, "SPLINES", "take the parameters from this surface",
         any_text(&settings->base_path)},
        {"grid", 0, "NU,NV", "the points are NV rows of NU",
         count_pair(request->grid, 2, UINT32_MAX)},
        {"domain",
         0,
         "U0,U1,V0,V1",
         "of u and v, or of x and y (their range)",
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
        {"smooth", 0, "L|auto", "weight of the thin-plate energy", smoothing(&request->smoothing)},
        {"robust", 0, NULL, "find outliers and leave them out", switch_on(&request->robust)},
        {"trim", 0, NULL, "add loops round the data and its holes",
         switch_on(&settings->surfaces.trim)},
        {"islands", 0, NULL, "and make each separate piece a face",
         switch_on(&settings->surfaces.islands)},
        {"by", 0, "COLUMN", "one surface for each value of the column",
         any_text(&settings->surfaces.by)},
        {"covariance", 0, "FILE", "write the control points' covariance",
         any_text(&settings->covariance_path)},
        shard_flag(&settings->shard),
        {"sums", 0, NULL, "write the normal equations of a fit on given knots",
         switch_on(&settings->sums)},
        {"merge", 0, NULL, "the operands are sums; add them and solve",
         switch_on(&settings->merge)},
    };
    tool_start(tool,
               &(struct usage){.name = "fitsurf",
                               .operands = "[POINTS|SUMS...]",
                               .purpose = "Fit NURBS surfaces to clouds of points.",
                               .example = "fitsurf -t 0.1 --trim panel.ply > panel.spl",
                               .shared = TAKES_POINTS | TAKES_THREADS,
                               FLAGS(flags)},
               argc, argv);
    combine_options(tool, settings);
    if (settings->sums || settings->merge)
        check_sums(tool, settings);
    if (!settings->merge && tool->operand_count > 1)
        tool_refuse(tool, "'%.200s' is one operand too many", tool->operands[1]);
    tool->point_options.shard = settings->shard;
}

static enum strak_status write_surface(void *context, struct object *object,
                                       const struct surface_result *fit, struct strak_error *error)
{
    struct settings *settings = context;
    struct tool *tool = settings->tool;
    const struct strak_surface *surface = &object->surface;
    if (fit)
        tool_report(tool,
                    "surface %zu: %zu points, parameters from %s, %zu by %zu control points, %zu "
                    "loops, max %.4g, rms %.4g",
                    tool->objects_written, fit->used, fit->origin, surface->basis[ALONG_U].count,
                    surface->basis[ALONG_V].count, surface->loop_count, fit->max, fit->rms);
    if (fit && fit->covariance) {
        tool_report(tool, "surface %zu: estimated noise %.4g, with %.0f degrees of freedom",
                    tool->objects_written, fit->noise, fit->freedom);
        TRY(write_matrix_set(settings->covariance, strak_keys_get(&surface->keys, "name"),
                             settings->matrices++, fit->covariance, surface_control_count(surface),
                             error));
    }
    return tool_write_object(tool, object);
}

static enum strak_status write_sums(struct tool *tool, const struct surface_job *surfaces,
                                    struct point_reader *reader)
{
    struct stored_sums stored;
    enum strak_status status =
        strak_job_sum_surface(&tool->job, surfaces, reader, &stored, &tool->error);
    if (status == STRAK_OK)
        status = tool_label_shard(tool, &stored.label);
    if (status == STRAK_OK)
        status = strak_write_sums(tool->out, &stored, &tool->error);
    if (status == STRAK_OK)
        tool_report(tool, "points: %zu", stored.sums.extent.count);
    strak_stored_sums_release(&stored);
    return status;
}

static enum strak_status read_sums(void *merger, FILE *file, struct strak_error *error)
{
    return strak_merger_read(merger, file, error);
}

static enum strak_status merge(struct tool *tool, const struct surface_job *surfaces)
{
    struct sums_merger merger = {0};
    enum strak_status status = tool_read_each(tool, read_sums, &merger);
    if (status == STRAK_OK)
        status = strak_job_merge_surface(&tool->job, surfaces, &merger, tool_given(tool, "smooth"),
                                         &tool->error);
    strak_merger_release(&merger);
    return status;
}

static enum strak_status run(struct tool *tool, const struct settings *settings)
{
    if (settings->merge)
        return merge(tool, &settings->surfaces);
    struct point_input input;
    TRY(tool_open_points(tool, tool_operand(tool, 0), &input));
    return settings->sums
               ? write_sums(tool, &settings->surfaces, input.reader)
               : strak_job_fit_surfaces(&tool->job, &settings->surfaces, input, &tool->error);
}

int main(int argc, char **argv)
{
    struct tool tool;
    struct settings settings = {&tool, .surfaces = {strak_surface_request_default(),
                                                    .sink = write_surface, .context = &settings}};
    struct surface_job *surfaces = &settings.surfaces;
    parse(&tool, &settings, argc, argv);
    const char *const kept_columns[] = {surfaces->by, "edge", NULL};
    tool.point_options.roles_only = true;
    tool.point_options.also_keep = kept_columns;
    tool.point_options.finite_roles = strak_job_surface_roles(surfaces);

    struct strak_model base = {0};
    enum strak_status status = strak_surface_request_check(&surfaces->request, &tool.error);
    if (status == STRAK_OK && settings.base_path)
        status = tool_read_model(&tool, settings.base_path, &base);
    if (status == STRAK_OK && settings.base_path)
        status = strak_job_use_base(surfaces, &base, settings.base_path, &tool.error);
    if (status == STRAK_OK && settings.covariance_path)
        status = tool_open_output(&tool, settings.covariance_path, &settings.covariance);
    if (status == STRAK_OK)
        status = run(&tool, &settings);
    strak_model_release(&base);
    return tool_finish(&tool, status);
}
