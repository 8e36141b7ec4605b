/* ptsegment: sorts points into the planes, cylinders and other surfaces that they lie on. */
#include <string.h>

#include "common/input.h"
#include "job/segments.h"

static const char *const ADDED[] = {"segment", "shape"};

struct labelled_set {
    const struct point_set *set;
    const struct segment *segments;
    const uint32_t *labels;
    size_t places[LENGTH_OF(ADDED)];
};

static void fill_row(const void *context, size_t index, double *row)
{
    const struct labelled_set *const rows = context;
    const uint32_t label = rows->labels[index];
    memcpy(row, point_set_row(rows->set, index), rows->set->columns.count * sizeof *row);
    row[rows->places[0]] = label == NO_SEGMENT ? -1.0 : label;
    row[rows->places[1]] = label == NO_SEGMENT ? ANALYTIC_NONE : rows->segments[label].shape.kind;
}

/* A column that is there already gets the new values. */
static enum strak_status write_set(struct tool *tool, struct labelled_set rows)
{
    const struct columns *const columns = &rows.set->columns;
    const char **names = NEW_ARRAY(const char *, columns->count + LENGTH_OF(ADDED));
    if (!names)
        return OUT_OF_MEMORY(&tool->error);
    size_t count = 0;
    for (; count < columns->count; count++)
        names[count] = columns->names[count];
    for (size_t k = 0; k < LENGTH_OF(ADDED); k++) {
        const size_t place = strak_columns_find(columns, ADDED[k]);
        rows.places[k] = place == NO_COLUMN ? count++ : place;
        names[rows.places[k]] = ADDED[k];
    }
    const enum strak_status status =
        strak_point_writer_columns(&tool->writer, names, count, &tool->error);
    free(names);
    TRY(status);
    TRY(strak_point_writer_set(&tool->writer, &rows.set->description, &tool->error));
    return tool_write_rows(tool, rows.set->count, fill_row, &rows);
}

static void report_on(struct tool *tool, const struct segmented_rows *result)
{
    const struct segmentation *const found = &result->segmentation;
    const size_t count = strak_sets_row_count(result->rows.sets, result->rows.count);
    tool_report(tool, "points: %zu, triangles: %zu, noise: %.3g, tolerance: %.3g", count,
                result->triangle_count, found->noise, found->tolerance);
    size_t strays = count;
    for (enum analytic_kind kind = ANALYTIC_NONE; kind <= ANALYTIC_TORUS; kind++) {
        size_t segments = 0, points = 0;
        for (size_t k = 0; k < found->count; k++)
            if (found->items[k].shape.kind == kind) {
                segments++;
                points += found->items[k].count;
            }
        if (segments > 0)
            tool_report(tool, "%s: %zu segment%s, %zu points (%.1f%%)", strak_analytic_name(kind),
                        segments, segments == 1 ? "" : "s", points,
                        100 * (double)points / (double)count);
        strays -= points;
    }
    tool_report(tool, "strays: %zu", strays);
}

static enum strak_status run(struct tool *tool, double tolerance)
{
    struct point_input input;
    TRY(tool_open_points(tool, tool_operand(tool, 0), &input));
    struct segmented_rows result;
    enum strak_status status =
        strak_job_segment(&tool->job, input.reader, tolerance, &result, &tool->error);
    if (status == STRAK_OK)
        report_on(tool, &result);
    for (size_t k = 0, first = 0; k < result.rows.count && status == STRAK_OK;
         first += result.rows.sets[k++].count)
        status =
            write_set(tool, (struct labelled_set){.set = &result.rows.sets[k],
                                                  .segments = result.segmentation.items,
                                                  .labels = result.segmentation.labels + first});
    strak_segmented_rows_release(&result);
    return status;
}

int main(int argc, char **argv)
{
    double tolerance = 0;
    const struct flag flags[] = {{"tolerance", 't', "E",
                                  "points keep within E of their surface (default: by the noise)",
                                  positive_number(&tolerance)}};
    const struct usage usage = {
        .name = "ptsegment",
        .operands = "[POINTS|MESH]",
        .purpose =
            "Sort a scan's points into planes, cylinders, cones, spheres, tori and the rest.",
        .example = "ptsegment scan.ply | fitshape --by segment --table",
        .shared = TAKES_POINTS | TAKES_THREADS,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    return tool_finish(&tool, run(&tool, tolerance));
}
