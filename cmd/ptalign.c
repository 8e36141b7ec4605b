/* ptalign: moves points rigidly to fit a model. */
#include <string.h>

#include "base/number.h"
#include "common/input.h"
#include "io/byte_stream.h"
#include "job/align.h"

#define TRANSFORM_KEY "# transform:"

enum {
    MAX_MOTION_HEAD = 16384 /* bytes of a file in which the numbers are looked for */
};

struct settings {
    const char *pairs, *transform, *datums;
    double probe, offset;
    bool refine;
};

static bool needs_model(const struct settings *settings)
{
    return settings->refine || settings->datums || !(settings->pairs || settings->transform);
}

/* Row by row; a fourth row of 0 0 0 1 may follow. */
static bool scan_motion(const char *text, const char *end, struct transform *motion)
{
    double values[16];
    size_t count = 0;
    for (;; count++) {
        text += strspn(text, " ,\t\r\n");
        if (text >= end)
            break;
        if (count == LENGTH_OF(values) || !(text = strak_scan_number(text, end, &values[count])) ||
            !isfinite(values[count]))
            return false;
    }
    if (count != MATRIX_NUMBERS &&
        !(count == 16 && values[12] == 0 && values[13] == 0 && values[14] == 0 && values[15] == 1))
        return false;
    for (size_t i = 0; i < MATRIX_NUMBERS; i++)
        *matrix_number(motion, i) = values[i];
    return true;
}

/* `argument` is twelve numbers, or a file with them or with a `# transform:` line. */
static enum strak_status read_motion(struct tool *tool, const char *argument,
                                     struct transform *motion)
{
    if (scan_motion(argument, argument + strlen(argument), motion))
        return strak_check_rigid(motion, &tool->error);
    FILE *file;
    TRY(tool_open_input(tool, argument, &file));
    char head[MAX_MOTION_HEAD];
    struct byte_stream stream = {.file = file};
    head[strak_stream_read(&stream, head, sizeof head - 1)] = '\0';
    strak_stream_release(&stream);
    TRY(strak_stream_status(&stream, &tool->error));
    const char *line = strstr(head, TRANSFORM_KEY);
    const char *start = line ? line + strlen(TRANSFORM_KEY) : head;
    return scan_motion(start, start + strcspn(start, line ? "\r\n" : ""), motion)
               ? strak_check_rigid(motion, &tool->error)
               : FAIL(&tool->error, STRAK_BAD_INPUT,
                      "there is no transform; give what ptalign wrote, or the 12 numbers of a "
                      "3 by 4 matrix by rows");
}

static enum strak_status read_pairs(struct tool *tool, const char *path, struct transform *motion)
{
    /* -c and its kin describe the points, not the pairs. */
    const struct point_options for_points = tool->point_options;
    tool->point_options = (struct point_options){.any_columns = true};
    struct point_input input;
    const enum strak_status status = tool_open_points(tool, path, &input);
    tool->point_options = for_points;
    return status == STRAK_OK ? strak_job_align_pairs(&tool->job, input, motion, &tool->error)
                              : status;
}

/* A given motion needs no model, so a lone operand is then told by its content. */
static enum strak_status read_inputs(struct tool *tool, bool has_model, struct strak_model *model,
                                     struct indexed_mesh *mesh, struct strak_points *points)
{
    struct point_input input = {0};
    enum strak_status status =
        has_model || tool->operand_count == 2
            ? tool_read_model_or_mesh(tool, tool_operand(tool, 0), model, mesh)
            : tool_open_either(tool, tool_operand(tool, 0), model, &input);
    if (status == STRAK_OK && !input.reader)
        status = tool_open_points(tool, tool_operand(tool, 1), &input);
    if (status == STRAK_OK)
        status = strak_points_load(points, input.reader, &tool->error);
    tool_close_input(tool);
    return status;
}

static enum strak_status write_motion(struct tool *tool, struct transform motion)
{
    double values[MATRIX_NUMBERS];
    for (size_t i = 0; i < MATRIX_NUMBERS; i++)
        values[i] = *matrix_number(&motion, i);
    struct text text = {0};
    strak_text_add(&text, TRANSFORM_KEY " ");
    strak_text_add_row(&text, values, MATRIX_NUMBERS);
    const enum strak_status status = strak_text_write(&text, tool->out, &tool->error);
    strak_text_release(&text);
    return status;
}

