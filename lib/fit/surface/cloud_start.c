/*
 * Start parameters for a bare cloud. Each base surface charts a sketch of the cloud. A chart that
 * lays distant points on top of each other is no good; of the others, the one on which a small
 * trial fit comes closest wins, and the simpler unless the other is clearly better.
 */
#include "base/memory.h"
#include "fit/surface/shapes.h"
#include "fit/surface/start.h"

enum {
    SKETCH_POINTS = 1500,
    COARSE_SKETCH_POINTS = 250,
    FEWEST_TO_JUDGE = 100, /* points; fewer show neither folds nor thickness */
    TRIAL_CELLS = 48,
    CHART_NEIGHBOURS = 6
};

static const double MOST_OVERLAP = 0.25, CLEARLY_BETTER = 0.7, MOST_PLUMPNESS = 0.6;

enum chart_kind {
    CHART_PLANE,
    CHART_CYLINDER,
    CHART_SPHERE,
    CHART_RING,
    CHART_FLATTENED,
    CHART_TUBE,
    CHART_KINDS
};

static const char *const chart_names[] = {"a plane", "a cylinder",        "a sphere",
                                          "a torus", "a flattened sheet", "a bent tube"};

/* Coordinates in the plane that are about lengths on the cloud. */
struct chart {
    enum chart_kind kind;
    struct shape shape; /* its closed and radius hold for every kind */
    struct vec3 turn;   /* the direction that becomes u */
    struct vec3 *flat;  /* of the sketch's points, turned */
    struct box range;
    struct net trial;
    double overlap, rms;
};

static bool is_shaped(const struct chart *chart)
{
    return chart->kind < CHART_FLATTENED;
}

static struct vec3 turned(const struct chart *chart, struct vec3 a)
{
    return vec3(vec3_dot(a, chart->turn), vec3_cross(chart->turn, a).z, 0);
}

static void release_chart(struct chart *chart)
{
    free(chart->flat);
    strak_net_release(&chart->trial);
    *chart = (struct chart){0};
}

/* Widens a range to the whole turn in closed directions, and to the poles of a globe. */
static struct box complete_range(const struct chart *chart, struct box range)
{
    for (size_t d = 0; d < 2; d++) {
        const double half = chart->shape.closed[d]             ? M_PI
                            : chart->shape.kind == SHAPE_GLOBE ? M_PI / 2
                                                               : 0;
        double *low = vec3_axis(&range.low, d), *high = vec3_axis(&range.high, d);
        if (half > 0) {
            *high = half * chart->shape.radius[d];
            *low = -*high;
        }
        *high = greater(*high, *low + 1e-9);
    }
    return range;
}

static void chart_forms(const struct chart *chart, struct axis_form form[2])
{
    for (size_t d = 0; d < 2; d++)
        form[d] = unit_form(chart->shape.closed[d]);
    form[ALONG_V].pole[0] = form[ALONG_V].pole[1] = chart->shape.kind == SHAPE_GLOBE;
}

/* STRAK_SINGULAR if the sketch has no such shape. */
static enum strak_status lay_out_shape(struct chart *chart, const struct sketch *sketch,
                                       bool closed, struct strak_error *error)
{
    const bool found =
        chart->kind == CHART_PLANE      ? strak_find_plane(sketch, &chart->shape)
        : chart->kind == CHART_CYLINDER ? strak_find_cylinder(sketch, closed, &chart->shape)
        : chart->kind == CHART_SPHERE   ? strak_find_sphere(sketch, closed, &chart->shape)
                                        : strak_find_ring(sketch, closed, &chart->shape);
    if (!found)
        return STRAK_SINGULAR;
    enum strak_status status = STRAK_OK;
    if (chart->shape.kind == SHAPE_PLANE || chart->shape.kind == SHAPE_CAP) {
        for (size_t i = 0; i < sketch->pool_count; i++)
            chart->flat[i] = strak_shape_coordinates(&chart->shape, sketch->pool[i]);
        status = strak_tightest_direction(chart->flat, sketch->pool_count, &chart->turn, error);
    }
    for (size_t i = 0; i < sketch->count; i++)
        chart->flat[i] = strak_shape_coordinates(&chart->shape, sketch->points[i]);
    return status;
}

