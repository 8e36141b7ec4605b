/* project: the distance of each point from the nearest point of a model. */
#include "common/input.h"
#include "project/rows.h"
#include "project/summary.h"

enum {
    POINTS_PER_TASK = 1024
};

struct settings {
    const char *fields;
    double max_distance;
    bool summarise, merge, extend, farthest;
};

struct job {
    const struct settings *settings;
    struct summary *summary;
    struct nearest_search *search;
    bool on_faces;
    struct layout layout;
    struct point_writer writer;
    size_t row_capacity, point_capacity, answer_capacity;
    double *rows;
    struct vec3 *points;
    struct nearest *answers;
};

static enum strak_status prepare(struct tool *tool, const struct strak_model *model,
                                 struct job *job)
{
    const size_t faces = strak_model_count_of(model, OBJECT_SURFACE);
    job->on_faces = faces > 0;
    if (job->on_faces && (job->settings->extend || job->settings->farthest))
        return FAIL(&tool->error, STRAK_BAD_OPTION,
                    "--%s is for curves, and this model has surfaces",
                    job->settings->extend ? "extend" : "farthest");
    if (job->on_faces && faces < model->count)
        tool_warn(tool, "the model has surfaces, so its curves (%zu) are left out",
                  model->count - faces);
    for (size_t i = 0; i < model->count; i++) {
        const struct object *object = &model->objects[i];
        if (job->on_faces && object->kind == OBJECT_CURVE)
            continue;
        const enum strak_status status = summary_list(
            job->summary, i, strak_keys_get(object_keys(object), "name"), &tool->error);
        if (status != STRAK_OK)
            return status;
    }
    const struct nearest_options options = {.whole_circles = job->settings->extend};
    return strak_nearest_of_model(model, &options, &job->search, &tool->error);
}

/* Knots and the like go with the parameters that the points came with, which are replaced. */
static enum strak_status start_set(struct tool *tool, struct job *job,
                                   const struct point_block *block)
{
    const struct set_description set = {
        .name = block->set->name, .closed = block->set->closed, .tolerance = block->set->tolerance};
    enum strak_status status =
        plan_rows(&job->layout, job->settings->fields, block->columns, job->on_faces, &tool->error);
    if (status == STRAK_OK)
        status = strak_point_writer_columns(&job->writer, job->layout.names, job->layout.count,
                                            &tool->error);
    return status == STRAK_OK ? strak_point_writer_set(&job->writer, &set, &tool->error) : status;
}

static void measure(const struct job *job, const struct point_block *block)
{
    for (size_t i = 0; i < block->count; i++)
        job->points[i] = row_point(block->columns, block->values + i * block->columns->count);
    if (!job->settings->farthest) {
        strak_nearest_points(job->search, job->points, block->count, job->settings->max_distance,
                             job->answers);
        return;
    }
#pragma omp parallel for schedule(dynamic, POINTS_PER_TASK) if (block->count > POINTS_PER_TASK)
    for (size_t i = 0; i < block->count; i++)
        job->answers[i] = strak_farthest_point(job->search, job->points[i]);
}

static enum strak_status write_block(struct tool *tool, struct job *job,
                                     const struct point_block *block)
{
    if (!RESERVE(job->rows, job->row_capacity, block->count * job->layout.count))
        return OUT_OF_MEMORY(&tool->error);
#pragma omp parallel for if (block->count > POINTS_PER_TASK)
    for (size_t i = 0; i < block->count; i++)
        fill_row(&job->layout, block->values + i * block->columns->count, &job->answers[i],
                 job->rows + i * job->layout.count);
    return strak_point_writer_rows(&job->writer, job->rows, block->count, &tool->error);
}

static enum strak_status project_block(struct tool *tool, struct job *job,
                                       const struct point_block *block)
{
    const struct settings *settings = job->settings;
    if (!RESERVE(job->points, job->point_capacity, block->count) ||
        !RESERVE(job->answers, job->answer_capacity, block->count))
        return OUT_OF_MEMORY(&tool->error);
    measure(job, block);
    for (size_t i = 0; i < block->count; i++) {
        if (!is_within_nearest_range(job->points[i]))
            return FAIL_AT(&tool->error, STRAK_TOO_LARGE, block->lines[i],
                           "the point has a coordinate past the limit of %g",
                           MAX_NEAREST_COORDINATE);
        if (settings->summarise || job->summary->limited)
            summary_add(job->summary, job->answers[i].object, job->answers[i].distance);
    }
    strak_progress(&tool->observer, "projecting", block->share);
    return settings->summarise ? STRAK_OK : write_block(tool, job, block);
}

static enum strak_status project_stream(struct tool *tool, struct job *job,
                                        struct point_reader *reader)
{
    for (size_t count = 0;;) {
        struct point_block block;
        enum strak_status status = strak_point_reader_next(reader, &block, &tool->error);
        if (status != STRAK_OK)
            return status;
        if (block.count == 0) {
            tool_report(tool, "points: %zu", count);
            return count ? STRAK_OK : FAIL(&tool->error, STRAK_BAD_INPUT, "there are no points");
        }
        count += block.count;
        if (block.starts_set && !job->settings->summarise)
            status = start_set(tool, job, &block);
        if (status == STRAK_OK)
            status = project_block(tool, job, &block);
        if (status != STRAK_OK)
            return status;
    }
}

static enum strak_status project(struct tool *tool, const struct settings *settings,
                                 struct summary *summary)
{
    struct job job = {.settings = settings, .summary = summary, .writer = {.file = tool->out}};
    struct strak_model model = {0};
    struct point_input input = {0};
    enum strak_status status = tool_read_model(tool, tool_operand(tool, 0), &model);
    if (status == STRAK_OK)
        status = prepare(tool, &model, &job);
    strak_model_release(&model);
    if (status == STRAK_OK)
        status = tool_open_points(tool, tool_operand(tool, 1), &input);
    if (status == STRAK_OK)
        status = project_stream(tool, &job, input.reader);
    close_points(&input);
    strak_nearest_free(job.search);
    release_layout(&job.layout);
    strak_point_writer_release(&job.writer);
    free(job.rows);
    free(job.points);
    free(job.answers);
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
