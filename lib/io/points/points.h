/* The point stream, and every other kind of point file that the tools read: strak-points(5). */
#ifndef STRAK_IO_POINTS_POINTS_H
#define STRAK_IO_POINTS_POINTS_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "base/text.h"
#include "base/vec.h"

/* The columns with a meaning. */
enum role {
    ROLE_X,
    ROLE_Y,
    ROLE_Z,
    ROLE_T,
    ROLE_U,
    ROLE_V,
    ROLE_WEIGHT,
    ROLE_SIGMA,
    ROLE_TX,
    ROLE_TY,
    ROLE_TZ,
    ROLE_COUNT
};

#define ROLE_BIT(role) (1u << (role))
#define NO_COLUMN SIZE_MAX

/* Each name is one word and occurs once. A role has its usual name; a nameless column, "column4".
 */
struct columns {
    size_t count;
    char **names;
    size_t of[ROLE_COUNT]; /* the column of each role, or NO_COLUMN */
};

/* In any letter case; NO_COLUMN if there is none. */
size_t strak_columns_find(const struct columns *columns, const char *name);

/* z is 0 for points in the plane. */
static inline struct vec3 row_point(const struct columns *columns, const double *row)
{
    const size_t *const of = columns->of;
    return (struct vec3){row[of[ROLE_X]], row[of[ROLE_Y]],
                         of[ROLE_Z] == NO_COLUMN ? 0 : row[of[ROLE_Z]]};
}

/* What the `# key: value` lines say about a set. All zero: nothing. */
struct set_description {
    char *name; /* one word, or NULL */
    size_t degree;
    bool has_knots; /* there may be none: a single span */
    size_t knot_count;
    double *knots; /* interior */
    bool has_domain;
    double domain[2];
    double tolerance;
    double t_resolution; /* in a band: the fraction of t's range within which the order is chance */
    double chord_error;  /* the curve is within this of the polyline through the points */
    bool closed, rational, fixed, param_x, monotone;
};

enum {
    MAX_SHARDS = 100000
};

/* The part with this number, from 1, of `count` parts of a file. Both 0: the whole file. */
struct shard {
    size_t number, count;
};

/* All zero is the default. The strings and the observer must outlive the reader. */
struct point_options {
    const char *columns; /* the argument of -c */
    size_t skip;
    bool skip_bad, blank_splits;

    /* Coordinates are always finite. Other columns hold NaN for an empty cell or for text, unless
     * their ROLE_BIT is here. */
    unsigned finite_roles;

    /* Accept a table without x and y, such as `u v` or a single column. */
    bool any_columns;

    /* For a tool that passes no rows on: keep only the roles and the columns in `also_keep`. */
    bool roles_only;
    const char *const *also_keep; /* names, then NULL; may itself be NULL */

    /* Bytes that were already taken from the file, and are read before it. */
    const char *head;
    size_t head_length;

    const struct observer *observer; /* hears of guesses and skipped rows */

    /* The shards of a file, in order, have its rows and no faces. Set 0 of a later shard is the
     * rest of a set that began before it: it has no name, and may have no rows. */
    struct shard shard;
};

/* Reading in blocks, in constant memory. Text is parsed on all threads, and where the blocks end
 * depends on the input alone. */

struct point_reader;

/* Belongs to the reader, and lasts until the next call. */
struct point_block {
    size_t count;
    const double *values;          /* count rows of columns->count values */
    const size_t *lines;           /* of each row; in a binary file, the point's number from 1 */
    const struct columns *columns; /* change only where a set starts */
    const struct set_description *set; /* from the lines so far */
    size_t set_number;                 /* from 0; sets without points do not count */
    bool starts_set;
    double fraction; /* of the file that has been read; negative for a pipe */
};

/* Reads nothing yet, and never closes the file. */
enum strak_status strak_point_reader_open(FILE *file, const struct point_options *options,
                                          struct point_reader **reader, struct strak_error *error);

/* Rows of one set. A count of 0 is the end of the input; an empty input is no error here. */
enum strak_status strak_point_reader_next(struct point_reader *reader, struct point_block *block,
                                          struct strak_error *error);

/* The same, but a count of 0 is the end of the set, whose description is then complete. The call
 * after that starts the next set, or gives 0 again at the end of the input. */
enum strak_status strak_point_reader_next_in_set(struct point_reader *reader,
                                                 struct point_block *block,
                                                 struct strak_error *error);
void strak_point_reader_close(struct point_reader *reader);

/* After the first read: whether this is a shard, and others may hold all the points. */
bool strak_point_reader_may_be_empty(const struct point_reader *reader);

struct line_place {
    size_t line;
    uint64_t origin; /* the line is counted from behind so many bytes */
};

/* A shard of a table does not see the lines before it. This turns a line of its blocks and messages
 * into the file's, by counting those if they are few. */
struct line_place strak_point_reader_place(const struct point_reader *reader, size_t line);

struct face_list;

/* Whether to check and keep a mesh's faces, which takes memory; the default is to pass over them.
 * Ask before the first read. It may be called off later. */
void strak_point_reader_keep_faces(struct point_reader *reader, bool keeps);

/* Once the set has ended: its faces, whose corners are the numbers of its rows (io/mesh/faces.h).
 * The caller may release them. */
struct face_list *strak_point_reader_faces(struct point_reader *reader);

/* Reading a whole set: 8 bytes for each value kept, and next to nothing else. */

struct line_run {
    size_t row, line; /* from this row on, each row stands on the next line */
};

struct point_set {
    size_t count;
    double *values; /* count rows of columns.count values; a caller may take it and leave NULL */
    struct columns columns;
    struct set_description description;
    size_t run_count;
    struct line_run *runs;
};

/* The next set; a count of 0 is the end of the input. There is nothing to release on failure. */
enum strak_status strak_point_set_read(struct point_reader *reader, struct point_set *set,
                                       struct strak_error *error);
size_t strak_point_set_line(const struct point_set *set, size_t row);
void strak_point_set_release(struct point_set *set);

static inline const double *point_set_row(const struct point_set *set, size_t row)
{
    return set->values + row * set->columns.count;
}

static inline struct vec3 point_set_point(const struct point_set *set, size_t row)
{
    return row_point(&set->columns, point_set_row(set, row));
}

/* Writing. Start from {.file = file}. Each call hands all its text to the file. */

struct point_writer {
    FILE *file;
    size_t width, set_count;
    struct text heading; /* the last `# columns:` line */
    struct text *pieces; /* for the threads */
};

/* Writes a `# columns:` line, unless it is the same as the last. */
enum strak_status strak_point_writer_columns(struct point_writer *writer, const char *const *names,
                                             size_t count, struct strak_error *error);

/* Starts a set, after its columns. `set` may be NULL. A first set without a name gets no `# set:`
 * line; a later one gets the bare line. */
enum strak_status strak_point_writer_set(struct point_writer *writer,
                                         const struct set_description *set,
                                         struct strak_error *error);

/* Rows of as many values as there are columns. Thousands at a time are printed on all threads. */
enum strak_status strak_point_writer_rows(struct point_writer *writer, const double *values,
                                          size_t count, struct strak_error *error);
void strak_point_writer_release(struct point_writer *writer);

#endif
