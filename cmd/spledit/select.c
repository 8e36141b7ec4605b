/* --select: numbers, ranges, kinds and names. */
#include <string.h>

#include "base/number.h"
#include "spledit/steps.h"

static enum strak_status add_copy(const struct object *object, struct strak_model *out,
                                  struct strak_error *error)
{
    struct object copy = {.kind = object->kind};
    const enum strak_status status =
        object->kind == OBJECT_CURVE ? strak_curve_copy(&object->curve, &copy.curve, error)
                                     : strak_surface_copy(&object->surface, &copy.surface, error);
    return status == STRAK_OK ? strak_model_add(out, &copy, error) : status;
}

/* "N", "N-M" or "N-". */
static bool parse_range(char *word, size_t last, size_t range[2])
{
    char *dash = strchr(word, '-');
    if (dash)
        *dash = '\0';
    bool valid = strak_parse_count(word, &range[0]);
    range[1] = dash ? max_size(last, range[0]) : range[0];
    if (dash) {
        *dash = '-';
        valid &= dash[1] == '\0' || strak_parse_count(dash + 1, &range[1]);
    }
    return valid;
}

static bool is_called(const struct object *object, const char *word)
{
    const char *name = strak_keys_get(object_keys(object), "name");
    return strcmp(word, object->kind == OBJECT_CURVE ? "curves" : "surfaces") == 0 ||
           (name && strcmp(word, name) == 0);
}

static enum strak_status select_word(char *word, const struct strak_model *model,
                                     struct strak_model *out, struct strak_error *error)
{
    const size_t known = out->count, last = model->count - 1;
    size_t range[2] = {0, 0};
    const bool numbered = parse_range(word, last, range);
    if (numbered && (range[0] > range[1] || range[1] > last))
        return FAIL(error, STRAK_BAD_OPTION,
                    "%.100s is not among the objects; give rising numbers from 0 to %zu", word,
                    last);
    enum strak_status status = STRAK_OK;
    for (size_t i = numbered ? range[0] : 0;
         i <= (numbered ? range[1] : last) && status == STRAK_OK; i++)
        if (numbered || is_called(&model->objects[i], word))
            status = add_copy(&model->objects[i], out, error);
    if (status == STRAK_OK && out->count == known)
        return FAIL(error, STRAK_BAD_OPTION,
                    "no object matches '%.100s'; splinfo lists the numbers and names", word);
    return status;
}

enum strak_status select_objects(const char *list, const struct strak_model *model,
                                 struct strak_model *out, struct strak_error *error)
{
    for (;; list++) {
        const size_t length = strcspn(list, ",");
        char *word = strak_duplicate_text(list, length);
        if (!word)
            return OUT_OF_MEMORY(error);
        const enum strak_status status = select_word(word, model, out, error);
        free(word);
        list += length;
        if (status != STRAK_OK || *list == '\0')
            return status;
    }
}
