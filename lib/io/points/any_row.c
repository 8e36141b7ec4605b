/* The slow path: a row in any spelling, or the reason why it is none. */
#include "io/points/records.h"

#include <math.h>

#include "base/scalar.h"

/* A cell that is not there at all may mean that the others have moved. Only text may be left off
 * the end, and only text may follow it. */
static bool has_right_count(const struct column_map *map, const struct cells *cells)
{
    for (size_t i = cells->count; i < map->field_count; i++)
        if (!map->fields[i].is_text)
            return false;
    for (size_t i = map->field_count; i < cells->filled; i++)
        if (!chars_empty(cells->items[i]))
            return !strak_starts_like_number(cells->items[i]) &&
                   strak_cell_value(cells->items[i], '.', &(double){0}) == CELL_TEXT;
    return true;
}

static void describe_cell(const struct column_map *map, size_t field, struct chars cell, char mark,
                          struct strak_error *cause)
{
    const char *const name = map->columns.names[map->fields[field].column];
    double value;
    if (strak_cell_value(cell, mark, &value) == CELL_MISSING)
        strak_describe(cause, 0, "%s (column %zu) is missing", name, field + 1);
    else if (strak_cell_value(cell, mark == ',' ? '.' : ',', &value) == CELL_NUMBER)
        strak_describe(cause, 0, "%s (column %zu) is '%s', but the other numbers have a decimal %s",
                       name, field + 1, strak_excerpt(cell).text, mark == ',' ? "comma" : "point");
    else
        strak_describe(cause, 0, "%s (column %zu) is '%s', which is not a number", name, field + 1,
                       strak_excerpt(cell).text);
}

static enum cell_kind read_cell(struct chars cell, char *mark, double *value)
{
    const enum cell_kind kind = strak_cell_value(cell, *mark, value);
    if (kind != CELL_TEXT || *mark != OPEN_MARK)
        return kind;
    for (const char *candidate = ".,"; *candidate; candidate++) {
        if (strak_cell_value(cell, *candidate, value) == CELL_NUMBER) {
            *mark = *candidate;
            return CELL_NUMBER;
        }
    }
    return CELL_TEXT;
}

static void describe_count(const struct column_map *map, const struct cells *cells,
                           struct chars line, struct strak_error *cause)
{
    const size_t count = cells->count < map->field_count ? cells->count : cells->filled;
    size_t quotes = 0;
    for (const char *at = line.at; at < line.end; at++)
        quotes += *at == '"';
    strak_describe(cause, 0, "'%s' has %s%zu column%s, and the table has %zu%s",
                   strak_excerpt(strak_chars_trim(line)).text, count > MAX_COLUMNS ? "over " : "",
                   min_size(count, MAX_COLUMNS), count == 1 ? "" : "s", map->field_count,
                   quotes % 2 ? ", perhaps because a quoted cell holds a line break" : "");
}

/* Fills in the syntax's cells and values, or the cause. */
static bool parse_row(const struct column_map *map, struct row_syntax *syntax, struct chars line,
                      struct dialect *dialect, struct strak_error *cause)
{
    struct cells *const cells = &syntax->cells;
    strak_cells_split(line, dialect->delimiter, cells);
    if (!has_right_count(map, cells)) {
        describe_count(map, cells, line, cause);
        return false;
    }
    if (cells->count && strak_starts_with_summary(cells->items[0])) {
        strak_describe(cause, 0, "the row '%s' sums up the others, and is no point",
                       strak_excerpt(cells->items[0]).text);
        return false;
    }
    for (size_t i = 0; i < map->field_count; i++) {
        if (i >= cells->count)
            cells->items[i] = chars_of("");
        syntax->values[i] = NAN;
        if (map->fields[i].column != NO_COLUMN &&
            read_cell(cells->items[i], &dialect->mark, &syntax->values[i]) != CELL_NUMBER &&
            map->fields[i].required) {
            describe_cell(map, i, cells->items[i], dialect->mark, cause);
            return false;
        }
    }
    return true;
}

