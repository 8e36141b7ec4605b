/* ptalign: moves points rigidly to fit a model. */
#include <string.h>

#include "common/input.h"
#include "ptalign/motion.h"

enum {
    HEAD_SIZE = 4096,
    ROWS_AT_ONCE = 16384
};

struct settings {
    const char *pairs, *transform;
    bool refine;
};

struct job {
    struct strak_model model; /* may stay empty when the motion is given */
    size_t count, capacity, point_count;
    struct point_set *sets;
};

static enum strak_status read_sets(struct tool *tool, FILE *file, struct job *job)
{
    struct point_reader *reader;
    enum strak_status status =
        strak_point_reader_open(file, &tool->point_options, &reader, &tool->error);
    if (status != STRAK_OK)
        return status;
    for (;; job->count++) {
        status = RESERVE(job->sets, job->capacity, job->count + 1)
                     ? strak_point_set_read(reader, &job->sets[job->count], &tool->error)
                     : OUT_OF_MEMORY(&tool->error);
        if (status != STRAK_OK || job->sets[job->count].count == 0)
            break;
        job->point_count += job->sets[job->count].count;
    }
    if (status == STRAK_OK)
        strak_point_set_release(&job->sets[job->count]);
    strak_point_reader_close(reader);
    return status == STRAK_OK && job->count == 0
               ? FAIL(&tool->error, STRAK_BAD_INPUT, "there are no points")
               : status;
}

static enum strak_status read_points(struct tool *tool, const char *path, struct job *job)
{
    FILE *file;
    enum strak_status status = tool_open_input(tool, path, &file);
    if (status == STRAK_OK)
        status = read_sets(tool, file, job);
    close_input(file);
    return status;
}

/* A given motion needs no model, so a lone operand is told by its content. */
static enum strak_status read_either(struct tool *tool, struct job *job)
{
    FILE *file;
    enum strak_status status = tool_open_input(tool, tool_operand(tool, 0), &file);
    if (status != STRAK_OK)
        return status;
    char head[HEAD_SIZE];
    const size_t length = fread(head, 1, sizeof head, file);
    const bool splines = strak_looks_like_splines(head, length);
    if (splines) {
        struct spline_reader *reader = NULL;
        status = strak_spline_reader_open(file, head, length, &reader, &tool->error);
        if (status == STRAK_OK)
            status = strak_spline_reader_rest(reader, &job->model, &tool->error);
        strak_spline_reader_close(reader);
    } else {
        tool->point_options.head = head;
        tool->point_options.head_length = length;
        status = read_sets(tool, file, job);
        tool->point_options.head = NULL;
    }
    close_input(file);
    return status == STRAK_OK && splines ? read_points(tool, "-", job) : status;
}

static enum strak_status read_inputs(struct tool *tool, bool needs_model, struct job *job)
{
    if (!needs_model && tool->operand_count < 2)
        return read_either(tool, job);
    const enum strak_status status = tool_read_model(tool, tool_operand(tool, 0), &job->model);
    return status == STRAK_OK ? read_points(tool, tool_operand(tool, 1), job) : status;
}

static enum strak_status align(struct tool *tool, const struct job *job,
                               struct align_options *options)
{
    struct vec3 *points = NEW_ARRAY(struct vec3, job->point_count);
    if (!points)
        return OUT_OF_MEMORY(&tool->error);
    for (size_t s = 0, n = 0; s < job->count; s++)
        for (size_t i = 0; i < job->sets[s].count; i++)
            points[n++] = point_set_point(&job->sets[s], i);
    tool_report(tool, "points: %zu, objects: %zu", job->point_count, job->model.count);
    struct alignment alignment;
    const enum strak_status status =
        strak_align(&job->model, points, job->point_count, options, &alignment, &tool->error);
    free(points);
    if (status == STRAK_OK) {
        report_alignment(tool, &alignment, job->point_count);
        options->start = alignment.motion;
    }
    return status;
}

/* The position, then the directions that turn with it. */
static const char *const TRIPLES[][3] = {{"x", "y", "z"}, {"tx", "ty", "tz"}, {"nx", "ny", "nz"}};

/* A set's columns, with a z added to each triple that lacks one if the motion leaves the plane. */
struct moved_columns {
    size_t count;
    const char **names;
    size_t of[LENGTH_OF(TRIPLES)][3];
};

