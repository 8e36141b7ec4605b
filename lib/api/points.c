/* Points from an array or a file. */
#include "api/shared.h"
#include "io/points/names.h"

/* A fit would use these, so they must be numbers. A tangent may be missing. */
static const unsigned FINITE_ROLES = ROLE_BIT(ROLE_X) | ROLE_BIT(ROLE_Y) | ROLE_BIT(ROLE_Z) |
                                     ROLE_BIT(ROLE_T) | ROLE_BIT(ROLE_U) | ROLE_BIT(ROLE_V) |
                                     ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA);

void strak_points_options_init(struct strak_points_options *options)
{
    *options = (struct strak_points_options){0};
}

static enum strak_status parse_columns(const char *list, struct columns *columns,
                                       struct strak_error *error)
{
    size_t *of = columns->of;
    for (enum role role = ROLE_X; role < ROLE_COUNT; role++)
        of[role] = NO_COLUMN;
    for (const char *at = list; at; columns->count++) {
        const struct chars name = {at, at + strcspn(at, ",")};
        const enum role role = strak_role_named(name);
        if (role == ROLE_COUNT ? !chars_are(name, "-") : of[role] != NO_COLUMN)
            return FAIL(error, STRAK_BAD_OPTION,
                        "column %zu of '%.80s' is unknown or repeated; the names are x, y, z, t, "
                        "u, v, weight, sigma, tx, ty, tz and -",
                        columns->count + 1, list);
        if (role < ROLE_COUNT)
            of[role] = columns->count;
        at = *name.end ? name.end + 1 : NULL;
    }
    if (of[ROLE_X] == NO_COLUMN || of[ROLE_Y] == NO_COLUMN)
        return FAIL(error, STRAK_BAD_OPTION, "the columns must include x and y");
    return STRAK_OK;
}

static enum strak_status check_rows(const double *rows, size_t count, const struct columns *columns,
                                    struct strak_error *error)
{
    for (size_t i = 0; i < count; i++)
        for (enum role role = ROLE_X; role < ROLE_COUNT; role++)
            if (FINITE_ROLES & ROLE_BIT(role) && columns->of[role] != NO_COLUMN &&
                !isfinite(rows[i * columns->count + columns->of[role]]))
                return FAIL_AT(error, STRAK_BAD_INPUT, i + 1, "%s is not a finite number",
                               strak_role_name(role));
    return STRAK_OK;
}

/* Takes over the set, also when it fails. */
static enum strak_status add_set(struct strak_points *points, struct point_set *set,
                                 struct strak_error *error)
{
    if (!RESERVE(points->sets, points->capacity, points->count + 1)) {
        strak_point_set_release(set);
        return OUT_OF_MEMORY(error);
    }
    points->sets[points->count++] = *set;
    return STRAK_OK;
}

static enum strak_status add_rows(struct strak_points *points, const double *rows, size_t count,
                                  const char *list, struct strak_error *error)
{
    struct columns columns = {0};
    enum strak_status status = parse_columns(list, &columns, error);
    if (status == STRAK_OK)
        status = check_rows(rows, count, &columns, error);
    if (status != STRAK_OK || count == 0)
        return status;
    const struct line_run numbering = {.row = 0, .line = 1};
    struct point_set set = {.count = count,
                            .values = strak_duplicate(rows, count, columns.count * sizeof *rows),
                            .columns = columns,
                            .run_count = 1,
                            .runs = strak_duplicate(&numbering, 1, sizeof numbering)};
    /* Nothing asks for the names, so they stay NULL. */
    set.columns.names = NEW_ARRAY(char *, columns.count);
    set.columns.count = set.columns.names ? columns.count : 0;
    if (set.values && set.runs && set.columns.names)
        return add_set(points, &set, error);
    strak_point_set_release(&set);
    return OUT_OF_MEMORY(error);
}

static enum strak_status add_file(struct strak_points *points, FILE *file,
                                  const struct strak_points_options *options,
                                  struct strak_error *error)
{
    const struct observer observer = observer_of(options->listener);
    const struct point_options reading = {.columns = options->columns,
                                          .skip = options->skip,
                                          .skip_bad = options->skip_bad,
                                          .blank_splits = options->blank_splits,
                                          .finite_roles = FINITE_ROLES,
                                          .roles_only = true,
                                          .observer = &observer};
    struct point_reader *reader;
    enum strak_status status = strak_point_reader_open(file, &reading, &reader, error);
    if (status != STRAK_OK)
        return status;
    struct point_set set;
    while (status == STRAK_OK && (status = strak_point_set_read(reader, &set, error)) == STRAK_OK &&
           set.count > 0)
        status = add_set(points, &set, error);
    strak_point_reader_close(reader);
    return status;
}

static enum strak_status conclude(struct strak_points **points, enum strak_status status,
                                  struct strak_error *error)
{
    if (status == STRAK_OK && (*points)->count == 0)
        status = FAIL(error, STRAK_BAD_INPUT, "there are no points");
    if (status != STRAK_OK) {
        strak_points_free(*points);
        *points = NULL;
    }
    return status;
}

enum strak_status strak_points_new(const double *rows, size_t count, const char *columns,
                                   struct strak_points **points, struct strak_error *error)
{
    *points = NEW_ARRAY(struct strak_points, 1);
    if (!*points)
        return OUT_OF_MEMORY(error);
    return conclude(points, add_rows(*points, rows, count, columns, error), error);
}

enum strak_status strak_points_read(FILE *file, const struct strak_points_options *options,
                                    struct strak_points **points, struct strak_error *error)
{
    struct strak_points_options defaults;
    strak_points_options_init(&defaults);
    struct strak_error ignored;
    *points = NEW_ARRAY(struct strak_points, 1);
    if (!*points)
        return OUT_OF_MEMORY(error);
    error = error ? error : &ignored;
    return conclude(points, add_file(*points, file, options ? options : &defaults, error), error);
}

void strak_points_free(struct strak_points *points)
{
    if (!points)
        return;
    for (size_t k = 0; k < points->count; k++)
        strak_point_set_release(&points->sets[k]);
    free(points->sets);
    free(points);
}

size_t strak_points_count(const struct strak_points *points)
{
    size_t count = 0;
    for (size_t k = 0; k < points->count; k++)
        count += points->sets[k].count;
    return count;
}

void strak_points_coordinates(const struct strak_points *points, double *xyz)
{
    for (size_t k = 0; k < points->count; k++)
        for (size_t i = 0; i < points->sets[k].count; i++, xyz += 3)
            store_point(xyz, point_set_point(&points->sets[k], i));
}
