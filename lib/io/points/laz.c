/*
 * Reading LAZ, which is LAS with its points compressed, through LASzip. The header is read as for
 * LAS, so both give the same columns and the same doubles.
 *
 * LAZ has no checksum. LASzip notices a chunk that does not end where the next one starts. Other
 * damage mostly shows as points that stray from the header's box, since each point is coded as a
 * step from those before it.
 */
#include <inttypes.h>
#include <unistd.h>

#include "io/points/laszip.h"
#include "io/points/laz_layout.h"

enum {
    BATCH = 2048, /* points in one call; it only bounds how far a block overshoots */
    BOX_STEPS = 2 /* of the scale, for the rounding of the box and of the points */
};

/* Of the box's side. It lets pass a box that was written with few digits. */
static const double BOX_MARGIN = 0.01;

struct laz {
    struct las las;
    struct seekable file;
    struct laszip library;
    void *handle;
    bool is_open;
    const struct laszip_point *point;
    uint64_t entry; /* the first point of the chunk in which the shard starts, from 0 */
    bool has_judged_box, trusts_box;
};

/* LASzip opens files by name only. */
static enum strak_status open_reader(struct laz *laz, struct strak_error *error)
{
    const struct laszip *const library = &laz->library;
    struct laszip_point *point;
    TRY(strak_library_check_room(error));
    if (library->create(&laz->handle) || library->get_point_pointer(laz->handle, &point))
        return OUT_OF_MEMORY(error);
    laz->point = point;

    char path[32], *message = NULL;
    snprintf(path, sizeof path, "/dev/fd/%d", laz->file.descriptor);
    lseek(laz->file.descriptor, 0, SEEK_SET); /* outside Linux, that name shares the position */
    laz->is_open = !library->open_reader(laz->handle, path, &(int){0});
    if (laz->is_open)
        return STRAK_OK;
    TRY(strak_library_check_room(error));
    library->get_error(laz->handle, &message);
    return FAIL(error, STRAK_BAD_INPUT, "LASzip refuses the header: %s", message ? message : "");
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct laz *const laz = reader->state;
    const struct record_layout *const records = &laz->las.records;
    TRY(strak_las_read_header(&laz->las, reader->source.rest, error));
    TRY(strak_laszip_load(&laz->library, error));
    TRY(strak_seekable_open(&laz->file, &reader->source, error));
    const struct shard shard = reader->options.shard;
    if (shard.count)
        laz->entry = strak_shard_boundary(records->count, shard.number - 1, shard.count);
    TRY(strak_laz_check_layout(&laz->file, &laz->las, &laz->entry, error));
    TRY(open_reader(laz, error));
    return strak_reader_name_fields(reader, records->names, records->field_count, error);
}

/* False for a withheld point. */
static bool take_values(const struct las *las, const struct laszip_point *point, double *values)
{
    const bool wide = las->format.wide;
    for (size_t k = 0; k < 3; k++)
        values[k] = scaled_value(&las->axes[k], point->stored[k]);
    values[LAS_INTENSITY] = point->intensity;
    values[LAS_RETURN] = wide ? point->wide_return_number : point->return_number;
    values[LAS_CLASS] = wide ? point->wide_classification : point->classification;
    double *optional = values + LAS_FIRST_OPTIONAL;
    if (las->format.time)
        *optional++ = point->gps_time;
    for (size_t k = 0; k < 3 && las->format.colour; k++)
        *optional++ = point->colour[k];
    return !las->has_flags || !(wide ? point->wide_withheld : point->withheld);
}

static bool is_in_box(const struct las *las, const double *point)
{
    for (size_t k = 0; k < 3; k++) {
        const double margin = BOX_MARGIN * (las->high[k] - las->low[k]) +
                              BOX_STEPS * fabs(las->axes[k].scale / las->axes[k].divisor);
        if (!(point[k] >= las->low[k] - margin && point[k] <= las->high[k] + margin))
            return false;
    }
    return true;
}

