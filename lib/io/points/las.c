/*
 * Reading LAS 1.0 to 1.4 (the ASPRS LAS Specification): the public header block, and point data
 * record formats 0 to 10. Variable length records are passed over.
 */
#include "io/points/las.h"

#include <inttypes.h>

#include "base/memory.h"

/* Places in the public header block. */
enum {
    AT_MINOR_VERSION = 25,
    AT_HEADER_SIZE = 94,
    AT_DATA_OFFSET = 96,
    AT_VLR_COUNT = 100,
    AT_FORMAT = 104,
    AT_RECORD_SIZE = 105,
    AT_LEGACY_COUNT = 107,
    AT_SCALES = 131,
    AT_OFFSETS = 155,
    AT_BOX = 179,
    OLD_HEADER_SIZE = 227,
    AT_WAVEFORMS = 227,
    AT_EXTENDED_RECORDS = 235,
    AT_EXTENDED_COUNT = 243,
    AT_COUNT = 247
};

enum {
    COMPRESSED_BITS = 0xc0,
    AT_FLAGS = 15, /* in a point; the narrow formats keep the class in its low bits */
    NARROW_WITHHELD = 0x80,
    WIDE_WITHHELD = 0x04
};

static const struct las_record_format formats[] = {
    {.size = 20},
    {.size = 28, .time = 20},
    {.size = 26, .colour = 20},
    {.size = 34, .time = 20, .colour = 28},
    {.size = 57, .time = 20, .waveform = true},
    {.size = 63, .time = 20, .colour = 28, .waveform = true},
    {.size = 30, .time = 22, .wide = true},
    {.size = 36, .time = 22, .colour = 30, .wide = true},
    {.size = 38, .time = 22, .colour = 30, .wide = true, .infrared = true},
    {.size = 59, .time = 22, .wide = true, .waveform = true},
    {.size = 67, .time = 22, .colour = 30, .wide = true, .infrared = true, .waveform = true}};

static bool recognise(struct chars head)
{
    return chars_start(head, "LASF") && chars_find(head, '\0');
}

bool strak_las_is_compressed(struct chars head)
{
    return recognise(head) && chars_length(head) > AT_FORMAT &&
           (head.at[AT_FORMAT] & COMPRESSED_BITS);
}

/* The class field is read together with the flags. */
static bool adjust(const void *context, double *values)
{
    const struct las *const las = context;
    const bool wide = las->format.wide;
    const int flags_and_class = (int)values[LAS_CLASS];
    for (size_t i = 0; i < 3; i++)
        values[i] = scaled_value(&las->axes[i], values[i]);
    values[LAS_RETURN] = (int)values[LAS_RETURN] & (wide ? 0x0f : 0x07);
    values[LAS_CLASS] = wide ? flags_and_class >> 8 : flags_and_class & 0x1f;
    return !las->has_flags || !(flags_and_class & (wide ? WIDE_WITHHELD : NARROW_WITHHELD));
}

static void add_fields(struct las *las)
{
    static const char *const axes[] = {"x", "y", "z"}, *const colours[] = {"red", "green", "blue"};
    const struct las_record_format *const format = &las->format;
    struct record_layout *const records = &las->records;
    const struct scalar_type byte = {'U', 1}, word = {'U', 2};
    for (size_t k = 0; k < 3; k++)
        add_record_field(records, axes[k], (struct scalar_type){'I', 4}, 4 * k, 0);
    add_record_field(records, "intensity", word, 12, 0);
    add_record_field(records, "return", byte, 14, 0);
    add_record_field(records, "classification", format->wide ? word : byte, AT_FLAGS, 0);
    if (format->time)
        add_record_field(records, "gps_time", (struct scalar_type){'F', 8}, format->time, 0);
    for (size_t k = 0; k < 3 && format->colour; k++)
        add_record_field(records, colours[k], word, format->colour + 2 * k, 0);
    records->adjust = adjust;
    records->context = las;
}

static enum strak_status read_axes(struct las *las, const char *header, struct strak_error *error)
{
    const struct scalar_type real = {'F', 8};
    for (size_t i = 0; i < 3; i++) {
        const double scale = decode_scalar(header + AT_SCALES + 8 * i, real, false);
        const double offset = decode_scalar(header + AT_OFFSETS + 8 * i, real, false);
        if (!isnormal(scale) || !isfinite(offset))
            return FAIL(error, STRAK_BAD_INPUT, "the LAS header has no usable scale for %s",
                        las->records.names[i]);
        las->axes[i] = make_scaling(scale, offset);
        las->high[i] = decode_scalar(header + AT_BOX + 16 * i, real, false);
        las->low[i] = decode_scalar(header + AT_BOX + 16 * i + 8, real, false);
    }
    return STRAK_OK;
}

