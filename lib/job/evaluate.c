#include "job/evaluate.h"

#include <string.h>

#include "base/memory.h"
#include "base/remedy.h"
#include "geom/differential.h"
#include "io/spline/stream.h"

enum {
    BLOCK_ROWS = 8192 /* places that are evaluated side by side; it changes no result */
};

/* Of any object, then of curves, then of surfaces. A vector takes three places. */
enum field {
    POINT = 0,
    OBJECT = 3,
    NORMAL,
    T = NORMAL + 3,
    DISTANCE,
    FIRST,
    SECOND = FIRST + 3,
    TANGENT = SECOND + 3,
    CURVATURE = TANGENT + 3,
    U,
    V,
    BY_U,
    BY_V = BY_U + 3,
    BY_UU = BY_V + 3,
    BY_UV = BY_UU + 3,
    BY_VV = BY_UV + 3,
    GREATEST = BY_VV + 3,
    LEAST,
    MEAN,
    GAUSS,
    FIELD_COUNT
};

const char *const strak_evaluated_field_names[] = {
    "x",   "y",   "z",   "object", "nx",  "ny",  "nz", "t",   "s",         "xt",
    "yt",  "zt",  "xtt", "ytt",    "ztt", "tx",  "ty", "tz",  "curvature", "u",
    "v",   "xu",  "yu",  "zu",     "xv",  "yv",  "zv", "xuu", "yuu",       "zuu",
    "xuv", "yuv", "zuv", "xvv",    "yvv", "zvv", "k1", "k2",  "mean",      "gauss"};

_Static_assert((int)EVALUATED_FIELD_COUNT == FIELD_COUNT, "every field has a name");

static void evaluate_curve(const struct evaluator *evaluator, struct model_place place, double *of)
{
    const struct field_list *fields = &evaluator->fields;
    const struct strak_curve *curve = &evaluator->model->objects[place.object].curve;
    struct vec3 jet[3] = {0};
    strak_curve_jet(curve, place.u, has_field(fields, FIRST, SECOND + 2) ? 2 : 0, jet);
    store_point(of + POINT, jet[0]);
    store_point(of + FIRST, jet[1]);
    store_point(of + SECOND, jet[2]);
    of[T] = place.u;
    if (has_field(fields, DISTANCE, DISTANCE))
        of[DISTANCE] = isnan(place.v)
                           ? strak_length_table_length(&evaluator->lengths[place.object], place.u)
                           : place.v;
    if (has_field(fields, TANGENT, TANGENT + 2))
        store_point(of + TANGENT, strak_curve_tangent(curve, place.u));
    if (has_field(fields, NORMAL, NORMAL + 2))
        store_point(of + NORMAL, strak_curve_normal(curve, place.u));
    if (has_field(fields, CURVATURE, CURVATURE))
        of[CURVATURE] = strak_curve_curvature(curve, place.u);
}

static void evaluate_surface(const struct evaluator *evaluator, struct model_place place,
                             double *of)
{
    const struct field_list *fields = &evaluator->fields;
    const struct strak_surface *surface = &evaluator->model->objects[place.object].surface;
    const struct surface_jet jet =
        strak_surface_jet(surface, place.u, place.v, has_field(fields, BY_U, BY_VV + 2) ? 2 : 0);
    store_point(of + POINT, jet.point);
    store_point(of + BY_U, jet.du);
    store_point(of + BY_V, jet.dv);
    store_point(of + BY_UU, jet.duu);
    store_point(of + BY_UV, jet.duv);
    store_point(of + BY_VV, jet.dvv);
    of[U] = place.u;
    of[V] = place.v;
    if (has_field(fields, NORMAL, NORMAL + 2))
        store_point(of + NORMAL, strak_surface_normal(surface, place.u, place.v));
    if (has_field(fields, GREATEST, GAUSS)) {
        const struct principal_curvatures k = strak_surface_curvatures(surface, place.u, place.v);
        of[GREATEST] = k.greatest;
        of[LEAST] = k.least;
        of[MEAN] = (k.greatest + k.least) / 2;
        of[GAUSS] = k.greatest * k.least;
    }
}

static size_t dimension_of(const struct object *object)
{
    return object->kind == OBJECT_CURVE ? object->curve.dim : 3;
}

/* Each row has its own random numbers, so that neither threads nor fields change them. */
static void evaluate(const struct evaluator *evaluator, size_t index, double *row)
{
    const struct model_place place = evaluator->places[index];
    double of[FIELD_COUNT];
    for (size_t field = 0; field < FIELD_COUNT; field++)
        of[field] = NAN;
    of[OBJECT] = -1;
    if (place.object != NO_OBJECT) {
        const struct object *object = &evaluator->model->objects[place.object];
        of[OBJECT] = (double)place.object;
        (object->kind == OBJECT_CURVE ? evaluate_curve : evaluate_surface)(evaluator, place, of);
        struct random random = {evaluator->seed};
        random.state = strak_random_bits(&random) + evaluator->written + index;
        random.state = strak_random_bits(&random);
        for (size_t axis = 0; evaluator->noise > 0 && axis < dimension_of(object); axis++)
            of[POINT + axis] += evaluator->noise * strak_random_normal(&random);
    }
    for (size_t i = 0; i < evaluator->fields.count; i++)
        row[i] = of[evaluator->fields.items[i]];
}

