/*
 * Reading Leica's PTX: one scan after another. A scan starts with ten lines: its numbers of columns
 * and of rows, the scanner's place and three axes, and a 4 by 4 matrix that takes a point, as a row
 * (x y z 1), to the common frame. Then each beam has a line "x y z intensity", perhaps with "red
 * green blue". One that did not return has 0 0 0.
 */
#include <inttypes.h>

#include "base/transform.h"
#include "io/points/format.h"

enum {
    COUNT_LINES = 2,
    FIRST_MATRIX_LINE = 6,
    HEADER_LINES = 10,
    MAX_VALUES = 7,
    MAX_TITLE_LINES = 16,
    BATCH = 2048 /* lines in one call; it only bounds how far a block overshoots */
};

struct ptx {
    size_t scan;          /* from 1 */
    uint64_t count, done; /* of this scan's beams */
    struct transform pose;
    size_t width; /* of this scan's lines; 0 until the first */
    size_t kept;  /* of a line's values: as many as the first scan has */
};

/* Without a comma at its end, which comes before a blank in "1, 2". */
static struct chars take_value(struct chars *line, char delimiter)
{
    while (line->at < line->end && (is_blank(*line->at) || *line->at == delimiter))
        line->at++;
    struct chars word = {line->at, line->at};
    while (word.end < line->end && !is_blank(*word.end) && *word.end != delimiter)
        word.end++;
    line->at = word.end;
    word.end -= chars_length(word) > 1 && word.end[-1] == ',';
    return word;
}

static size_t read_delimited(struct chars line, char delimiter, double values[static MAX_VALUES])
{
    size_t count = 0;
    for (struct chars word; word = take_value(&line, delimiter), !chars_empty(word); count++)
        if (count == MAX_VALUES || !strak_word_is_number(word, &values[count]))
            return 0;
    return count;
}

/* The count of numbers; 0 if there is anything else, or more than MAX_VALUES. Commas are decimal
 * marks if they can be. */
static size_t read_values(struct chars line, double values[static MAX_VALUES])
{
    const size_t count = read_delimited(line, ';', values);
    return count ? count : read_delimited(line, ',', values);
}

/* Or a comment, or the end mark of DOS. */
static bool is_empty(struct chars line)
{
    const struct chars word = take_value(&line, ';');
    return chars_empty(word) || *word.at == '#' || *word.at == '\x1a';
}

/* The format has none, but people add them. */
static size_t count_title_lines(struct chars head)
{
    size_t count = 0;
    while (count < MAX_TITLE_LINES && !chars_empty(head) &&
           !read_values(take_line(&head), (double[MAX_VALUES]){0}))
        count++;
    return count;
}

static size_t header_width(size_t line)
{
    return line < COUNT_LINES ? 1 : line < FIRST_MATRIX_LINE ? 3 : 4;
}

/* Two lone counts above lines of three numbers could be a table with a heading; a line of four
 * after just four of those could not. */
static bool recognise(struct chars head)
{
    for (size_t i = count_title_lines(head); i > 0; i--)
        take_line(&head);
    for (size_t i = 0; i <= FIRST_MATRIX_LINE;) {
        if (chars_empty(head))
            return false;
        const struct chars line = take_line(&head);
        if (!is_empty(line) && read_values(line, (double[MAX_VALUES]){0}) != header_width(i++))
            return false;
    }
    return true;
}

/* At the end, `line->at` is NULL. */
static enum strak_status next_line(struct source *source, struct chars *line,
                                   struct strak_error *error)
{
    do
        TRY(strak_source_line(source, line, error));
    while (line->at && is_empty(*line));
    return STRAK_OK;
}

/* False if the values do not suit that line of the header. */
static bool take_header_line(struct ptx *ptx, size_t line, const double *values)
{
    for (size_t k = 0; k < header_width(line); k++)
        if (!isfinite(values[k]))
            return false;
    if (line < COUNT_LINES) {
        if (values[0] < 0 || values[0] > UINT32_MAX || values[0] != floor(values[0]))
            return false;
        ptx->count = (uint64_t)values[0] * (line ? ptx->count : 1);
    } else if (line == HEADER_LINES - 1) {
        ptx->pose.origin = (struct vec3){values[0], values[1], values[2]};
    } else if (line >= FIRST_MATRIX_LINE) {
        ptx->pose.axis[line - FIRST_MATRIX_LINE] = (struct vec3){values[0], values[1], values[2]};
        return values[3] == 0;
    }
    return true;
}

