#include "common/options.h"

#include <assert.h>
#include <string.h>

#include "base/number.h"

#define WANTED(error, ...) FAIL(error, STRAK_BAD_OPTION, __VA_ARGS__)

static const char SPACES[] = " \t\r\n";

/* How many finite numbers stand between commas or spaces; 0 for any other text, or too many. */
static size_t split_numbers(const char *text, double *values, size_t most)
{
    const char *end = text + strlen(text);
    for (size_t count = 0; count < most;) {
        text += strspn(text, SPACES);
        const char *after = strak_scan_number(text, end, &values[count]);
        if (!after || !isfinite(values[count++]))
            return 0;
        text = after + strspn(after, SPACES);
        if (*text == '\0')
            return count;
        if (*text == ',')
            text++;
        else if (text == after)
            return 0;
    }
    return 0;
}

static enum strak_status parse_switch(const struct binding *binding, const char *text,
                                      struct strak_error *error)
{
    (void)text, (void)error;
    *(bool *)binding->target = true;
    return STRAK_OK;
}

struct binding switch_on(bool *target)
{
    return (struct binding){.parse = parse_switch, .target = target};
}

static enum strak_status parse_text(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    *(const char **)binding->target = text;
    return *text ? STRAK_OK : WANTED(error, "the argument is empty");
}

struct binding any_text(const char **target)
{
    return (struct binding){.parse = parse_text, .target = (void *)target};
}

static enum strak_status parse_numbers(const struct binding *binding, const char *text,
                                       struct strak_error *error)
{
    if (split_numbers(text, binding->target, binding->high) == binding->high)
        return STRAK_OK;
    if (binding->high > 1)
        return WANTED(error, "give %zu numbers with commas between them", binding->high);
    return WANTED(error, "give a number%s", strchr(text, ',') ? ", with a decimal point" : "");
}

struct binding numbers(double *target, size_t count)
{
    return (struct binding){.parse = parse_numbers, .target = target, .high = count};
}

struct binding any_number(double *target)
{
    return numbers(target, 1);
}

static enum strak_status parse_positive(const struct binding *binding, const char *text,
                                        struct strak_error *error)
{
    double *value = binding->target;
    const enum strak_status status = parse_as(any_number(value), text, error);
    if (status == STRAK_OK && *value <= 0)
        return WANTED(error, "give a number above 0");
    return status;
}

struct binding positive_number(double *target)
{
    return (struct binding){.parse = parse_positive, .target = target};
}

static enum strak_status parse_from_zero(const struct binding *binding, const char *text,
                                         struct strak_error *error)
{
    double *value = binding->target;
    const enum strak_status status = parse_as(any_number(value), text, error);
    if (status == STRAK_OK && *value < 0)
        return WANTED(error, "give 0 or more");
    return status;
}

struct binding number_from_zero(double *target)
{
    return (struct binding){.parse = parse_from_zero, .target = target};
}

/* Counts are read as numbers, so that 1e6 is one; past 2^53 that would round them. */
static size_t highest_count(const struct binding *binding)
{
    return (size_t)lesser((double)binding->high, lesser(0x1p53 - 1, (double)(SIZE_MAX / 2)));
}

static bool to_count(const struct binding *binding, double value, size_t *count)
{
    if (value != floor(value) || value < (double)binding->low ||
        value > (double)highest_count(binding))
        return false;
    *count = (size_t)value;
    return true;
}

static enum strak_status parse_count(const struct binding *binding, const char *text,
                                     struct strak_error *error)
{
    double value;
    if (split_numbers(text, &value, 1) && to_count(binding, value, binding->target))
        return STRAK_OK;
    return WANTED(error, "give a whole number from %zu to %zu", binding->low,
                  highest_count(binding));
}

struct binding count_between(size_t *target, size_t low, size_t high)
{
    return (struct binding){.parse = parse_count, .target = target, .low = low, .high = high};
}

static enum strak_status parse_count_pair(const struct binding *binding, const char *text,
                                          struct strak_error *error)
{
    size_t *pair = binding->target;
    double values[2];
    const size_t count = split_numbers(text, values, 2);
    if (count && to_count(binding, values[0], &pair[0]) &&
        to_count(binding, values[count - 1], &pair[1]))
        return STRAK_OK;
    return WANTED(error, "give N or N,M, whole numbers from %zu to %zu", binding->low,
                  highest_count(binding));
}

struct binding count_pair(size_t target[2], size_t low, size_t high)
{
    return (struct binding){.parse = parse_count_pair, .target = target, .low = low, .high = high};
}

static enum strak_status parse_interval(const struct binding *binding, const char *text,
                                        struct strak_error *error)
{
    double *ends = binding->target;
    if (split_numbers(text, ends, 2) == 2 && ends[0] < ends[1])
        return STRAK_OK;
    return WANTED(error, "give two numbers with a comma between them, the smaller first");
}

