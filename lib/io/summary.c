/* Each table ends in its row for all objects, so one that was cut short shows. */
#include "io/summary.h"

#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/remedy.h"
#include "base/text.h"
#include "io/points/source.h"
#include "io/spline/stream.h"

#define SUMMARY_COLUMNS "# columns: object count mean rms min max"
#define SUMMARY_LIMIT_COLUMNS " outside within"
#define SUMMARY_LIMIT "# limit:"
#define SUMMARY_SHARD "# shard:"

enum {
    MAX_LINE = MAX_SPLINE_WORD + 512,
    MAX_MERGED_OBJECT = 10000000
};

enum column {
    OBJECT,
    COUNT,
    MEAN,
    RMS,
    LEAST,
    GREATEST,
    OUTSIDE,
    WITHIN,
    COLUMN_COUNT
};

/* The points of `rest` are counted, but have no distance. */
static void add_row(struct text *text, const struct summary *summary, double object,
                    const struct distance_stats *stats, const struct distance_stats *rest,
                    const char *name)
{
    const double measured = stats->count ? (double)stats->count : NAN;
    const double count = (double)(stats->count + rest->count);
    const double outside = (double)(stats->outside + rest->outside);
    const double row[COLUMN_COUNT] = {object,
                                      count,
                                      stats->sum / measured,
                                      sqrt(stats->squares / measured),
                                      stats->count ? stats->least : NAN,
                                      stats->count ? stats->greatest : NAN,
                                      outside,
                                      count > 0 ? (count - outside) / count : NAN};
    for (size_t i = 0; i < (summary->limited ? COLUMN_COUNT : OUTSIDE); i++) {
        strak_text_add(text, i ? " " : "");
        strak_text_add_number(text, row[i]);
    }
    if (name)
        strak_text_format(text, " # %s", name);
    strak_text_add_char(text, '\n');
}

enum strak_status strak_write_summary(FILE *file, const struct summary *summary,
                                      const char *unmatched_name, const struct shard_label *label,
                                      struct strak_error *error)
{
    const struct distance_stats none = {0}, total = strak_summary_total(summary);
    struct text text = {0};
    if (label && label->shard.count) {
        strak_text_add(&text, SUMMARY_SHARD " ");
        strak_shard_label_write(&text, label);
    }
    if (summary->limited) {
        strak_text_add(&text, SUMMARY_LIMIT " ");
        strak_text_add_row(&text, summary->limit, 2);
    }
    strak_text_format(&text, SUMMARY_COLUMNS "%s\n", summary->limited ? SUMMARY_LIMIT_COLUMNS : "");
    for (size_t i = 0; i < summary->count; i++)
        if (summary->objects[i].listed)
            add_row(&text, summary, (double)i, &summary->objects[i], &none,
                    summary->objects[i].name);
    if (summary->unmatched.count > 0)
        add_row(&text, summary, -1, &none, &summary->unmatched, unmatched_name);
    add_row(&text, summary, NAN, &total, &summary->unmatched, "all");
    const enum strak_status status = strak_text_write(&text, file, error);
    strak_text_release(&text);
    return status;
}

/* The summary that is being read. */
struct part {
    bool open, limited;
    double limit[2];
    size_t points;
    struct shard_label label;
};

struct waiting_row {
    size_t shard, arrival, object;
    struct distance_stats stats;
};

/* Exactly `count` numbers; returns what follows them, or NULL. */
static const char *scan_numbers(const char *text, double *values, size_t count)
{
    const char *end = text + strlen(text);
    for (size_t i = 0; text && i < count; i++)
        text = strak_scan_number(text + strspn(text, " \t"), end, &values[i]);
    if (!text)
        return NULL;
    text += strspn(text, " \t");
    return *text == '\0' ? text : *text == '#' ? text + 1 + strspn(text + 1, " ") : NULL;
}

static bool is_whole(double value, double greatest)
{
    return value >= 0 && value <= greatest && value == floor(value);
}

static enum strak_status start_part(struct summary_merger *merger, struct part *part,
                                    const char *line, struct strak_error *error)
{
    if (strcmp(line, part->limited ? SUMMARY_COLUMNS SUMMARY_LIMIT_COLUMNS : SUMMARY_COLUMNS) != 0)
        return FAIL(error, STRAK_BAD_INPUT,
                    "these are not a summary's columns; " REMEDY_SUMMARISE_SHARDS);
    struct summary *const summary = merger->summary;
    TRY(strak_tally_add(&merger->tally, &part->label, error));
    if (merger->tally.count == 1) {
        summary->limited = part->limited;
        memcpy(summary->limit, part->limit, sizeof part->limit);
    }
    if (summary->limited != part->limited || summary->limit[0] != part->limit[0] ||
        summary->limit[1] != part->limit[1])
        return FAIL(error, STRAK_BAD_INPUT,
                    "this summary has other limits than the first; " REMEDY_SAME_LIMITS);
    part->open = true;
    return STRAK_OK;
}