static void fill_row(const void *moved, size_t index, double *row)
{
    strak_moved_set_row(moved, index, row);
}

static enum strak_status write_set(struct tool *tool, const struct point_set *set,
                                   const struct transform *motion)
{
    struct moved_set moved = {.set = set, .motion = motion};
    enum strak_status status = strak_moved_set_plan(&moved, &tool->error);
    if (status == STRAK_OK)
        status = strak_point_writer_columns(&tool->writer, moved.names, moved.count, &tool->error);
    if (status == STRAK_OK)
        status = strak_point_writer_set(&tool->writer, &set->description, &tool->error);
    if (status == STRAK_OK)
        status = tool_write_rows(tool, set->count, fill_row, &moved);
    free(moved.names);
    return status;
}

static enum strak_status run(struct tool *tool, const struct settings *settings)
{
    const bool given = settings->pairs || settings->transform;
    struct transform motion = transform_identity();
    struct strak_model model = {0};
    struct indexed_mesh mesh = {0};
    struct strak_points points = {0};
    enum strak_status status = STRAK_OK;
    if (given)
        status = settings->pairs ? read_pairs(tool, settings->pairs, &motion)
                                 : read_motion(tool, settings->transform, &motion);
    if (status == STRAK_OK)
        status = read_inputs(tool, needs_model(settings), &model, &mesh, &points);
    const size_t objects = mesh.triangle_count > 0 ? 1 : model.count;
    struct align_options options = {.effort = align_effort_of(given, settings->refine),
                                    .start = motion,
                                    .seed = tool->seed,
                                    .probe = settings->probe,
                                    .offset = settings->offset,
                                    .knows_offset = tool_given(tool, "offset")};
    if (status == STRAK_OK && settings->datums)
        status = strak_parse_datums(settings->datums, &model, &options, &tool->error);
    if (status == STRAK_OK && objects > 0) {
        tool_report(tool, "points: %zu, objects: %zu",
                    strak_sets_row_count(points.sets, points.count), objects);
        struct alignment found = {0};
        status = strak_job_align(&tool->job, &model, &mesh, &points, options, &found, &tool->error);
        motion = found.motion;
    }
    if (status == STRAK_OK)
        status = write_motion(tool, motion);
    for (size_t k = 0; k < points.count && status == STRAK_OK; k++)
        status = write_set(tool, &points.sets[k], &motion);
    strak_points_release(&points);
    strak_model_release(&model);
    release_indexed_mesh(&mesh);
    return status;
}

int main(int argc, char **argv)
{
    struct settings settings = {0};
    const struct flag flags[] = {
        {"pairs", 0, "FILE", "align by rows of a measured point and its place on the model",
         any_text(&settings.pairs)},
        {"transform", 0, "FILE", "apply the transform in an earlier output, or these 12 numbers",
         any_text(&settings.transform)},
        {"refine", 0, NULL, "do not search: improve the pose as it is, or as those two leave it",
         switch_on(&settings.refine)},
        {"datum", 0, "A,B,C", "fit these objects in turn, each within the freedom that is left",
         any_text(&settings.datums)},
        {"probe", 0, "R", "the points are centres of a ball: take R off each distance",
         any_number(&settings.probe)},
        {"offset", 0, "D", "the part is D oversize all round; otherwise that is estimated",
         any_number(&settings.offset)}};
    const struct usage usage = {
        .name = "ptalign",
        .operands = "[SPLINES|MESH] [POINTS]",
        .purpose = "Move points rigidly, from any pose, to fit a model best.",
        .example = "ptalign part.spl moved.xyz | project --summary part.spl",
        .shared = TAKES_POINTS | TAKES_THREADS | TAKES_SEED,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    tool_at_most_one(&tool, "pairs|transform");
    if (tool.operand_count == 0 && needs_model(&settings))
        tool_refuse(&tool, "the operand SPLINES is missing");
    return tool_finish(&tool, run(&tool, &settings));
}
