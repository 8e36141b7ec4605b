/* The argument of -f, for a tool whose columns are known beforehand. */
#ifndef STRAK_CMD_FIELDS_H
#define STRAK_CMD_FIELDS_H

#include "common/options.h"

enum {
    MAX_FIELDS = 64
};

struct field_list {
    size_t count;
    size_t items[MAX_FIELDS]; /* places among the names */
};

/* Reads "b,a" as places among the `count` names, which are at most MAX_FIELDS. */
enum strak_status parse_fields(const char *text, const char *const *names, size_t count,
                               struct field_list *list, struct strak_error *error);

/* Whether the list holds a field from `first` to `last`. */
bool has_field(const struct field_list *list, size_t first, size_t last);

#endif
