/*
 * Reading text tables, as strak-points(5) states them: the point stream, CSV (RFC 4180, without
 * line breaks in cells), XYZ, PTS and airfoils. layout.c finds where the rows start and what they
 * hold. Rows then take the fast path of regular_rows.c, and any other line is looked at here.
 */
#include "io/points/format.h"

#include <inttypes.h>

#include "io/points/names.h"
#include "io/points/records.h"
#include "io/points/table.h"

enum {
    KEPT_COMMENTS = 1 << 14, /* bytes; a header stands close to its rows */
    FEW_ROWS = 3 /* fewer, with more notes than rows, are prose that happens to hold numbers */
};

struct table {
    struct preamble preamble;
    struct layout layout;
    size_t rows;     /* since the last count line */
    size_t set_line; /* of the line that started the set, or 0 */
    struct row_syntax syntax;
    struct cells names;
    size_t notes; /* lines since the last row, of which the first reads like a note */
    struct strak_error first_note; /* why that is no row, in case rows follow after all */
    struct excerpt note_text;
    bool told_marker;
    bool lacks_count; /* a shard does not know how many rows came before it */
    bool stops_early; /* it ends before the file does */
};

static bool in_rows(const struct table *table, const struct source *source)
{
    return table->layout.first_row && source->line + 1 >= table->layout.first_row;
}

/* Shards that had no header come back with made-up names, which agree with any other. */
static bool repeats_columns(struct table *table, struct chars value)
{
    struct cells *const old = &table->syntax.cells, *const new = &table->names;
    if (!table->layout.header.length)
        return false;
    strak_header_split_declared(chars_of(table->layout.header.bytes), old);
    strak_header_split_declared(value, new);
    for (size_t i = 0; i < old->count && old->count == new->count; i++) {
        const struct chars a = old->items[i], b = new->items[i];
        const bool has_role = strak_role_named(a) < ROLE_COUNT || strak_role_named(b) < ROLE_COUNT;
        if (!chars_match(a, b) &&
            (has_role || !(strak_is_made_up_name(a) || strak_is_made_up_name(b))))
            return false;
    }
    return old->count == new->count;
}

/* Whether the line gives the names that a table without a header was read with. */
static bool confirms_columns(const struct point_reader *reader, struct table *table,
                             struct chars value)
{
    strak_header_split_declared(value, &table->names);
    if (table->names.count != reader->map.field_count)
        return false;
    for (size_t i = 0; i < table->names.count; i++) {
        const size_t column = reader->map.fields[i].column;
        if (column == NO_COLUMN ||
            !chars_are(table->names.items[i], reader->map.columns.names[column]))
            return false;
    }
    return true;
}

static enum strak_status declare_columns(struct point_reader *reader, struct table *table,
                                         struct chars value, struct strak_error *error)
{
    if (table->layout.first_row &&
        (repeats_columns(table, value) || confirms_columns(reader, table, value)))
        return STRAK_OK;
    if (reader->range.division == BY_FORMAT)
        return FAIL_AT(error, STRAK_BAD_INPUT, reader->source.line,
                       "the columns change here, which later shards cannot know; put each table "
                       "in a file of its own");
    reader->set_ended = set_has_rows(reader);
    table->layout.first_row = 0;
    table->preamble.declared_line = reader->source.line;
    strak_text_clear(&table->preamble.declared);
    strak_text_add_bytes(&table->preamble.declared, value.at, chars_length(value));
    if (table->preamble.declared.failed)
        return OUT_OF_MEMORY(error);
    return STRAK_OK;
}

/* Lines above the first `# set:` line belong to that set. */
static enum strak_status start_set(struct point_reader *reader, struct table *table,
                                   struct chars name, struct strak_error *error)
{
    if (reader->set.name) {
        strak_notice(reader->options.observer, table->set_line, "the set '%s' has no points",
                     strak_excerpt(chars_of(reader->set.name)).text);
        strak_description_release(&reader->set);
    }
    table->set_line = reader->source.line;
    if (!chars_empty(name) && !(reader->set.name = strak_chars_word(name)))
        return OUT_OF_MEMORY(error);
    return STRAK_OK;
}

static enum strak_status read_comment(struct point_reader *reader, struct table *table,
                                      struct chars comment, struct strak_error *error)
{
    struct chars value;
    if (strak_comment_has_key(comment, "columns", &value))
        return declare_columns(reader, table, value, error);
    if (!table->layout.first_row && chars_length(comment) < KEPT_COMMENTS) {
        struct text *const comments = &table->preamble.comments;
        if (comments->length > KEPT_COMMENTS)
            strak_text_clear(comments);
        strak_text_add_bytes(comments, comment.at, chars_length(comment));
        strak_text_add_char(comments, '\n');
        if (comments->failed)
            return OUT_OF_MEMORY(error);
    }
    return strak_description_read(&reader->set, comment, reader->source.line, error);
}

static void check_count(const struct point_reader *reader, const struct table *table)
{
    if (table->layout.count_line && table->rows != table->layout.announced && !table->lacks_count &&
        !table->stops_early)
        strak_notice(reader->options.observer, table->layout.count_line,
                     "if %zu is a count, it is wrong: %zu rows follow", table->layout.announced,
                     table->rows);
}