enum strak_status strak_evaluator_flush(struct evaluator *evaluator)
{
    const size_t count = evaluator->count;
#pragma omp parallel for if (count > BLOCK_ROWS / 4)
    for (size_t i = 0; i < count; i++)
        evaluate(evaluator, i, evaluator->values + i * evaluator->fields.count);
    evaluator->count = 0;
    evaluator->written += count;
    strak_progress(&evaluator->job->observer, "evaluating", evaluator->fraction);
    return strak_point_writer_rows(evaluator->writer, evaluator->values, count, evaluator->error);
}

enum strak_status strak_evaluator_lengths(struct evaluator *evaluator, size_t object,
                                          const struct length_table **table)
{
    *table = &evaluator->lengths[object];
    if ((*table)->curve)
        return STRAK_OK;
    return strak_length_table_init(&evaluator->lengths[object],
                                   &evaluator->model->objects[object].curve, evaluator->error);
}

enum strak_status strak_evaluator_add(struct evaluator *evaluator, struct model_place place)
{
    if (place.object != NO_OBJECT && evaluator->model->objects[place.object].kind == OBJECT_CURVE &&
        has_field(&evaluator->fields, DISTANCE, DISTANCE)) {
        const struct length_table *table;
        TRY(strak_evaluator_lengths(evaluator, place.object, &table));
    }
    evaluator->places[evaluator->count++] = place;
    return evaluator->count == BLOCK_ROWS ? strak_evaluator_flush(evaluator) : STRAK_OK;
}

enum strak_status strak_evaluator_start_set(struct evaluator *evaluator, size_t object)
{
    const struct keys *keys = object_keys(&evaluator->model->objects[object]);
    const char *name = strak_keys_get(keys, "name"), *closed = strak_keys_get(keys, "closed");
    char copy[MAX_SPLINE_WORD];
    snprintf(copy, sizeof copy, "%s", name ? name : "");
    const struct set_description set = {.name = *copy ? copy : NULL,
                                        .chord_error = evaluator->chord_error,
                                        .closed = closed && strcmp(closed, "1") == 0};
    TRY(strak_evaluator_flush(evaluator));
    return strak_point_writer_set(evaluator->writer, &set, evaluator->error);
}

static enum strak_status check_fields(const struct evaluator *evaluator)
{
    const size_t curves = strak_model_count_of(evaluator->model, OBJECT_CURVE);
    for (size_t i = 0; i < evaluator->fields.count; i++) {
        const size_t field = evaluator->fields.items[i];
        if (field >= U ? curves == evaluator->model->count : field >= T && curves == 0)
            return FAIL(evaluator->error, STRAK_BAD_INPUT,
                        "the field %s belongs to %s, and there are none; " REMEDY_SEE_FIELDS,
                        strak_evaluated_field_names[field], field >= U ? "surfaces" : "curves");
    }
    return STRAK_OK;
}

/* The coordinates come first, unless the list itself places one. */
static void add_coordinates(struct evaluator *evaluator)
{
    struct field_list *fields = &evaluator->fields;
    if (has_field(fields, POINT, POINT + 2))
        return;
    size_t dim = 2;
    for (size_t k = 0; k < evaluator->model->count; k++)
        dim = max_size(dim, dimension_of(&evaluator->model->objects[k]));
    memmove(fields->items + dim, fields->items, fields->count * sizeof *fields->items);
    for (size_t axis = 0; axis < dim; axis++)
        fields->items[axis] = POINT + axis;
    fields->count += dim;
}

enum strak_status strak_evaluator_start(struct evaluator *evaluator)
{
    TRY(check_fields(evaluator));
    add_coordinates(evaluator);

    evaluator->lengths = NEW_ARRAY(struct length_table, evaluator->model->count);
    evaluator->places = NEW_ARRAY(struct model_place, BLOCK_ROWS);
    evaluator->values = NEW_ARRAY(double, BLOCK_ROWS * evaluator->fields.count);
    if (!evaluator->lengths || !evaluator->places || !evaluator->values)
        return OUT_OF_MEMORY(evaluator->error);
    const char *names[MAX_FIELDS];
    for (size_t i = 0; i < evaluator->fields.count; i++)
        names[i] = strak_evaluated_field_names[evaluator->fields.items[i]];
    return strak_point_writer_columns(evaluator->writer, names, evaluator->fields.count,
                                      evaluator->error);
}

void strak_evaluator_release(struct evaluator *evaluator)
{
    for (size_t k = 0; evaluator->lengths && k < evaluator->model->count; k++)
        strak_length_table_release(&evaluator->lengths[k]);

    free(evaluator->lengths);
    free(evaluator->places);
    free(evaluator->values);
}
