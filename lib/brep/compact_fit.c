/*
 * A least-squares spline with fixed ends, on chord-length parameters (Piegl and Tiller, The NURBS
 * Book, 9.4.1). Each span that misses is halved, and the fit is made again. The samples are exact
 * and dense, so none of the care that lib/fit takes with measured points is needed.
 */
#include "brep/compact_fit.h"

#include <string.h>

#include "base/memory.h"

enum {
    DEGREE = 5, /* at tolerances near 1e-7, a cubic takes three times the control points */
    ORDER = DEGREE + 1,
    FEWEST_IN_SPAN = 3 /* steps between samples; with fewer, the curve could swing unseen */
};

/* Span k covers the samples from breaks[k] to breaks[k + 1]. The other arrays have room for as many
 * control points as there are samples. */
struct compact_fit {
    const struct edge_samples *samples;
    double *t;
    size_t spans, *breaks, *finer;
    double (*band)[ORDER]; /* band[i][k] is the normal matrix at (i, i - k) */
    struct vec3 *right;
};

/* Sums the normal equations, about the first sample. The ends are then held by their own rows. */
static void accumulate(const struct compact_fit *fit, const struct basis *basis)
{
    const struct vec3 *const points = fit->samples->points;
    const size_t last = basis->count - 1;
    const struct vec3 end = vec3_sub(points[fit->samples->count - 1], points[0]);
    memset(fit->band, 0, basis->count * sizeof *fit->band);
    memset(fit->right, 0, basis->count * sizeof *fit->right);
    for (size_t k = 0; k < fit->spans; k++)
        for (size_t i = fit->breaks[k]; i < fit->breaks[k + 1]; i++) {
            double values[MAX_ORDER];
            strak_basis_values(basis, DEGREE + k, fit->t[i], values);
            struct vec3 target = vec3_sub(points[i], points[0]);
            if (k == 0)
                values[0] = 0;
            if (k + DEGREE == last) {
                target = vec3_add_scaled(target, -values[DEGREE], end);
                values[DEGREE] = 0;
            }
            for (size_t a = 0; a < ORDER; a++) {
                fit->right[k + a] = vec3_add_scaled(fit->right[k + a], values[a], target);
                for (size_t b = 0; b <= a; b++)
                    fit->band[k + a][a - b] += values[a] * values[b];
            }
        }
    fit->band[0][0] = fit->band[last][0] = 1;
    fit->right[last] = end;
}

/* Cholesky's method in the band. The right side becomes the solution. */
static bool solve(double (*band)[ORDER], struct vec3 *x, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t reach = min_size(i, DEGREE);
        for (size_t k = reach + 1; k-- > 0;) {
            double sum = band[i][k];
            for (size_t m = k + 1; m <= reach; m++)
                sum -= band[i][m] * band[i - k][m - k];
            if (k == 0 && !(sum > 0))
                return false;
            band[i][k] = k ? sum / band[i - k][0] : sqrt(sum);
            x[i] =
                k ? vec3_add_scaled(x[i], -band[i][k], x[i - k]) : vec3_scale(x[i], 1 / band[i][0]);
        }
    }
    for (size_t i = count; i-- > 0;) {
        x[i] = vec3_scale(x[i], 1 / band[i][0]);
        for (size_t k = 1; k <= min_size(i, DEGREE); k++)
            x[i - k] = vec3_add_scaled(x[i - k], -band[i][k], x[i]);
    }
    return true;
}

/* Across the curve, since the parameters are free. Along it, the miss must stay so small that the
 * curve does not bend away in that length. */
static double span_miss(const struct compact_fit *fit, const struct strak_curve *curve, size_t k)
{
    double most = 0;
    for (size_t i = fit->breaks[k]; i <= fit->breaks[k + 1]; i++) {
        struct vec3 jet[3];
        strak_curve_jet_in_span(curve, DEGREE + k, fit->t[i], 2, jet);
        const struct vec3 miss = vec3_sub(fit->samples->points[i], jet[0]);
        const double slip = vec3_dot(miss, jet[1]) / vec3_squared(jet[1]);
        const double distance = vec3_length(vec3_add_scaled(miss, -slip, jet[1])) +
                                square(slip) / 2 * vec3_length(jet[2]);
        most = isnan(distance) ? INFINITY : greater(most, distance);
    }
    return most;
}

