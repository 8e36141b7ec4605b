/*
 * Reading ESRI's ASCII grid: lines of a key and a number, then a value for each cell, row by row
 * from the north. The cell in column i and row j, from 0, is the point
 *
 *     x = xllcorner + (i + 1/2) cellsize,  y = yllcorner + (nrows - j - 1/2) cellsize.
 *
 * With xllcenter and yllcenter there are no halves. GDAL writes dx and dy for oblong cells.
 */
#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "io/points/format.h"

enum key {
    KEY_COLUMNS,
    KEY_ROWS,
    KEY_X,
    KEY_Y,
    KEY_DX,
    KEY_DY,
    KEY_NO_DATA,
    KEY_COUNT
};

enum {
    HEADER_REACH = 24, /* lines in which to look for the keys */
    BATCH = 4096       /* cells in one call; it only bounds how far a block overshoots */
};

static const double DEFAULT_NO_DATA = -9999;

static const char *const spellings[KEY_COUNT] = {"ncols",
                                                 "nrows",
                                                 "xllcorner xllcenter xllcentre",
                                                 "yllcorner yllcenter yllcentre",
                                                 "cellsize dx",
                                                 "cellsize dy",
                                                 "nodata_value nodata"};

struct grid {
    double values[KEY_COUNT];
    bool given[KEY_COUNT];
    double inset[2]; /* from the stated x and y to the first centre, in cells */
    uint64_t columns, rows, done;

    struct chars line; /* what is left of it */
    uint64_t on_line;  /* cells taken from it */
    bool row_per_line; /* as the first line has it; the format allows breaks anywhere */
};

static bool ends_key(char c)
{
    return is_blank(c) || c == ':' || c == '=' || c == ',' || c == ';';
}

/* With any sign that stands between it and its value. */
static struct chars take_key(struct chars *line)
{
    *line = strak_chars_trim(*line);
    struct chars key = {line->at, line->at};
    while (key.end < line->end && !ends_key(*key.end))
        key.end++;
    for (line->at = key.end; line->at < line->end && ends_key(*line->at);)
        line->at++;
    return key;
}

static bool is_key(struct chars word)
{
    for (enum key key = 0; key < KEY_COUNT; key++)
        if (chars_among(word, spellings[key]))
            return true;
    return false;
}

static bool starts_cells(struct chars line)
{
    return strak_word_is_number(take_key(&line), &(double){0});
}

/* A table's heading may well give its size, but has none of the other keys. */
static bool recognise(struct chars head)
{
    bool has_size = false, has_other = false;
    for (size_t i = 0; i < HEADER_REACH && !chars_empty(head); i++) {
        struct chars line = take_line(&head);
        if (starts_cells(line))
            break;
        const struct chars key = take_key(&line);
        has_size |= chars_among(key, "ncols nrows");
        has_other |= chars_among(key, spellings[KEY_X]) || chars_among(key, spellings[KEY_Y]) ||
                     chars_among(key, "cellsize nodata_value");
    }
    return has_size && has_other;
}

static bool suits(enum key key, double value)
{
    if (key <= KEY_ROWS)
        return value >= 1 && value <= INT32_MAX && value == floor(value);
    return key == KEY_NO_DATA || (isfinite(value) && (key <= KEY_Y || value > 0));
}

static bool take_entry(struct grid *grid, struct chars name, struct chars rest)
{
    double value;
    if (chars_are(name, "byteorder")) /* left over from the binary form */
        return true;
    if (!is_key(name) || !strak_word_is_number(take_word(&rest), &value) ||
        !chars_empty(take_word(&rest)))
        return false;
    for (enum key key = 0; key < KEY_COUNT; key++) {
        if (!chars_among(name, spellings[key]))
            continue;
        if (grid->given[key] || !suits(key, value))
            return false;
        grid->given[key] = true;
        grid->values[key] = value;
        if (key == KEY_X || key == KEY_Y)
            grid->inset[key - KEY_X] = chars_among(name, "xllcorner yllcorner") ? 0.5 : 0;
    }
    return true;
}

