#include "project/summary.h"

#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"

enum strak_status summary_list(struct summary *summary, size_t object, const char *name,
                               struct strak_error *error)
{
    if (!RESERVE(summary->objects, summary->capacity, object + 1))
        return OUT_OF_MEMORY(error);
    while (summary->count <= object)
        summary->objects[summary->count++] = (struct tally){0};
    struct tally *tally = &summary->objects[object];
    tally->listed = true;
    if (!name || !*name || tally->name)
        return STRAK_OK;
    tally->name = strak_duplicate_text(name, strlen(name));
    return tally->name ? STRAK_OK : OUT_OF_MEMORY(error);
}

void tally_merge(struct tally *sum, const struct tally *part)
{
    if (part->count == 0)
        return;
    sum->least = sum->count ? lesser(sum->least, part->least) : part->least;
    sum->greatest = sum->count ? greater(sum->greatest, part->greatest) : part->greatest;
    sum->count += part->count;
    sum->outside += part->outside;
    sum->sum += part->sum;
    sum->squares += part->squares;
}

void summary_add(struct summary *summary, size_t object, double distance)
{
    const bool within = distance >= summary->limit[0] && distance <= summary->limit[1];
    const struct tally one = {.count = 1,
                              .outside = summary->limited && !within,
                              .sum = distance,
                              .squares = square(distance),
                              .least = distance,
                              .greatest = distance};
    tally_merge(object == NO_OBJECT ? &summary->unmatched : &summary->objects[object], &one);
}

static struct tally total_matched(const struct summary *summary)
{
    struct tally total = {0};
    for (size_t i = 0; i < summary->count; i++)
        tally_merge(&total, &summary->objects[i]);
    return total;
}

/* The points of `rest` are counted, but have no distance. */
static void add_row(struct text *text, const struct summary *summary, double object,
                    const struct tally *tally, const struct tally *rest, const char *name)
{
    const double measured = tally->count ? (double)tally->count : NAN;
    const double count = (double)(tally->count + rest->count);
    const double outside = (double)(tally->outside + rest->outside);
    const double row[] = {object,
                          count,
                          tally->sum / measured,
                          sqrt(tally->squares / measured),
                          tally->count ? tally->least : NAN,
                          tally->count ? tally->greatest : NAN,
                          outside,
                          count > 0 ? (count - outside) / count : NAN};
    for (size_t i = 0; i < LENGTH_OF(row) - (summary->limited ? 0 : 2); i++) {
        strak_text_add(text, i ? " " : "");
        strak_text_add_number(text, row[i]);
    }
    if (name)
        strak_text_format(text, " # %s", name);
    strak_text_add_char(text, '\n');
}

enum strak_status summary_write(const struct summary *summary, FILE *file,
                                struct strak_error *error)
{
    const struct tally none = {0}, total = total_matched(summary);
    struct text text = {0};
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
        add_row(&text, summary, -1, &none, &summary->unmatched, "beyond --max-distance");
    add_row(&text, summary, NAN, &total, &summary->unmatched, "all");
    const enum strak_status status = strak_text_write(&text, file, error);
    strak_text_release(&text);
    return status;
}

enum strak_status summary_verdict(const struct summary *summary, struct strak_error *error)
{
    const struct tally total = total_matched(summary), *unmatched = &summary->unmatched;
    if (total.outside + unmatched->outside == 0)
        return STRAK_OK;
    const double values[] = {summary->limit[0], summary->limit[1], total.least, total.greatest};
    char words[LENGTH_OF(values)][NUMBER_SIZE], range[3 * NUMBER_SIZE] = "", beyond[80] = "";
    for (size_t i = 0; i < LENGTH_OF(values); i++)
        strak_format_rounded(values[i], i < 2 ? 15 : 6, words[i]);
    if (total.count > 0)
        snprintf(range, sizeof range, "; distances run from %s to %s", words[2], words[3]);
    if (unmatched->count > 0)
        snprintf(beyond, sizeof beyond, ", counting %zu beyond --max-distance", unmatched->count);
    return FAIL(error, STRAK_MISSED, "%zu of %zu points are outside the limits %s to %s%s%s",
                total.outside + unmatched->outside, total.count + unmatched->count, words[0],
                words[1], beyond, range);
}

void summary_release(struct summary *summary)
{
    for (size_t i = 0; i < summary->count; i++)
        free(summary->objects[i].name);
    free(summary->objects);
    *summary = (struct summary){0};
}
