#include "io/points/records.h"

#include <inttypes.h>

#include "base/scalar.h"

enum {
    BATCH_VALUES = 1 << 14 /* read in one call; it only bounds how far a block overshoots */
};

enum strak_status strak_cut_short(uint64_t done, uint64_t count, struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT,
                "the file ends after %" PRIu64 " of the %" PRIu64
                " points that its header announces; copy or export it again",
                done, count);
}

enum strak_status strak_read_header(struct point_reader *reader, const char *format,
                                    const char *last_key,
                                    bool (*take)(void *state, struct chars key, struct chars value),
                                    struct strak_error *error)
{
    for (struct chars key = chars_of(""); !chars_are(key, last_key);) {
        struct chars line;
        TRY(strak_source_line(&reader->source, &line, error));
        if (!line.at)
            return FAIL(error, STRAK_BAD_INPUT, "the %s header has no %s line", format, last_key);
        struct chars value = line;
        key = take_word(&value);
        if (!take(reader->state, key, value))
            return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                           "'%s' is no valid %s header line", strak_excerpt(line).text, format);
    }
    return STRAK_OK;
}

static enum strak_status add_record(struct point_reader *reader, struct record_layout *layout,
                                    const char *bytes, size_t index, struct strak_error *error)
{
    double values[MAX_COLUMNS];
    for (size_t i = 0; i < layout->field_count; i++) {
        const size_t stride = layout->strides[i] ? layout->strides[i] : layout->size;
        values[i] = decode_scalar(bytes + layout->offsets[i] + index * stride, layout->types[i],
                                  layout->big_endian);
    }
    layout->done++;
    if (!layout->adjust || layout->adjust(layout->context, values))
        return strak_reader_add(reader, values, (size_t)layout->done, error);
    reader->holes++;
    return STRAK_OK;
}

enum strak_status strak_read_records(struct point_reader *reader, struct record_layout *layout,
                                     const char *all, struct strak_error *error)
{
    struct chars *const rest = &reader->source.rest;
    size_t count =
        items_left(reader, layout->count, layout->done, BATCH_VALUES / layout->field_count);
    reader->input_ended = count == 0;
    if (reader->input_ended)
        return STRAK_OK;
    enum strak_status status = STRAK_OK;
    if (all) {
        for (size_t i = 0; i < count && status == STRAK_OK; i++)
            status = add_record(reader, layout, all, (size_t)layout->done, error);
        return status;
    }

    status = strak_source_need(&reader->source, layout->size, error);
    if (status != STRAK_OK)
        return status;
    if (chars_length(*rest) < layout->size)
        return strak_cut_short(layout->done, layout->count, error);
    count = min_size(count, chars_length(*rest) / layout->size);
    for (size_t i = 0; i < count && status == STRAK_OK; i++)
        status = add_record(reader, layout, rest->at, i, error);
    rest->at += count * layout->size;
    return status;
}

enum strak_status strak_enter_records(struct point_reader *reader, struct record_layout *layout,
                                      struct strak_error *error)
{
    struct source *const source = &reader->source;
    const struct shard_range *const range = &reader->range;
    const uint64_t start = strak_source_place(source);
    const uint64_t held =
        start < source->file_size ? (source->file_size - start) / layout->size : 0;
    if (held < layout->count)
        return strak_cut_short(held, layout->count, error);
    strak_shard_divide(reader, layout->count);
    layout->done = range->first;
    strak_source_confine(source, start + range->first * layout->size,
                         range->end < held ? start + range->end * layout->size : source->file_size);
    return STRAK_OK;
}

enum strak_status strak_expect_end(struct point_reader *reader, struct strak_error *error)
{
    struct chars *const rest = &reader->source.rest;
    enum strak_status status;
    reader->input_ended = true;
    while ((status = strak_source_need(&reader->source, 1, error)) == STRAK_OK &&
           !chars_empty(*rest)) {
        if (*rest->at && !is_line_end(*rest->at) && !strak_blank_width(*rest))
            return FAIL(error, STRAK_BAD_INPUT,
                        "there is more data than the header announces; mend its counts, and do "
                        "not join files of this kind");
        rest->at += max_size(1, strak_blank_width(*rest));
    }
    return status;
}