struct binding interval(double target[2])
{
    return (struct binding){.parse = parse_interval, .target = target};
}

static void release_list(void *target)
{
    struct number_list *list = target;
    free(list->values);
    *list = (struct number_list){0};
}

static enum strak_status parse_list(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    struct number_list *list = binding->target;
    const size_t most = strlen(text) / 2 + 1;
    release_list(list);
    list->values = NEW_ARRAY(double, most);
    if (!list->values)
        return OUT_OF_MEMORY(error);
    list->count = split_numbers(text, list->values, most);
    return list->count ? STRAK_OK : WANTED(error, "give numbers with commas between them");
}

struct binding number_list(struct number_list *target)
{
    return (struct binding){.parse = parse_list, .target = target, .release = release_list};
}

static enum strak_status parse_position(const struct binding *binding, const char *text,
                                        struct strak_error *error)
{
    double values[3] = {0};
    if (split_numbers(text, values, 3) < 2)
        return WANTED(error, "give X,Y or X,Y,Z");
    *(struct vec3 *)binding->target = vec3(values[0], values[1], values[2]);
    return STRAK_OK;
}

struct binding position(struct vec3 *target)
{
    return (struct binding){.parse = parse_position, .target = target};
}

static enum strak_status parse_direction(const struct binding *binding, const char *text,
                                         struct strak_error *error)
{
    struct vec3 *vector = binding->target;
    const enum strak_status status = parse_as(position(vector), text, error);
    if (status != STRAK_OK || isnormal(vec3_squared(*vector)))
        return status;
    return WANTED(error, "give a direction whose length is neither zero nor extreme");
}

struct binding direction(struct vec3 *target)
{
    return (struct binding){.parse = parse_direction, .target = target};
}

static enum strak_status parse_plane(const struct binding *binding, const char *text,
                                     struct strak_error *error)
{
    double terms[4];
    if (split_numbers(text, terms, 4) != 4)
        return WANTED(error, "give a,b,c,d for the plane ax + by + cz = d");
    struct plane_option *const target = binding->target;
    return plane_of_terms(terms, &target->normal, &target->offset)
               ? STRAK_OK
               : WANTED(error, "give a normal a,b,c that is not zero");
}

struct binding plane(struct plane_option *target)
{
    return (struct binding){.parse = parse_plane, .target = target};
}

size_t find_word(const char *words, const char *text, size_t length)
{
    for (size_t place = 0;; place++) {
        const size_t word_length = strcspn(words, "|");
        if (word_length == length && memcmp(words, text, length) == 0)
            return place;
        if (words[word_length] == '\0')
            return SIZE_MAX;
        words += word_length + 1;
    }
}

static enum strak_status parse_choice(const struct binding *binding, const char *text,
                                      struct strak_error *error)
{
    const size_t place = find_word(binding->words, text, strlen(text));
    if (place == SIZE_MAX)
        return WANTED(error, "give one of %s", binding->words);
    const unsigned value = (unsigned)place;
    memcpy(binding->target, &value, sizeof value);
    return STRAK_OK;
}

struct binding choice_binding(void *target, size_t size, const char *words)
{
    assert(size == sizeof(unsigned));
    (void)size;
    return (struct binding){.parse = parse_choice, .target = target, .words = words};
}

static enum strak_status refuse_field(const char *text, size_t length, const char *const *names,
                                      size_t count, struct strak_error *error)
{
    char known[sizeof error->message] = "";
    for (size_t i = 0, used = 0; i < count && used < sizeof known; i++)
        used += (size_t)snprintf(known + used, sizeof known - used, " %s", names[i]);
    return FAIL(error, STRAK_BAD_OPTION, "there is no field '%.*s'; choose from%s",
                (int)min_size(length, 40), text, known);
}

static enum strak_status parse_fields(const struct binding *binding, const char *text,
                                      struct strak_error *error)
{
    const char *const *names = binding->names;
    const size_t count = binding->high;
    struct field_list *list = binding->target;
    list->count = 0;
    for (;; text++) {
        const size_t length = strcspn(text, ",");
        size_t place = 0;
        while (place < count && find_word(names[place], text, length) != 0)
            place++;
        if (place == count)
            return refuse_field(text, length, names, count, error);
        if (has_field(list, place, place))
            return FAIL(error, STRAK_BAD_OPTION, "%s stands twice", names[place]);
        list->items[list->count++] = place;
        text += length;
        if (*text == '\0')
            return STRAK_OK;
    }
}

struct binding field_names(struct field_list *target, const char *const *names, size_t count)
{
    assert(count <= MAX_FIELDS);
    return (struct binding){.parse = parse_fields, .target = target, .high = count, .names = names};
}
