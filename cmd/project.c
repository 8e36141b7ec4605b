/* project: the distance of each point from the nearest point of a model. */
#include "common/input.h"
#include "project/stream.h"

struct settings {
    const char *fields;
    double max_distance;
    bool summarise, merge, extend, farthest;
};

static enum strak_status prepare(struct tool *tool, const struct settings *settings,
                                 const struct strak_model *model, struct summary *summary,
                                 struct nearest_search **search)
{
    const size_t faces = strak_model_count_of(model, OBJECT_SURFACE);
    if (faces > 0 && (settings->extend || settings->farthest))
        return FAIL(&tool->error, STRAK_BAD_OPTION,
                    "--%s is for curves, and this model has surfaces",
                    settings->extend ? "extend" : "farthest");
    if (faces > 0 && faces < model->count)
        tool_warn(tool, "the model has surfaces, so its curves (%zu) are left out",
                  model->count - faces);
    for (size_t i = 0; i < model->count; i++) {
        const struct object *object = &model->objects[i];
        if (faces > 0 && object->kind == OBJECT_CURVE)
            continue;
        const enum strak_status status =
            summary_list(summary, i, strak_keys_get(object_keys(object), "name"), &tool->error);
        if (status != STRAK_OK)
            return status;
    }
    const struct nearest_options options = {.whole_circles = settings->extend};
    return strak_nearest_of_model(model, &options, search, &tool->error);
}

static enum strak_status project(struct tool *tool, const struct settings *settings,
                                 struct summary *summary)
{
    struct strak_model model = {0};
    struct nearest_search *search = NULL;
    struct point_input input = {0};
    enum strak_status status = tool_read_model(tool, tool_operand(tool, 0), &model);
    if (status == STRAK_OK)
        status = prepare(tool, settings, &model, summary, &search);
    const struct projection projection = {
        .search = search,
        .on_faces = strak_model_count_of(&model, OBJECT_SURFACE) > 0,
        .farthest = settings->farthest,
        .max_distance = settings->max_distance,
        .writes_rows = !settings->summarise,
        .fields = settings->fields,
        .summary = settings->summarise || summary->limited ? summary : NULL};
    strak_model_release(&model);
    if (status == STRAK_OK)
        status = tool_open_points(tool, tool_operand(tool, 1), &input);
    if (status == STRAK_OK)
        status = project_stream(tool, &projection, input.reader);
    close_points(&input);
    strak_nearest_free(search);
    return status;
}

static enum strak_status merge(struct tool *tool, struct summary *summary)
{
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; status == STRAK_OK && i < max_size(tool->operand_count, 1); i++) {
        FILE *file;
        status = tool_open_input(tool, tool_operand(tool, i), &file);
        if (status == STRAK_OK)
            status = summary_merge(summary, file, &tool->error);
        close_input(file);
    }
    if (status == STRAK_OK)
        tool->source = NULL;
    return status;
}

static enum strak_status run(struct tool *tool, const struct settings *settings,
                             struct summary *summary)
{
    enum strak_status status =
        settings->merge ? merge(tool, summary) : project(tool, settings, summary);
    if (status == STRAK_OK && (settings->summarise || settings->merge))
        status = summary_write(summary, tool->out, &tool->error);
    if (status == STRAK_OK)
        status = summary_verdict(summary, &tool->error);
    summary_release(summary);
    return status;
}

static void check_usage(struct tool *tool, const struct settings *settings)
{
    static const char *const for_shards[] = {"fields", "max-distance", "limit", "extend",
                                             "farthest"};
    tool_at_most_one(tool, "fields|summary");
    tool_at_most_one(tool, "farthest|max-distance");
    for (size_t i = 0; settings->merge && i < LENGTH_OF(for_shards); i++)
        if (tool_given(tool, for_shards[i]))
            tool_refuse(tool, "--%s does not go with --merge; give it to each shard",
                        for_shards[i]);
    if (!settings->merge && (tool->operand_count < 1 || tool->operand_count > 2))
        tool_refuse(tool, "%s operands; give SPLINES [POINTS]",
                    tool->operand_count ? "too many" : "missing");
}

int main(int argc, char **argv)
{
    struct settings settings = {.max_distance = INFINITY};
    struct summary summary = {0};
    const struct flag flags[] = {
        {"fields", 'f', "LIST",
         "the columns, from the input's and: dist object t u v edge px py pz dx dy dz nx ny nz",
         any_text(&settings.fields)},
        {"max-distance", 0, "D", "write nan and object -1 for a point farther than D",
         number_from_zero(&settings.max_distance)},
        {"limit", 0, "LO,HI", "exit with status 1 if a distance is outside these",
         interval(summary.limit)},
        {"summary", 0, NULL, "write statistics for each object and for all, not the points",
         switch_on(&settings.summarise)},
        {"merge", 0, NULL, "the operands are summaries of shards; write them as one",
         switch_on(&settings.merge)},
        {"extend", 0, NULL, "use an arc's whole circle, and a straight curve's whole line",
         switch_on(&settings.extend)},
        {"farthest", 0, NULL, "find the farthest point of the curves, not the nearest",
         switch_on(&settings.farthest)}};
    const struct usage usage = {
        .name = "project",
        .operands = "[SPLINES [POINTS]|SUMMARY...]",
        .purpose = "Add to each point its signed distance from the nearest point of a model.",
        .example = "project --limit -0.1,0.1 --summary part.spl scan.xyz",
        .shared = TAKES_POINTS | TAKES_THREADS,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    check_usage(&tool, &settings);
    summary.limited = tool_given(&tool, "limit");
    return tool_finish(&tool, run(&tool, &settings, &summary));
}
