#include "io/points/format.h"

enum {
    MOST_RECOUNTED = 1 << 28 /* bytes that are read only to give a message its line */
};

uint64_t strak_shard_boundary(uint64_t count, size_t number, size_t shard_count)
{
    return count / shard_count * number + count % shard_count * number / shard_count;
}

void strak_shard_divide(struct point_reader *reader, uint64_t count)
{
    const struct shard shard = reader->options.shard;
    struct shard_range *const range = &reader->range;
    range->division = BY_FORMAT;
    range->file_has_items = count > 0;
    range->first = strak_shard_boundary(count, shard.number - 1, shard.count);
    if (shard.number < shard.count)
        range->end = strak_shard_boundary(count, shard.number, shard.count);
}

void strak_shard_divide_rows(struct point_reader *reader, uint64_t count)
{
    strak_shard_divide(reader, count);
    reader->range = (struct shard_range){.division = BY_ROWS,
                                         .end = UINT64_MAX,
                                         .file_has_items = count > 0,
                                         .first_row = reader->range.first,
                                         .end_row = reader->range.end};
}

enum strak_status strak_shard_check_source(const struct point_reader *reader,
                                           struct strak_error *error)
{
    const struct source *const source = &reader->source;
    if (source->stream.inflater)
        return FAIL(error, STRAK_BAD_INPUT,
                    "gzip can only be read from its start, so it has no shards; unpack the file");
    if (source->stream.stored_bytes > 0 &&
        (!source->stored_size || ftello(source->stream.file) != (off_t)source->stream.stored_bytes))
        return FAIL(error, STRAK_BAD_INPUT,
                    "only a whole, seekable file has shards, and a pipe is none; name the file");
    return STRAK_OK;
}

bool strak_shard_keep_rows(struct point_reader *reader, struct point_block *block)
{
    struct shard_range *const range = &reader->range;
    const uint64_t before = range->rows_seen;
    range->rows_seen += block->count;
    if (before < range->first_row && block->count > 0)
        range->first_set = block->set_number;
    if (range->first_row > 0 && block->set_number == range->first_set)
        strak_description_release(&reader->set);
    block->set_number -= range->first_set;

    const uint64_t from = before > range->first_row ? before : range->first_row;
    const uint64_t to = range->rows_seen < range->end_row ? range->rows_seen : range->end_row;
    reader->input_ended |= from >= range->end_row;
    block->count = from < to ? (size_t)(to - from) : 0;
    if (block->count == 0)
        return reader->input_ended || before > range->first_row;
    block->values += (from - before) * block->columns->count;
    block->lines += from - before;
    block->starts_set |= from == range->first_row;
    return true;
}

bool strak_point_reader_may_be_empty(const struct point_reader *reader)
{
    return reader->range.file_has_items;
}

static bool count_lines(const struct source *file, uint64_t start, uint64_t end, size_t *count)
{
    struct source source = source_beside(file);
    strak_source_confine(&source, start, end);
    struct chars line;
    enum strak_status status;
    do
        status = strak_source_line(&source, &line, NULL);
    while (status == STRAK_OK && line.at);
    *count = source.line;
    strak_source_release(&source);
    return status == STRAK_OK;
}

struct line_place strak_point_reader_place(const struct point_reader *reader, size_t line)
{
    const struct shard_range *const range = &reader->range;
    size_t passed;
    if (range->gap_start == range->gap_end || line <= range->head_lines)
        return (struct line_place){line, 0};
    if (range->gap_end - range->gap_start <= MOST_RECOUNTED &&
        count_lines(&reader->source, range->gap_start, range->gap_end, &passed))
        return (struct line_place){line + passed, 0};
    return (struct line_place){line - range->head_lines, range->gap_end};
}
