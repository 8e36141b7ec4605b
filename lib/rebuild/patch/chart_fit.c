/*
 * Least squares with a thin-plate term, on a net that grows until the tolerance holds. The samples
 * keep the parameters of the flattening while the net is coarse, since projecting on to a coarse
 * net would crowd them on its steep parts. After that, each fit starts from their nearest points
 * (Hoschek, "Intrinsic parametrization for approximation", 1988).
 */
#include "rebuild/patch/chart_fit.h"

#include "base/memory.h"

#include "rebuild/patch/knots.h"
#include "rebuild/patch/lay_flat.h"
#include "rebuild/patch/sampling.h"

enum {
    MOST_STEPS = 40,
    REWEIGHINGS = 2,        /* before a net that nearly holds gets more knots */
    MOST_CONTROL = 500,     /* points; a chart that needs more is cut */
    MOST_ALIGNED = 1400,    /* if its knots follow its outline, as a designer's do */
    MOST_EMPTY_CELLS = 250, /* likewise, if they outnumber the others */
    FEWEST_TO_JUDGE = 40    /* triangles; the flattening of fewer says little */
};

/* Of the tolerance, so that the rest is left for tying: the first, or up to the second if four
 * standard deviations of the noise need it. */
static const double GOALS[2] = {0.7, 0.9};

/* Errors over the goal: below the first, weights may do without knots, and above the second the net
 * is coarse. */
static const double NEARLY = 1.5, COARSE = 3;

/* A chart that is stretched more than this is cut, since it would be hard to tie. One whose
 * knots follow its edges may have twice that, as the neck of a turned face needs. */
static const double MOST_STRETCH = 3.5;

/* In tolerances: the height of the waves that count as a scan's roughness. */
static const double WAVINESS = 0.5;

struct chart_fitting {
    struct chart *chart;
    const struct patch_scan *scan;
    const struct piece *piece;
    size_t cluster_count;
    struct sample_foot
        *flat; /* the feet by the flattening, for all samples; NULL once they are left */
    size_t reweighings, empty_cells;
    bool is_aligned, is_stuck;
};

/* The tangent plane of the largest cluster, so that even samples on one line leave a surface. */
static bool start_net(struct chart *chart, const struct axis_form form[2],
                      const struct clusters *clusters, const struct cluster_value *uv)
{
    struct net *net = &chart->net;
    if (strak_net_init(net, form, NULL, (size_t[]){1, 1}, NULL) != STRAK_OK)
        return false;
    size_t c = 0;
    for (size_t other = 1; other < clusters->count; other++)
        c = clusters->items[other].area > clusters->items[c].area ? other : c;
    for (size_t j = 0; j < net_count(net); j++) {
        const size_t index[2] = {j % CHART_ORDER, j / CHART_ORDER};
        struct vec3 point = clusters->items[c].centre;
        for (size_t d = 0; d < 2; d++)
            point = vec3_add_scaled(
                point, strak_basis_greville(&net->axis[d].basis, index[d]) - uv[2 * c + d].value,
                uv[2 * c + d].gradient);
        net->control[j] = (lanes){point.x, point.y, point.z, 1};
    }
    net->axis[0].scale = net->axis[1].scale = 1;
    return true;
}

static bool is_modest(const struct chart_fitting *fit)
{
    return net_count(&fit->chart->net) <= (fit->is_aligned ? MOST_ALIGNED : MOST_CONTROL) &&
           fit->empty_cells <= max_size(MOST_EMPTY_CELLS, net_cells(&fit->chart->net) / 2);
}

