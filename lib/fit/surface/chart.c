#include "fit/surface/chart.h"

#include "base/memory.h"
#include "fit/surface/start.h"

enum {
    CHART_NEIGHBOURS = 6
};

static struct vec3 turned(const struct chart *chart, struct vec3 a)
{
    return vec3(vec3_dot(a, chart->turn), vec3_cross(chart->turn, a).z, 0);
}

void strak_cloud_chart_release(struct chart *chart)
{
    free(chart->flat);
    strak_net_release(&chart->trial);
    *chart = (struct chart){0};
}

/* Widens a range to the whole turn in closed directions, and to the poles of a globe. */
static struct box complete_range(const struct chart *chart, struct box range)
{
    for (size_t d = 0; d < 2; d++) {
        const double turn = 2 * M_PI * chart->shape.radius[d];
        double *low = vec3_axis(&range.low, d), *high = vec3_axis(&range.high, d);
        *low = chart->shape.closed[d]                 ? -turn / 2
               : d == ALONG_V && chart->shape.pole[0] ? -turn / 4
                                                      : *low;
        *high = chart->shape.closed[d]                 ? turn / 2
                : d == ALONG_V && chart->shape.pole[1] ? turn / 4
                                                       : *high;
        *high = greater(*high, *low + 1e-9);
    }
    return range;
}

void strak_cloud_chart_forms(const struct chart *chart, struct axis_form form[2])
{
    for (size_t d = 0; d < 2; d++)
        form[d] = unit_form(chart->shape.closed[d]);
    memcpy(form[ALONG_V].pole, chart->shape.pole, sizeof chart->shape.pole);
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

void strak_cloud_chart_spans(const struct chart *chart, double cells, size_t spans[2])
{
    const struct vec3 size = vec3_sub(chart->range.high, chart->range.low);
    for (size_t d = 0; d < 2; d++)
        spans[d] = (size_t)clamp(round(sqrt(cells * vec3_at(size, d) / vec3_at(size, 1 - d))),
                                 chart->shape.closed[d] ? 5 : 1, greater(cells / 2, 5));
}

enum strak_status strak_cloud_chart_fit_trial(struct chart *chart, const struct sketch *sketch,
                                              struct strak_error *error)
{
    const struct surface_request request = strak_surface_request_default();
    struct samples samples;
    struct fitting fit = fitting_of(&request, &samples);
    struct axis_form form[2];
    size_t spans[2];
    strak_cloud_chart_forms(chart, form);
    strak_cloud_chart_spans(chart, lesser(TRIAL_CELLS, (double)sketch->count / 10), spans);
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
        status = strak_net_copy(&fit.net, &fit.anchor, error);
    if (status == STRAK_OK)
        status = strak_fitting_descend(&fit, (struct patience){3, 0.05}, error);
    for (size_t i = 0; i < samples.count && !chart_is_shaped(chart); i++)
        chart->flat[i] = vec3(samples.feet[i].uv[0], samples.feet[i].uv[1], 0);
    chart->rms = sqrt(fit.misfit.squares / (double)sketch->count);
    chart->trial = fit.net;
    strak_net_release(&fit.anchor);
    strak_samples_release(&samples);
    return status;
}

enum strak_status strak_cloud_chart_init(struct chart *chart, enum chart_kind kind,
                                         struct sketch *sketch, bool closed,
                                         struct strak_error *error)
{
    *chart =
        (struct chart){kind, .turn = {1, 0, 0}, .flat = NEW_ARRAY(struct vec3, sketch->pool_count)};
    if (!chart->flat)
        return OUT_OF_MEMORY(error);
    const enum strak_status status = chart_is_shaped(chart)
                                         ? lay_out_shape(chart, sketch, closed, error)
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

struct box strak_cloud_chart_samples(const struct chart *chart, const struct sketch *sketch,
                                     bool robust, struct samples *samples)
{
#pragma omp parallel for schedule(static) if (samples->count > 8192)
    for (size_t i = 0; i < samples->count; i++) {
        struct footing *foot = &samples->feet[i];
        const struct vec3 point = samples->items[i].point;
        struct neighbour near = {0, 0};
        if (robust || !chart_is_shaped(chart))
            strak_point_tree_nearest(&sketch->tree, point, 1, &near);
        const struct vec3 at = chart_is_shaped(chart)
                                   ? turned(chart, strak_shape_coordinates(&chart->shape, point))
                                   : chart->flat[near.index];
        *foot = (struct footing){.uv = {at.x, at.y}};
        if (!chart_is_shaped(chart))
            strak_net_slide(&chart->trial, point, foot);
        foot->error = robust ? sqrt(near.squared_distance) : 0;
    }
    struct box range = box_empty();
    for (size_t i = 0; i < samples->count; i++)
        if (samples->feet[i].error <= 2 * sketch->spacing)
            box_include(&range, vec3(samples->feet[i].uv[0], samples->feet[i].uv[1], 0));
    if (chart_is_shaped(chart))
        return complete_range(chart, range);
    if (chart->shape.closed[ALONG_U]) {
        range.low.x = 0;
        range.high.x = 1;
    }
    return range;
}
