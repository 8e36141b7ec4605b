#include "common/fields.h"

#include <stdio.h>
#include <string.h>

bool has_field(const struct field_list *list, size_t first, size_t last)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] >= first && list->items[i] <= last)
            return true;
    return false;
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

enum strak_status parse_fields(const char *text, const char *const *names, size_t count,
                               struct field_list *list, struct strak_error *error)
{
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
