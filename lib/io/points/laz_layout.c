/*
 * The frame of a LAZ file (Isenburg, "LASzip: lossless compression of LiDAR data", 2013). A
 * variable length record lists the items of a point. The point data holds the place of the chunk
 * table, the chunks, and that table. A chunk starts with one raw point; in the layered formats its
 * count of points and the sizes of its layers follow.
 *
 * LASzip allocates by these numbers as they stand, and reads on without a chunk table, so they are
 * checked here first.
 */
#include "io/points/laz_layout.h"

#include <inttypes.h>

#include "io/points/laz_chunks.h"

#define VARIABLE_CHUNKS UINT32_MAX

enum {
    MAX_EXTRA_BYTES = 1024, /* of a point; LASzip keeps several kB of models for each */
    MAX_ITEMS = 5,
    MAX_LAYERS = 12 + MAX_EXTRA_BYTES,

    VLR_HEADER_SIZE = 54,
    AT_USER = 2,
    AT_VLR_LENGTH = 20,

    /* In LASzip's record. An item is its type, size and version. */
    AT_CHUNK_SIZE = 12,
    AT_ITEM_COUNT = 32,
    AT_ITEMS = 34,
    ITEM_SIZE = 6
};

enum compressor {
    POINTWISE = 1,
    CHUNKED,
    LAYERED
};

enum item_type {
    BYTES = 0,
    POINT_10 = 6,
    GPS_TIME_11,
    RGB_12,
    WAVEFORM_13,
    POINT_14,
    RGB_14,
    RGB_INFRARED_14,
    WAVEFORM_14,
    BYTES_14
};

struct item {
    enum item_type type;
    size_t size, layers;
};

struct layout {
    uint64_t compressor, chunk_size;
    size_t layers;
};

static enum strak_status damaged(const char *part, uint64_t offset, struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT,
                "the LAZ %s at byte %" PRIu64 " is damaged; copy or export the file again", part,
                offset);
}

static uint64_t number_at(const char *bytes, size_t size)
{
    return decode_unsigned(bytes, size, false);
}

/* An arithmetic code lies within its coder's first interval, which ends at 2^32 - 1. LASzip takes
 * that for granted, and otherwise reads outside its tables. */
static enum strak_status check_code(const struct seekable *file, uint64_t offset,
                                    struct strak_error *error)
{
    char start[4];
    TRY(strak_seekable_read(file, offset, start, sizeof start, error));
    return number_at(start, sizeof start) < UINT32_MAX ? STRAK_OK : damaged("code", offset, error);
}

static size_t list_items(const struct las *las, struct item items[static MAX_ITEMS])
{
    const struct las_record_format *const format = &las->format;
    const size_t extra = las->records.size - format->size;
    const bool wide = format->wide;
    size_t count = 0;
    items[count++] = wide ? (struct item){POINT_14, 30, 9} : (struct item){POINT_10, 20, 0};
    if (format->time && !wide)
        items[count++] = (struct item){GPS_TIME_11, 8, 0};
    if (format->infrared)
        items[count++] = (struct item){RGB_INFRARED_14, 8, 2};
    else if (format->colour)
        items[count++] = (struct item){wide ? RGB_14 : RGB_12, 6, 1};
    if (format->waveform)
        items[count++] = (struct item){wide ? WAVEFORM_14 : WAVEFORM_13, 29, 1};
    if (extra)
        items[count++] = (struct item){wide ? BYTES_14 : BYTES, extra, extra};
    return count;
}

static enum strak_status read_laszip_record(const struct seekable *file, const struct las *las,
                                            uint64_t offset, uint64_t length, struct layout *layout,
                                            struct strak_error *error)
{
    struct item items[MAX_ITEMS];
    const size_t count = list_items(las, items);
    char record[AT_ITEMS + MAX_ITEMS * ITEM_SIZE];
    if (layout->compressor || length != AT_ITEMS + count * ITEM_SIZE)
        return damaged("list of items", offset, error);
    TRY(strak_seekable_read(file, offset, record, (size_t)length, error));
    *layout = (struct layout){number_at(record, 2), number_at(record + AT_CHUNK_SIZE, 4), 0};
    bool fits =
        number_at(record + AT_ITEM_COUNT, 2) == count &&
        (layout->compressor == POINTWISE || layout->chunk_size) &&
        (las->format.wide ? layout->compressor == LAYERED
                          : layout->compressor == POINTWISE || layout->compressor == CHUNKED);
    for (size_t i = 0; i < count; i++) {
        const char *const item = record + AT_ITEMS + i * ITEM_SIZE;
        fits &= number_at(item, 2) == items[i].type && number_at(item + 2, 2) == items[i].size &&
                number_at(item + 4, 2) > 0;
        layout->layers += items[i].layers;
    }
    return fits ? STRAK_OK : damaged("list of items", offset, error);
}

static enum strak_status read_records(const struct seekable *file, const struct las *las,
                                      struct layout *layout, struct strak_error *error)
{
    static const char laszip[] = "laszip encoded";
    uint64_t offset = las->header_size;
    for (uint64_t i = 0; i < las->vlr_count; i++) {
        char header[VLR_HEADER_SIZE];
        TRY(strak_seekable_read(file, offset, header, sizeof header, error));
        const uint64_t length = number_at(header + AT_VLR_LENGTH, 2);
        if (offset + sizeof header + length > las->data_offset)
            return damaged("variable length record", offset, error);
        offset += sizeof header;
        if (!memcmp(header + AT_USER, laszip, sizeof laszip))
            TRY(read_laszip_record(file, las, offset, length, layout, error));
        offset += length;
    }
    return layout->compressor ? STRAK_OK
                              : FAIL(error, STRAK_BAD_INPUT,
                                     "the header says LAZ, but no record up to byte %" PRIu64
                                     " says how it is compressed; export the file again",
                                     offset);
}

