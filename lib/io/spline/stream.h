/* The spline stream, as strak-spline(5) states it. */
#ifndef STRAK_IO_SPLINE_STREAM_H
#define STRAK_IO_SPLINE_STREAM_H

#include <stdio.h>

#include "geom/model.h"

enum {
    SPLINE_FORMAT_VERSION = 1,
    MAX_SPLINE_WORD = 4096, /* bytes; lines may be of any length */
    MAX_SPLINE_KEYS = 256   /* on one head line */
};

struct spline_reader;

/* The reader starts with `head`, bytes that the caller already took from the file (may be NULL),
 * and never closes the file. */
enum strak_status strak_spline_reader_open(FILE *file, const char *head, size_t head_length,
                                           struct spline_reader **reader,
                                           struct strak_error *error);

/* Validates the objects and appends them to the model, which the caller releases also on failure.
 */
enum strak_status strak_spline_reader_rest(struct spline_reader *reader, struct strak_model *model,
                                           struct strak_error *error);
void strak_spline_reader_close(struct spline_reader *reader);

/* Open, rest and close in one. A stream with no objects is valid. */
enum strak_status strak_read_splines(FILE *file, struct strak_model *model,
                                     struct strak_error *error);

/* Whether a file that starts with these bytes (a few thousand are enough) is a spline stream. */
bool strak_looks_like_splines(const char *head, size_t length);

/* The "# format:" line, which goes before the first object. */
enum strak_status strak_write_spline_header(FILE *file, struct strak_error *error);

/* Refuses what the reader would: a number that is not finite, a bad weight or bad knots. */
enum strak_status strak_write_object(FILE *file, const struct object *object,
                                     struct strak_error *error);

/* The header and every object. */
enum strak_status strak_write_splines(FILE *file, const struct strak_model *model,
                                      struct strak_error *error);

#endif
