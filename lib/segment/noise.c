/*
 * Each of some hundred patches is fitted by a quadratic height function, and by the analytic shapes
 * too, since on exact data the quadratic leaves a remainder of its own. Patches across an edge give
 * too much, and may be the greater part. So the variance is the lowest mode of theirs, found by the
 * mean shift (Fukunaga and Hostetler, "The estimation of the gradient of a density function", IEEE
 * Transactions on Information Theory, 1975).
 */
#include "segment/noise.h"

#include "base/select.h"
#include "cloud/statistics.h"
#include "segment/simplest.h"

enum {
    PATCHES = 400,
    PATCH_POINTS = 24,
    TERMS = 6, /* of a quadratic */
    SHIFTS = 12
};

/* The fraction of the patches that is sure to lie within single faces. */
static const double CLEAN_FRACTION = 0.1;

/* A clean patch passes this multiple of the variance once in a thousand times. */
static const double SPREAD = 2.4;

/* Of the size: CAD systems keep their edges on their faces no better. With less, the points on the
 * edges of an exact model belong to no face. */
static const double LEAST_NOISE = 2e-6;

static double quadratic_variance(const struct point_patch *patch)
{
    const struct principal_axes axes = strak_principal_axes(patch->points, patch->count);
    double normal[TRIANGLE(TERMS)] = {0}, right[TERMS] = {0}, solution[TERMS], cost = 0;
    for (size_t i = 0; i < patch->count; i++) {
        const struct vec3 p = vec3_sub(patch->points[i], axes.centre);
        const double x = vec3_dot(p, axes.axis[0]), y = vec3_dot(p, axes.axis[1]);
        const double z = vec3_dot(p, axes.axis[2]), row[TERMS] = {1, x, y, x * x, x * y, y * y};
        add_residual(TERMS, normal, right, z, row, 1);
        cost += z * z;
    }
    memcpy(solution, right, sizeof right);
    if (strak_ldl_factor(TERMS, normal)) {
        strak_ldl_solve(TERMS, normal, solution);
        for (size_t k = 0; k < TERMS; k++)
            cost -= solution[k] * right[k];
    }
    return greater(cost, 0) / (double)(patch->count - TERMS);
}

static double patch_variance(const struct point_patch *patch, double least)
{
    const double variance = quadratic_variance(patch);
    const struct candidate fit = strak_simplest_shape(&(struct shape_question){
        .count = patch->count, .points = patch->points, .normals = patch->normals, .noise = least});
    const double other = fit.cost / redundancy(fit.shape.kind, patch->count);
    return SPREAD * other < variance ? other : variance;
}

static double lowest_mode(double *variances, size_t count)
{
    double mode = strak_select(variances, count, (size_t)(CLEAN_FRACTION * (double)count));
    for (size_t shift = 0; shift < SHIFTS; shift++) {
        double sum = 0, within = 0;
        for (size_t i = 0; i < count; i++)
            if (variances[i] <= SPREAD * mode) {
                sum += variances[i];
                within++;
            }
        mode = greater(mode, sum / within);
    }
    return mode;
}

double strak_estimate_noise(const struct survey *survey, const struct segment_request *request)
{
    const double least = LEAST_NOISE * survey->size;
    double variances[PATCHES];
    size_t count = 0;
    for (size_t k = 0, tries = min_size(PATCHES, survey->count); k < tries; k++) {
        struct point_patch patch;
        strak_gather_patch(survey, &survey->graph, NULL, (uint32_t)(k * survey->count / tries),
                           PATCH_POINTS, &patch);
        if (patch.count > TERMS + 2)
            variances[count++] = patch_variance(&patch, least);
    }
    const double rounding = strak_rounding_sigma(request->points, request->count, 3);
    return greater(count ? sqrt(lowest_mode(variances, count)) : 0,
                   greater(least, lesser(rounding, 50 * least)));
}