static bool add_knots(struct chart_fitting *fit, double goal, double largest)
{
    struct chart *chart = fit->chart;
    const size_t before = net_count(&chart->net);
    struct knot_needs needs;
    bool has_room =
        strak_needs_init(&needs, &chart->net) && strak_needs_of_samples(&needs, chart, goal);
    if (fit->flat)
        memcpy(chart->samples.feet, fit->flat, chart->samples.count * sizeof *fit->flat);
    has_room = has_room && strak_chart_refine(chart, &needs, largest > NEARLY * goal);
    strak_needs_release(&needs);
    for (size_t i = 0; i < chart->samples.count; i++)
        chart->samples.items[i].robustness = sqrtf(chart->samples.items[i].robustness);
    fit->reweighings = 0;

    fit->is_stuck = net_count(&chart->net) == before;
    return has_room;
}

static bool grow(struct chart_fitting *fit, bool *is_good)
{
    struct chart *chart = fit->chart;
    const double goal = clamp(4 * fit->scan->partition->noise / fit->scan->frame.size,
                              GOALS[0] * chart->tolerance, GOALS[1] * chart->tolerance);
    bool has_room = true;
    for (int step = 0; step < MOST_STEPS && has_room && !fit->is_stuck; step++) {
        const enum strak_status status = strak_chart_solve(chart, &fit->empty_cells);
        if (status == STRAK_NO_MEMORY)
            return false;
        fit->is_stuck = status != STRAK_OK;
        const double largest = strak_chart_measure(chart, fit->flat ? -1 : goal);
        if (!is_modest(fit))
            break;
        if (fit->flat &&
            (largest < COARSE * goal || net_cells(&chart->net) > fit->cluster_count / 2)) {
            free(fit->flat);
            fit->flat = NULL;
            has_room = strak_chart_overlap(chart, fit->scan, fit->piece);
        } else if (largest <= goal) {
            *is_good =
                !strak_chart_folds(chart, fit->scan, MOST_STRETCH * (fit->is_aligned ? 2 : 1));
            break;
        } else if (largest < NEARLY * goal && fit->reweighings++ < REWEIGHINGS) {
            strak_chart_reweigh(chart, goal);
        } else {
            has_room = add_knots(fit, goal, largest);
        }
    }
    return has_room;
}

/* Smoothing over a length l flattens a radius r by about l^2 / r, once knots allow it, and the
 * radius may be a third of the chart's width. Light samples on sagging triangles resist that less.
 */
static double most_smoothing(const struct chart *chart, const struct patch_scan *scan)
{
    const double most = sqrt(chart->tolerance * chart->width / 3);
    return greater(scan_is_exact(scan) ? most / 3 : most, chart->least_smoothing);
}

bool strak_chart_fit(struct chart *chart, const struct patch_scan *scan, const struct piece *piece,
                     const struct clusters *clusters, const struct vec3 *corners, bool *is_good)
{
    chart->least_smoothing = scan_is_exact(scan) ? 0 : LEAST_SMOOTHING * scan->tolerance;
    struct chart_fitting fit = {chart, scan, piece, .cluster_count = clusters->count,
                                .is_aligned = corners};
    struct cluster_value *uv = NEW_ARRAY(struct cluster_value, 2 * clusters->count);
    struct axis_form form[2];
    bool is_even = false, has_room = uv && strak_lay_flat(clusters, uv, &is_even);
    *is_good = false;
    if (has_room && (corners || is_even || piece->count < FEWEST_TO_JUDGE || is_narrow(chart))) {
        has_room = strak_chart_sample(chart, scan, piece, clusters, uv, corners, form) &&
                   start_net(chart, form, clusters, uv);
        fit.flat =
            has_room ? strak_duplicate(chart->samples.feet, chart->total, sizeof *fit.flat) : NULL;
        has_room = fit.flat && grow(&fit, is_good);
    }
    for (size_t i = 0; i < chart->samples.count; i++)
        chart->samples.items[i].robustness = sqrtf(chart->samples.items[i].robustness);
    chart->smoothing = lesser(chart->smoothing, most_smoothing(chart, scan));
    chart->waviness = scan_is_exact(scan) ? 0 : WAVINESS * scan->tolerance;
    chart->is_fitted = true;
    free(fit.flat);
    free(uv);
    return has_room;
}
