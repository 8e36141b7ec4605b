#include "job/elements.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/remedy.h"
#include "fit/shape/cover.h"
#include "geom/edit.h"
#include "geom/key_numbers.h"
#include "job/surface_rows.h"

enum {
    LABEL_SIZE = 64 + NUMBER_SIZE
};

/* What the `shape` column says of a segment. */
struct segment_kind {
    double segment;
    enum analytic_kind kind;
};

struct run {
    struct job *job;
    const struct element_job *elements;
    struct surface_rows rows;
    struct element_points points; /* of the fit under way */
    size_t point_capacity, weight_capacity;
    size_t dim;
    size_t kind_count, kind_capacity;
    struct segment_kind *kinds;       /* in rising order */
    size_t fitted, free_form, strays; /* groups, groups and rows */
};

struct source {
    double number;
    const char *name; /* for the key; may be NULL */
    const char *label;
    const struct object *nominal; /* may be NULL */
    struct recognised known;
    enum analytic_kind kind; /* to fit, unless there is a nominal */
};

struct strak_shape strak_element_figures(const struct element_result *result)
{
    const enum analytic_kind kind = result->kind;
    struct strak_shape figures = {0,
                                  (enum strak_shape_kind)kind,
                                  result->points,
                                  {NAN, NAN, NAN},
                                  {NAN, NAN, NAN},
                                  .radius = NAN,
                                  .minor = NAN,
                                  .angle = NAN,
                                  .form = NAN,
                                  .rms = NAN};
    const struct element *const element = result->element;
    if (!element)
        return figures;
    store_point(figures.point, element->shape.origin);
    if (kind != ANALYTIC_SPHERE)
        store_point(figures.axis, element->shape.axis);
    if (kind != ANALYTIC_PLANE && kind != ANALYTIC_LINE)
        figures.radius = element->shape.radius;
    if (kind == ANALYTIC_TORUS)
        figures.minor = element->shape.minor;
    if (kind == ANALYTIC_CONE)
        figures.angle = element->shape.angle / radians(1);
    figures.form = element->high - element->low;
    figures.rms = element->rms;
    return figures;
}

static bool is_by_segment(const struct run *run)
{
    return run->rows.by && strcasecmp(run->rows.by, "segment") == 0;
}