static enum strak_status lay_out_graph(struct chart *chart, struct sketch *sketch,
                                       struct strak_error *error)
{
    enum strak_status status = strak_sketch_link(sketch, error);
    if (status == STRAK_OK && chart->kind == CHART_FLATTENED) {
        status = strak_sketch_flatten(sketch, chart->flat, error);
        return status == STRAK_OK
                   ? strak_tightest_direction(chart->flat, sketch->count, &chart->turn, error)
                   : status;
    }
    chart->shape.closed[ALONG_U] = true;
    if (status == STRAK_OK)
        status = strak_sketch_unroll(sketch, chart->flat, &chart->shape.radius[ALONG_U], error);
    for (size_t i = 0; i < sketch->count; i++)
        chart->flat[i].x *= chart->shape.radius[ALONG_U];
    return status;
}

/* The share of the points that have a neighbour in the chart which is none in space. */
static enum strak_status measure_overlap(struct chart *chart, const struct sketch *sketch,
                                         struct strak_error *error)
{
    struct point_tree tree;
    const enum strak_status status =
        strak_point_tree_init(&tree, chart->flat, sketch->count, error);
    for (size_t i = 0; i < sketch->count && status == STRAK_OK; i++) {
        struct neighbour found[CHART_NEIGHBOURS];
        const size_t count =
            strak_point_tree_nearest(&tree, chart->flat[i], CHART_NEIGHBOURS, found);
        bool overlaps = false;
        for (size_t k = 0; k < count; k++) {
            const size_t other = found[k].index;
            const struct vec3 step = vec3_sub(sketch->points[other], sketch->points[i]);
            const double radius = greater(sketch->radii[i], sketch->radii[other]);
            overlaps = overlaps ||
                       (vec3_length(step) > 1.2 * radius &&
                        fabs(vec3_dot(step, sketch->normals[i])) > 0.5 * radius) ||
                       vec3_length(step) > 4 * radius;
        }
        chart->overlap += overlaps / (double)sketch->count;
    }
    strak_point_tree_release(&tree);
    return status;
}

static void trial_spans(const struct chart *chart, double cells, size_t spans[2])
{
    const struct vec3 size = vec3_sub(chart->range.high, chart->range.low);
    for (size_t d = 0; d < 2; d++)
        spans[d] = (size_t)clamp(round(sqrt(cells * vec3_at(size, d) / vec3_at(size, 1 - d))),
                                 chart->shape.closed[d] ? 5 : 1, greater(cells / 2, 5));
}

static enum strak_status fit_trial(struct chart *chart, const struct sketch *sketch, double cells,
                                   struct strak_error *error)
{
    const struct surface_request request = strak_surface_request_default();
    struct samples samples;
    struct fitting fit = fitting_of(&request, &samples);
    struct axis_form form[2];
    size_t spans[2];
    chart_forms(chart, form);
    trial_spans(chart, lesser(cells, (double)sketch->count / 10), spans);
    enum strak_status status = strak_samples_init(&samples, sketch->count, error);
    for (size_t i = 0; i < samples.count; i++) {
        samples.items[i] = (struct sample){sketch->points[i], 1, 1, 0};
        place_in_range(&samples.feet[i], chart->range, chart->flat[i]);
    }
    if (status == STRAK_OK)
        status = strak_net_init(&fit.net, form, NULL, spans, error);
    if (status == STRAK_OK)
        status = strak_fitting_linear(&fit, error);
    if (status == STRAK_OK)
        status = strak_fitting_descend(&fit, (struct patience){3, 0.05}, error);
    for (size_t i = 0; i < samples.count && !is_shaped(chart); i++)
        chart->flat[i] = vec3(samples.feet[i].uv[0], samples.feet[i].uv[1], 0);
    chart->rms = sqrt(fit.misfit.squares / (double)sketch->count);
    chart->trial = fit.net;
    strak_samples_release(&samples);
    return status;
}

