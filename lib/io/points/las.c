/* ASPRS LAS 1.0 to 1.4, point formats 0 to 10. */
#include "io/points/records.h"

#include <math.h>

#include "base/memory.h"

/* Places in the public header block. */
enum {
    AT_MINOR_VERSION = 25,
    AT_HEADER_SIZE = 94,
    AT_DATA_OFFSET = 96,
    AT_FORMAT = 104,
    AT_RECORD_SIZE = 105,
    AT_LEGACY_COUNT = 107,
    AT_SCALES = 131,
    AT_OFFSETS = 155,
    OLD_HEADER_SIZE = 227,
    AT_COUNT = 247
};

enum {
    RETURN_FIELD = 4,
    CLASS_FIELD = 5,
    FIRST_WIDE_FORMAT = 6,
    COMPRESSED_BITS = 0xc0
};

/* A place of 0: the format has no such field. */
static const struct {
    size_t size, time, colour;
} formats[] = {{20, 0, 0},  {28, 20, 0},  {26, 0, 20},  {34, 20, 28}, {57, 20, 0}, {63, 20, 28},
               {30, 22, 0}, {36, 22, 30}, {38, 22, 30}, {59, 22, 0},  {67, 22, 30}};

/* A coordinate is (stored * scale + offset) / divisor. */
struct axis {
    double scale, offset, divisor;
};

struct las {
    struct record_layout records;
    const char *names[10];
    struct axis axes[3];
    bool wide;
    bool may_have_trailer; /* waveforms or extended records behind the points */
};

static bool recognise(struct chars head)
{
    return chars_start(head, "LASF") && chars_find(head, '\0');
}

/* Dividing by 100 gives the double nearest to the decimal meant; multiplying by 0.01 may not. */
static struct axis make_axis(double scale, double offset)
{
    const double steps = round(1 / scale), start = round(offset * steps);
    if (steps >= 1 && 1 / steps == scale && start / steps == offset && fabs(start) < 0x1p52)
        return (struct axis){1, start, steps};
    return (struct axis){scale, offset, 1};
}

static void adjust(const void *context, double *values)
{
    const struct las *const las = context;
    for (size_t i = 0; i < 3; i++)
        values[i] = (values[i] * las->axes[i].scale + las->axes[i].offset) / las->axes[i].divisor;
    values[RETURN_FIELD] = (int)values[RETURN_FIELD] & (las->wide ? 0x0f : 0x07);
    values[CLASS_FIELD] = (int)values[CLASS_FIELD] & (las->wide ? 0xff : 0x1f);
}

static void add_field(struct las *las, const char *name, char kind, size_t size, size_t offset)
{
    const size_t i = las->records.field_count++;
    las->names[i] = name;
    las->records.types[i] = (struct scalar_type){kind, size};
    las->records.offsets[i] = offset;
}

static void add_fields(struct las *las, size_t format)
{
    las->wide = format >= FIRST_WIDE_FORMAT;
    add_field(las, "x", 'I', 4, 0);
    add_field(las, "y", 'I', 4, 4);
    add_field(las, "z", 'I', 4, 8);
    add_field(las, "intensity", 'U', 2, 12);
    add_field(las, "return", 'U', 1, 14);
    add_field(las, "classification", 'U', 1, las->wide ? 16 : 15);
    if (formats[format].time)
        add_field(las, "gps_time", 'F', 8, formats[format].time);
    if (formats[format].colour) {
        add_field(las, "red", 'U', 2, formats[format].colour);
        add_field(las, "green", 'U', 2, formats[format].colour + 2);
        add_field(las, "blue", 'U', 2, formats[format].colour + 4);
    }
    las->records.adjust = adjust;
    las->records.context = las;
}

static enum strak_status read_axes(struct las *las, const char *header, struct strak_error *error)
{
    const struct scalar_type real = {'F', 8};
    for (size_t i = 0; i < 3; i++) {
        const double scale = strak_decode(header + AT_SCALES + 8 * i, real, false);
        const double offset = strak_decode(header + AT_OFFSETS + 8 * i, real, false);
        if (!isnormal(scale) || !isfinite(offset))
            return FAIL(error, STRAK_BAD_INPUT, "the LAS header has no usable scale for %s",
                        las->names[i]);
        las->axes[i] = make_axis(scale, offset);
    }
    return STRAK_OK;
}

static enum strak_status read_header(struct las *las, struct chars head, uint64_t *data_offset,
                                     struct strak_error *error)
{
    const char *const header = head.at;
    if (chars_length(head) < OLD_HEADER_SIZE)
        return FAIL(error, STRAK_BAD_INPUT, "the file ends inside its LAS header");
    const uint64_t header_size = strak_decode_unsigned(header + AT_HEADER_SIZE, 2, false);
    *data_offset = strak_decode_unsigned(header + AT_DATA_OFFSET, 4, false);
    if (header_size < OLD_HEADER_SIZE || header_size > chars_length(head) ||
        *data_offset < header_size)
        return FAIL(error, STRAK_BAD_INPUT, "the LAS header is damaged or cut short");

    const size_t format = (unsigned char)header[AT_FORMAT];
    if (format & COMPRESSED_BITS)
        return FAIL(error, STRAK_BAD_INPUT, "this is compressed LAS (LAZ); unpack it with laszip");
    if (format >= LENGTH_OF(formats))
        return FAIL(error, STRAK_BAD_INPUT, "LAS point format %zu is unknown; 0 to 10 are read",
                    format);
    las->records.size = (size_t)strak_decode_unsigned(header + AT_RECORD_SIZE, 2, false);
    if (las->records.size < formats[format].size)
        return FAIL(error, STRAK_BAD_INPUT, "%zu bytes are too few for LAS point format %zu",
                    las->records.size, format);

    if (header[AT_MINOR_VERSION] >= 4 && header_size >= AT_COUNT + 8)
        las->records.count = strak_decode_unsigned(header + AT_COUNT, 8, false);
    if (!las->records.count)
        las->records.count = strak_decode_unsigned(header + AT_LEGACY_COUNT, 4, false);
    las->may_have_trailer = header[AT_MINOR_VERSION] >= 3 && las->records.count;
    add_fields(las, format);
    return read_axes(las, header, error);
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct las *const las = reader->state;
    uint64_t data_offset;
    bool complete = true;
    enum strak_status status = read_header(las, reader->source.rest, &data_offset, error);
    if (status == STRAK_OK)
        status = strak_source_skip(&reader->source, data_offset, &complete, error);
    if (status != STRAK_OK)
        return status;
    if (!complete)
        return strak_cut_short(0, las->records.count, error);
    return strak_reader_name_fields(reader, las->names, las->records.field_count, error);
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct las *const las = reader->state;
    if (las->records.done < las->records.count)
        return strak_read_records(reader, &las->records, NULL, error);
    if (!las->may_have_trailer)
        return strak_expect_end(reader, error);
    reader->input_ended = true;
    return strak_source_skip(&reader->source, UINT64_MAX, &(bool){false}, error);
}

const struct point_format strak_las_format = {
    .recognise = recognise, .state_size = sizeof(struct las), .start = start, .advance = advance};
