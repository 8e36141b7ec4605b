#include "fitcurve/gather.h"

#include "base/memory.h"

/* A batch in the file: this, then the positions, parameters, weights and runs of lines. */
struct batch_head {
    size_t count, run_count;
};

enum strak_status gather_block(struct gathered *gathered, const struct point_block *block,
                               struct strak_error *error)
{
    struct point_set *lines = &gathered->lines;
    for (size_t i = 0; i < block->count; i++) {
        if (i && block->lines[i] == block->lines[i - 1] + 1)
            continue;
        if (!RESERVE(lines->runs, gathered->run_capacity, lines->run_count + 1))
            return OUT_OF_MEMORY(error);
        lines->runs[lines->run_count++] = (struct line_run){gathered->count + i, block->lines[i]};
    }
    const size_t before = gathered->input.points.count;
    const enum strak_status status = strak_append_curve_rows(&gathered->input, block->columns,
                                                             block->values, block->count, error);
    const size_t taken = gathered->input.points.count - before;
    if (status == STRAK_BAD_INPUT)
        error->line = block->lines[taken];
    gathered->count += taken;
    return status;
}

struct batch_part {
    void *data;
    size_t bytes;
};

enum {
    BATCH_PARTS = 4
};

/* Where a batch lies in memory when it follows as much as `start` counts. */
static void list_parts(struct gathered *gathered, struct batch_head start, struct batch_head head,
                       struct batch_part parts[BATCH_PARTS])
{
    const struct curve_input *input = &gathered->input;
    double *const columns[] = {input->t, input->weights};
    parts[0] =
        (struct batch_part){input->positions + start.count, head.count * sizeof(struct vec3)};
    for (size_t k = 0; k < 2; k++)
        parts[1 + k] =
            columns[k] ? (struct batch_part){columns[k] + start.count, head.count * sizeof(double)}
                       : (struct batch_part){0};
    parts[3] = (struct batch_part){gathered->lines.runs + start.run_count,
                                   head.run_count * sizeof(struct line_run)};
}

static void empty_memory(struct gathered *gathered)
{
    gathered->input.points.count = gathered->lines.run_count = 0;
}

enum strak_status spill_gathered(struct gathered *gathered, struct strak_error *error)
{
    const struct batch_head head = {gathered->input.points.count, gathered->lines.run_count};
    if (head.count == 0)
        return STRAK_OK;
    struct batch_part parts[BATCH_PARTS];
    list_parts(gathered, (struct batch_head){0}, head, parts);
    enum strak_status status = scratch_append(&gathered->scratch, &head, sizeof head, error);
    for (size_t k = 0; k < BATCH_PARTS && status == STRAK_OK; k++)
        status = scratch_append(&gathered->scratch, parts[k].data, parts[k].bytes, error);
    empty_memory(gathered);
    return status;
}

static enum strak_status read_part(struct gathered *gathered, struct batch_part part,
                                   struct strak_error *error)
{
    const off_t offset = gathered->next_batch;
    gathered->next_batch += (off_t)part.bytes;
    return scratch_read(&gathered->scratch, offset, part.data, part.bytes, error);
}

static bool has_next_batch(const struct gathered *gathered)
{
    return gathered->next_batch < gathered->scratch.size;
}

/* Adds the file's next batch to the points in memory. */
static enum strak_status append_batch(struct gathered *gathered, struct strak_error *error)
{
    const struct batch_head start = {gathered->input.points.count, gathered->lines.run_count};
    struct batch_head head;
    enum strak_status status = read_part(gathered, (struct batch_part){&head, sizeof head}, error);
    if (status != STRAK_OK)
        return status;
    if (!strak_reserve_curve_input(&gathered->input, start.count + head.count) ||
        !RESERVE(gathered->lines.runs, gathered->run_capacity, start.run_count + head.run_count))
        return OUT_OF_MEMORY(error);
    struct batch_part parts[BATCH_PARTS];
    list_parts(gathered, start, head, parts);
    for (size_t k = 0; k < BATCH_PARTS && status == STRAK_OK; k++)
        status = read_part(gathered, parts[k], error);
    gathered->input.points.count += head.count;
    gathered->lines.run_count += head.run_count;
    return status;
}

static enum strak_status read_batch(void *context, size_t number, struct curve_points *batch,
                                    struct strak_error *error)
{
    struct gathered *gathered = context;
    if (!gathered->scratch.file) {
        *batch = number == 0 ? gathered->input.points : (struct curve_points){0};
        return STRAK_OK;
    }
    if (number == 0)
        gathered->next_batch = 0;
    empty_memory(gathered);
    const enum strak_status status =
        has_next_batch(gathered) ? append_batch(gathered, error) : STRAK_OK;
    *batch = gathered->input.points;
    return status;
}

struct point_batches gathered_batches(struct gathered *gathered)
{
    return (struct point_batches){gathered->input.points.dim, read_batch, gathered};
}

enum strak_status load_gathered(struct gathered *gathered, struct strak_error *error)
{
    if (!gathered->scratch.file)
        return STRAK_OK;
    enum strak_status status = STRAK_OK;
    empty_memory(gathered);
    for (gathered->next_batch = 0; has_next_batch(gathered) && status == STRAK_OK;)
        status = append_batch(gathered, error);
    if (status == STRAK_OK)
        scratch_release(&gathered->scratch);
    return status;
}

size_t gathered_line(struct gathered *gathered, size_t index)
{
    for (size_t number = 0, end = 0; gathered->scratch.file && end <= index; number++) {
        struct curve_points batch;
        struct strak_error ignored;
        if (read_batch(gathered, number, &batch, &ignored) != STRAK_OK || batch.count == 0)
            return 0;
        end += batch.count;
    }
    return strak_point_set_line(&gathered->lines, index);
}

void release_gathered(struct gathered *gathered)
{
    strak_release_curve_input(&gathered->input);
    free(gathered->lines.runs);
    scratch_release(&gathered->scratch);
    *gathered = (struct gathered){0};
}
