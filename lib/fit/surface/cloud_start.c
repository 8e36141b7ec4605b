/*
 * Start parameters for a bare cloud: each point's coordinates in the chosen chart, scaled to the
 * unit square. Where the chart has no formula, they come from projection onto its trial fit.
 */
#include "base/memory.h"
#include "fit/param/coons.h"
#include "fit/surface/chart_choice.h"

enum {
    FEWEST_PARALLEL = 8192, /* points that are worth threads */
    COONS_SPANS = 5         /* of the net that smooths a Coons map; more keep a ragged outline */
};

/* Guesses, as fractions of the domain: how far a Coons map continues past its sides, for the points
 * that smoothing left outside; and the most that a surface reaches past the points. */
static const double COONS_OVERHANG = 0.1, WIDEST_MARGIN = 0.05;

/* In spacings: in a robust fit, a point further from the coarse cloud does not widen the domain. */
static const double STRAY_DISTANCE = 2;

static void scale_to_unit_square(struct samples *samples, struct box range)
{
    for (size_t i = 0; i < samples->count; i++)
        samples->feet[i] = foot_in_range(range, foot_uv(&samples->feet[i]));
}

static void apply_chart(const struct candidate *chosen, const struct coarse_cloud *cloud,
                        bool robust, struct samples *samples)
{
    const struct chart *chart = &chosen->chart;
    const bool is_analytic = chart_is_analytic(chart);
#pragma omp parallel for schedule(static) if (samples->count > FEWEST_PARALLEL)
    for (size_t i = 0; i < samples->count; i++) {
        struct sample_foot *foot = &samples->feet[i];
        const struct vec3 point = samples->items[i].point;
        struct neighbour near = {0, 0};
        if (robust || !is_analytic)
            strak_kd_tree_nearest(&cloud->tree, point, 1, &near);
        const struct vec3 at =
            is_analytic ? strak_cloud_chart_point(chart, point) : chart->flat[near.index];
        *foot = (struct sample_foot){.uv = {at.x, at.y}};
        if (!is_analytic)
            strak_net_project(&chosen->trial, point, foot);
        foot->error = robust ? sqrt(near.squared_distance) : 0;
    }
    struct box range = box_empty();
    for (size_t i = 0; i < samples->count; i++)
        if (samples->feet[i].error <= STRAY_DISTANCE * cloud->local.spacing)
            box_include(&range, foot_uv(&samples->feet[i]));
    if (is_analytic) {
        range = strak_cloud_chart_complete(chart, range);
    } else {
        range.low.x = chart->shape.closed[ALONG_U] ? 0 : range.low.x;
        range.high.x = chart->shape.closed[ALONG_U] ? 1 : range.high.x;
        range.low.y = chart->shape.pole[0] ? 0 : range.low.y;
        range.high.y = chart->shape.pole[1] ? 1 : range.high.y;
    }
    scale_to_unit_square(samples, range);
}

/* Fits a coarse net to the nodes of a Coons map, and projects the points `flat` onto it. */
static enum strak_status invert_coons_map(const struct vec3 nodes[COONS_NODES],
                                          const struct vec3 *flat, struct samples *samples,
                                          struct strak_error *error)
{
    struct samples grid;
    enum strak_status status = strak_samples_init(&grid, COONS_NODES, error);
    for (size_t k = 0; k < grid.count; k++) {
        const size_t i = k % (COONS_STEPS + 1), j = k / (COONS_STEPS + 1);
        grid.items[k] = (struct sample){nodes[k], 1, .robustness = 1};
        grid.feet[k] =
            (struct sample_foot){.uv = {(double)i / COONS_STEPS, (double)j / COONS_STEPS}};
    }
    struct net patch = {0};
    struct kd_tree tree = {0};
    if (status == STRAK_OK)
        status =
            strak_fit_uniform_net(&grid, (struct axis_form[]){unit_form(false), unit_form(false)},
                                  (size_t[]){COONS_SPANS, COONS_SPANS}, &patch, NULL, error);
    if (status == STRAK_OK)
        status = strak_kd_tree_init(&tree, nodes, COONS_NODES, error);
    if (status == STRAK_OK) {
        for (size_t d = 0; d < 2; d++) {
            patch.axis[d].form.domain.start = -COONS_OVERHANG;
            patch.axis[d].form.domain.end = 1 + COONS_OVERHANG;
        }
        struct box range = box_empty();
        for (size_t i = 0; i < samples->count; i++) {
            struct neighbour near;
            strak_kd_tree_nearest(&tree, flat[i], 1, &near);
            samples->feet[i] = grid.feet[near.index];
            strak_net_project(&patch, flat[i], &samples->feet[i]);
            box_include(&range, foot_uv(&samples->feet[i]));
        }
        scale_to_unit_square(samples, range);
    }
    strak_kd_tree_release(&tree);
    strak_net_release(&patch);
    strak_samples_release(&grid);
    return status;
}

