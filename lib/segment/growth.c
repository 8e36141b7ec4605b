/*
 * Region growing with variable-order fits (Besl and Jain, "Segmentation through variable-order
 * surface fitting", IEEE Transactions on Pattern Analysis and Machine Intelligence, 1988). A region
 * floods the points in a band about its shape, up to a few times its last size. Then the shape is
 * fitted again, perhaps as another kind, and the flood starts anew.
 *
 * No normals are compared, since they are wrong on narrow faces and thin walls. Instead the flood
 * goes on only from points that have a good part of their neighbours in the band, which those have
 * not where the shape's extension cuts through another face.
 */
#include "segment/growth.h"

enum {
    GROWTH = 3, /* from one fit to the next; more trusts a shape farther beyond its points */
    MOST_ROUNDS = 40,
    FIT_POINTS = 300,
    LARGE_REGION = 500 /* points; a smaller one costs little to finish */
};

/* Of a point's unexplained neighbours. A thin wall has half of them, and a cut about a tenth. */
static const double SUPPORT = 0.35;

/* In the radii of a neighbourhood: how far a flood may step past its edge. */
static const double REACH = 1.8;

/* The least roughness of a point at an edge or on a thin wall. */
static const double AT_EDGE = 0.12;

/* In the noise: the residual up to which a growing shape keeps its kind. */
static const double GOOD_FIT = 1.15;

/* A region has stopped when it gains less than these factors, as a rule and if it misses white
 * noise. */
static const double STALL = 1.02, POOR_STALL = 1.15;

enum mark {
    OUTSIDE,
    INSIDE,
    MEMBER,
    MARKS
};

struct flood {
    struct segmenter *segmenter;
    const struct neighbour_graph *graph;
    bool shares;
    struct analytic shape;
    double band;
    uint32_t stamp;
    size_t count;
};

static inline enum mark mark_of(const struct flood *flood, uint32_t point)
{
    uint32_t *const stamp = &flood->segmenter->stamps[point];
    if (*stamp < flood->stamp) {
        const struct vec3 at = flood->segmenter->survey->points[point];
        *stamp = flood->stamp + (fabs(strak_analytic_distance(&flood->shape, at)) <= flood->band);
    }
    return (enum mark)(*stamp - flood->stamp);
}

static inline void admit(struct flood *flood, uint32_t point)
{
    if ((flood->segmenter->labels[point] != NO_SEGMENT && !flood->shares) ||
        mark_of(flood, point) != INSIDE)
        return;
    flood->segmenter->stamps[point] = flood->stamp + MEMBER;
    flood->segmenter->queue[flood->count++] = point;
}

/* On a thin wall half of the neighbours are on the other side, and too few are left to hold a
 * region together. So it also takes their neighbours that are near. */
static void reach_past(struct flood *flood, uint32_t point)
{
    const struct survey *const survey = flood->segmenter->survey;
    const double most = square(REACH * survey->radii[point]);
    FOR_NEIGHBOURS (&survey->graph, point, other)
        FOR_NEIGHBOURS (&survey->graph, other, third)
            if (vec3_squared(vec3_sub(survey->points[third], survey->points[point])) <= most)
                admit(flood, third);
}

static void flood_from(struct flood *flood, uint32_t point)
{
    const uint32_t *const labels = flood->segmenter->labels;
    unsigned marks[MARKS] = {0}, all = 0;
    FOR_NEIGHBOURS (flood->graph, point, other) {
        all++;
        if (labels[other] == NO_SEGMENT)
            marks[mark_of(flood, other)]++;
    }
    const unsigned within = marks[INSIDE] + marks[MEMBER];
    if (!flood->shares && within < SUPPORT * (within + marks[OUTSIDE]))
        return;
    if (marks[INSIDE] > 0 || flood->shares)
        FOR_NEIGHBOURS (flood->graph, point, other)
            admit(flood, other);
    if (3 * within <= 2 * all && !flood->shares && !flood->segmenter->survey->is_mesh &&
        flood->segmenter->survey->roughness[point] > AT_EDGE)
        reach_past(flood, point);
}

static void run_flood(struct flood *flood, const struct point_patch *seed, size_t limit)
{
    const struct segmenter *const segmenter = flood->segmenter;
    flood->stamp = strak_next_stamps(flood->segmenter, MARKS);
    flood->count = 0;
    for (size_t i = 0; i < seed->count; i++)
        admit(flood, seed->members[i]);
    for (size_t next = 0; next < flood->count && flood->count < limit; next++)
        if (segmenter->labels[segmenter->queue[next]] == NO_SEGMENT)
            flood_from(flood, segmenter->queue[next]);
}

/* Whether the fit is good. */
static bool refit(struct flood *flood, bool may_keep_kind, bool search)
{
    const struct segmenter *const segmenter = flood->segmenter;
    struct point_sample sample;
    sample.count = 0;
    strak_sample_members(segmenter->survey, segmenter->queue, flood->count, FIT_POINTS, &sample);
    const struct analytic_points set = {.count = sample.count, .points = sample.points};
    if (may_keep_kind && strak_analytic_descend(&flood->shape, &set, 3) <=
                             square(GOOD_FIT * segmenter->accuracy.noise) * (double)sample.count)
        return true;
    const struct candidate best =
        strak_choose_shape(&sample, &flood->shape, segmenter->accuracy, search);
    if (isfinite(best.cost))
        flood->shape = best.shape;
    return best.cost <= square(GOOD_FIT * segmenter->accuracy.noise) * (double)sample.count;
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
    struct flood flood = {
        segmenter, rules.graph, rules.shares, shape, band_of(segmenter, segmenter->accuracy), 0, 0};
    size_t most = 0;
    bool was_chosen = false, fits = true;
    for (size_t round = 0;; round++) {
        const size_t limit = GROWTH * max_size(most, seed->count);
        run_flood(&flood, seed, limit);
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
    return (struct grown){flood.shape, flood.count, flood.stamp + MEMBER};
}
