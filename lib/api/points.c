/* Points from an array or a file. */
#include "api/shared.h"

/* A fit would use these, so they must be numbers. A tangent may be missing. */
static const unsigned FINITE_ROLES = ROLE_BIT(ROLE_X) | ROLE_BIT(ROLE_Y) | ROLE_BIT(ROLE_Z) |
                                     ROLE_BIT(ROLE_T) | ROLE_BIT(ROLE_U) | ROLE_BIT(ROLE_V) |
                                     ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA);

void strak_points_options_init(struct strak_points_options *options)
{
    *options = (struct strak_points_options){0};
}

/* The library's spelling of a column's name, or NULL for one that it does not know. */
static const char *known_name(struct chars name)
{
    static const char *const others[] = {"-", "nx", "ny", "nz"};
    for (size_t k = 0; k < LENGTH_OF(others); k++)
        if (chars_are(name, others[k]))
            return others[k];
    const enum role role = strak_role_named(name);
    return role < ROLE_COUNT ? strak_role_name(role) : NULL;
}

/* The columns that have a name, and their places among the `width` numbers of a row. */
struct named_columns {
    size_t count, width;
    const char *names[ROLE_COUNT + 3];
    size_t places[ROLE_COUNT + 3];
};

static bool has_name(const struct named_columns *columns, const char *name)
{
    for (size_t k = 0; k < columns->count; k++)
        if (strcmp(columns->names[k], name) == 0)
            return true;
    return false;
}

static enum strak_status parse_columns(const char *list, struct named_columns *columns,
                                       struct strak_error *error)
{
    for (const char *at = list; at; columns->width++) {
        const struct chars word = {at, at + strcspn(at, ",")};
        const char *const name = known_name(word);
        if (!name || has_name(columns, name))
            return FAIL(error, STRAK_BAD_OPTION,
                        "column %zu of '%.80s' is unknown or repeated; the names are x, y, z, t, "
                        "u, v, weight, sigma, tx, ty, tz, nx, ny, nz and -",
                        columns->width + 1, list);
        if (*name != '-') {
            columns->names[columns->count] = name;
            columns->places[columns->count++] = columns->width;
        }
        at = *word.end ? word.end + 1 : NULL;
    }
    if (!has_name(columns, "x") || !has_name(columns, "y"))
        return FAIL(error, STRAK_BAD_OPTION, "the columns must include x and y");
    return STRAK_OK;
}

static enum strak_status add_rows(struct strak_points *points, const double *rows, size_t count,
                                  const char *list, struct strak_error *error)
{
    struct named_columns columns = {0};
    TRY(parse_columns(list, &columns, error));
    if (count == 0)
        return FAIL(error, STRAK_BAD_INPUT, "there are no points");
    TRY(add_set(points, count, columns.names, columns.count, error));
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < columns.count; k++)
            points->sets->values[i * columns.count + k] =
                rows[i * columns.width + columns.places[k]];
    return strak_check_finite(points->sets, FINITE_ROLES, error);
}

static enum strak_status add_file(struct strak_points *points, FILE *file,
                                  const struct strak_points_options *options,
                                  struct strak_error *error)
{
    struct job job;
    start_job(&job, options->listener);
    /* Which columns must be numbers depends on the job, and its driver sees to them, as in the
     * tools. But bad rows can only be skipped here. */
    struct point_options reading = reading_of(options, &job);
    reading.finite_roles = options->skip_bad ? FINITE_ROLES : 0;
    struct point_reader *reader;
    TRY(strak_point_reader_open(file, &reading, &reader, error));
    const enum strak_status status = strak_points_load(points, reader, error);
    strak_point_reader_close(reader);
    return status;
}

enum strak_status strak_points_new(const double *rows, size_t count, const char *columns,
                                   struct strak_points **points, struct strak_error *error)
{
    struct strak_points made = {0};
    return hand_over_points(&made, add_rows(&made, rows, count, columns, error), points, error);
}

enum strak_status strak_points_read(FILE *file, const struct strak_points_options *options,
                                    struct strak_points **points, struct strak_error *error)
{
    struct strak_points_options defaults;
    strak_points_options_init(&defaults);
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct strak_points made = {0};
    return hand_over_points(&made, add_file(&made, file, options ? options : &defaults, error),
                            points, error);
}

void strak_points_free(struct strak_points *points)
{
    if (points)
        strak_points_release(points);
    free(points);
}

size_t strak_points_count(const struct strak_points *points)
{
    return strak_sets_row_count(points->sets, points->count);
}

void strak_points_coordinates(const struct strak_points *points, double *xyz)
{
    for (size_t k = 0; k < points->count; k++)
        for (size_t i = 0; i < points->sets[k].count; i++, xyz += 3)
            store_point(xyz, point_set_point(&points->sets[k], i));
}

struct strak_set strak_points_set(const struct strak_points *points, size_t set)
{
    if (set >= points->count)
        return (struct strak_set){0};
    const struct point_set *const own = &points->sets[set];
    return (struct strak_set){own->count, own->description.name, own->description.closed};
}