static enum strak_status make_chart(struct chart *chart, enum chart_kind kind,
                                    struct sketch *sketch, bool closed, struct strak_error *error)
{
    *chart =
        (struct chart){kind, .turn = {1, 0, 0}, .flat = NEW_ARRAY(struct vec3, sketch->pool_count)};
    if (!chart->flat)
        return OUT_OF_MEMORY(error);
    const enum strak_status status = is_shaped(chart) ? lay_out_shape(chart, sketch, closed, error)
                                                      : lay_out_graph(chart, sketch, error);
    if (status != STRAK_OK)
        return status;
    for (size_t i = 0; i < sketch->count; i++)
        chart->flat[i] = turned(chart, chart->flat[i]);
    struct box range = box_of_points(chart->flat, sketch->count);
    const struct vec3 room = vec3(sketch->spacing, sketch->spacing, 0);
    chart->range =
        complete_range(chart, (struct box){vec3_sub(range.low, room), vec3_add(range.high, room)});
    return sketch->count >= FEWEST_TO_JUDGE ? measure_overlap(chart, sketch, error) : STRAK_OK;
}

/* A plane will do if it is nowhere steep. */
static bool is_gentle(const struct chart *chart, const struct sketch *sketch)
{
    size_t steep = 0;
    for (size_t i = 0; i < sketch->count; i++)
        steep += fabs(transform_vector(&chart->shape.to_local, sketch->normals[i]).z) < 0.75;
    return chart->overlap < 0.01 && (steep <= sketch->count / 100 || sketch->count < 30);
}

static bool may_try(enum chart_kind kind, const struct surface_request *request,
                    const struct sketch *sketch)
{
    const size_t seams = (size_t)request->closed[0] + (size_t)request->closed[1];
    if (request->base_kind == BASE_COONS)
        return kind != CHART_RING && kind != CHART_TUBE;
    if (request->base_kind != BASE_AUTO)
        return kind == (request->base_kind == BASE_PLANE      ? CHART_PLANE
                        : request->base_kind == BASE_CYLINDER ? CHART_CYLINDER
                                                              : CHART_SPHERE);
    if (seams == 2)
        return kind == CHART_RING;
    if (kind >= CHART_RING && sketch->count < FEWEST_TO_JUDGE)
        return false;
    return seams == 0 || kind == CHART_CYLINDER || kind == CHART_SPHERE || kind == CHART_TUBE;
}

static double score_of(const struct chart *chart)
{
    return (chart->rms + 1e-9) * (1 + 10 * chart->overlap);
}

static enum strak_status choose_chart(struct chart *best, struct sketch *sketch,
                                      const struct surface_request *request,
                                      struct strak_error *error)
{
    const bool forced = request->base_kind != BASE_AUTO && request->base_kind != BASE_COONS;
    for (enum chart_kind kind = CHART_PLANE; kind < CHART_KINDS; kind++) {
        if (!may_try(kind, request, sketch))
            continue;
        struct chart chart;
        enum strak_status status =
            make_chart(&chart, kind, sketch, request->closed[0] || request->closed[1], error);
        const bool is_final =
            status == STRAK_OK && (forced || (kind == CHART_PLANE && is_gentle(&chart, sketch)));
        const bool usable = status == STRAK_OK && (forced || chart.overlap <= MOST_OVERLAP) &&
                            !(request->base_kind == BASE_COONS && chart.shape.closed[0]);
        if (usable && !is_final)
            status = fit_trial(&chart, sketch, TRIAL_CELLS, error);
        if (usable && status == STRAK_OK &&
            (!best->flat || score_of(&chart) < CLEARLY_BETTER * score_of(best))) {
            release_chart(best);
            *best = chart;
        } else {
            release_chart(&chart);
        }
        if (is_final || (status != STRAK_OK && status != STRAK_SINGULAR))
            return status;
    }
    if (best->flat)
        return STRAK_OK;
    if (forced)
        return FAIL(error, STRAK_BAD_INPUT, "the points are too flat for that base; try -p plane");
    return FAIL(error, STRAK_BAD_INPUT,
                "the points make no single sheet or tube: they lie in layers, branch or close up; "
                "split the cloud, or give -p, --base or u v columns");
}

/* Leaves each sample's chart coordinates in its foot, and returns their range. A stray point does
 * not widen the range of a robust fit. */
