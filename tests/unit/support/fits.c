#include "support/fits.h"

#include "query/nearest.h"

struct curve_result fitted(const struct curve_points *points, const struct curve_request *request)
{
    struct strak_error error;
    struct curve_result result;
    assert_ok(strak_fit_points(points, request, &result, &error));
    assert_well_formed(&result.curve, request->weight_ratio);
    return result;
}

void assert_well_formed(const struct strak_curve *curve, double ratio)
{
    struct strak_error error;
    assert_ok(strak_basis_validate(&curve->basis, &error));
    double lightest = INFINITY, heaviest = 0, sum = 0;
    for (size_t j = 0; j < curve->basis.count; j++) {
        sum += vec3_length(curve->control[j].point) + curve->control[j].weight;
        lightest = lesser(lightest, curve->control[j].weight);
        heaviest = greater(heaviest, curve->control[j].weight);
    }
    ck_assert(isfinite(sum));
    ck_assert_double_gt(lightest, 0);
    ck_assert_double_le(heaviest / lightest, ratio * (1 + 1e-9));
}

double largest_distance(const struct strak_curve *curve, const struct curve_points *points)
{
    struct strak_error error;
    struct nearest_search *search;
    assert_ok(strak_nearest_of_curve(curve, &search, &error));
    double largest = 0;
    for (size_t i = 0; i < points->count; i++)
        largest = greater(
            largest, fabs(strak_nearest_point(search, points->points[i], INFINITY, NULL).distance));
    strak_nearest_free(search);
    return largest;
}

static double wander_at(struct vec3 place, const struct curve_points *points, bool closed,
                        double tolerance)
{
    double least = INFINITY;
    for (size_t i = 0; i + !closed < points->count; i++) {
        const struct vec3 from = points->points[i], offset = vec3_sub(place, from);
        const struct vec3 chord = vec3_sub(points->points[(i + 1) % points->count], from);
        const double along = clamp(vec3_dot(offset, chord) / (vec3_squared(chord) + DBL_MIN), 0, 1);
        least = lesser(least, vec3_length(vec3_add_scaled(offset, -along, chord)) /
                                  (2 * tolerance + vec3_length(chord) / 4));
    }
    return least;
}

double wander(const struct strak_curve *curve, const struct curve_points *points, bool closed,
              double tolerance)
{
    enum {
        STEPS = 12
    };
    const double *knots = curve->basis.knots;
    double worst = 0;
    for (size_t span = curve->basis.degree; span < curve->basis.count; span++)
        for (size_t k = 0; k <= STEPS; k++) {
            const double t = lerp(knots[span], knots[span + 1], (double)k / STEPS);
            worst =
                greater(worst, wander_at(strak_curve_point(curve, t), points, closed, tolerance));
        }
    return worst;
}

void sample_noisily(const struct strak_curve *curve, size_t count, double sigma,
                    struct random *random, struct vec3 *points, double *t)
{
    for (size_t i = 0; i < count; i++) {
        const double at = lerp(basis_start(&curve->basis), basis_end(&curve->basis),
                               (double)i / (double)(count - 1));
        points[i] = strak_curve_point(curve, at);
        for (size_t k = 0; k < curve->dim; k++)
            *vec3_axis(&points[i], k) += sigma * strak_random_normal(random);
        if (t)
            t[i] = at;
    }
}