static enum strak_status read_header(struct point_reader *reader, struct strak_error *error)
{
    static const char *const meanings[HEADER_LINES] = {
        "its number of columns",       "its number of rows",          "the scanner's place",
        "the scanner's x axis",        "the scanner's y axis",        "the scanner's z axis",
        "a matrix row that ends in 0", "a matrix row that ends in 0", "a matrix row that ends in 0",
        "the last row of its matrix"};
    struct ptx *const ptx = reader->state;
    *ptx = (struct ptx){.scan = ptx->scan + 1, .kept = ptx->kept};
    for (size_t i = 0; i < HEADER_LINES; i++) {
        struct chars line;
        double values[MAX_VALUES];
        TRY(next_line(&reader->source, &line, error));
        if (!line.at && !i) {
            reader->input_ended = true;
            return STRAK_OK;
        }
        if (!line.at)
            return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                           "the file ends inside the header of PTX scan %zu; copy it again",
                           ptx->scan);
        if (read_values(line, values) != header_width(i) || !take_header_line(ptx, i, values))
            return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                           "'%s' stands where PTX scan %zu should have %s%s",
                           strak_excerpt(line).text, ptx->scan, meanings[i],
                           i ? "" : "; check the counts of the scan before");
    }
    if (transform_determinant(&ptx->pose) == 0)
        return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                       "the matrix of PTX scan %zu is singular; export the file again", ptx->scan);
    return STRAK_OK;
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    for (size_t i = count_title_lines(reader->source.rest); i > 0; i--)
        TRY(strak_source_line(&reader->source, &(struct chars){0}, error));
    return read_header(reader, error);
}

/* The first scan decides on the columns. */
static enum strak_status set_width(struct point_reader *reader, size_t width,
                                   struct strak_error *error)
{
    struct ptx *const ptx = reader->state;
    ptx->width = width;
    if (ptx->kept && width > ptx->kept)
        strak_notice(reader->options.observer, reader->source.line,
                     "scan %zu has more columns than the first, and those are left out", ptx->scan);
    if (ptx->kept)
        return STRAK_OK;
    const char *names[] = {"x", "y", "z", "intensity", "red", "green", "blue", NULL};
    ptx->kept = width;
    names[width] = "scan";
    return strak_reader_name_fields(reader, names, width + 1, error);
}

static enum strak_status read_beam(struct point_reader *reader, struct chars line, bool is_own,
                                   struct strak_error *error)
{
    struct ptx *const ptx = reader->state;
    double values[MAX_VALUES + 1];
    const size_t width = read_values(line, values);
    const bool is_beam = width == 3 || width == 4 || width == MAX_VALUES;
    /* Some writers give these no colour. */
    if (is_beam && values[0] == 0 && values[1] == 0 && values[2] == 0) {
        reader->holes += is_own;
        return STRAK_OK;
    }
    if (is_beam && !ptx->width)
        TRY(set_width(reader, width, error));
    if (!is_own)
        return STRAK_OK;
    if (!is_beam || width != ptx->width) {
        struct strak_error cause;
        strak_describe(&cause, reader->source.line,
                       "'%s' should be point %" PRIu64 " of the %" PRIu64
                       " in PTX scan %zu, with 3, 4 or 7 numbers like the others",
                       strak_excerpt(line).text, ptx->done, ptx->count, ptx->scan);
        return strak_reader_reject(reader, &cause, error);
    }
    const struct vec3 point =
        transform_point(&ptx->pose, (struct vec3){values[0], values[1], values[2]});
    for (size_t k = 0; k < 3; k++)
        values[k] = vec3_at(point, k);
    for (size_t k = width; k < ptx->kept; k++)
        values[k] = NAN;
    values[ptx->kept] = (double)ptx->scan;
    return strak_reader_add(reader, values, reader->source.line, error);
}

/* A shard has the beams whose lines end in its bytes. It passes over those before them, since only
 * their count leads to the header with the pose. */
static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    (void)error;
    strak_shard_divide(reader, reader->source.file_size);
    return STRAK_OK;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct ptx *const ptx = reader->state;
    if (ptx->done == ptx->count)
        return read_header(reader, error);
    for (size_t i = 0; i < BATCH && ptx->done < ptx->count; i++) {
        struct chars line;
        TRY(next_line(&reader->source, &line, error));
        if (!line.at)
            return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                           "the file ends after %" PRIu64 " of the %" PRIu64
                           " points of PTX scan %zu; copy or export it again",
                           ptx->done, ptx->count, ptx->scan);
        ptx->done++;
        const bool is_divided = reader->range.division == BY_FORMAT;
        const uint64_t place = is_divided ? strak_source_place(&reader->source) : 0;
        const bool is_own = !is_divided || place > reader->range.first;
        reader->input_ended = place > reader->range.end;
        if (reader->input_ended)
            break;
        if (is_own || !ptx->width)
            TRY(read_beam(reader, line, is_own, error));
    }
    return STRAK_OK;
}

const struct point_format strak_ptx_format = {.recognise = recognise,
                                              .state_size = sizeof(struct ptx),
                                              .start = start,
                                              .enter_shard = enter_shard,
                                              .advance = advance,
                                              .hole = "beam that did not return",
                                              .holes = "beams that did not return"};