/* Notes below the last row are passed over. Until the end shows that they are, each line may still
 * be a plain row, which makes the first of them a bad row. */
static enum strak_status read_row_or_note(struct point_reader *reader, struct table *table,
                                          struct chars line, struct strak_error *error)
{
    if (table->notes > 0) {
        table->notes++;
        if (!strak_is_plain_row(&reader->map, &table->syntax, line))
            return STRAK_OK;
        return FAIL_AT(error, STRAK_BAD_INPUT, table->first_note.line, "%s",
                       table->first_note.message);
    }
    const enum strak_status status =
        strak_read_any_row(reader, &table->syntax, line, &table->first_note);
    if (status == STRAK_BAD_INPUT && table->rows > 0 &&
        (strak_is_lone_end_marker(line) ||
         strak_reads_like_note(&reader->map, table->syntax.dialect, line, &table->syntax.cells))) {
        table->notes = 1;
        table->note_text = strak_excerpt(strak_chars_trim(line));
        return STRAK_OK;
    }
    table->rows++;
    return status == STRAK_OK
               ? status
               : FAIL_AT(error, status, table->first_note.line, "%s", table->first_note.message);
}

static enum strak_status read_content(struct point_reader *reader, struct table *table,
                                      struct chars line, struct strak_error *error)
{
    struct layout *const layout = &table->layout;
    const struct chars body = strak_chars_trim(line);
    if (!layout->first_row || reader->source.line < layout->first_row ||
        (layout->header.length &&
         chars_match(body, strak_chars_trim(chars_of(layout->header.bytes)))))
        return STRAK_OK;

    /* A PTS file has a count above each of its scans. */
    if (layout->count_line && (table->rows == layout->announced || table->lacks_count) &&
        strak_chars_count(body, &layout->announced)) {
        layout->count_line = reader->source.line;
        table->rows = 0;
        table->lacks_count = false;
        return STRAK_OK;
    }
    return read_row_or_note(reader, table, line, error);
}

static enum strak_status find_layout(struct point_reader *reader, struct table *table,
                                     struct strak_error *error)
{
    check_count(reader, table);
    const enum strak_status status =
        strak_layout_find(reader, &table->preamble, &table->layout, error);
    table->rows = 0;
    table->syntax.dialect = table->layout.dialect;
    return status;
}

/* Only a file's one table can be an airfoil. */
static bool may_be_airfoil(const struct point_reader *reader, const struct table *table)
{
    return !reader->set_count && !table->preamble.declared_line &&
           reader->range.division != BY_FORMAT && strak_airfoil_has_counts(reader);
}

static enum strak_status finish(struct point_reader *reader, struct table *table,
                                struct strak_error *error)
{
    reader->input_ended = true;
    if ((table->rows < FEW_ROWS && table->notes > table->rows) ||
        (table->notes > 0 && table->stops_early))
        return FAIL_AT(error, STRAK_BAD_INPUT, table->first_note.line, "%s",
                       table->first_note.message);
    if (table->notes > 0)
        strak_notice(reader->options.observer, table->first_note.line,
                     "passed over %zu line%s of notes below the last row: '%s'%s", table->notes,
                     table->notes > 1 ? "s" : "", table->note_text.text,
                     table->notes > 1 ? " ..." : "");
    check_count(reader, table);
    return may_be_airfoil(reader, table) ? strak_airfoil_reorder(reader, error) : STRAK_OK;
}

/* A line that ends the set is left unread, and read again at the start of the next. */
static enum strak_status read_line(struct point_reader *reader, struct table *table,
                                   struct strak_error *error)
{
    struct source *const source = &reader->source;
    struct chars line, body;
    TRY(strak_source_line(source, &line, error));
    if (!line.at)
        return finish(reader, table, error);
    const enum line_kind kind = strak_line_kind(line, &body);
    const bool names_set =
        kind == LINE_SEGMENT || (kind == LINE_COMMENT && strak_comment_has_key(body, "set", &body));
    if (kind == LINE_BLANK && reader->splits_at_blank_lines && reader->rows.count == 1 &&
        may_be_airfoil(reader, table) && strak_airfoil_counts_agree(reader))
        reader->splits_at_blank_lines = false; /* the two sides are one outline */
    const bool splits = names_set || (kind == LINE_BLANK && reader->splits_at_blank_lines);
    const bool needs_layout = kind == LINE_CONTENT && !table->layout.first_row &&
                              source->line > table->layout.heading_end;
    if (needs_layout || (splits && set_has_rows(reader))) {
        source->rest.at = line.at;
        source->line--;
        reader->set_ended = !needs_layout;
        return needs_layout ? find_layout(reader, table, error) : STRAK_OK;
    }
    if (names_set)
        return start_set(reader, table, body, error);
    if (kind == LINE_COMMENT)
        return read_comment(reader, table, body, error);
    return kind == LINE_CONTENT ? read_content(reader, table, line, error) : STRAK_OK;
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    reader->splits_at_blank_lines = reader->options.blank_splits;
    return strak_refuse_foreign(reader->source.rest, error);
}