/* A span's miss leaks into its neighbours, so only those near the worst are halved. Returns false
 * if none can be. */
static bool halve_spans(struct compact_fit *fit, const struct strak_curve *curve, double limit)
{
    size_t count = 0;
    for (size_t k = 0; k < fit->spans; k++) {
        const size_t from = fit->breaks[k], to = fit->breaks[k + 1];
        size_t middle = from + FEWEST_IN_SPAN;
        while (middle + FEWEST_IN_SPAN < to && 2 * fit->t[middle] < fit->t[from] + fit->t[to])
            middle++;
        fit->finer[count++] = from;
        if (middle + FEWEST_IN_SPAN <= to && fit->t[from] < fit->t[middle] &&
            fit->t[middle] < fit->t[to] && span_miss(fit, curve, k) > limit)
            fit->finer[count++] = middle;
    }
    fit->finer[count] = fit->samples->count - 1;
    memcpy(fit->breaks, fit->finer, (count + 1) * sizeof *fit->breaks);
    const bool changed = count > fit->spans;
    fit->spans = count;
    return changed;
}

static enum strak_status refine(struct compact_fit *fit, double tolerance, size_t most,
                                struct strak_curve *curve, struct strak_error *error)
{
    for (bool going = true; going && fit->spans + DEGREE <= most; strak_curve_release(curve)) {
        const size_t count = fit->spans + DEGREE;
        TRY(strak_curve_init(curve, 3, DEGREE, count, error));
        for (size_t j = ORDER; j < count + ORDER; j++)
            curve->basis.knots[j] = fit->t[fit->breaks[min_size(j - DEGREE, fit->spans)]];
        accumulate(fit, &curve->basis);
        going = solve(fit->band, fit->right, count);
        if (!going)
            continue;
        for (size_t j = 0; j < count; j++)
            curve->control[j].point = vec3_add(fit->samples->points[0], fit->right[j]);
        curve->control[count - 1].point = fit->samples->points[fit->samples->count - 1];
        double worst = 0;
        for (size_t k = 0; k < fit->spans; k++)
            worst = greater(worst, span_miss(fit, curve, k));
        if (worst <= tolerance)
            break;
        going = halve_spans(fit, curve, greater(tolerance, worst / 4));
    }
    return STRAK_OK;
}

enum strak_status strak_fit_compact(const struct edge_samples *samples, double tolerance,
                                    size_t most, struct strak_curve *curve,
                                    struct strak_error *error)
{
    *curve = (struct strak_curve){0};
    const size_t count = samples->count;
    struct compact_fit fit = {.samples = samples,
                              .t = NEW_ARRAY(double, count),
                              .spans = 1,
                              .breaks = NEW_ARRAY(size_t, count),
                              .finer = NEW_ARRAY(size_t, count),
                              .band = strak_allocate(count, sizeof *fit.band),
                              .right = NEW_ARRAY(struct vec3, count)};
    enum strak_status status = STRAK_OK;
    if (fit.t && fit.breaks && fit.finer && fit.band && fit.right) {
        for (size_t i = 1; i < count; i++)
            fit.t[i] = fit.t[i - 1] + vec3_distance(samples->points[i - 1], samples->points[i]);
        fit.breaks[1] = count - 1;
        if (fit.t[count - 1] > 0)
            status = refine(&fit, tolerance, min_size(most, count), curve, error);
    } else {
        status = OUT_OF_MEMORY(error);
    }
    free(fit.t);
    free(fit.breaks);
    free(fit.finer);
    free(fit.band);
    free(fit.right);
    return status;
}
