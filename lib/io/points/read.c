/*
 * Reading points: the start of the file chooses a format, whose rows are handed out in blocks or
 * gathered into whole sets.
 */
#include "io/points/format.h"

#include <errno.h>
#include <inttypes.h>

#include "base/memory.h"

/* A block is handed out once it has this many values. */
enum {
    BLOCK_VALUES = 1 << 16
};

enum strak_status strak_point_reader_open(FILE *file, const struct point_options *options,
                                          struct point_reader **reader, struct strak_error *error)
{
    *reader = NEW_ARRAY(struct point_reader, 1);
    if (!*reader)
        return OUT_OF_MEMORY(error);
    if (options)
        (*reader)->options = *options;
    (*reader)->range.end = UINT64_MAX;
    const char *const head = (*reader)->options.head;
    (*reader)->source.stream.file = file;
    if (head)
        (*reader)->source.stream.taken =
            (struct chars){head, head + (*reader)->options.head_length};
    return STRAK_OK;
}

static enum strak_status skip_lines(struct point_reader *reader, struct strak_error *error)
{
    struct chars line = chars_of("");
    enum strak_status status = STRAK_OK;
    while (status == STRAK_OK && line.at && reader->source.line < reader->options.skip)
        status = strak_source_line(&reader->source, &line, error);
    return status;
}

static enum strak_status start_format(struct point_reader *reader, struct strak_error *error)
{
    /* Those with a signature come first. A file of none of these is a table. */
    static const struct point_format *const formats[] = {
        &strak_ply_format,
        &strak_laz_format,
        &strak_las_format,
        &strak_e57_format,
        &strak_pcd_format,
        &strak_ptx_format,
        &strak_grid_format,
        &strak_stl_format,
        &strak_off_format,
        &strak_obj_format,
        NULL,
    };
    TRY(skip_lines(reader, error));
    TRY(strak_source_need(&reader->source, WINDOW_SIZE, error));
    if (reader->options.shard.count)
        TRY(strak_shard_check_source(reader, error));

    const struct point_format *format = &strak_table_format;
    for (size_t i = 0; formats[i] && format == &strak_table_format; i++)
        if (formats[i]->recognise(reader->source.rest))
            format = formats[i];
    reader->state = strak_allocate(1, format->state_size);
    if (!reader->state)
        return OUT_OF_MEMORY(error);
    reader->format = format;
    TRY(format->start(reader, error));
    /* A place in UTF-16 is not that in the window. */
    const bool divides = format->enter_shard && reader->source.unit_size == 1;
    return reader->options.shard.count && divides ? format->enter_shard(reader, error) : STRAK_OK;
}

static void tell_skipped(struct point_reader *reader)
{
    if (reader->skipped)
        strak_notice(
            reader->options.observer, reader->first_skipped.line, "skipped %zu bad row%s%s: %s",
            reader->skipped, reader->skipped == 1 ? "" : "s",
            reader->skipped == 1 ? "" : ", starting with this one", reader->first_skipped.message);
    reader->skipped = 0;
    if (reader->holes)
        strak_notice(reader->options.observer, 0, "left out %" PRIu64 " %s", reader->holes,
                     reader->holes == 1 ? reader->format->hole : reader->format->holes);
}

static double fraction_read(const struct point_reader *reader)
{
    return reader->format && reader->format->fraction ? reader->format->fraction(reader->state)
                                                      : strak_source_fraction(&reader->source);
}

static void start_next_set(struct point_reader *reader)
{
    strak_description_release(&reader->set);
    reader->set_rows = 0;
    reader->set_ended = reader->range.continues_set = false;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    const size_t first = reader->rows.count;
    TRY(reader->format->advance(reader, error));
    if (reader->set_ended && reader->range.continues_set && !reader->set_rows &&
        !reader->rows.count) {
        start_next_set(reader); /* a count of 0 would pass for the end of the input */
        reader->set_count++;
    }
    return reader->welds ? strak_drop_repeated_rows(reader, first, error) : STRAK_OK;
}

/* `status` is that of the start. */
static enum strak_status fill_block(struct point_reader *reader, enum strak_status status,
                                    struct strak_error *error)
{
    if (reader->end_told && reader->set_ended)
        start_next_set(reader);
    reader->rows.count = 0;
    const bool had_ended = reader->input_ended;
    while (status == STRAK_OK && !reader->set_ended && !reader->input_ended &&
           reader->rows.count * reader->map.columns.count < BLOCK_VALUES)
        status = advance(reader, error);
    /* The checksum stands at the end. */
    if (status == STRAK_OK && reader->input_ended && reader->source.stream.inflater)
        status = strak_source_skip(&reader->source, UINT64_MAX, &(bool){false}, error);
    if (status != STRAK_OK) {
        reader->input_ended = true;
        reader->rows.count = 0;
    } else if (reader->input_ended && !had_ended) {
        strak_faces_renumber(&reader->faces, vertices_read(reader), reader->lost,
                             reader->lost_count);
        strak_finish_distinct_rows(reader);
        tell_skipped(reader);
    }
    reader->end_told = !reader->rows.count;
    return status;
}

static enum strak_status count_rows(struct point_reader *whole, uint64_t *count,
                                    struct strak_error *error)
{
    enum strak_status status = start_format(whole, error);
    do {
        status = fill_block(whole, status, error);
        whole->set_count += whole->rows.count && !whole->set_rows;
        whole->set_rows += whole->rows.count;
        *count += whole->rows.count;
    } while (!whole->input_ended);
    return status;
}