/* Replaces parameters on a chart of this size by those on the Coons patch of their outline, so that
 * the domain's sides follow the cloud's. */
static enum strak_status apply_coons_map(struct samples *samples, struct vec3 size,
                                         struct strak_error *error)
{
    struct vec3 nodes[COONS_NODES], *flat = NEW_ARRAY(struct vec3, samples->count);
    if (!flat)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < samples->count; i++)
        flat[i] = vec3(samples->feet[i].uv[0] * size.x, samples->feet[i].uv[1] * size.y, 0);
    enum strak_status status =
        strak_coons_grid(flat, samples->count, (double[]){size.x, size.y}, nodes, error);
    if (status == STRAK_OK)
        status = invert_coons_map(nodes, flat, samples, error);
    free(flat);
    return status;
}

/* The true edge of a scan lies beyond its outermost points, and the surface must be there to be
 * trimmed. */
static void add_margins(struct vec3 size, struct samples *samples, struct axis_form form[2])
{
    const double spacing = sqrt(size.x * size.y / (double)samples->count);
    for (size_t d = 0; d < 2; d++) {
        double *margin = form[d].margin;
        for (size_t end = 0; end < 2 && !form[d].domain.closed; end++)
            margin[end] =
                form[d].domain.pole[end] ? 0 : lesser(spacing / vec3_at(size, d), WIDEST_MARGIN);
    }
#pragma omp parallel for schedule(static) if (samples->count > FEWEST_PARALLEL)
    for (size_t i = 0; i < samples->count; i++)
        for (size_t d = 0; d < 2; d++)
            samples->feet[i].uv[d] =
                lerp(form[d].margin[0], 1 - form[d].margin[1], samples->feet[i].uv[d]);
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
    *start = (struct start){{start->form[1], start->form[0]},
                            {start->spans[1], start->spans[0]},
                            start->origin,
                            start->may_be_solid};
    const struct axis_form forward = start->form[ALONG_U];
    for (size_t end = 0; end < 2; end++) {
        start->form[ALONG_U].domain.pole[end] = forward.domain.pole[1 - end];
        start->form[ALONG_U].margin[end] = forward.margin[1 - end];
    }
}

enum strak_status strak_start_from_cloud(struct samples *samples,
                                         const struct surface_points *given,
                                         const struct surface_request *request, struct start *start,
                                         struct strak_error *error)
{
    const struct point_view points = {&samples->items->point, samples->count,
                                      sizeof *samples->items};
    struct coarse_cloud cloud;
    struct candidate chosen = {0};
    enum strak_status status =
        strak_coarse_cloud_init(&cloud, points, COARSE_POINTS, request->robust, error);
    if (status == STRAK_OK && !base_is_forced(request))
        status = strak_coarse_cloud_check_sheet(&cloud, points, request->robust, error);
    cloud.is_closed = given->is_closed;
    if (status == STRAK_OK)
        status = strak_choose_chart(&cloud, request, &chosen, start, error);
    if (status == STRAK_OK)
        apply_chart(&chosen, &cloud, request->robust, samples);
    const struct vec3 size = vec3_sub(chosen.chart.range.high, chosen.chart.range.low);
    if (status == STRAK_OK && request->base_kind == BASE_COONS) {
        start->origin = "a Coons patch";
        status = apply_coons_map(samples, size, error);
    }
    if (status == STRAK_OK)
        add_margins(size, samples, start->form);
    if (status == STRAK_OK && request->closed[ALONG_V] && !request->closed[ALONG_U])
        close_in_v(samples, start);
    strak_candidate_release(&chosen);
    strak_coarse_cloud_release(&cloud);
    return status;
}