/* The fields that versions 1.3 and 1.4 have added. */
static void read_late_fields(struct las *las, const char *header)
{
    const int version = (unsigned char)header[AT_MINOR_VERSION];
    if (version >= 3 && las->header_size >= AT_WAVEFORMS + 8)
        las->trailer_offset = decode_unsigned(header + AT_WAVEFORMS, 8, false);
    if (las->trailer_offset < las->data_offset) /* a place in a file of their own */
        las->trailer_offset = 0;
    if (version < 4 || las->header_size < AT_COUNT + 8)
        return;
    las->records.count = decode_unsigned(header + AT_COUNT, 8, false);
    const uint64_t extended = decode_unsigned(header + AT_EXTENDED_RECORDS, 8, false);
    if (decode_unsigned(header + AT_EXTENDED_COUNT, 4, false) && extended >= las->data_offset &&
        (!las->trailer_offset || extended < las->trailer_offset))
        las->trailer_offset = extended;
}

enum strak_status strak_las_read_header(struct las *las, struct chars head,
                                        struct strak_error *error)
{
    const char *const header = head.at;
    if (chars_length(head) < OLD_HEADER_SIZE)
        return FAIL(error, STRAK_BAD_INPUT, "the file ends inside its LAS header");
    las->header_size = decode_unsigned(header + AT_HEADER_SIZE, 2, false);
    las->data_offset = decode_unsigned(header + AT_DATA_OFFSET, 4, false);
    las->vlr_count = decode_unsigned(header + AT_VLR_COUNT, 4, false);
    if (las->header_size < OLD_HEADER_SIZE || las->header_size > chars_length(head) ||
        las->data_offset < las->header_size)
        return FAIL(error, STRAK_BAD_INPUT, "the LAS header is damaged or cut short");

    const size_t format = (size_t)((unsigned char)header[AT_FORMAT] & ~COMPRESSED_BITS);
    if (format >= LENGTH_OF(formats))
        return FAIL(error, STRAK_BAD_INPUT, "LAS point format %zu is unknown; 0 to 10 are read",
                    format);
    las->format = formats[format];
    las->records.size = (size_t)decode_unsigned(header + AT_RECORD_SIZE, 2, false);
    if (las->records.size < las->format.size)
        return FAIL(error, STRAK_BAD_INPUT, "%zu bytes are too few for LAS point format %zu",
                    las->records.size, format);

    read_late_fields(las, header);
    if (!las->records.count)
        las->records.count = decode_unsigned(header + AT_LEGACY_COUNT, 4, false);
    las->has_flags = header[AT_MINOR_VERSION] != 0;
    add_fields(las);
    return read_axes(las, header, error);
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct las *const las = reader->state;
    bool complete = true;
    TRY(strak_las_read_header(las, reader->source.rest, error));
    if (las->trailer_offset &&
        las->records.count > (las->trailer_offset - las->data_offset) / las->records.size)
        return FAIL(error, STRAK_BAD_INPUT,
                    "the header announces %" PRIu64 " points, but other records from byte %" PRIu64
                    " on; export the file again",
                    las->records.count, las->trailer_offset);
    TRY(strak_source_skip(&reader->source, las->data_offset, &complete, error));
    if (!complete)
        return strak_cut_short(0, las->records.count, error);
    return strak_reader_name_fields(reader, las->records.names, las->records.field_count, error);
}

/* Up to the trailer or the end there may be padding: zeros, or less than a point. */
static enum strak_status finish(struct point_reader *reader, struct strak_error *error)
{
    const struct las *const las = reader->state;
    struct chars *const rest = &reader->source.rest;
    const uint64_t end = las->data_offset + las->records.count * las->records.size;
    const uint64_t room = las->trailer_offset ? las->trailer_offset - end : UINT64_MAX;
    uint64_t padding = 0;
    for (bool has_data = false; padding < room; padding++, rest->at++) {
        TRY(strak_source_need(&reader->source, 1, error));
        if (chars_empty(*rest))
            break;
        has_data |= *rest->at && !is_blank(*rest->at) && !is_line_end(*rest->at);
        if (has_data && padding + 1 >= las->records.size)
            return FAIL(error, STRAK_BAD_INPUT,
                        "there is more data than the header announces, behind point %" PRIu64
                        "; mend its count, and do not join files of this kind",
                        las->records.count);
    }
    if (las->trailer_offset && padding < room)
        return FAIL(error, STRAK_BAD_INPUT,
                    "the file ends before the records that its header announces at byte %" PRIu64
                    "; copy or export it again",
                    las->trailer_offset);
    reader->input_ended = true;
    return strak_source_skip(&reader->source, UINT64_MAX, &(bool){false}, error);
}

static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    return strak_enter_records(reader, &((struct las *)reader->state)->records, error);
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct las *const las = reader->state;
    return las->records.done < las->records.count
               ? strak_read_records(reader, &las->records, NULL, error)
               : finish(reader, error);
}

const struct point_format strak_las_format = {.recognise = recognise,
                                              .state_size = sizeof(struct las),
                                              .start = start,
                                              .enter_shard = enter_shard,
                                              .advance = advance,
                                              .hole = "withheld point",
                                              .holes = "withheld points"};
