/* Places that are spread over a model: evenly by parameter, length or chord error, or at random. */
#include "base/memory.h"
#include "base/remedy.h"
#include "job/evaluate.h"
#include "query/scatter.h"
#include "query/trim_index.h"

enum {
    USUAL_CURVE_COUNT = 101,
    USUAL_GRID_COUNT = 21
};

static enum strak_status check_count(struct evaluator *evaluator, size_t object, double count)
{
    if (count <= (double)MAX_PLACES)
        return STRAK_OK;
    return FAIL(evaluator->error, STRAK_TOO_LARGE,
                "object %zu would get %.3g points, past the limit of %zu; space them more widely",
                object, count, MAX_PLACES);
}

static enum strak_status add(struct evaluator *evaluator, struct model_place place,
                             double fraction_of_object)
{
    evaluator->fraction =
        ((double)place.object + fraction_of_object) / (double)evaluator->model->count;
    return strak_evaluator_add(evaluator, place);
}

/* Exact at both ends; a single place is the middle. */
static double spaced(double from, double to, size_t index, size_t count)
{
    if (count == 1)
        return lerp(from, to, 0.5);
    return index + 1 == count ? to : from + (to - from) * (double)index / (double)(count - 1);
}

static enum strak_status by_parameter(struct evaluator *evaluator, size_t object, size_t count)
{
    const struct basis *basis = &evaluator->model->objects[object].curve.basis;
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        const double t = spaced(basis_start(basis), basis_end(basis), i, count);
        status = add(evaluator, (struct model_place){object, t, NAN}, (double)i / (double)count);
    }
    return status;
}

static enum strak_status by_length(struct evaluator *evaluator, size_t object, double step)
{
    const struct length_table *table;
    TRY(strak_evaluator_lengths(evaluator, object, &table));
    /* A last step that is only rounding would give the end twice. */
    const double steps = greater(1, ceil(table->total / step * (1 - 1e-12)));
    enum strak_status status = check_count(evaluator, object, steps);
    for (size_t i = 0; (double)i <= steps && status == STRAK_OK; i++) {
        const double length = (double)i < steps ? (double)i * step : table->total;
        const double t = strak_length_table_parameter(table, length);
        status = add(evaluator, (struct model_place){object, t, length}, (double)i / steps);
    }
    return status;
}

static enum strak_status by_chord_error(struct evaluator *evaluator, size_t object,
                                        double tolerance)
{
    struct curve_samples samples = {0};
    enum strak_status status = strak_curve_flatten(&evaluator->model->objects[object].curve,
                                                   tolerance, &samples, evaluator->error);
    for (size_t i = 0; i < samples.count && status == STRAK_OK; i++) {
        double t = samples.items[i].t;
        /* Where the curve is broken, the knot itself belongs to the later piece. */
        if (i + 1 < samples.count && samples.items[i + 1].t == t)
            t = nextafter(t, -INFINITY);
        status =
            add(evaluator, (struct model_place){object, t, NAN}, (double)i / (double)samples.count);
    }
    free(samples.items);
    return status;
}

/* A grid's outer lines often lie on the loops, and count as inside. */
static bool touches_face(const struct trim_index *trim, struct box extent, double u, double v)
{
    const struct vec3 size = vec3_sub(extent.high, extent.low);
    const double du = 1e-9 * size.x + 4 * DBL_EPSILON * fabs(u);
    const double dv = 1e-9 * size.y + 4 * DBL_EPSILON * fabs(v);
    for (int j = -1; j <= 1; j++)
        for (int i = -1; i <= 1; i++)
            if (strak_trim_contains(trim, u + i * du, v + j * dv))
                return true;
    return false;
}

static enum strak_status on_grid(struct evaluator *evaluator, size_t object, const size_t count[2])
{
    const struct strak_surface *face = &evaluator->model->objects[object].surface;
    const struct box extent = strak_face_extent(face);
    struct trim_index *trim = NULL;
    enum strak_status status = check_count(evaluator, object, (double)count[0] * (double)count[1]);
    if (status == STRAK_OK)
        status = strak_trim_index_build(face->loops, face->loop_count, &trim, evaluator->error);
    for (size_t j = 0; j < count[1] && status == STRAK_OK; j++)
        for (size_t i = 0; i < count[0] && status == STRAK_OK; i++) {
            const double u = spaced(extent.low.x, extent.high.x, i, count[0]);
            const double v = spaced(extent.low.y, extent.high.y, j, count[1]);
            if (touches_face(trim, extent, u, v))
                status = add(evaluator, (struct model_place){object, u, v},
                             (double)j / (double)count[1]);
        }
    strak_trim_index_free(trim);
    return status;
}

