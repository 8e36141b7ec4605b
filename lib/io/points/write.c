/* Writing the point stream of strak-points(5). Threads print pieces, which go out in order. */
#include "io/points/points.h"

#include <string.h>

#include "base/memory.h"
#include "base/number_rows.h"
#include "base/scalar.h"

enum {
    PIECE_COUNT = 32,   /* at a time, and so the most threads that can print */
    PIECE_VALUES = 4096 /* enough to be worth a thread's start */
};

enum strak_status strak_point_writer_columns(struct point_writer *writer, const char *const *names,
                                             size_t count, struct strak_error *error)
{
    struct text line = {0};
    strak_text_add(&line, "# columns:");
    for (size_t i = 0; i < count; i++)
        strak_text_format(&line, " %s", names[i]);
    strak_text_add_char(&line, '\n');

    enum strak_status status = STRAK_OK;
    if (line.failed || !writer->heading.length || strcmp(line.bytes, writer->heading.bytes) != 0) {
        writer->width = count;
        strak_text_clear(&writer->heading);
        strak_text_add_bytes(&writer->heading, line.bytes, line.length);
        status = strak_text_write(&line, writer->file, error);
    }
    strak_text_release(&line);
    if (writer->heading.failed)
        return OUT_OF_MEMORY(error);
    return status;
}

static void add_numbers(struct text *text, const char *key, const double *values, size_t count)
{
    strak_text_format(text, "# %s:%s", key, count ? " " : "");
    strak_text_add_row(text, values, count);
}

static void add_description(struct text *text, const struct set_description *set)
{
    if (set->degree)
        strak_text_format(text, "# degree: %zu\n", set->degree);
    if (set->has_knots)
        add_numbers(text, "knots", set->knots, set->knot_count);
    if (set->has_domain)
        add_numbers(text, "domain", set->domain, 2);
    if (set->closed)
        strak_text_add(text, "# closed: 1\n");
    if (set->tolerance > 0)
        add_numbers(text, "tolerance", &set->tolerance, 1);
    if (set->t_resolution > 0)
        add_numbers(text, "t-resolution", &set->t_resolution, 1);
    if (set->chord_error > 0)
        add_numbers(text, "chord-error", &set->chord_error, 1);
    if (set->rational)
        strak_text_add(text, "# rational: 1\n");
    if (set->fixed)
        strak_text_add(text, "# fixed: 1\n");
    if (set->param_x)
        strak_text_add(text, "# param: x\n");
    if (set->monotone)
        strak_text_add(text, "# monotone: 1\n");
}

enum strak_status strak_point_writer_set(struct point_writer *writer,
                                         const struct set_description *set,
                                         struct strak_error *error)
{
    struct text text = {0};
    const bool later = writer->set_count++ > 0;
    if (later)
        strak_text_add_char(&text, '\n');
    if (set && set->name)
        strak_text_format(&text, "# set: %s\n", set->name);
    else if (later)
        strak_text_add(&text, "# set:\n");
    if (set)
        add_description(&text, set);
    const enum strak_status status = strak_text_write(&text, writer->file, error);
    strak_text_release(&text);
    return status;
}

static enum strak_status write_pieces(struct point_writer *writer, const double *values,
                                      size_t count, size_t piece_rows, struct strak_error *error)
{
    const size_t width = writer->width, pieces = (count + piece_rows - 1) / piece_rows;
#pragma omp parallel for schedule(dynamic) if (pieces > 2)
    for (size_t piece = 0; piece < pieces; piece++) {
        struct text text = writer->pieces[piece]; /* a copy, off the other threads' cache lines */
        const size_t first = piece * piece_rows;
        strak_text_add_rows(&text, values + first * width, min_size(count - first, piece_rows),
                            width);
        writer->pieces[piece] = text;
    }
    enum strak_status status = STRAK_OK;
    for (size_t piece = 0; piece < pieces && status == STRAK_OK; piece++)
        status = strak_text_write(&writer->pieces[piece], writer->file, error);
    return status;
}

enum strak_status strak_point_writer_rows(struct point_writer *writer, const double *values,
                                          size_t count, struct strak_error *error)
{
    if (!writer->pieces)
        writer->pieces = NEW_ARRAY(struct text, PIECE_COUNT);
    if (!writer->pieces)
        return OUT_OF_MEMORY(error);
    if (count && !writer->set_count)
        writer->set_count = 1;

    if (count == 1) { /* entering a parallel region would cost more than the row */
        strak_text_add_row(writer->pieces, values, writer->width);
        return strak_text_write(writer->pieces, writer->file, error);
    }
    const size_t piece_rows = PIECE_VALUES / max_size(writer->width, 1) + 1;
    enum strak_status status = STRAK_OK;
    for (size_t row = 0; row < count && status == STRAK_OK; row += PIECE_COUNT * piece_rows)
        status = write_pieces(writer, values + row * writer->width,
                              min_size(count - row, PIECE_COUNT * piece_rows), piece_rows, error);
    return status;
}

void strak_point_writer_release(struct point_writer *writer)
{
    for (size_t i = 0; writer->pieces && i < PIECE_COUNT; i++)
        strak_text_release(&writer->pieces[i]);
    free(writer->pieces);
    strak_text_release(&writer->heading);
    *writer = (struct point_writer){0};
}