static struct box chart_samples(const struct chart *chart, const struct sketch *sketch, bool robust,
                                struct samples *samples)
{
#pragma omp parallel for schedule(static) if (samples->count > 8192)
    for (size_t i = 0; i < samples->count; i++) {
        struct footing *foot = &samples->feet[i];
        const struct vec3 point = samples->items[i].point;
        struct neighbour near = {0, 0};
        if (robust || !is_shaped(chart))
            strak_point_tree_nearest(&sketch->tree, point, 1, &near);
        const struct vec3 at = is_shaped(chart)
                                   ? turned(chart, strak_shape_coordinates(&chart->shape, point))
                                   : chart->flat[near.index];
        *foot = (struct footing){.uv = {at.x, at.y}};
        if (!is_shaped(chart))
            strak_net_slide(&chart->trial, point, foot);
        foot->error = robust ? sqrt(near.squared_distance) : 0;
    }
    struct box range = box_empty();
    for (size_t i = 0; i < samples->count; i++)
        if (samples->feet[i].error <= 2 * sketch->spacing)
            box_include(&range, vec3(samples->feet[i].uv[0], samples->feet[i].uv[1], 0));
    if (is_shaped(chart))
        return complete_range(chart, range);
    if (chart->shape.closed[ALONG_U]) {
        range.low.x = 0;
        range.high.x = 1;
    }
    return range;
}

/* Noise makes a sheet plump up close, so a plump cloud gets a second look from further off. */
static enum strak_status check_sheet(const struct sketch *sketch, const struct samples *samples,
                                     bool robust, struct strak_error *error)
{
    if (sketch->count < FEWEST_TO_JUDGE || sketch->plumpness < MOST_PLUMPNESS)
        return STRAK_OK;
    struct sketch coarse;
    enum strak_status status =
        strak_sketch_init(&coarse, samples, COARSE_SKETCH_POINTS, robust, error);
    if (status == STRAK_OK && coarse.plumpness >= 0.9 * MOST_PLUMPNESS)
        status = FAIL(error, STRAK_BAD_INPUT,
                      "the points fill a volume, not a sheet; check the columns (-c), or force a "
                      "base with -p");
    strak_sketch_release(&coarse);
    return status;
}

/* A quarter turn of the domain, which keeps the normal's side. */
static void close_in_v(struct samples *samples, struct start *start)
{
    for (size_t i = 0; i < samples->count; i++) {
        double *uv = samples->feet[i].uv;
        const double u = uv[0];
        uv[0] = 1 - uv[1];
        uv[1] = u;
    }
    *start = (struct start){
        {start->form[1], start->form[0]}, {start->spans[1], start->spans[0]}, start->origin};
}

enum strak_status strak_start_from_cloud(struct samples *samples,
                                         const struct surface_request *request, struct start *start,
                                         struct strak_error *error)
{
    struct sketch sketch;
    struct chart chart = {0};
    enum strak_status status =
        strak_sketch_init(&sketch, samples, SKETCH_POINTS, request->robust, error);
    if (status == STRAK_OK && (request->base_kind == BASE_AUTO || request->base_kind == BASE_COONS))
        status = check_sheet(&sketch, samples, request->robust, error);
    if (status == STRAK_OK)
        status = choose_chart(&chart, &sketch, request, error);
    if (status == STRAK_OK) {
        const struct box range = chart_samples(&chart, &sketch, request->robust, samples);
        for (size_t i = 0; i < samples->count; i++)
            place_in_range(&samples->feet[i], range,
                           vec3(samples->feet[i].uv[0], samples->feet[i].uv[1], 0));
        *start = (struct start){.origin = chart_names[chart.kind]};
        chart_forms(&chart, start->form);
        if (!is_shaped(&chart))
            trial_spans(&chart, TRIAL_CELLS / 4.0, start->spans);
        if (request->closed[ALONG_V] && !request->closed[ALONG_U])
            close_in_v(samples, start);
    }
    if (status == STRAK_OK && request->base_kind == BASE_COONS) {
        const struct vec3 size = vec3_sub(chart.range.high, chart.range.low);
        start->origin = "a Coons patch";
        status = strak_start_from_coons(samples, (double[]){size.x, size.y}, error);
    }
    release_chart(&chart);
    strak_sketch_release(&sketch);
    return status;
}