static enum strak_status wrong_count(const struct las *las, uint64_t least, uint64_t most,
                                     struct strak_error *error)
{
    const bool too_few = las->records.count < least;
    return FAIL(error, STRAK_BAD_INPUT,
                "the header announces %" PRIu64 " points, and the LAZ chunks hold %s%" PRIu64
                "; copy or export the file again",
                las->records.count, least == most ? "" : (too_few ? "at least " : "at most "),
                too_few ? least : most);
}

static enum strak_status walk_layered_chunks(const struct seekable *file, const struct las *las,
                                             const struct layout *layout, uint64_t offset,
                                             uint64_t end, struct strak_error *error)
{
    const size_t length = 4 + 4 * layout->layers;
    uint64_t total = 0;
    while (offset < end) {
        char sizes[4 + 4 * MAX_LAYERS];
        TRY(strak_seekable_read(file, offset + las->records.size, sizes, length, error));
        const uint64_t count = number_at(sizes, 4);
        uint64_t next = offset + las->records.size + length;
        for (size_t at = 4; at < length && next <= end; at += 4) {
            const uint64_t size = number_at(sizes + at, 4);
            if (size)
                TRY(check_code(file, next, error));
            next += size;
        }
        const bool must_be_full = next < end && layout->chunk_size != VARIABLE_CHUNKS;
        if (next > end || !count || count > layout->chunk_size ||
            (must_be_full && count < layout->chunk_size))
            return damaged("chunk", offset, error);
        total += count;
        offset = next;
    }
    return total == las->records.count ? STRAK_OK : wrong_count(las, total, total, error);
}

/* LASzip goes wherever the table leads, and may crash there. Each entry is a step from the one
 * before, so damage shows in their totals. */
static enum strak_status find_entry(const struct seekable *file, const struct las *las,
                                    uint64_t chunk_size, uint64_t table, uint64_t chunks,
                                    uint64_t *entry, struct strak_error *error)
{
    const bool have_counts = chunk_size == VARIABLE_CHUNKS;
    struct laz_totals totals;
    TRY(strak_laz_total_chunks(file, table + 8, chunks, have_counts, *entry, &totals, error));
    if (totals.bytes != table - (las->data_offset + 8) || chunk_size == 0 ||
        (have_counts && totals.points != las->records.count))
        return damaged("chunk table", table, error);
    *entry = have_counts ? totals.entry : *entry - *entry % chunk_size;
    return STRAK_OK;
}

static enum strak_status check_chunks(const struct seekable *file, const struct las *las,
                                      const struct layout *layout, uint64_t *entry,
                                      struct strak_error *error)
{
    char bytes[8];
    const uint64_t first = las->data_offset + sizeof bytes;
    TRY(strak_seekable_read(file, las->data_offset, bytes, sizeof bytes, error));
    if (number_at(bytes, 8) == UINT64_MAX) /* written to a pipe */
        TRY(strak_seekable_read(file, file->size - sizeof bytes, bytes, sizeof bytes, error));
    const uint64_t table = number_at(bytes, 8);
    if (table < first)
        return FAIL(error, STRAK_BAD_INPUT,
                    "byte %" PRIu64 " names no LAZ chunk table, as when the writing was broken "
                    "off; export the file again",
                    las->data_offset);
    TRY(strak_seekable_read(file, table, bytes, sizeof bytes, error));

    /* Some writers close with an empty chunk. */
    const uint64_t chunks = number_at(bytes + 4, 4), size = layout->chunk_size;
    if (number_at(bytes, 4) != 0 || chunks > (table - first) / las->records.size + 1)
        return damaged("chunk table", table, error);
    if (chunks)
        TRY(check_code(file, table + sizeof bytes, error));
    if (*entry > 0)
        TRY(find_entry(file, las, size, table, chunks, entry, error));
    if (layout->compressor == LAYERED)
        return walk_layered_chunks(file, las, layout, first, table, error);
    const uint64_t least = size == VARIABLE_CHUNKS || !chunks ? 0 : (chunks - 1) * size;
    return las->records.count >= least && las->records.count <= chunks * size
               ? STRAK_OK
               : wrong_count(las, least, chunks * size, error);
}

enum strak_status strak_laz_check_layout(const struct seekable *file, const struct las *las,
                                         uint64_t *entry, struct strak_error *error)
{
    if (las->records.size - las->format.size > MAX_EXTRA_BYTES)
        return FAIL(error, STRAK_TOO_LARGE,
                    "a LAZ point has more than the limit of %d extra bytes; unpack it to LAS",
                    MAX_EXTRA_BYTES);
    struct layout layout = {0};
    TRY(read_records(file, las, &layout, error));
    if (layout.compressor != POINTWISE)
        TRY(check_chunks(file, las, &layout, entry, error));
    else
        *entry = 0;
    if (layout.compressor == LAYERED || !las->records.count)
        return strak_seekable_read(file, las->data_offset - 1, &(char){0}, 1, error);
    const uint64_t first_point = las->data_offset + (layout.compressor == CHUNKED ? 8 : 0);
    return check_code(file, first_point + las->records.size, error);
}