static enum strak_status go_to(FILE *file, uint64_t place, struct strak_error *error)
{
    return fseeko(file, (off_t)place, SEEK_SET) == 0
               ? STRAK_OK
               : FAIL(error, STRAK_IO_ERROR, "cannot read: %s", strerror(errno));
}

/* A second reader goes through the whole file first, in silence. */
static enum strak_status divide_rows(struct point_reader *reader, struct strak_error *error)
{
    const struct byte_stream *const stream = &reader->source.stream;
    struct point_options options = reader->options;
    options.shard = (struct shard){0};
    options.head = NULL;
    options.observer = NULL;
    struct point_reader *whole;
    uint64_t count = 0;
    TRY(go_to(stream->file, 0, error));
    TRY(strak_point_reader_open(stream->file, &options, &whole, error));
    const enum strak_status status = count_rows(whole, &count, error);
    strak_point_reader_close(whole);
    TRY(status);
    strak_shard_divide_rows(reader, count);
    return go_to(stream->file, stream->stored_bytes, error);
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    TRY(start_format(reader, error));
    return reader->options.shard.count && reader->range.division == UNDIVIDED &&
                   !reader->input_ended
               ? divide_rows(reader, error)
               : STRAK_OK;
}

static enum strak_status next_block(struct point_reader *reader, struct point_block *block,
                                    struct strak_error *error)
{
    const enum strak_status status =
        fill_block(reader, reader->format ? STRAK_OK : start(reader, error), error);
    const bool starts_set = reader->rows.count && !reader->set_rows;
    reader->set_count += starts_set;
    reader->set_rows += reader->rows.count;
    *block = (struct point_block){.count = reader->rows.count,
                                  .values = reader->rows.values,
                                  .lines = reader->rows.lines,
                                  .columns = &reader->map.columns,
                                  .set = &reader->set,
                                  .set_number = reader->set_count ? reader->set_count - 1 : 0,
                                  .starts_set = starts_set,
                                  .fraction = fraction_read(reader)};
    return status;
}

enum strak_status strak_point_reader_next_in_set(struct point_reader *reader,
                                                 struct point_block *block,
                                                 struct strak_error *error)
{
    do
        TRY(next_block(reader, block, error));
    while (reader->range.division == BY_ROWS && !strak_shard_keep_rows(reader, block));
    return STRAK_OK;
}

enum strak_status strak_point_reader_next(struct point_reader *reader, struct point_block *block,
                                          struct strak_error *error)
{
    enum strak_status status;
    do
        status = strak_point_reader_next_in_set(reader, block, error);
    while (status == STRAK_OK && !block->count && !reader->input_ended);
    return status;
}

void strak_point_reader_close(struct point_reader *reader)
{
    if (!reader)
        return;
    if (reader->format && reader->format->release)
        reader->format->release(reader->state);
    free(reader->state);
    for (size_t i = 0; i < PIECE_COUNT; i++)
        strak_rows_release(&reader->pieces[i]);
    strak_rows_release(&reader->rows);
    strak_faces_release(&reader->faces);
    free(reader->lost);
    strak_distinct_rows_release(&reader->distinct);
    strak_description_release(&reader->set);
    strak_column_map_release(&reader->map);
    strak_source_release(&reader->source);
    free(reader);
}

void strak_point_reader_keep_faces(struct point_reader *reader, bool keeps)
{
    reader->keeps_faces = keeps && !reader->options.shard.count;
    if (!keeps)
        strak_faces_release(&reader->faces);
}

struct face_list *strak_point_reader_faces(struct point_reader *reader)
{
    return &reader->faces;
}

struct capacities {
    size_t values, runs;
};

static bool add_block(struct point_set *set, struct capacities *room,
                      const struct point_block *block)
{
    const size_t width = block->columns->count;
    if (!set->count && !strak_columns_copy(&set->columns, block->columns))
        return false;
    if (!RESERVE(set->values, room->values, (set->count + block->count) * width))
        return false;
    memcpy(set->values + set->count * width, block->values, block->count * width * sizeof(double));

    for (size_t i = 0; i < block->count; i++) {
        if (i && block->lines[i] == block->lines[i - 1] + 1)
            continue;
        if (!RESERVE(set->runs, room->runs, set->run_count + 1))
            return false;
        set->runs[set->run_count++] = (struct line_run){set->count + i, block->lines[i]};
    }
    set->count += block->count;
    return true;
}

enum strak_status strak_point_set_read(struct point_reader *reader, struct point_set *set,
                                       struct strak_error *error)
{
    *set = (struct point_set){0};
    struct capacities room = {0};
    struct point_block block;
    enum strak_status status;
    while ((status = strak_point_reader_next_in_set(reader, &block, error)) == STRAK_OK &&
           block.count) {
        if (!add_block(set, &room, &block)) {
            status = OUT_OF_MEMORY(error);
            break;
        }
        strak_progress(reader->options.observer, "reading", block.fraction);
    }
    if (status != STRAK_OK) {
        strak_point_set_release(set);
    } else if (set->count) {
        set->description = reader->set;
        reader->set = (struct set_description){0};
    }
    return status;
}

size_t strak_point_set_line(const struct point_set *set, size_t row)
{
    if (!set->run_count)
        return 0;
    size_t low = 0;
    for (size_t high = set->run_count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;
        *(set->runs[middle].row <= row ? &low : &high) = middle;
    }
    return set->runs[low].line + (row - set->runs[low].row);
}

void strak_point_set_release(struct point_set *set)
{
    free(set->values);
    free(set->runs);
    strak_columns_release(&set->columns);
    strak_description_release(&set->description);
    *set = (struct point_set){0};
}
