/* knotsel: chooses knots, and passes the points on with their parameters. */
#include <string.h>

#include "common/curve_input.h"

enum {
    ROWS_AT_ONCE = 16384
};

struct settings {
    struct curve_request request;
    struct point_writer writer;
    bool has_path; /* some set was more than a touch */
};

static enum strak_status write_table(struct point_writer *writer, const struct point_set *set,
                                     const struct score_table *table, struct strak_error *error)
{
    static const char *const names[] = {"knots", "max", "mean", "rss",
                                        "rmse",  "aic", "aicc", "bic"};
    enum strak_status status = strak_point_writer_columns(writer, names, LENGTH_OF(names), error);
    if (status == STRAK_OK)
        status = strak_point_writer_set(
            writer, &(struct set_description){.name = set->description.name}, error);
    for (const struct model_score *row = table->rows;
         row < table->rows + table->count && status == STRAK_OK; row++) {
        const double values[] = {(double)row->knots,
                                 row->max,
                                 row->mean,
                                 row->rss,
                                 row->rms,
                                 row->criterion[CRITERION_AIC],
                                 row->criterion[CRITERION_AICC],
                                 row->criterion[CRITERION_BIC]};
        status = strak_point_writer_rows(writer, values, 1, error);
    }
    return status;
}

static struct set_description describe(const struct point_set *set,
                                       const struct curve_request *request,
                                       const struct basis *basis)
{
    const bool graph = request->parametrisation == BY_X;
    return (struct set_description){.name = set->description.name,
                                    .degree = basis->degree,
                                    .has_knots = true,
                                    .knot_count = basis->count - basis->degree - 1,
                                    .knots = basis->knots + basis->degree + 1,
                                    .has_domain = true,
                                    .domain = {basis_start(basis), basis_end(basis)},
                                    .tolerance = request->tolerance,
                                    .closed = request->closed,
                                    .rational = request->rational,
                                    .fixed = request->fixed || graph,
                                    .param_x = graph};
}

static enum strak_status write_points(struct point_writer *writer, const struct point_set *set,
                                      const struct set_description *description, const double *t,
                                      struct strak_error *error)
{
    const size_t given = set->columns.count, place = min_size(set->columns.of[ROLE_T], given),
                 width = given + (place == given);
    const char **names = NEW_ARRAY(const char *, width);
    double *rows = NEW_ARRAY(double, min_size(set->count, ROWS_AT_ONCE) * width);
    enum strak_status status = names && rows ? STRAK_OK : OUT_OF_MEMORY(error);
    for (size_t column = 0; column < width && status == STRAK_OK; column++)
        names[column] = column == place ? "t" : set->columns.names[column];
    if (status == STRAK_OK)
        status = strak_point_writer_columns(writer, names, width, error);
    if (status == STRAK_OK)
        status = strak_point_writer_set(writer, description, error);
    for (size_t first = 0; first < set->count && status == STRAK_OK; first += ROWS_AT_ONCE) {
        const size_t count = min_size(ROWS_AT_ONCE, set->count - first);
        for (size_t i = 0; i < count; i++) {
            memcpy(rows + i * width, point_set_row(set, first + i), given * sizeof *rows);
            rows[i * width + place] = t[first + i];
        }
        status = strak_point_writer_rows(writer, rows, count, error);
    }
    free(names);
    free(rows);
    return status;
}