/* The first point is stored raw. A box without it, or with no size, was never filled in. */
static void judge_box(struct laz *laz, const double *first)
{
    const struct las *const las = &laz->las;
    laz->has_judged_box = true;
    laz->trusts_box =
        is_in_box(las, first) && (las->low[0] < las->high[0] || las->low[1] < las->high[1]);
}

static enum strak_status damaged(const struct record_layout *records, struct strak_error *error)
{
    TRY(strak_library_check_room(error));
    return FAIL_AT(error, STRAK_BAD_INPUT, (size_t)records->done,
                   "the LAZ data is damaged or cut short at or before this point of %" PRIu64
                   "; copy or export the file again",
                   records->count);
}

static enum strak_status read_point(struct point_reader *reader, struct strak_error *error)
{
    struct laz *const laz = reader->state;
    struct las *const las = &laz->las;
    const size_t number = (size_t)++las->records.done;
    if (laz->library.read_point(laz->handle))
        return damaged(&las->records, error);
    double values[LAS_FIRST_OPTIONAL + 4];
    if (!take_values(las, laz->point, values)) {
        reader->holes++;
        return STRAK_OK;
    }
    if (!laz->has_judged_box)
        judge_box(laz, values);
    if (!laz->trusts_box || is_in_box(las, values))
        return strak_reader_add(reader, values, number, error);
    struct strak_error cause;
    strak_describe(&cause, number,
                   "this point lies outside the box in the LAZ header, so the data is damaged or "
                   "the box is wrong");
    return strak_reader_reject(reader, &cause, error);
}

static enum strak_status pass_point(struct laz *laz, struct strak_error *error)
{
    double values[LAS_FIRST_OPTIONAL + 4];
    laz->las.records.done++;
    if (laz->library.read_point(laz->handle))
        return damaged(&laz->las.records, error);
    if (!laz->has_judged_box && take_values(&laz->las, laz->point, values))
        judge_box(laz, values);
    return STRAK_OK;
}

/* LASzip is sent only to the start of a chunk: on its way into one, it overlooks damage. */
static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    struct laz *const laz = reader->state;
    struct record_layout *const records = &laz->las.records;
    if (records->count > UINT32_MAX)
        return FAIL(error, STRAK_TOO_LARGE,
                    "LASzip cannot go to a point past number %" PRIu32
                    ", so this file has no shards; cut it into smaller files, or unpack it to LAS",
                    UINT32_MAX);
    strak_shard_divide(reader, records->count);
    TRY(strak_library_check_room(error));
    while (records->done < laz->entry && !laz->has_judged_box)
        TRY(pass_point(laz, error));
    if (records->done < laz->entry) {
        records->done = laz->entry;
        TRY(strak_library_check_room(error));
        if (laz->library.seek_point(laz->handle, (int64_t)laz->entry))
            return damaged(records, error);
    }
    while (records->done < reader->range.first)
        TRY(pass_point(laz, error));
    return STRAK_OK;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    const struct record_layout *const records = &((struct laz *)reader->state)->las.records;
    const size_t count = items_left(reader, records->count, records->done, BATCH);
    TRY(strak_library_check_room(error)); /* LASzip allocates at each chunk's start */
    for (size_t i = 0; i < count; i++)
        TRY(read_point(reader, error));
    reader->input_ended = count < BATCH;
    return STRAK_OK;
}

static double fraction(const void *state)
{
    const struct record_layout *const records = &((const struct laz *)state)->las.records;
    return records->count ? (double)records->done / (double)records->count : 1;
}

static void release(void *state)
{
    struct laz *const laz = state;
    if (laz->is_open)
        laz->library.close_reader(laz->handle);
    if (laz->handle)
        laz->library.destroy(laz->handle);
    strak_seekable_release(&laz->file);
}

const struct point_format strak_laz_format = {.recognise = strak_las_is_compressed,
                                              .state_size = sizeof(struct laz),
                                              .start = start,
                                              .enter_shard = enter_shard,
                                              .advance = advance,
                                              .release = release,
                                              .fraction = fraction,
                                              .hole = "withheld point",
                                              .holes = "withheld points"};