/* Leaves the first line of cells in the grid. A title may stand above the keys. */
static enum strak_status read_header(struct source *source, struct grid *grid,
                                     struct strak_error *error)
{
    for (bool in_keys = false;;) {
        TRY(strak_source_line(source, &grid->line, error));
        if (!grid->line.at || starts_cells(grid->line))
            return STRAK_OK;
        struct chars rest = grid->line;
        const struct chars name = take_key(&rest);
        in_keys |= is_key(name);
        if (in_keys && !chars_empty(name) && *name.at != '#' && !take_entry(grid, name, rest))
            return FAIL_AT(error, STRAK_BAD_INPUT, source->line,
                           "'%s' is no valid line for the header of an ESRI grid, which has each "
                           "of its keys once, with one number",
                           strak_excerpt(grid->line).text);
    }
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct grid *const grid = reader->state;
    grid->values[KEY_NO_DATA] = DEFAULT_NO_DATA;
    TRY(read_header(&reader->source, grid, error));
    for (enum key key = 0; key < KEY_NO_DATA; key++) {
        struct chars names = chars_of(spellings[key]);
        if (!grid->given[key])
            return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                           "the header of the ESRI grid ends without %s; add that line",
                           strak_excerpt(take_word(&names)).text);
    }
    grid->columns = (uint64_t)grid->values[KEY_COLUMNS];
    grid->rows = (uint64_t)grid->values[KEY_ROWS];
    return strak_reader_name_fields(reader, (const char *const[]){"x", "y", "z"}, 3, error);
}

/* The lowest float is a common mark, and the header and the cells round it differently. */
static bool is_no_data(double value, double mark)
{
    const double extreme = 0.999 * FLT_MAX;
    return value == mark || isnan(value) || (value < -extreme && mark < -extreme) ||
           (value > extreme && mark > extreme);
}

static enum strak_status add_cell(struct point_reader *reader, struct chars word,
                                  struct strak_error *error)
{
    struct grid *const grid = reader->state;
    const uint64_t row = grid->done / grid->columns, column = grid->done % grid->columns;
    const double *const values = grid->values;
    struct strak_error cause;
    if (row == grid->rows)
        return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                       "there is more data than the header announces, from '%s' on; mend ncols or "
                       "nrows, and do not join files of this kind",
                       strak_excerpt(word).text);
    grid->done++;
    grid->on_line++;
    if (grid->done <= reader->range.first)
        return STRAK_OK;
    double point[3] = {values[KEY_X] + ((double)column + grid->inset[0]) * values[KEY_DX],
                       values[KEY_Y] +
                           ((double)(grid->rows - 1 - row) + grid->inset[1]) * values[KEY_DY]};
    if (!strak_word_is_number(word, &point[2])) {
        strak_describe(&cause, reader->source.line,
                       "'%s' in row %" PRIu64 ", column %" PRIu64 " of the grid is not a number",
                       strak_excerpt(word).text, row + 1, column + 1);
        return strak_reader_reject(reader, &cause, error);
    }
    if (!is_no_data(point[2], values[KEY_NO_DATA]))
        return strak_reader_add(reader, point, reader->source.line, error);
    reader->holes++;
    return STRAK_OK;
}

/* A missing cell would move all that follow, so a short line is no bad row to be skipped. */
static enum strak_status end_line(struct source *source, struct grid *grid,
                                  struct strak_error *error)
{
    if (grid->on_line == grid->done)
        grid->row_per_line = grid->on_line == grid->columns;
    if (grid->row_per_line && grid->on_line && grid->on_line != grid->columns)
        return FAIL_AT(error, STRAK_BAD_INPUT, source->line,
                       "this row of the grid has %" PRIu64 " cells, and ncols is %" PRIu64
                       "; mend the row, or copy the file again",
                       grid->on_line, grid->columns);
    grid->on_line = 0;
    return strak_source_line(source, &grid->line, error);
}

/* Only the count of the cells before it gives a cell its place, so a shard passes over them. */
static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    (void)error;
    const struct grid *const grid = reader->state;
    strak_shard_divide(reader, grid->rows * grid->columns);
    return STRAK_OK;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct grid *const grid = reader->state;
    for (size_t i = 0; i < BATCH && grid->line.at; i++) {
        reader->input_ended = grid->done == reader->range.end;
        if (reader->input_ended)
            return STRAK_OK;
        const struct chars word = take_word(&grid->line);
        const bool ends_line = chars_empty(word) || *word.at == '#' || *word.at == '\x1a';
        TRY(ends_line ? end_line(&reader->source, grid, error) : add_cell(reader, word, error));
    }
    reader->input_ended = !grid->line.at;
    if (reader->input_ended && grid->done < grid->rows * grid->columns)
        return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                       "the file ends after %" PRIu64 " of the %" PRIu64
                       " cells that its header announces; copy or export it again",
                       grid->done, grid->rows * grid->columns);
    return STRAK_OK;
}

const struct point_format strak_grid_format = {.recognise = recognise,
                                               .state_size = sizeof(struct grid),
                                               .start = start,
                                               .enter_shard = enter_shard,
                                               .advance = advance,
                                               .hole = "cell without data",
                                               .holes = "cells without data"};
