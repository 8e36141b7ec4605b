/*
 * Where the formats get their rows: binary records with numbers at fixed places, and lines of text.
 */
#ifndef STRAK_IO_POINTS_RECORDS_H
#define STRAK_IO_POINTS_RECORDS_H

#include <assert.h>

#include "io/binary.h"
#include "io/points/cells.h"
#include "io/points/format.h"

/* Field i of record r is at offsets[i] + r * strides[i]; a stride of 0 stands for `size`. */
struct record_layout {
    size_t field_count, size;
    bool big_endian;
    const char *names[MAX_COLUMNS];
    struct scalar_type types[MAX_COLUMNS];
    size_t offsets[MAX_COLUMNS], strides[MAX_COLUMNS];

    /* May be NULL. Turns what is stored into what it means; false for a hole. */
    bool (*adjust)(const void *context, double *values);
    const void *context;

    uint64_t count, done;
};

static inline void add_record_field(struct record_layout *layout, const char *name,
                                    struct scalar_type type, size_t offset, size_t stride)
{
    assert(layout->field_count < MAX_COLUMNS);
    const size_t i = layout->field_count++;
    layout->names[i] = name;
    layout->types[i] = type;
    layout->offsets[i] = offset;
    layout->strides[i] = stride;
}

/* Reads a header of lines "key value" up to that with `last_key`. `take` says if one is valid. */
enum strak_status strak_read_header(struct point_reader *reader, const char *format,
                                    const char *last_key,
                                    bool (*take)(void *state, struct chars key, struct chars value),
                                    struct strak_error *error);

/* Adds the next few thousand records, from the source or else from `all`. */
enum strak_status strak_read_records(struct point_reader *reader, struct record_layout *layout,
                                     const char *all, struct strak_error *error);

/* Divides the records, and goes to the shard's first in the source. */
enum strak_status strak_enter_records(struct point_reader *reader, struct record_layout *layout,
                                      struct strak_error *error);

/* For a file that ends after `done` of `count` points. */
enum strak_status strak_cut_short(uint64_t done, uint64_t count, struct strak_error *error);

/* Refuses anything but blanks and padding behind what a header announced, and ends the input. */
enum strak_status strak_expect_end(struct point_reader *reader, struct strak_error *error);

/*
 * Adds rows for as long as they have just the map's fields and nothing is wrong with them, up to
 * `limit` rows or a window of text. `irregular` says that the next line needs a closer look, or
 * that there is none.
 */
enum strak_status strak_read_regular_rows(struct point_reader *reader, struct dialect dialect,
                                          size_t limit, bool *irregular, struct strak_error *error);

/* Start from zeros and a dialect. */
struct row_syntax {
    struct dialect dialect; /* an open decimal mark is fixed by the first one met */
    bool told_remarks;
    struct cells cells;
    double values[MAX_COLUMNS];
};

/* Adds or rejects the line that the source gave last. */
enum strak_status strak_read_any_row(struct point_reader *reader, struct row_syntax *syntax,
                                     struct chars line, struct strak_error *error);

/* Adds some rows of a table whose header announced `count`, and counts them in `done`. A shard
 * passes over the lines before its own, since only their number shows whether the file is whole. */
enum strak_status strak_read_counted_rows(struct point_reader *reader, struct row_syntax *syntax,
                                          uint64_t count, uint64_t *done,
                                          struct strak_error *error);

/* Whether the line is a row with no remark behind it. Nothing is added. */
bool strak_is_plain_row(const struct column_map *map, struct row_syntax *syntax, struct chars line);

#endif
