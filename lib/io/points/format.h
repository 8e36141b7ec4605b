/* What the formats of point file share. Each adds rows to the reader's block. */
#ifndef STRAK_IO_POINTS_FORMAT_H
#define STRAK_IO_POINTS_FORMAT_H

#include "io/chars.h"
#include "io/mesh/faces.h"
#include "io/points/column_map.h"
#include "io/points/distinct.h"
#include "io/points/points.h"
#include "io/points/shard.h"
#include "io/points/source.h"

struct rows {
    size_t count;
    double *values;
    size_t *lines;
    size_t value_capacity, line_capacity;
};

/* Room for that many more rows; false when out of memory. */
bool strak_rows_reserve(struct rows *rows, size_t more, size_t width);
void strak_rows_release(struct rows *rows);

enum {
    PIECE_COUNT = 32 /* of a window of text, and so the most threads that can parse it */
};

struct point_reader {
    struct point_options options;
    struct source source;
    const struct point_format *format;
    void *state; /* the format's own */
    struct column_map map;
    struct rows rows;
    bool set_ended, input_ended; /* set by the format */
    bool splits_at_blank_lines;  /* likewise */

    struct shard_range range;

    struct set_description set;
    size_t set_rows; /* handed out before this block */
    size_t set_count;
    bool end_told;
    size_t skipped;
    struct strak_error first_skipped;
    uint64_t holes; /* places that the file itself marks as holding no point */

    bool keeps_faces;
    struct face_list faces; /* by the file's numbers, from 0, until the input ends */
    size_t *lost;           /* the numbers of the vertices that were skipped */
    size_t lost_count, lost_capacity;
    bool welds; /* set by a format whose rows are a mesh's vertices, and may repeat */
    struct distinct_rows distinct;

    struct rows pieces[PIECE_COUNT]; /* for the threads that parse text */
    size_t doublings;                /* of the amount of text that they take on at once */
};

struct point_format {
    /* `head` is the first window of the file. */
    bool (*recognise)(struct chars head);
    size_t state_size; /* the state starts as zeros */
    enum strak_status (*start)(struct point_reader *reader, struct strak_error *error);

    /* May be NULL. After the start, divides the items and goes to the shard's, or leaves the range
     * UNDIVIDED. The source is a plain file in an encoding of bytes. */
    enum strak_status (*enter_shard)(struct point_reader *reader, struct strak_error *error);

    /* Uses some input, or ends the set or the input. It is called until the block is full. */
    enum strak_status (*advance)(struct point_reader *reader, struct strak_error *error);
    void (*release)(void *state); /* may be NULL */
    bool has_faces;               /* it fills the reader's, if they are to be kept */

    /* May be NULL. For a format that does not read the source from front to back. */
    double (*fraction)(const void *state);
    const char *hole, *holes; /* what it calls one of the reader's holes, and several */
    bool marks_holes_by_nan;  /* in a coordinate */
};

extern const struct point_format strak_e57_format, strak_grid_format, strak_las_format,
    strak_laz_format, strak_ptx_format, strak_obj_format, strak_off_format, strak_stl_format,
    strak_pcd_format, strak_ply_format, strak_table_format;

/* Refuses by name a file that holds something else than points. */
enum strak_status strak_refuse_foreign(struct chars head, struct strak_error *error);

/* Builds the column map for a format that names its fields itself. */
enum strak_status strak_reader_name_fields(struct point_reader *reader, const char *const *names,
                                           size_t count, struct strak_error *error);

/* Adds a row from the value of each field of the map, unless a required one is not finite. */
enum strak_status strak_reader_add(struct point_reader *reader, const double *fields, size_t line,
                                   struct strak_error *error);

/* Whether the word is one number, with a decimal point or a decimal comma. It may be nan. */
bool strak_word_is_number(struct chars word, double *value);

/* Fails with the cause, or counts the row as skipped. */
enum strak_status strak_reader_reject(struct point_reader *reader, const struct strak_error *cause,
                                      struct strak_error *error);

/* The same for what is no point, and so has no number among a mesh's vertices. */
enum strak_status strak_reader_reject_other(struct point_reader *reader,
                                            const struct strak_error *cause,
                                            struct strak_error *error);

/* Of a mesh, so far, with those that were skipped or repeat another. */
static inline size_t vertices_read(const struct point_reader *reader)
{
    return reader->set_rows + reader->rows.count + reader->lost_count + reader->distinct.repeats;
}

/* Of a file's `count` items, those after `done` that are the shard's, up to `most`. */
static inline size_t items_left(const struct point_reader *reader, uint64_t count, uint64_t done,
                                size_t most)
{
    const uint64_t left = (count < reader->range.end ? count : reader->range.end) - done;
    return left < most ? (size_t)left : most;
}

static inline bool set_has_rows(const struct point_reader *reader)
{
    return reader->set_rows || reader->rows.count || reader->range.continues_set;
}

/* Whether the comment starts with the key and a colon; `value` is then the rest. */
bool strak_comment_has_key(struct chars comment, const char *key, struct chars *value);

/* Takes in one `# key: value` comment. Those with other keys, or none, change nothing. */
enum strak_status strak_description_read(struct set_description *set, struct chars comment,
                                         size_t line, struct strak_error *error);
void strak_description_release(struct set_description *set);

#endif