/* Where a segment stands among the kinds, or would. */
static size_t place_of_kind(const struct run *run, double segment)
{
    size_t low = 0;
    for (size_t high = run->kind_count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (run->kinds[middle].segment < segment)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const struct segment_kind *find_kind(const struct run *run, double segment)
{
    const size_t place = place_of_kind(run, segment);
    return place < run->kind_count && run->kinds[place].segment == segment ? &run->kinds[place]
                                                                           : NULL;
}

static enum strak_status note_kind(struct run *run, double segment, double shape, size_t line,
                                   struct strak_error *error)
{
    if (!(shape >= ANALYTIC_NONE && shape <= ANALYTIC_CIRCLE && shape == floor(shape)))
        return FAIL_AT(error, STRAK_BAD_INPUT, line,
                       "the shape %g is none of the kinds 0 to %d; rename the column, or name a "
                       "kind for all",
                       shape, ANALYTIC_CIRCLE);
    const struct segment_kind noted = {segment, (enum analytic_kind)shape};
    const struct segment_kind *const known = find_kind(run, segment);
    if (known && known->kind != noted.kind)
        return FAIL_AT(error, STRAK_BAD_INPUT, line,
                       "segment %g has the shapes %d and %d; do the rows come from two scans?",
                       segment, known->kind, noted.kind);
    if (known)
        return STRAK_OK;
    if (!RESERVE(run->kinds, run->kind_capacity, run->kind_count + 1))
        return OUT_OF_MEMORY(error);
    const size_t place = place_of_kind(run, segment);
    memmove(run->kinds + place + 1, run->kinds + place, (run->kind_count++ - place) * sizeof noted);
    run->kinds[place] = noted;
    return STRAK_OK;
}

static enum strak_status note_kinds(struct run *run, const struct point_block *block,
                                    struct strak_error *error)
{
    const size_t segment = strak_columns_find(block->columns, run->rows.by);
    const size_t shape = strak_columns_find(block->columns, "shape");
    for (size_t i = 0; i < block->count && shape != NO_COLUMN; i++) {
        const double *const row = block->values + i * block->columns->count;
        if (row[segment] != -1)
            TRY(note_kind(run, row[segment], row[shape], block->lines[i], error));
    }
    return STRAK_OK;
}

/* Rows of weight 0 take no part. */
static enum strak_status add_points(struct run *run, const struct surface_row *rows, size_t count,
                                    struct strak_error *error)
{
    struct element_points *const points = &run->points;
    if (!RESERVE(points->points, run->point_capacity, points->count + count) ||
        !RESERVE(points->weights, run->weight_capacity, points->count + count))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        if (rows[i].weight > 0) {
            points->points[points->count] = rows[i].point;
            points->weights[points->count++] = rows[i].weight;
        }
    return STRAK_OK;
}

static enum strak_status take_block(void *context, const struct point_block *block,
                                    struct strak_error *error)
{
    struct run *const run = context;
    if (block->starts_set && !run->rows.by)
        run->points.count = run->dim = 0;
    run->dim = max_size(run->dim, columns_dim(block->columns));
    TRY(strak_surface_rows_add(&run->rows, block, error));
    if (is_by_segment(run) && run->elements->request.kind == ANALYTIC_NONE)
        return note_kinds(run, block, error);
    if (run->rows.by)
        return STRAK_OK;
    const size_t count = run->rows.count;
    run->rows.count = 0;
    return add_points(run, run->rows.rows, count, error);
}

static enum strak_status fit(const struct run *run, const struct source *source,
                             struct element *element, struct strak_error *error)
{
    struct element_points points = run->points;
    struct element_request request = run->elements->request;
    size_t equal = 0;
    while (equal < points.count && points.weights[equal] == points.weights[0])
        equal++;
    points.weights = equal < points.count ? points.weights : NULL;
    points.dim = run->dim;
    request.kind = source->kind;
    request.nominal = source->nominal ? &source->known.shape : NULL;
    TRY(strak_fit_element(&points, &request, element, error));

    double probe = run->elements->probe;
    if (source->nominal && source->nominal->kind == OBJECT_SURFACE)
        probe = source->known.reversed ? -fabs(probe) : fabs(probe);
    return probe != 0 ? strak_element_offset(element, -probe, error) : STRAK_OK;
}

static enum strak_status make_object(const struct run *run, const struct source *source,
                                     const struct element *element, struct object *object,
                                     struct strak_error *error)
{
    TRY(strak_cover_points(&element->shape, run->points.points, element->used, run->dim, object,
                           error));
    const bool is_face = object->kind == OBJECT_SURFACE;
    const bool is_hollow = source->nominal ? source->known.reversed : run->elements->probe < 0;
    if (is_face && is_hollow && element->shape.kind != ANALYTIC_PLANE)
        strak_surface_reverse(&object->surface, ALONG_U);
    struct keys *const keys = is_face ? &object->surface.keys : &object->curve.keys;
    const char *const unit =
        source->nominal ? strak_keys_get(object_keys(source->nominal), "unit") : NULL;
    TRY(unit ? strak_keys_set(keys, "unit", unit, error) : STRAK_OK);
    TRY(strak_keys_set_count(keys, "points", element->used, error));
    if (element->outliers > 0)
        TRY(strak_keys_set_count(keys, "outliers", element->outliers, error));
    TRY(keys_set_number(keys, "max", greater(element->high, -element->low), error));
    TRY(keys_set_number(keys, "rms", element->rms, error));
    return strak_label_fit(keys, NULL, source->name, error);
}

static enum strak_status judge(struct run *run, const char *prefix, const struct element *element,
                               struct strak_error *error)
{
    const double form = element->high - element->low, limit = run->elements->request.tolerance;
    if (element->outliers > 0)
        strak_notice(&run->job->warnings, 0, "%s%zu outliers were left out", prefix,
                     element->outliers);
    if (*element->doubt)
        strak_notice(&run->job->warnings, 0, "%s%s", prefix, element->doubt);
    if (limit == 0 || form <= limit)
        return STRAK_OK;
    const struct vec3 worst = element->worst;
    return strak_job_note_miss(run->job,
                               FAIL(error, STRAK_MISSED,
                                    "%sthe %s's form error is %.4g, above the tolerance of %g; it "
                                    "is worst at %.8g %.8g %.8g",
                                    prefix, strak_analytic_name(element->shape.kind), form, limit,
                                    worst.x, worst.y, worst.z),
                               error);
}

/* One of many groups may be too small to tell, which must not lose the others. */
static enum strak_status excuse(struct run *run, const struct element_result *result,
                                struct strak_error *error)
{
    if (run->elements->request.tolerance > 0)
        TRY(strak_job_note_miss(run->job, STRAK_MISSED, error));
    else
        strak_notice(&run->job->warnings, 0, "%s", error->message);
    return run->elements->sink(run->elements->context, result, error);
}

static enum strak_status fit_and_deliver(struct run *run, const struct source *source,
                                         struct strak_error *error)
{
    const struct element_job *const elements = run->elements;
    struct element_result result = {.number = source->number,
                                    .label = source->label,
                                    .points = run->points.count,
                                    .kind =
                                        source->nominal ? source->known.shape.kind : source->kind,
                                    .departure = {NAN, NAN, NAN}};
    char prefix[LABEL_SIZE + 2];
    snprintf(prefix, sizeof prefix, "%s%s", source->label, *source->label ? ": " : "");
    struct element element;
    enum strak_status status = fit(run, source, &element, error);
    if (status != STRAK_OK)
        strak_describe(error, 0, "%s%s", prefix, error->message);
    if (status != STRAK_OK)
        return status == STRAK_BAD_INPUT && elements->by ? excuse(run, &result, error) : status;
    TRY(judge(run, prefix, &element, error));

    struct object object = {0};
    run->fitted++;
    result.element = &element;
    result.kind = element.shape.kind;
    result.points = element.used;
    if (source->nominal)
        result.departure = strak_compare_with_nominal(&element.shape, &source->known.shape);
    if (elements->wants_objects) {
        status = make_object(run, source, &element, &object, error);
        result.object = &object;
    }
    if (status == STRAK_OK)
        status = elements->sink(elements->context, &result, error);
    strak_object_release(&object);
    return status;
}

static enum strak_status fit_set(void *context, const struct point_set *set, size_t number,
                                 struct strak_error *error)
{
    struct run *const run = context;
    const char *const name = set->description.name;
    char label[LABEL_SIZE] = "";
    if (name || number > 0)
        snprintf(label, sizeof label, "set %zu%s%.60s", number, name ? ", " : "", name ? name : "");
    const struct source source = {(double)number, name, .label = label,
                                  .kind = run->elements->request.kind};
    return fit_and_deliver(run, &source, error);
}

static bool is_object(const struct strak_model *model, double number)
{
    return number >= 0 && number < (double)model->count && number == floor(number);
}

/* Gives the rows of a feature's later faces to its first. */
static enum strak_status join_groups(struct run *run, struct strak_error *error)
{
    const struct strak_model *const model = run->elements->model;
    size_t *const first = NEW_ARRAY(size_t, model->count);
    const enum strak_status status =
        first ? strak_find_features(model, first, error) : OUT_OF_MEMORY(error);
    size_t moved = 0, example = 0;
    for (size_t i = 0; i < run->rows.count && status == STRAK_OK; i++) {
        double *const group = &run->rows.labels[i].group;
        if (!is_object(model, *group) || first[(size_t)*group] == (size_t)*group)
            continue;
        example = moved++ ? min_size(example, (size_t)*group) : (size_t)*group;
        *group = (double)first[(size_t)*group];
    }
    if (moved > 0)
        strak_notice(
            &run->job->warnings, 0,
            "neighbours on one round surface are fitted as one, such as object %zu with %zu",
            example, first[example]);
    free(first);
    return status;
}

static enum strak_status find_nominal(const struct strak_model *model, size_t line,
                                      struct source *source, struct strak_error *error)
{
    const double number = source->number;
    if (!is_object(model, number))
        return FAIL_AT(error, STRAK_BAD_INPUT, line,
                       "the model has no object %g; " REMEDY_SAME_MODEL, number);
    source->nominal = &model->objects[(size_t)number];
    source->known = source->nominal->kind == OBJECT_SURFACE
                        ? strak_recognise_surface(&source->nominal->surface)
                        : strak_recognise_curve(&source->nominal->curve);
    return STRAK_OK;
}

/* A free-form segment has a row in a table, and no element. */
static enum strak_status pass_over_segment(struct run *run, double number, const char *label,
                                           size_t count, struct strak_error *error)
{
    const struct element_result result = {
        .number = number, .label = label, .points = count, .departure = {NAN, NAN, NAN}};
    run->free_form++;
    return run->elements->sink(run->elements->context, &result, error);
}

static enum strak_status fit_group(struct run *run, size_t first, size_t count,
                                   struct strak_error *error)
{
    const struct row_label *const row = &run->rows.labels[first];
    if (row->group == -1 && is_by_segment(run)) {
        run->strays = count;
        return STRAK_OK;
    }
    char number[NUMBER_SIZE], name[LABEL_SIZE], label[LABEL_SIZE];
    strak_format_number(row->group, number);
    snprintf(name, sizeof name, "%.60s-%s", run->rows.by, number);
    snprintf(label, sizeof label, "%.60s %s", run->rows.by, number);
    const struct segment_kind *const known = find_kind(run, row->group);
    if (known && known->kind == ANALYTIC_NONE)
        return pass_over_segment(run, row->group, label, count, error);
    struct source source = {row->group, name, .label = label,
                            .kind = known ? known->kind : run->elements->request.kind};
    TRY(run->elements->model ? find_nominal(run->elements->model, row->line, &source, error)
                             : STRAK_OK);
    if (source.nominal && source.known.shape.kind == ANALYTIC_NONE) {
        run->free_form++;
        return STRAK_OK;
    }
    run->points.count = 0;
    TRY(add_points(run, run->rows.rows + first, count, error));
    return fit_and_deliver(run, &source, error);
}

static enum strak_status fit_groups(struct run *run, struct strak_error *error)
{
    struct surface_rows *const rows = &run->rows;
    const struct observer *const warnings = &run->job->warnings;
    if (rows->on_edges + rows->unassigned > 0)
        strak_notice(warnings, 0, "left out %zu rows on an edge and %zu with no object",
                     rows->on_edges, rows->unassigned);
    TRY(run->elements->model ? join_groups(run, error) : STRAK_OK);
    strak_surface_rows_sort(rows);
    for (size_t first = 0, end = 0; first < rows->count; first = end) {
        while (end < rows->count && rows->labels[end].group == rows->labels[first].group)
            end++;
        strak_progress(&run->job->observer, "fitting", (double)first / (double)rows->count);
        TRY(fit_group(run, first, end - first, error));
    }
    if (run->strays > 0)
        strak_notice(warnings, 0, "left out %zu rows that are in no segment", run->strays);
    const bool lists_free_form =
        run->free_form > 0 && is_by_segment(run) && !run->elements->wants_objects;
    if (run->free_form > 0 && is_by_segment(run) && !lists_free_form)
        strak_notice(warnings, 0, "passed over %zu free-form %s", run->free_form,
                     run->free_form == 1 ? "segment" : "segments");
    if (run->free_form > 0 && !is_by_segment(run))
        strak_notice(warnings, 0, "passed over %zu free-form %s, with no nominal element",
                     run->free_form, run->free_form == 1 ? "object" : "objects");
    return run->fitted > 0 || lists_free_form
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_INPUT, "no group of the points gives an element");
}

enum strak_status strak_job_fit_elements(struct job *job, const struct element_job *elements,
                                         struct point_input input, struct strak_error *error)
{
    struct run run = {job, elements, .rows.by = elements->by};
    const struct set_walk walk = {take_block, elements->by ? NULL : fit_set, &run,
                                  .finite_roles = ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA),
                                  .skips_touches = !elements->by};
    enum strak_status status = strak_job_each_set(job, input, &walk, error);
    if (status == STRAK_OK && elements->by)
        status = strak_job_outcome(job, fit_groups(&run, error), error);
    strak_surface_rows_release(&run.rows);
    free(run.kinds);
    free(run.points.points);
    free(run.points.weights);
    return status;
}
