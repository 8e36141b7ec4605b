#include "job/project_columns.h"

#include <stddef.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/remedy.h"

/* A source from RESULT_COUNT on is a column of the input. */
enum result {
    DIST,
    OBJECT,
    T,
    U,
    V,
    EDGE,
    PX,
    PY,
    PZ,
    DX,
    DY,
    DZ,
    NX,
    NY,
    NZ,
    TRIANGLE,
    S,
    CHAINAGE, /* the same, for an input that has an s of its own */
    ZERO,     /* the z of points in the plane */
    RESULT_COUNT
};

static const char *const RESULT_NAMES[RESULT_COUNT] = {
    "dist", "object", "t",  "u",  "v",  "edge",     "px", "py",       "pz", "dx",
    "dy",   "dz",     "nx", "ny", "nz", "triangle", "s",  "chainage", "z"};

static bool is_named(const char *name, const char *word, size_t length)
{
    return strlen(name) == length && strncasecmp(name, word, length) == 0;
}

static bool is_chainage(size_t source)
{
    return source == S || source == CHAINAGE;
}

static bool applies(size_t result, enum model_kind kind)
{
    if (result == U || result == V)
        return kind == ON_FACES;
    return result == T || is_chainage(result) ? kind == ON_CURVES
                                              : result != TRIANGLE || kind == ON_MESH;
}

static bool is_usual(size_t result, enum model_kind kind)
{
    return applies(result, kind) && (result < EDGE || (result == EDGE && kind != ON_CURVES));
}

static size_t find_source(const char *word, size_t length, const struct columns *columns,
                          enum model_kind kind)
{
    size_t found = is_named(RESULT_NAMES[ZERO], word, length) ? ZERO : NO_COLUMN;
    for (size_t result = 0; result < ZERO; result++)
        if (applies(result, kind) && is_named(RESULT_NAMES[result], word, length))
            found = result;
    /* Scripts have carried an input's s through since before there was a chainage. */
    for (size_t i = 0; i < columns->count && (found >= ZERO || is_chainage(found)); i++)
        if (is_named(columns->names[i], word, length))
            return RESULT_COUNT + i;
    return found;
}

static void add_source(struct output_columns *layout, size_t source, const struct columns *columns)
{
    layout->names[layout->count] =
        source < RESULT_COUNT ? RESULT_NAMES[source] : columns->names[source - RESULT_COUNT];
    layout->sources[layout->count++] = source;
    layout->has_chainage |= is_chainage(source);
}

static void plan_usual(struct output_columns *layout, const struct columns *columns,
                       enum model_kind kind)
{
    for (size_t i = 0; i < columns->count; i++) {
        const char *name = columns->names[i];
        const size_t source = find_source(name, strlen(name), columns, kind);
        if (!is_usual(source, kind))
            add_source(layout, RESULT_COUNT + i, columns);
    }
    for (size_t result = 0; result < RESULT_COUNT; result++)
        if (is_usual(result, kind))
            add_source(layout, result, columns);
}

static enum strak_status plan_chosen(struct output_columns *layout, const char *fields,
                                     const struct columns *columns, enum model_kind kind,
                                     struct strak_error *error)
{
    for (const char *word = fields;; word += strcspn(word, ",") + 1) {
        const size_t length = strcspn(word, ",");
        const size_t source = find_source(word, length, columns, kind);
        if (source == NO_COLUMN)
            return FAIL(error, STRAK_BAD_OPTION,
                        TERM_FIELDS
                        ": there is no column '%.*s'; choose from the input's columns and "
                        "dist object %s edge px py pz dx dy dz nx ny nz",
                        (int)min_size(length, 40), word,
                        kind == ON_MESH    ? "triangle"
                        : kind == ON_FACES ? "u v"
                                           : "t s");
        for (size_t i = 0; i < layout->count; i++)
            if (layout->sources[i] == source)
                return FAIL(error, STRAK_BAD_OPTION, TERM_FIELDS ": '%s' is named twice",
                            layout->names[i]);
        add_source(layout, source, columns);
        layout->copies_s |=
            kind == ON_CURVES && source >= RESULT_COUNT && is_named("s", word, length);
        if (word[length] == '\0')
            return STRAK_OK;
    }
}

enum strak_status strak_output_columns_plan(struct output_columns *layout, const char *fields,
                                            const struct columns *columns, enum model_kind kind,
                                            struct strak_error *error)
{
    strak_output_columns_release(layout);
    layout->names = NEW_ARRAY(const char *, columns->count + RESULT_COUNT);
    layout->sources = NEW_ARRAY(size_t, columns->count + RESULT_COUNT);
    if (!layout->names || !layout->sources)
        return OUT_OF_MEMORY(error);
    if (fields)
        return plan_chosen(layout, fields, columns, kind, error);
    plan_usual(layout, columns, kind);
    return STRAK_OK;
}

bool strak_fields_name_chainage(const char *fields)
{
    for (const char *word = fields; word; word = strchr(word, ',') ? strchr(word, ',') + 1 : NULL)
        if (is_named(RESULT_NAMES[S], word, strcspn(word, ",")) ||
            is_named(RESULT_NAMES[CHAINAGE], word, strcspn(word, ",")))
            return true;
    return false;
}

/* Where the results that are plain numbers stand in an answer; 0 for the others. */
#define PLACE(member) offsetof(struct nearest, member)
static const size_t PLACES[RESULT_COUNT] = {
    [DIST] = PLACE(distance), [T] = PLACE(u),         [U] = PLACE(u),
    [V] = PLACE(v),           [PX] = PLACE(point.x),  [PY] = PLACE(point.y),
    [PZ] = PLACE(point.z),    [DX] = PLACE(offset.x), [DY] = PLACE(offset.y),
    [DZ] = PLACE(offset.z),   [NX] = PLACE(normal.x), [NY] = PLACE(normal.y),
    [NZ] = PLACE(normal.z)};

static double derived_result(size_t source, const struct nearest *answer,
                             const struct chainages *chainages)
{
    const bool found = answer->object != NO_OBJECT;
    switch (source) {
    case OBJECT:
        return found ? (double)answer->object : -1;
    case EDGE:
        return found ? (double)answer->edge : NAN;
    case TRIANGLE:
        return found ? (double)answer->triangle : NAN;
    case ZERO:
        return 0;
    default:
        return strak_chainage(chainages, answer);
    }
}

void strak_output_columns_fill(const struct output_columns *layout,
                               const struct answered_rows *answered,
                               const struct chainages *chainages, double *output)
{
    const size_t count = answered->count, width = layout->count, *rows = answered->rows;
    for (size_t column = 0; column < width; column++) {
        const size_t source = layout->sources[column];
        double *const to = output + column;
        if (source >= RESULT_COUNT)
            for (size_t i = 0; i < count; i++)
                to[rows[i] * width] =
                    answered->input[rows[i] * answered->input_width + source - RESULT_COUNT];
        else if (PLACES[source])
            for (size_t i = 0; i < count; i++)
                memcpy(&to[rows[i] * width], (const char *)&answered->answers[i] + PLACES[source],
                       sizeof *to);
        else
            for (size_t i = 0; i < count; i++)
                to[rows[i] * width] = derived_result(source, &answered->answers[i], chainages);
    }
}

void strak_output_columns_release(struct output_columns *layout)
{
    free(layout->names);
    free(layout->sources);
    *layout = (struct output_columns){0};
}
