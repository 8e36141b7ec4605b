/*
 * Reading E57 (ASTM E2807; Huber, "The ASTM E57 file format for 3D imaging data exchange", 2011).
 * The header says where the XML section is, and that where each scan's points are. All scans make
 * one set, each moved by its pose. Spherical coordinates are
 *
 *     (x, y, z) = range (cos elevation cos azimuth, cos elevation sin azimuth, sin elevation).
 */
#include <inttypes.h>

#include "base/memory.h"
#include "io/binary.h"
#include "io/points/e57/streams.h"
#include "io/points/format.h"

/* Places in the header. */
enum {
    AT_MAJOR_VERSION = 8,
    AT_FILE_SIZE = 16,
    AT_XML_OFFSET = 24,
    AT_XML_LENGTH = 32,
    AT_PAGE_SIZE = 40,
    HEADER_SIZE = 48
};

enum {
    COLUMN_ROLES = E57_NZ + 1, /* the roles up to here can be columns */
    BATCH = 512                /* points that are unpacked together, field by field */
};

struct e57 {
    struct e57_pages pages;
    struct e57_scans scans;
    size_t column_count;
    enum e57_role columns[COLUMN_ROLES]; /* the scan's number follows these */

    size_t scan;            /* from 0 */
    uint64_t done;          /* of its points */
    bool has_streams;       /* they stand at that point */
    uint64_t total, passed; /* points of all scans */
    struct e57_stream streams[E57_ROLE_COUNT];
    double values[E57_ROLE_COUNT][BATCH];
};

static bool recognise(struct chars head)
{
    return chars_start(head, "ASTM-E57");
}

static bool has_triple(const struct e57_scan *scan, enum e57_role first)
{
    const struct e57_field *const fields = &scan->fields[first];
    return fields[0].present && fields[1].present && fields[2].present;
}

static enum strak_status read_header(struct e57 *e57, const struct point_options *options,
                                     struct strak_error *error)
{
    char header[HEADER_SIZE];
    const uint64_t found = e57->pages.file.size;
    TRY(strak_seekable_read(&e57->pages.file, 0, header, sizeof header, error));
    const uint64_t version = decode_unsigned(header + AT_MAJOR_VERSION, 4, false);
    const uint64_t size = decode_unsigned(header + AT_FILE_SIZE, 8, false);
    if (version > 1)
        return FAIL(error, STRAK_BAD_INPUT, "E57 version %" PRIu64 " is unknown; 1 is read",
                    version);
    if (size != found)
        return FAIL(error, STRAK_BAD_INPUT,
                    "the file ends after %" PRIu64 " bytes, and its header announces %" PRIu64
                    "; copy it again, and do not join files of this kind",
                    found, size);
    if (decode_unsigned(header + AT_PAGE_SIZE, 8, false) != E57_PAGE || size % E57_PAGE)
        return FAIL(error, STRAK_BAD_INPUT,
                    "the E57 header does not announce whole pages of %d bytes; copy the file again",
                    E57_PAGE);
    if (options->shard.count) {
        strak_e57_check_each_read(&e57->pages);
        TRY(strak_e57_read(&e57->pages, 0, header, sizeof header, error));
    } else {
        TRY(strak_e57_check_pages(&e57->pages, options->observer, error));
    }

    const uint64_t xml = e57_logical(decode_unsigned(header + AT_XML_OFFSET, 8, false));
    const uint64_t length = decode_unsigned(header + AT_XML_LENGTH, 8, false);
    if (!e57_holds(&e57->pages, xml, length))
        return FAIL(error, STRAK_BAD_INPUT,
                    "the E57 header puts the XML outside the file; export it again");
    return strak_e57_read_scans(&e57->pages, xml, length, &e57->scans, error);
}

/* A column that any scan has is nan in the others. */
static enum strak_status name_columns(struct point_reader *reader, struct strak_error *error)
{
    static const char *const role_names[COLUMN_ROLES] = {"x",     "y",    "z",  "intensity", "red",
                                                         "green", "blue", "nx", "ny",        "nz"};
    struct e57 *const e57 = reader->state;
    const char *names[COLUMN_ROLES + 1];
    for (enum e57_role role = E57_X; role <= E57_NZ; role++) {
        bool occurs = role <= E57_Z;
        for (size_t i = 0; i < e57->scans.count; i++)
            occurs |= e57->scans.items[i].fields[role].present;
        if (occurs) {
            names[e57->column_count] = role_names[role];
            e57->columns[e57->column_count++] = role;
        }
    }
    names[e57->column_count] = "scan";
    return strak_reader_name_fields(reader, names, e57->column_count + 1, error);
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct e57 *const e57 = reader->state;
    TRY(strak_seekable_open(&e57->pages.file, &reader->source, error));
    TRY(read_header(e57, &reader->options, error));
    for (size_t i = 0; i < e57->scans.count; i++) {
        const struct e57_scan *const scan = &e57->scans.items[i];
        if (scan->count && !has_triple(scan, E57_X) && !has_triple(scan, E57_RANGE))
            return FAIL(error, STRAK_BAD_INPUT,
                        "scan %zu has neither Cartesian nor spherical coordinates; export it again",
                        i + 1);
        e57->total += scan->count;
    }
    return name_columns(reader, error);
}

