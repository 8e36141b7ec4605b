/*
 * A choice between nested models: the rigid pose, and the pose with a uniform offset s. With k the
 * offset's stiffness (icp.h), it explains an rms of |s| sqrt(k) that no motion can. On n points
 * with a scatter sigma, its t statistic is
 *
 *     t = |s| sqrt(k n) / sigma
 *
 * (Draper and Smith, Applied Regression Analysis, on the extra sum of squares). Errors of form do
 * not average out as noise does, so what it explains must also be a fair fraction of sigma.
 *
 * A robust rigid fit of an oversize part rests on some faces and disowns the others. So the fit
 * with the offset starts again from wide weights. The constants are guesses.
 */
#include "align/offset.h"

#include "cloud/statistics.h"

enum {
    FIRST_POINTS = 400, /* these decide most scans that have no offset */
    MOST_POINTS = 2000,
    UNKNOWNS = 7,
    FEWEST_SPARE = 3,  /* points beyond the unknowns, for a scatter */
    MIN_WITNESSES = 20 /* k n, so that a few strays cannot make an offset; less in a small scan */
};

static const double MIN_T = 5, MIN_FRACTION = 0.3;

/* In radii of the scan. Past the largest offset, the points are of something else. */
static const double FIRST_WIDTH = 0.2, LARGEST_OFFSET = 0.2;

struct trial {
    struct pose pose;
    double sigma, stiffness;
    struct vec3 offsets[MOST_POINTS];
};

static void improve(const struct target *target, const struct source *source, double width,
                    bool frees_offset, struct pose *pose)
{
    const bool robust = source->count >= FEWEST_FOR_STRAYS;
    struct icp_options options = {false, 16, width, FINEST_GRAIN * source->radius, frees_offset};
    if (robust) {
        strak_icp(target, source, &options, pose);
        return;
    }
    options.width = options.grain = source->radius;
    options.steps = 1;
    for (size_t step = 0; step < 8; step++)
        strak_icp(target, source, &options, pose);
}

static void measure(const struct target *target, const struct source *source, struct trial *trial)
{
    double lengths[MOST_POINTS], squares = 0;
    struct vec3 directions[MOST_POINTS];
    for (size_t i = 0; i < source->count; i++) {
        const struct match match = match_in_pose(target, &trial->pose, source_point(source, i));
        lengths[i] = fabs(judged_distance(&match, source->radius));
        directions[i] = match.direction;
        trial->offsets[i] = vec3_scale(match.direction, lengths[i]);
        squares += square(lengths[i]);
    }
    const bool robust = source->count >= FEWEST_FOR_STRAYS;
    trial->sigma = greater(robust ? strak_robust_sigma(lengths, source->count, 1)
                                  : sqrt(squares / (double)source->count),
                           EXACT_SIGMA * source->radius);
    struct pose_sums sums = {0};
    for (size_t i = 0; i < source->count; i++)
        strak_pose_add_match(
            &sums, &trial->pose, source->points[i],
            &(struct match){.distance = vec3_length(trial->offsets[i]), .direction = directions[i]},
            source->radius, robust ? trial->sigma : INFINITY);
    trial->stiffness = strak_offset_stiffness(&sums);
}

static bool is_witnessed(const struct trial *trial, size_t count)
{
    return trial->stiffness >= MIN_OFFSET_STIFFNESS &&
           trial->stiffness * (double)count >= lesser(MIN_WITNESSES, (double)count / 5);
}

static bool is_significant(const struct target *target, const struct source *source,
                           const struct trial *trial)
{
    const double offset = fabs(trial->pose.offset - target->offset);
    const double fraction = greater(MIN_FRACTION, MIN_T / sqrt((double)(source->count - UNKNOWNS)));
    return offset * sqrt(trial->stiffness) > fraction * trial->sigma &&
           offset < LARGEST_OFFSET * source->radius && trial->sigma < POOR_SIGMA * source->radius;
}

/* Returns whether the points show an offset. */
static bool fit_offset(const struct target *target, const struct scan *scan, struct trial *trial)
{
    const struct source first = scan_source(scan, FIRST_POINTS),
                        most = scan_source(scan, MOST_POINTS);
    if (trial->pose.offset == target->offset) {
        improve(target, &first, FIRST_WIDTH * scan->radius, true, &trial->pose);
        measure(target, &first, trial);
        const bool witnessed = is_witnessed(trial, first.count);
        if (witnessed ? !is_significant(target, &first, trial)
                      : trial->sigma > POOR_SIGMA * scan->radius)
            return false;
        improve(target, &most,
                witnessed ? MISFIT_SIGMAS * trial->sigma : FIRST_WIDTH * scan->radius, true,
                &trial->pose);
    }
    measure(target, &most, trial);
    return is_witnessed(trial, most.count) && is_significant(target, &most, trial);
}

static double misses_of(struct trial *trial, size_t count, double width)
{
    return strak_count_misses(&(struct scan_residuals){.offsets = trial->offsets}, count, width);
}

void strak_choose_offset(const struct target *target, const struct scan *scan, struct pose *pose)
{
    if (!target->finds_offset)
        return;
    const struct source source = scan_source(scan, MOST_POINTS);
    struct trial with = {.pose = *pose}, without = {.pose = *pose};
    const bool shown = source.count >= UNKNOWNS + FEWEST_SPARE && fit_offset(target, scan, &with);
    if (pose->offset != target->offset) {
        without.pose.offset = target->offset;
        improve(target, &source, 4 * fabs(pose->offset - target->offset) + scan->radius / 100,
                false, &without.pose);
    }
    *pose = without.pose;
    if (!shown)
        return;
    measure(target, &source, &without);
    const double width = MISFIT_SIGMAS * lesser(with.sigma, without.sigma);
    if (source.count < FEWEST_FOR_STRAYS ||
        misses_of(&with, source.count, width) < misses_of(&without, source.count, width))
        *pose = with.pose;
}
