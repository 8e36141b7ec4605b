/* A window that moves over a file. It sees through gzip; UTF-16 and UTF-32 arrive as UTF-8. */
#ifndef STRAK_IO_POINTS_SOURCE_H
#define STRAK_IO_POINTS_SOURCE_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "io/byte_stream.h"
#include "io/chars.h"

enum {
    WINDOW_SIZE = 1 << 20,
    MAX_LINE_LENGTH = 16 << 20,
    STAGE_SIZE = 512
};

/* Start from a stream. `rest` lies within `buffer`, and only strak_source_need moves that. */
struct source {
    struct byte_stream stream;
    struct chars rest; /* in the window and not yet used; move `rest.at` to use it */
    size_t line;       /* the number of lines used */
    bool at_end;       /* the window holds the end of the file */

    char *buffer;
    size_t capacity;
    const char *whole_lines; /* where they end in the window; NULL until that is asked */
    unsigned unit_size;      /* of the encoding, in bytes; 0 before the first read */
    bool big_endian;
    unsigned char stage[STAGE_SIZE]; /* read to find the encoding, or waiting to be decoded */
    size_t stage_used, stage_count;
    uint64_t bytes_read;  /* of the content, in its own encoding */
    uint64_t stored_size; /* 0 for a pipe */
    uint64_t file_size;   /* of the content; 0 for a pipe, and under gzip */

    bool is_confined; /* to the bytes from `start` up to `end`; `next` is the first not yet read */
    uint64_t start, next, end;
};

/* Makes `rest` at least `size` long, if the file is. It may move the window. */
enum strak_status strak_source_need(struct source *source, size_t size, struct strak_error *error);

/* The whole lines at the front of `rest`, after reading on if there are few. Empty at the end. */
enum strak_status strak_source_lines(struct source *source, struct chars *lines,
                                     struct strak_error *error);

/* Uses one line, which lasts until the window moves. At the end, `line->at` is NULL. */
enum strak_status strak_source_line(struct source *source, struct chars *line,
                                    struct strak_error *error);

/* Passes over bytes; `complete` says whether the file had that many. */
enum strak_status strak_source_skip(struct source *source, uint64_t size, bool *complete,
                                    struct strak_error *error);

/* For a plain file in an encoding of bytes: the place in it of `rest.at`. */
uint64_t strak_source_place(const struct source *source);

/* For the same: from now on, the input is these bytes. The stream's position stays. */
void strak_source_confine(struct source *source, uint64_t start, uint64_t end);

/* A second window on such a file, to be confined before it is read. */
static inline struct source source_beside(const struct source *source)
{
    return (struct source){.stream.file = source->stream.file, .unit_size = 1};
}

/* Negative if the file's size is unknown. */
double strak_source_fraction(const struct source *source);
void strak_source_release(struct source *source);

#endif