static void plan_columns(const struct columns *columns, const struct transform *motion,
                         struct moved_columns *moved)
{
    const bool lifts = motion->axis[0].z != 0 || motion->axis[1].z != 0 || motion->origin.z != 0;
    for (moved->count = 0; moved->count < columns->count; moved->count++)
        moved->names[moved->count] = columns->names[moved->count];
    for (size_t t = 0; t < LENGTH_OF(TRIPLES); t++) {
        size_t *of = moved->of[t];
        for (size_t k = 0; k < 3; k++)
            of[k] = strak_columns_find(columns, TRIPLES[t][k]);
        if (of[1] == NO_COLUMN)
            of[0] = NO_COLUMN;
        if (lifts && of[0] != NO_COLUMN && of[2] == NO_COLUMN) {
            of[2] = moved->count++;
            moved->names[of[2]] = TRIPLES[t][2];
        }
    }
}

static void move_row(const struct moved_columns *moved, const struct transform *motion, double *row)
{
    for (size_t t = 0; t < LENGTH_OF(TRIPLES); t++) {
        const size_t *of = moved->of[t];
        if (of[0] == NO_COLUMN)
            continue;
        const struct vec3 old = vec3(row[of[0]], row[of[1]], of[2] == NO_COLUMN ? 0 : row[of[2]]);
        const struct vec3 turned =
            t == 0 ? transform_point(motion, old) : transform_vector(motion, old);
        for (size_t k = 0; k < 3 && of[k] != NO_COLUMN; k++)
            row[of[k]] = vec3_at(turned, k);
    }
}

static enum strak_status write_set(struct point_writer *writer, const struct point_set *set,
                                   const struct transform *motion, struct strak_error *error)
{
    const size_t width = set->columns.count, widest = width + LENGTH_OF(TRIPLES);
    struct moved_columns moved = {.names = NEW_ARRAY(const char *, widest)};
    double *rows = NEW_ARRAY(double, widest *min_size(set->count, ROWS_AT_ONCE));
    enum strak_status status = moved.names && rows ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        plan_columns(&set->columns, motion, &moved);
        status = strak_point_writer_columns(writer, moved.names, moved.count, error);
    }
    if (status == STRAK_OK)
        status = strak_point_writer_set(writer, &set->description, error);
    for (size_t first = 0; status == STRAK_OK && first < set->count; first += ROWS_AT_ONCE) {
        const size_t count = min_size(set->count - first, ROWS_AT_ONCE);
        memset(rows, 0, count * moved.count * sizeof *rows);
        for (size_t i = 0; i < count; i++) {
            memcpy(rows + i * moved.count, point_set_row(set, first + i), width * sizeof *rows);
            move_row(&moved, motion, rows + i * moved.count);
        }
        status = strak_point_writer_rows(writer, rows, count, error);
    }
    free(moved.names);
    free(rows);
    return status;
}

static enum strak_status run(struct tool *tool, const struct settings *settings)
{
    const bool given = settings->pairs || settings->transform;
    struct align_options options = {settings->refine ? ALIGN_REFINE
                                    : given          ? ALIGN_MEASURE
                                                     : ALIGN_SEARCH,
                                    transform_identity(), tool->seed, &tool->observer};
    struct job job = {0};
    enum strak_status status = STRAK_OK;
    if (given)
        status = settings->pairs ? motion_from_pairs(tool, settings->pairs, &options.start)
                                 : read_motion(tool, settings->transform, &options.start);
    if (status == STRAK_OK)
        status = read_inputs(tool, options.effort != ALIGN_MEASURE, &job);
    if (status == STRAK_OK && job.model.count > 0)
        status = align(tool, &job, &options);
    if (status == STRAK_OK)
        status = write_motion(tool, &options.start);
    struct point_writer writer = {.file = tool->out};
    for (size_t s = 0; s < job.count; s++) {
        if (status == STRAK_OK)
            status = write_set(&writer, &job.sets[s], &options.start, &tool->error);
        strak_point_set_release(&job.sets[s]);
    }
    strak_point_writer_release(&writer);
    strak_model_release(&job.model);
    free(job.sets);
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
         switch_on(&settings.refine)}};
    const struct usage usage = {
        .name = "ptalign",
        .operands = "[SPLINES] [POINTS]",
        .purpose = "Move points rigidly, from any pose, to fit a model best.",
        .example = "ptalign part.spl moved.xyz | project --summary part.spl",
        .shared = TAKES_POINTS | TAKES_THREADS | TAKES_SEED,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    tool_at_most_one(&tool, "pairs|transform");
    if (tool.operand_count == 0 && (settings.refine || !(settings.pairs || settings.transform)))
        tool_refuse(&tool, "the operand SPLINES is missing");
    return tool_finish(&tool, run(&tool, &settings));
}