static enum strak_status merge_row(struct summary_merger *merger, struct part *part,
                                   const char *line, struct strak_error *error)
{
    double row[COLUMN_COUNT] = {0};
    const char *name = scan_numbers(line, row, part->limited ? COLUMN_COUNT : OUTSIDE);
    const double object = row[OBJECT], count = row[COUNT];
    const bool measured = object >= 0 && count > 0;
    if (!part->open || !name || !is_whole(count, 1e15) || !is_whole(row[OUTSIDE], count) ||
        !(isnan(object) || object == -1 || is_whole(object, MAX_MERGED_OBJECT)) ||
        (measured && !isfinite(row[MEAN] + row[RMS] + row[LEAST] + row[GREATEST])))
        return FAIL(error, STRAK_BAD_INPUT, "this is no row of a summary; " REMEDY_MERGE_SUMMARIES);
    if (isnan(object)) {
        const size_t points = part->points;
        *part = (struct part){0};
        return points == (size_t)count
                   ? STRAK_OK
                   : FAIL(error, STRAK_BAD_INPUT,
                          "the rows above count %zu points, not %zu; the summary is damaged",
                          points, (size_t)count);
    }
    TRY(object < 0 ? STRAK_OK : strak_summary_list(merger->summary, (size_t)object, name, error));
    if (count == 0)
        return STRAK_OK;
    if (!RESERVE(merger->rows, merger->capacity, merger->count + 1))
        return OUT_OF_MEMORY(error);
    merger->rows[merger->count] = (struct waiting_row){part->label.shard.number,
                                                       merger->count,
                                                       object < 0 ? NO_OBJECT : (size_t)object,
                                                       {.count = (size_t)count,
                                                        .outside = (size_t)row[OUTSIDE],
                                                        .sum = count * row[MEAN],
                                                        .squares = count * square(row[RMS]),
                                                        .least = row[LEAST],
                                                        .greatest = row[GREATEST]}};
    merger->count++;
    part->points += (size_t)count;
    return STRAK_OK;
}

static enum strak_status cut_short(struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT,
                "a summary ends before its row for all objects; run that shard again");
}

static enum strak_status merge_line(struct summary_merger *merger, struct part *part,
                                    const char *line, struct strak_error *error)
{
    const bool limits = strncmp(line, SUMMARY_LIMIT, strlen(SUMMARY_LIMIT)) == 0;
    const bool heading = strncmp(line, "# columns:", strlen("# columns:")) == 0;
    const bool labels = strncmp(line, SUMMARY_SHARD, strlen(SUMMARY_SHARD)) == 0;
    if ((part->open && (limits || heading || labels)) ||
        (labels && (part->limited || part->label.shard.count)))
        return cut_short(error);
    if (labels)
        return strak_shard_label_read(chars_of(line + strlen(SUMMARY_SHARD)), &part->label, error);
    if (heading)
        return start_part(merger, part, line, error);
    if (!limits)
        return *line == '#' || *line == '\0' ? STRAK_OK : merge_row(merger, part, line, error);
    part->limited = true;
    return scan_numbers(line + strlen(SUMMARY_LIMIT), part->limit, 2)
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_INPUT, "the limits are not two numbers");
}

static enum strak_status merge_lines(struct source *source, struct summary_merger *merger,
                                     struct strak_error *error)
{
    const size_t shards_before = merger->tally.count;
    struct part part = {0};
    for (;;) {
        struct chars text;
        char line[MAX_LINE];
        const enum strak_status reading = strak_source_line(source, &text, error);
        if (reading != STRAK_OK && reading != STRAK_TOO_LARGE)
            return reading;
        if (reading == STRAK_OK && !text.at)
            break;
        if (!text.at || chars_length(text) > MAX_LINE - 2 || chars_find(text, '\0'))
            return FAIL_AT(error, STRAK_BAD_INPUT, source->line + !text.at,
                           "this is no line of a summary: it is not text, or has over %d bytes",
                           MAX_LINE - 2);
        memcpy(line, text.at, chars_length(text));
        line[chars_length(text)] = '\0';
        const enum strak_status status = merge_line(merger, &part, line, error);
        if (status != STRAK_OK) {
            error->line = source->line;
            return status;
        }
    }
    if (merger->tally.count == shards_before)
        return FAIL(error, STRAK_BAD_INPUT, "there is no summary; did its shard fail?");
    return part.open || part.limited || part.label.shard.count ? cut_short(error) : STRAK_OK;
}

enum strak_status strak_read_summaries(struct summary_merger *merger, FILE *file,
                                       struct strak_error *error)
{
    struct source source = {.stream.file = file};
    const enum strak_status status = merge_lines(&source, merger, error);
    strak_source_release(&source);
    return status;
}

static int compare_rows(const void *first, const void *second)
{
    const struct waiting_row *a = first, *b = second;
    return a->shard != b->shard ? (a->shard > b->shard) - (a->shard < b->shard)
                                : (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

enum strak_status strak_merge_summaries(struct summary_merger *merger, struct strak_error *error)
{
    struct summary *const summary = merger->summary;
    TRY(strak_tally_check(&merger->tally, error));
    if (merger->count > 0)
        qsort(merger->rows, merger->count, sizeof *merger->rows, compare_rows);
    for (size_t k = 0; k < merger->count; k++) {
        const struct waiting_row *const row = &merger->rows[k];
        strak_stats_merge(row->object == NO_OBJECT ? &summary->unmatched
                                                   : &summary->objects[row->object],
                          &row->stats);
    }
    return STRAK_OK;
}

void strak_summary_merger_release(struct summary_merger *merger)
{
    strak_tally_release(&merger->tally);
    free(merger->rows);
    *merger = (struct summary_merger){0};
}
