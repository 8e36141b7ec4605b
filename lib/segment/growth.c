/*
 * Region growing with variable-order fits (Besl and Jain, "Segmentation through variable-order
 * surface fitting", IEEE Transactions on Pattern Analysis and Machine Intelligence, 1988). A region
 * floods the points in a band about its shape, up to a few times its last size. Then the shape is
 * fitted again, perhaps as another kind, and the flood runs again.
 */
#include "segment/growth.h"

#include "segment/flood.h"

enum {
    GROWTH = 3, /* from one fit to the next; more trusts a shape farther beyond its points */
    MOST_ROUNDS = 40,
    FIT_POINTS = 300,
    TRANSPOSED_STEPS = 20,
    LARGE_REGION = 500 /* points; a smaller one costs little to finish */
};

/* In the noise: the residual up to which a growing shape keeps its kind. */
static const double GOOD_FIT = 1.15;

/* A region has stopped when it gains less than these factors, as a rule and if it misses white
 * noise. */
static const double STALL = 1.02, POOR_STALL = 1.15;

/* A short piece of a round fillet passes for a cylinder, and then for a torus about that axis,
 * whose meridians are the fillet's hoops. This one has the same two curvatures the other way round.
 */
static struct candidate transposed_torus(const struct analytic *torus,
                                         const struct analytic_points *set)
{
    const struct pivot pivot = strak_analytic_pivot(torus, set);
    if (!(pivot.hoop < pivot.tube * fabs(pivot.out)))
        return (struct candidate){.cost = INFINITY};
    const struct vec3 normal = vec3_add_scaled(vec3_scale(pivot.x, pivot.out), pivot.up, pivot.z);
    const double across = pivot.hoop / pivot.out;
    struct analytic shape = {.kind = ANALYTIC_TORUS,
                             .origin = vec3_add_scaled(pivot.point, -pivot.tube, normal),
                             .axis = pivot.y,
                             .radius = pivot.tube - across,
                             .minor = fabs(across)};
    const double cost = strak_analytic_descend(&shape, set, TRANSPOSED_STEPS);
    return (struct candidate){shape, cost};
}

/* Whether the fit is good. */
static bool refit(struct flood *flood, bool may_keep_kind, bool search)
{
    const struct segmenter *const segmenter = flood->segmenter;
    struct point_sample sample;
    sample.count = 0;
    strak_sample_members(segmenter->survey, segmenter->queue, flood->count, FIT_POINTS, &sample);
    const struct analytic_points set = {.count = sample.count, .points = sample.points};
    const double good = square(GOOD_FIT * segmenter->accuracy.noise) * (double)sample.count;
    if (may_keep_kind && strak_analytic_descend(&flood->shape, &set, 3) <= good)
        return true;
    struct candidate best = strak_choose_shape(&sample, &flood->shape, segmenter->accuracy, search);
    if (best.cost > good && best.shape.kind == ANALYTIC_TORUS && flood->count > LARGE_REGION) {
        const struct candidate other = transposed_torus(&best.shape, &set);
        best = other.cost <= good ? other : best;
    }
    if (isfinite(best.cost))
        flood->shape = best.shape;
    return best.cost <= good;
}

/* Whether a large region lies mostly where others have failed. */
static bool retreads(const struct flood *flood)
{
    size_t known = 0;
    for (size_t i = 0; i < flood->count; i++)
        known += flood->segmenter->is_smooth[flood->segmenter->queue[i]];
    return known > LARGE_REGION && 2 * known > flood->count;
}

struct grown strak_grow_region(struct segmenter *segmenter, const struct point_patch *seed,
                               struct analytic shape, struct growth_rules rules)
{
    struct flood flood = {segmenter, rules.graph, rules.shares, shape,
                          .band = band_of(segmenter, segmenter->accuracy)};
    size_t most = 0;
    bool was_chosen = false, fits = true;
    for (size_t round = 0;; round++) {
        const size_t limit = GROWTH * max_size(most, seed->count);
        strak_flood(&flood, seed, limit);
        if (flood.count <= fewest_points(flood.shape.kind) + 1)
            break;
        const bool has_stalled =
            (double)flood.count <=
            (fits || !segmenter->is_at_noise ? STALL : POOR_STALL) * (double)most;
        if ((has_stalled && was_chosen) || round == MOST_ROUNDS)
            break;
        was_chosen = flood.count < limit;
        fits = refit(&flood, !was_chosen, rules.search && was_chosen);
        most = max_size(most, flood.count);
        if (was_chosen && !fits && retreads(&flood))
            break;
    }
    return (struct grown){flood.shape, flood.count, member_stamp(&flood)};
}
