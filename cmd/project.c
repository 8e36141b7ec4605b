/* project: the distance of each point from the nearest point of a model. */
#include "job/project.h"
#include "common/input.h"
#include "io/digest.h"
#include "io/summary.h"

struct settings {
    struct projection projection;
    bool summarise, merge;
    struct shard_label label;
};

static enum strak_status prepare(struct tool *tool, struct projection *projection,
                                 struct shard_label *label)
{
    struct strak_model model = {0};
    struct indexed_mesh mesh;
    enum strak_status status = tool_read_model_or_mesh(tool, tool_operand(tool, 0), &model, &mesh);
    const bool is_mesh = mesh.triangle_count > 0;
    if (status == STRAK_OK && (is_mesh || strak_model_count_of(&model, OBJECT_SURFACE) > 0) &&
        (projection->extend || projection->farthest))
        status = FAIL(&tool->error, STRAK_BAD_OPTION, "--%s is for curves, and this model %s",
                      projection->extend ? "extend" : "farthest",
                      is_mesh ? "is a mesh" : "has surfaces");
    if (status == STRAK_OK)
        status =
            is_mesh ? strak_job_prepare_mesh_projection(&tool->job, projection, &mesh, &tool->error)
                    : strak_job_prepare_projection(&tool->job, projection, &model, &tool->error);
    if (status == STRAK_OK && label->shard.count) {
        const double options[] = {projection->max_distance, projection->probe, projection->extend,
                                  projection->farthest};
        label->digests[SHARD_OPTIONS] = strak_digest_numbers(0, options, LENGTH_OF(options));
        label->digests[SHARD_MODEL] = strak_digest_mesh(strak_digest_model(0, &model), &mesh);
    }
    strak_model_release(&model);
    release_indexed_mesh(&mesh);
    return status;
}

static enum strak_status project(struct tool *tool, struct projection *projection,
                                 struct shard_label *label)
{
    enum strak_status status = prepare(tool, projection, label);
    struct point_input input;
    size_t count;
    if (status == STRAK_OK)
        status = tool_open_points(tool, tool_operand(tool, 1), &input);
    if (status == STRAK_OK)
        status = strak_job_project(&tool->job, projection, input.reader, &count, &tool->error);
    if (status == STRAK_OK)
        tool_report(tool, "points: %zu", count);
    if (status == STRAK_OK && !projection->rows)
        status = tool_label_shard(tool, label);
    strak_nearest_free(projection->search);
    strak_chainages_free(projection->chainages);
    return status;
}

static enum strak_status read_summaries(void *merger, FILE *file, struct strak_error *error)
{
    return strak_read_summaries(merger, file, error);
}

static enum strak_status merge(struct tool *tool, struct summary *summary)
{
    struct summary_merger merger = {.summary = summary};
    enum strak_status status = tool_read_each(tool, read_summaries, &merger);
    if (status == STRAK_OK)
        status = strak_merge_summaries(&merger, &tool->error);
    strak_summary_merger_release(&merger);
    return status;
}

static enum strak_status run(struct tool *tool, struct settings *settings, struct summary *summary)
{
    settings->projection.rows = settings->summarise ? NULL : tool->out;
    settings->projection.summary = settings->summarise || summary->limited ? summary : NULL;
    enum strak_status status = settings->merge
                                   ? merge(tool, summary)
                                   : project(tool, &settings->projection, &settings->label);
    if (status == STRAK_OK && (settings->summarise || settings->merge))
        status = strak_write_summary(tool->out, summary, "beyond --max-distance", &settings->label,
                                     &tool->error);
    if (status == STRAK_OK)
        status = strak_summary_verdict(summary, &tool->error);
    strak_summary_release(summary);
    return status;
}

static void check_usage(struct tool *tool, const struct settings *settings)
{
    static const char *const for_shards[] = {"fields",   "max-distance", "limit", "extend",
                                             "farthest", "probe",        "shard"};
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
    struct settings settings = {.projection.max_distance = INFINITY};
    struct summary summary = {0};
    const struct flag flags[] = {
        {"fields", 'f', "LIST",
         "the columns, from the input's and: dist object t s u v triangle edge px py pz dx dy dz "
         "nx ny nz",
         any_text(&settings.projection.fields)},
        {"max-distance", 0, "D", "write nan and object -1 for a point farther than D",
         number_from_zero(&settings.projection.max_distance)},
        {"probe", 0, "R", "the points are centres of a ball: take R off each distance",
         any_number(&settings.projection.probe)},
        {"limit", 0, "LO,HI", "exit with status 1 if a distance is outside these",
         interval(summary.limit)},
        {"summary", 0, NULL, "write statistics for each object and for all, not the points",
         switch_on(&settings.summarise)},
        shard_flag(&settings.label.shard),
        {"merge", 0, NULL, "the operands are summaries of shards; write them as one",
         switch_on(&settings.merge)},
        {"extend", 0, NULL, "use an arc's whole circle, and a straight curve's whole line",
         switch_on(&settings.projection.extend)},
        {"farthest", 0, NULL, "find the farthest point of the curves, not the nearest",
         switch_on(&settings.projection.farthest)}};
    const struct usage usage = {
        .name = "project",
        .operands = "[SPLINES [POINTS]|SUMMARY...]",
        .purpose =
            "Add to each point its signed distance from the nearest point of splines or a mesh.",
        .example = "project --limit -0.1,0.1 --summary part.spl scan.xyz",
        .shared = TAKES_POINTS | TAKES_THREADS,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    check_usage(&tool, &settings);
    tool.point_options.shard = settings.label.shard;
    summary.limited = tool_given(&tool, "limit");
    return tool_finish(&tool, run(&tool, &settings, &summary));
}