static bool rows_follow(const struct point_reader *reader, struct table *table)
{
    for (struct chars rest = reader->source.rest, body; !chars_empty(rest);) {
        const struct chars line = take_line(&rest);
        const enum line_kind kind = strak_line_kind(line, &body);
        if (kind == LINE_CONTENT && strak_is_plain_row(&reader->map, &table->syntax, line))
            return true;
    }
    return false;
}

/* Reads up to the end of the next row, or of the file. */
static enum strak_status pass_row(const struct point_reader *reader, struct source *probe,
                                  bool *found, struct strak_error *error)
{
    struct table *const table = reader->state;
    struct chars line, body;
    do {
        TRY(strak_source_line(probe, &line, error));
        *found = line.at && strak_line_kind(line, &body) == LINE_CONTENT &&
                 strak_is_plain_row(&reader->map, &table->syntax, line);
    } while (line.at && !*found);
    return STRAK_OK;
}

/* A shard ends behind a row, so that the comments of a set stay with its first row. The last
 * FEW_ROWS rows stay together, since an end marker and notes show only beside the rows above. */
static enum strak_status find_cut(const struct point_reader *reader, uint64_t near, uint64_t *cut,
                                  struct strak_error *error)
{
    struct source probe = source_beside(&reader->source);
    strak_source_confine(&probe, near, reader->source.file_size);
    struct row_syntax *const syntax = &((struct table *)reader->state)->syntax;
    syntax->told_remarks = true; /* there may be one behind each row */
    bool found = true;
    struct strak_error cause;
    enum strak_status status = strak_source_line(&probe, &(struct chars){0}, &cause);
    for (size_t rows = 0; rows <= FEW_ROWS && found && status == STRAK_OK; rows++) {
        status = pass_row(reader, &probe, &found, &cause);
        if (rows == 0 || !found)
            *cut = strak_source_place(&probe);
    }
    syntax->told_remarks = false;
    strak_source_release(&probe);
    return status == STRAK_OK
               ? status
               : FAIL(error, status, "behind byte %" PRIu64 ": %s", near, cause.message);
}

/* Each shard reads the heading, and then its own bytes of the rows. */
static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    struct table *const table = reader->state;
    struct source *const source = &reader->source;
    struct shard_range *const range = &reader->range;
    while (!reader->input_ended && !in_rows(table, source))
        TRY(read_line(reader, table, error));
    /* The rows of an airfoil may have to change places. */
    if (reader->input_ended || (source->at_end && reader->map.field_count == 2))
        return STRAK_OK;

    const uint64_t top = strak_source_place(source);
    uint64_t start = top, end = source->file_size;
    strak_shard_divide(reader, end > top ? end - top : 0);
    if (reader->options.shard.number > 1) {
        TRY(find_cut(reader, top + range->first, &start, error));
        strak_description_release(&reader->set);
        range->continues_set = table->lacks_count = true;
        table->rows = FEW_ROWS;
    }
    if (range->end != UINT64_MAX)
        TRY(find_cut(reader, top + range->end, &end, error));
    table->stops_early = end < source->file_size;
    range->head_lines = source->line;
    range->gap_start = top;
    range->gap_end = start;
    strak_source_confine(source, start, end);
    return STRAK_OK;
}

/* Old programs end a list with a row such as "999 999". Further up, one could be a point. */
static void review_markers(struct point_reader *reader, struct table *table, size_t first)
{
    struct rows *const rows = &reader->rows;
    const size_t width = reader->map.columns.count;
    for (size_t i = first ? first : 1; i < rows->count && !table->told_marker; i++) {
        const double *const row = rows->values + i * width;
        if (!strak_is_end_marker(&reader->map.columns, row, row - width))
            continue;
        const bool is_last =
            i + 1 == rows->count && !table->stops_early && !rows_follow(reader, table);
        strak_notice(reader->options.observer, rows->lines[i], "x and y are %g; %s",
                     row[reader->map.columns.of[ROLE_X]],
                     is_last ? "passed over as an end marker"
                             : "this is read as a point, but may mark a gap or an end");
        table->told_marker = true;
        rows->count -= is_last;
    }
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct table *const table = reader->state;
    bool irregular = true;
    if (in_rows(table, &reader->source) && table->notes == 0) {
        const size_t before = reader->rows.count;
        TRY(strak_read_regular_rows(reader, table->syntax.dialect, SIZE_MAX, &irregular, error));
        if (reader->source.at_end && !table->preamble.declared_line)
            review_markers(reader, table, before);
        table->rows += reader->rows.count - before;
    }
    return irregular ? read_line(reader, table, error) : STRAK_OK;
}

static void release(void *state)
{
    struct table *const table = state;
    strak_text_release(&table->preamble.declared);
    strak_text_release(&table->preamble.comments);
    strak_text_release(&table->layout.header);
}

const struct point_format strak_table_format = {.state_size = sizeof(struct table),
                                                .start = start,
                                                .enter_shard = enter_shard,
                                                .advance = advance,
                                                .release = release};