/* `point` has a value for each role, nan if the scan lacks it. False if it is no point. */
static bool locate(const struct e57_scan *scan, const double *point, struct vec3 *place)
{
    if (has_triple(scan, E57_X)) {
        *place = (struct vec3){point[E57_X], point[E57_Y], point[E57_Z]};
        if (point[E57_CARTESIAN_INVALID] > 0)
            return false;
    } else {
        const double range = point[E57_RANGE], level = range * cos(point[E57_ELEVATION]);
        *place = (struct vec3){level * cos(point[E57_AZIMUTH]), level * sin(point[E57_AZIMUTH]),
                               range * sin(point[E57_ELEVATION])};
        if (point[E57_SPHERICAL_INVALID] > 0 || range == 0)
            return false;
    }
    return !isnan(place->x) && !isnan(place->y) && !isnan(place->z);
}

static void put_triple(double *values, struct vec3 triple)
{
    for (size_t k = 0; k < 3; k++)
        values[k] = vec3_at(triple, k);
}

static enum strak_status add_point(struct point_reader *reader, const struct e57_scan *scan,
                                   size_t index, struct strak_error *error)
{
    struct e57 *const e57 = reader->state;
    double point[E57_ROLE_COUNT], row[COLUMN_ROLES + 1];
    for (size_t role = 0; role < E57_ROLE_COUNT; role++)
        point[role] = e57->values[role][index];
    struct vec3 place;
    e57->passed++;
    if (!locate(scan, point, &place)) {
        reader->holes++;
        return STRAK_OK;
    }
    put_triple(&point[E57_X], transform_point(&scan->pose, place));
    const struct vec3 normal = {point[E57_NX], point[E57_NY], point[E57_NZ]};
    put_triple(&point[E57_NX], transform_vector(&scan->pose, normal));
    if (point[E57_INTENSITY_INVALID] > 0)
        point[E57_INTENSITY] = NAN;
    if (point[E57_COLOUR_INVALID] > 0)
        put_triple(&point[E57_RED], (struct vec3){NAN, NAN, NAN});
    for (size_t i = 0; i < e57->column_count; i++)
        row[i] = point[e57->columns[i]];
    row[e57->column_count] = (double)e57->scan + 1;
    return strak_reader_add(reader, row, (size_t)e57->passed, error);
}

static enum strak_status read_field(struct e57 *e57, const struct e57_scan *scan,
                                    enum e57_role role, size_t count, struct strak_error *error)
{
    struct e57_stream *const stream = &e57->streams[role];
    if (!scan->fields[role].present) {
        for (size_t i = 0; i < count && !e57->has_streams; i++)
            e57->values[role][i] = NAN;
        return STRAK_OK;
    }
    if (!e57->has_streams) {
        TRY(strak_e57_stream_start(stream, &e57->pages, scan, role, error));
        TRY(strak_e57_stream_skip(stream, e57->done, error));
    }
    TRY(strak_e57_stream_read(stream, e57->values[role], count, error));
    return e57->done + count == scan->count ? strak_e57_stream_finish(stream, error) : STRAK_OK;
}

static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    (void)error;
    struct e57 *const e57 = reader->state;
    strak_shard_divide(reader, e57->total);
    e57->passed = e57->done = reader->range.first;
    while (e57->scan < e57->scans.count && e57->done >= e57->scans.items[e57->scan].count)
        e57->done -= e57->scans.items[e57->scan++].count;
    return STRAK_OK;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct e57 *const e57 = reader->state;
    for (; e57->scan < e57->scans.count && e57->done == e57->scans.items[e57->scan].count;
         e57->scan++) {
        e57->done = 0;
        e57->has_streams = false;
    }
    reader->input_ended = e57->scan == e57->scans.count || e57->passed == reader->range.end;
    if (reader->input_ended)
        return STRAK_OK;

    const struct e57_scan *const scan = &e57->scans.items[e57->scan];
    const size_t count =
        items_left(reader, e57->passed + (scan->count - e57->done), e57->passed, BATCH);
    for (enum e57_role role = E57_X; role < E57_ROLE_COUNT; role++)
        TRY(read_field(e57, scan, role, count, error));
    e57->done += count;
    e57->has_streams = true;
    for (size_t i = 0; i < count; i++)
        TRY(add_point(reader, scan, i, error));
    return STRAK_OK;
}

static double fraction(const void *state)
{
    const struct e57 *const e57 = state;
    return e57->total ? (double)e57->passed / (double)e57->total : 1;
}

static void release(void *state)
{
    struct e57 *const e57 = state;
    free(e57->scans.items);
    strak_seekable_release(&e57->pages.file);
}

const struct point_format strak_e57_format = {.recognise = recognise,
                                              .state_size = sizeof(struct e57),
                                              .start = start,
                                              .enter_shard = enter_shard,
                                              .advance = advance,
                                              .release = release,
                                              .fraction = fraction,
                                              .hole = "invalid point",
                                              .holes = "invalid points"};