/* The grid is as fine as the fastest of many samples needs. */
static enum strak_status on_grid_by_length(struct evaluator *evaluator, size_t object, double step)
{
    const struct strak_surface *face = &evaluator->model->objects[object].surface;
    const struct box extent = strak_face_extent(face);
    const size_t columns = 4 * face->basis[ALONG_U].count + 1;
    const size_t lines = 4 * face->basis[ALONG_V].count + 1;
    double speed_u = 0, speed_v = 0;
    for (size_t j = 0; j < lines; j++)
        for (size_t i = 0; i < columns; i++) {
            const struct surface_jet jet =
                strak_surface_jet(face, spaced(extent.low.x, extent.high.x, i, columns),
                                  spaced(extent.low.y, extent.high.y, j, lines), 1);
            speed_u = greater(speed_u, vec3_length(jet.du));
            speed_v = greater(speed_v, vec3_length(jet.dv));
        }
    const struct vec3 size = vec3_scale(vec3_sub(extent.high, extent.low), (1 - 1e-12) / step);
    const double along_u = 1 + ceil(greater(speed_u * size.x, 0));
    const double along_v = 1 + ceil(greater(speed_v * size.y, 0));
    TRY(check_count(evaluator, object, along_u * along_v));
    return on_grid(evaluator, object, (size_t[]){(size_t)along_u, (size_t)along_v});
}

static enum strak_status place_on(struct evaluator *evaluator, size_t object,
                                  const struct spacing *spacing)
{
    static const size_t usual_grid[] = {USUAL_GRID_COUNT, USUAL_GRID_COUNT};
    const size_t count = spacing->count[0];
    if (evaluator->model->objects[object].kind == OBJECT_SURFACE)
        return spacing->step > 0 ? on_grid_by_length(evaluator, object, spacing->step)
                                 : on_grid(evaluator, object, count ? spacing->count : usual_grid);
    if (spacing->step > 0)
        return by_length(evaluator, object, spacing->step);
    if (spacing->tolerance > 0)
        return by_chord_error(evaluator, object, spacing->tolerance);
    return by_parameter(evaluator, object, count ? count : USUAL_CURVE_COUNT);
}

enum strak_status strak_place_by_spacing(struct evaluator *evaluator, const struct spacing *spacing)
{
    if (spacing->tolerance > 0 && strak_model_count_of(evaluator->model, OBJECT_SURFACE) > 0)
        return FAIL(evaluator->error, STRAK_BAD_INPUT,
                    TERM_CHORD_TOLERANCE " is for curves; " REMEDY_MESH_OR_BOUNDARY);
    evaluator->chord_error = spacing->tolerance;
    enum strak_status status = STRAK_OK;
    for (size_t k = 0; k < evaluator->model->count && status == STRAK_OK; k++) {
        status = strak_evaluator_start_set(evaluator, k);
        if (status == STRAK_OK)
            status = place_on(evaluator, k, spacing);
    }
    return status;
}

static enum strak_status on_faces(struct evaluator *evaluator, size_t count)
{
    struct scatter *scatter;
    struct random random = {evaluator->seed};
    enum strak_status status = strak_scatter_build(evaluator->model, &scatter, evaluator->error);
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        struct face_place place;
        evaluator->fraction = (double)i / (double)count;
        status = strak_scatter_draw(scatter, &random, &place, evaluator->error);
        if (status == STRAK_OK)
            status = strak_evaluator_add(evaluator,
                                         (struct model_place){place.object, place.u, place.v});
    }
    strak_scatter_free(scatter);
    return status;
}

static enum strak_status total_length(struct evaluator *evaluator, double *total)
{
    *total = 0;
    for (size_t k = 0; k < evaluator->model->count; k++) {
        const struct length_table *table;
        TRY(strak_evaluator_lengths(evaluator, k, &table));
        *total += table->total;
    }
    if (*total > 0)
        return STRAK_OK;
    return FAIL(evaluator->error, STRAK_BAD_INPUT, "the curves have no length to put points on");
}

/* In order, without sorting: of n uniform numbers, the least leaves U^(1/n) of the range above
 * (Bentley and Saxe, "Generating sorted lists of random numbers", ACM TOMS, 1980). */
static enum strak_status along_curves(struct evaluator *evaluator, size_t count)
{
    struct random random = {evaluator->seed};
    double total, log_rest = 0, start = 0;
    enum strak_status status = total_length(evaluator, &total);
    size_t object = 0, open_set = NO_OBJECT;
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        log_rest += log1p(-strak_random_uniform(&random)) / (double)(count - i);
        evaluator->fraction = -expm1(log_rest);
        const double along = total * evaluator->fraction;
        while (object + 1 < evaluator->model->count &&
               along >= start + evaluator->lengths[object].total)
            start += evaluator->lengths[object++].total;
        if (object != open_set)
            status = strak_evaluator_start_set(evaluator, open_set = object);
        const double t = strak_length_table_parameter(&evaluator->lengths[object], along - start);
        if (status == STRAK_OK)
            status = strak_evaluator_add(evaluator, (struct model_place){object, t, along - start});
    }
    return status;
}

enum strak_status strak_place_at_random(struct evaluator *evaluator, size_t count)
{
    const size_t curves = strak_model_count_of(evaluator->model, OBJECT_CURVE);
    if (curves == evaluator->model->count)
        return along_curves(evaluator, count);
    if (curves > 0)
        strak_notice(&evaluator->job->warnings, 0,
                     "the points go on the surfaces; curves left out: %zu", curves);
    return on_faces(evaluator, count);
}
