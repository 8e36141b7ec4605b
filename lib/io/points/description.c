/* Reading the `# key: value` lines that describe a set in the point stream of strak-points(5). */
#include "io/points/format.h"

#include <math.h>

#include "base/memory.h"
#include "base/number.h"

enum key {
    KEY_DEGREE,
    KEY_KNOTS,
    KEY_DOMAIN,
    KEY_TOLERANCE,
    KEY_RESOLUTION,
    KEY_CHORD_ERROR,
    KEY_CLOSED,
    KEY_RATIONAL,
    KEY_FIXED,
    KEY_MONOTONE,
    KEY_PARAM,
    KEY_COUNT
};

static const struct {
    const char *name, *expected;
} keys[KEY_COUNT] = {{"degree", "a whole number from 1"},
                     {"knots", "numbers that never fall"},
                     {"domain", "two rising numbers"},
                     {"tolerance", "a positive number"},
                     {"t-resolution", "a number above 0, up to 1"},
                     {"chord-error", "a positive number"},
                     {"closed", "0 or 1"},
                     {"rational", "0 or 1"},
                     {"fixed", "0 or 1"},
                     {"monotone", "0 or 1"},
                     {"param", "x"}};

struct numbers {
    size_t count, capacity;
    double *items;
};

bool strak_comment_has_key(struct chars comment, const char *key, struct chars *value)
{
    const char *const colon = chars_find(comment, ':');
    if (!colon || !chars_are(strak_chars_trim((struct chars){comment.at, colon}), key))
        return false;
    *value = strak_chars_trim((struct chars){colon + 1, comment.end});
    return true;
}

/* Leaves in `text` what is not a finite number. False when out of memory. */
static bool take_numbers(struct chars *text, struct numbers *numbers)
{
    for (;;) {
        double value;
        const char *const end = strak_scan_number(text->at, text->end, &value);
        if (!end || !isfinite(value) || (end < text->end && !is_blank(*end) && *end != ','))
            return true;
        if (!RESERVE(numbers->items, numbers->capacity, numbers->count + 1))
            return false;
        numbers->items[numbers->count++] = value;
        /* "0,5" may be a decimal comma, so a comma separates only before a blank or among points.
         */
        const bool comma = end + 1 < text->end && *end == ',' &&
                           (is_blank(end[1]) || chars_find((struct chars){text->at, end}, '.'));
        *text = strak_chars_trim((struct chars){end + comma, text->end});
    }
}

static bool is_valid(enum key key, const double *values, size_t count)
{
    switch (key) {
    case KEY_KNOTS:
        for (size_t i = 1; i < count; i++)
            if (values[i] < values[i - 1])
                return false;
        return true;
    case KEY_DEGREE:
        return count == 1 && values[0] >= 1 && values[0] < 1e6 && values[0] == floor(values[0]);
    case KEY_DOMAIN:
        return count == 2 && values[0] < values[1];
    case KEY_TOLERANCE:
    case KEY_CHORD_ERROR:
        return count == 1 && values[0] > 0;
    case KEY_RESOLUTION:
        return count == 1 && values[0] > 0 && values[0] <= 1;
    case KEY_PARAM:
        return false;
    default:
        return count == 1 && (values[0] == 0 || values[0] == 1);
    }
}

static bool same_values(const double *a, const double *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

/* False if the set has another value already. It may take the numbers' memory. */
static bool store(struct set_description *set, enum key key, struct numbers *numbers)
{
    const double *const values = numbers->items;
    if (key == KEY_KNOTS) {
        if (set->has_knots)
            return set->knot_count == numbers->count &&
                   same_values(set->knots, values, numbers->count);
        set->has_knots = true;
        set->knot_count = numbers->count;
        set->knots = numbers->items;
        numbers->items = NULL;
    } else if (key == KEY_DOMAIN) {
        if (set->has_domain)
            return same_values(set->domain, values, 2);
        set->has_domain = true;
        memcpy(set->domain, values, sizeof set->domain);
    } else if (key == KEY_DEGREE) {
        set->degree = set->degree ? set->degree : (size_t)values[0];
        return (double)set->degree == values[0];
    } else if (key == KEY_TOLERANCE || key == KEY_RESOLUTION || key == KEY_CHORD_ERROR) {
        double *const number = key == KEY_TOLERANCE    ? &set->tolerance
                               : key == KEY_RESOLUTION ? &set->t_resolution
                                                       : &set->chord_error;
        *number = *number > 0 ? *number : values[0];
        return *number == values[0];
    } else {
        *(key == KEY_CLOSED     ? &set->closed
          : key == KEY_RATIONAL ? &set->rational
          : key == KEY_MONOTONE ? &set->monotone
                                : &set->fixed) = values[0] == 1;
    }
    return true;
}

enum strak_status strak_description_read(struct set_description *set, struct chars comment,
                                         size_t line, struct strak_error *error)
{
    struct chars value;
    enum key key = KEY_DEGREE;
    while (key < KEY_COUNT && !(chars_start(comment, keys[key].name) &&
                                strak_comment_has_key(comment, keys[key].name, &value)))
        key++;
    if (key == KEY_COUNT)
        return STRAK_OK;
    if (key == KEY_PARAM && chars_are(value, "x")) {
        set->param_x = true;
        return STRAK_OK;
    }

    struct numbers numbers = {0};
    struct chars rest = value;
    enum strak_status status = STRAK_OK;
    if (!take_numbers(&rest, &numbers))
        status = OUT_OF_MEMORY(error);
    else if (!(chars_empty(rest) || *rest.at == '#') ||
             !is_valid(key, numbers.items, numbers.count))
        status = FAIL_AT(error, STRAK_BAD_INPUT, line, "'# %s:' takes %s, not '%s'", keys[key].name,
                         keys[key].expected, strak_excerpt(value).text);
    else if (!store(set, key, &numbers))
        status = FAIL_AT(error, STRAK_BAD_INPUT, line,
                         "the set already has another '# %s:' line; start a new set with '# set:'",
                         keys[key].name);
    free(numbers.items);
    return status;
}

void strak_description_release(struct set_description *set)
{
    free(set->name);
    free(set->knots);
    *set = (struct set_description){0};
}