static enum strak_status select_for_set(struct tool *tool, struct point_set *set, size_t number,
                                        void *context)
{
    struct settings *settings = context;
    if (skips_lone_touch(tool, set->description.name, set->count))
        return STRAK_OK;
    settings->has_path = true;
    struct curve_request request = described_request(tool, &settings->request, &set->description);
    if (tool_given(tool, "criterion"))
        request.tolerance = 0;
    struct curve_input input;
    enum strak_status status = strak_take_curve_input(set, &input, &tool->error);
    if (status != STRAK_OK) {
        strak_name_fit_error(set->description.name, 0, status, &tool->error);
        strak_release_curve_input(&input);
        return status;
    }
    struct curve_result result;
    status = strak_select_knots(&input.points, &request, &result, &tool->error);
    strak_locate_fit_error(set, &result, status, &tool->error);
    enum strak_status written = status;
    if (has_result(status)) {
        const struct set_description description = describe(set, &request, &result.curve.basis);
        warn_of_doubts(tool, set->description.name, &result);
        tool_report(tool, "set %zu: %zu knots, max %.6g, rms %.6g", number, result.score.knots,
                    result.score.max, result.score.rms);
        written = request.keep_table
                      ? write_table(&settings->writer, set, &result.tried, &tool->error)
                      : write_points(&settings->writer, set, &description, result.t, &tool->error);
    }
    strak_curve_result_release(&result);
    strak_release_curve_input(&input);
    return written == STRAK_OK ? status : written;
}

static enum strak_status run(struct tool *tool, struct settings *settings)
{
    static const char *const csa_flags[] = {"population", "generations", "selected", "elite",
                                            "fresh",      "clones",      "mutation"};
    tool_at_most_one(tool, "count|rss|criterion");
    tool_at_most_one(tool, "tolerance|rss|criterion");
    tool_at_most_one(tool, "count|max-count");
    for (size_t i = 0; i < LENGTH_OF(csa_flags); i++)
        if (tool_given(tool, csa_flags[i]) && settings->request.knot_method != KNOTS_CSA)
            tool_refuse(tool, "--%s goes with --method csa", csa_flags[i]);
    expect_curve_columns(tool);
    settings->writer.file = tool->out;
    const enum strak_status status =
        tool_each_set(tool, tool_operand(tool, 0), select_for_set, settings);
    strak_point_writer_release(&settings->writer);
    return status == STRAK_OK && !settings->has_path ? refuse_only_touches(tool) : status;
}

int main(int argc, char **argv)
{
    struct settings settings = {.request = strak_curve_request_default()};
    struct curve_request *request = &settings.request;
    struct csa_settings *csa = &request->csa;
    const struct flag flags[] = {
        {"method", 'm', "NAME",
         "auto (default), uniform, average, ktp, secant, bisect, dom, gdr or csa",
         CHOICE(&request->knot_method, "auto|uniform|average|ktp|secant|bisect|dom|gdr|csa")},
        CURVE_SIZE_FLAGS(request),
        {"rss", 0, "S", "as few as keep the sum of squared errors within S",
         positive_number(&request->rss)},
        {"criterion", 0, "NAME", "the size by bic (default), aic or aicc",
         CHOICE(&request->criterion, "bic|aic|aicc")},
        {"max-count", 0, "N", "at most N control points",
         count_between(&request->max_count, 1, MAX_CONTROL_POINTS)},
        {"table", 0, NULL, "write the models tried instead of the points",
         switch_on(&request->keep_table)},
        CURVE_SHAPE_FLAGS(request),
        {"population", 0, "N", "csa: knot vectors (default 120)",
         count_between(&csa->population, 1, 10000)},
        {"generations", 0, "N", "csa: rounds (100)", count_between(&csa->generations, 0, 1000000)},
        {"selected", 0, "N", "csa: the best that are cloned (10)",
         count_between(&csa->selected, 1, 1000)},
        {"clones", 0, "SHARE", "csa: clones of each, as a share of the population (0.1)",
         positive_number(&csa->clone_factor)},
        {"mutation", 0, "SCALE", "csa: a knot's step (0.5)", positive_number(&csa->mutation)},
        {"elite", 0, "N", "csa: carried over unchanged (15)", count_between(&csa->elite, 0, 10000)},
        {"fresh", 0, "N", "csa: replaced by random ones (15)",
         count_between(&csa->fresh, 0, 10000)}};
    const struct usage usage = {
        .name = "knotsel",
        .operands = "[POINTS]",
        .purpose =
            "Choose knots, and pass the points on to fitcurve with them and their parameters.",
        .example = "knotsel -m gdr -n 12 profile.xy | fitcurve",
        .shared = TAKES_POINTS | TAKES_THREADS | TAKES_SEED,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    return tool_finish(&tool, run(&tool, &settings));
}
