/*
 * Each of some hundred patches is fitted by a quadratic height function, and by the analytic shapes
 * too, since on exact data the quadratic leaves a remainder of its own. Patches across an edge give
 * too much, and may be the greater part. So the variance is the lowest mode of theirs, found by the
 * mean shift (Fukunaga and Hostetler, "The estimation of the gradient of a density function", IEEE
 * Transactions on Information Theory, 1975). If many patches span a thin wall, one side of each is
 * taken.
 */
#include "segment/noise.h"

#include "base/select.h"
#include "cloud/statistics.h"
#include "segment/mesh_noise.h"
#include "segment/simplest.h"

enum {
    PATCHES = 400,
    PATCH_POINTS = 24,
    SEARCHED_PATCHES = 10,

    TERMS = 6, /* of a quadratic */
    SHIFTS = 12
};

/* The fraction of the patches that is sure to lie within single faces. */
static const double CLEAN_FRACTION = 0.1;

/* A clean patch passes this multiple of the variance once in a thousand times. */
static const double SPREAD = 2.4;

/* By this factor a plane through some of a patch must do better, to show a thin wall. */
static const double TWO_SHEETS = 150;

/* In a patch's spread: from this far off, the other points lie beside a sheet and not behind it. So
 * do the terraces of a scanner that measures depth in steps. */
static const double BESIDE = 0.7;

/* Likewise, for a sixth of the thickness. Thinner walls are taken for such steps too. */
static const double THINNEST_WALL = 0.025;

/* White noise grows by less than this factor in patches of twice the points. */
static const double WHITE = 1.25;

/* Of the radius of a neighbourhood. */
static const double COARSEST_ROUNDING = 0.05;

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

static double sheet_variance(const struct point_patch *patch, double band)
{
    struct vec3 sheet[MAX_PATCH];
    const size_t count = strak_fullest_sheet(patch->points, patch->count, band, sheet);
    if (5 * count < 2 * patch->count || !strak_is_areal(sheet, count))
        return INFINITY;
    const struct principal_axes own = strak_principal_axes(sheet, count);
    const struct principal_axes all = strak_principal_axes(patch->points, patch->count);
    const double shift = vec3_length(vec3_reject(vec3_sub(own.centre, all.centre), own.axis[2]));
    const double rest = 1 - (double)count / (double)patch->count;
    const double spread = sqrt(all.variance[0] + all.variance[1]);
    if (shift >= BESIDE * rest * spread || band < THINNEST_WALL * spread)
        return INFINITY;
    return own.variance[2] * (double)count / redundancy(ANALYTIC_PLANE, count);
}

static double patch_variance(const struct point_patch *patch, double least, bool search)
{
    const double variance = quadratic_variance(patch);
    const struct candidate fit =
        strak_simplest_shape(&(struct shape_question){.count = patch->count,
                                                      .points = patch->points,
                                                      .normals = patch->normals,
                                                      .accuracy = {least, 0},
                                                      .search = search});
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

static double noise_in_patches(const struct survey *survey, size_t patches, size_t points,
                               double least)
{
    double variances[PATCHES], sheets[PATCHES];
    bool is_usable[PATCHES];
    const size_t tries = min_size(patches, survey->count);
#pragma omp parallel for schedule(dynamic)
    for (size_t k = 0; k < tries; k++) {
        struct point_patch patch;
        strak_gather_patch(survey, &survey->graph, NULL, (uint32_t)(k * survey->count / tries),
                           points, &patch);
        is_usable[k] = patch.count > TERMS + 2 && strak_is_areal(patch.points, patch.count);
        if (!is_usable[k])
            continue;
        variances[k] = patch_variance(&patch, least, patches < PATCHES);
        sheets[k] = sheet_variance(&patch, sqrt(variances[k]) / 3);
    }
    size_t count = 0, walls = 0;
    for (size_t k = 0; k < tries; k++)
        if (is_usable[k]) {
            variances[count++] = variances[k];
            if (TWO_SHEETS * sheets[k] < variances[k])
                sheets[walls++] = sheets[k];
        }
    if (7 * walls > count)
        return greater(sqrt(lowest_mode(sheets, walls)), least);
    return greater(count ? sqrt(lowest_mode(variances, count)) : 0, least);
}

/* A step that is not small beside the spacing is the grid of the scan, and no rounding. */
static double least_noise(const struct survey *survey, const struct segment_request *request)
{
    struct vec3 sample[PATCHES];
    size_t count = 0;
    for (size_t k = 0; k < PATCHES; k++) {
        const size_t point = k * survey->count / PATCHES;
        sample[count] = request->points[survey->sources[point]];
        count += vec3_length(survey->points[point]) <= survey->size;
    }
    const double rounding = survey->scale * strak_rounding_sigma(sample, count, 3);
    const bool is_grid = rounding > COARSEST_ROUNDING * survey->radius;
    return greater(greater(LEAST_NOISE * survey->size, is_grid ? 0 : rounding),
                   survey->scale * strak_coordinate_precision(sample, count) / 3);
}
/* On an exact torus or cone whose points are sparse, only a search finds the shape. */
void strak_estimate_noise(struct survey *survey, const struct segment_request *request)
{
    const double least = least_noise(survey, request);
    survey->noise = noise_in_patches(survey, PATCHES, PATCH_POINTS, least);
    survey->is_noise_white =
        survey->noise <= least ||
        noise_in_patches(survey, PATCHES, 2 * PATCH_POINTS, least) <= WHITE * survey->noise;
    if (!survey->is_noise_white &&
        noise_in_patches(survey, SEARCHED_PATCHES, PATCH_POINTS, least) <= least) {
        survey->noise = least;
        survey->is_noise_white = true;
    }
}