/* A typed or joined file may change its delimiter. The row must then fit exactly. */
static bool parse_with_other_delimiter(const struct column_map *map, struct row_syntax *syntax,
                                       struct chars line)
{
    if (syntax->dialect.delimiter == ';' && chars_find(line, ';'))
        return false;
    for (const char *delimiter = "\t ;,"; *delimiter; delimiter++) {
        struct dialect other = {*delimiter, syntax->dialect.mark};
        if (other.delimiter == syntax->dialect.delimiter || other.delimiter == other.mark)
            continue;
        if (other.mark == OPEN_MARK)
            other.mark = '.';
        if (parse_row(map, syntax, line, &other, NULL) && syntax->cells.count == map->field_count)
            return true;
    }
    return false;
}

bool strak_is_plain_row(const struct column_map *map, struct row_syntax *syntax, struct chars line)
{
    struct dialect dialect = syntax->dialect;
    return parse_row(map, syntax, line, &dialect, NULL)
               ? syntax->cells.filled <= map->field_count || syntax->told_remarks
               : parse_with_other_delimiter(map, syntax, line);
}

static void tell_of_text(struct point_reader *reader, struct row_syntax *syntax)
{
    const struct observer *const observer = reader->options.observer;
    struct column_map *const map = &reader->map;
    for (size_t i = 0; i < map->field_count; i++) {
        struct field *const field = &map->fields[i];
        double value;
        if (field->column == NO_COLUMN || field->told_text || !isnan(syntax->values[i]) ||
            strak_cell_value(syntax->cells.items[i], '.', &value) != CELL_TEXT)
            continue;
        field->told_text = true;
        strak_notice(observer, reader->source.line,
                     "column %zu holds text, such as '%s', which becomes nan", i + 1,
                     strak_excerpt(syntax->cells.items[i]).text);
    }
    if (syntax->cells.filled > map->field_count && !syntax->told_remarks) {
        syntax->told_remarks = true;
        strak_notice(observer, reader->source.line, "the text behind column %zu is left out",
                     map->field_count);
    }
}

enum strak_status strak_read_any_row(struct point_reader *reader, struct row_syntax *syntax,
                                     struct chars line, struct strak_error *error)
{
    struct strak_error cause;
    struct dialect dialect = syntax->dialect;
    if (!parse_row(&reader->map, syntax, line, &dialect, &cause)) {
        dialect = syntax->dialect;
        cause.line = reader->source.line;
        if (!parse_with_other_delimiter(&reader->map, syntax, line))
            return strak_reader_reject(reader, &cause, error);
    }
    if (dialect.mark == ',' && syntax->dialect.mark == OPEN_MARK)
        strak_notice(reader->options.observer, reader->source.line,
                     "commas, first met here, are read as decimal marks");
    syntax->dialect = dialect;
    tell_of_text(reader, syntax);
    return strak_reader_add(reader, syntax->values, reader->source.line, error);
}

enum strak_status strak_read_counted_rows(struct point_reader *reader, struct row_syntax *syntax,
                                          uint64_t count, uint64_t *done, struct strak_error *error)
{
    const size_t before = reader->rows.count;
    const size_t limit = items_left(reader, count, *done, SIZE_MAX);
    const bool is_own = *done >= reader->range.first;
    bool irregular = true;
    if (is_own && limit > 0)
        TRY(strak_read_regular_rows(reader, syntax->dialect, limit, &irregular, error));
    *done += reader->rows.count - before;
    reader->input_ended = *done == reader->range.end;
    if (!irregular || *done == count || reader->input_ended)
        return STRAK_OK;

    struct chars line;
    TRY(strak_source_line(&reader->source, &line, error));
    if (!line.at)
        return strak_cut_short(*done, count, error);
    if (chars_empty(strak_chars_trim(line)))
        return STRAK_OK;
    ++*done;
    return is_own ? strak_read_any_row(reader, syntax, line, error) : STRAK_OK;
}
