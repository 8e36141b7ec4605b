/*
 * Region growing with variable-order fits (Besl and Jain, "Segmentation through variable-order
 * surface fitting", IEEE Transactions on Pattern Analysis and Machine Intelligence, 1988). A region
 * floods the points in a band about its shape, up to a few times its last size. Then the shape is
 * fitted again, perhaps as another kind, and the flood starts anew; or it goes on from the region's
 * rim, if that is large and the new band still holds nearly all of it.
 *
 * No normals are compared, since they are wrong on narrow faces and thin walls. Instead the flood
 * goes on only from points that have a good part of their neighbours in the band, which those have
 * not where the shape's extension cuts through another face.
 */
#include "segment/growth.h"

#include "base/shared_loop.h"

enum {
    GROWTH = 3, /* from one fit to the next; more trusts a shape farther beyond its points */
    MOST_ROUNDS = 40,
    FIT_POINTS = 300,
    TRANSPOSED_STEPS = 20,
    LARGE_REGION = 500,   /* points; a smaller one costs little to finish */
    SETTLED_REGION = 2000 /* points; a smaller one may still change much with its shape */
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

/* Of a settled region's points: with more outside the band, the rest may no longer hang together.
 */
static const double FEW_LOST = 0.005;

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

static bool is_on_rim(const struct flood *flood, uint32_t point)
{
    bool found = false;
    FOR_NEIGHBOURS (flood->graph, point, other)
        found |= flood->segmenter->stamps[other] != flood->stamp + MEMBER;
    return found;
}

/* Keeps the members that lie in the band, and flags the places in the queue of those on the rim.
 * False if the region is not settled. */
static bool keep_members(struct flood *flood)
{
    struct segmenter *const segmenter = flood->segmenter;
    uint32_t *const queue = segmenter->queue;
    if (flood->count < SETTLED_REGION)
        return false;
    flood->stamp = strak_next_stamps(segmenter, MARKS);
    FOR_EACH_SHARED (i, flood->count) {
        segmenter->flags[i] = mark_of(flood, queue[i]) == INSIDE;
        if (segmenter->flags[i])
            segmenter->stamps[queue[i]] = flood->stamp + MEMBER;
    }
    size_t kept = 0;
    for (size_t i = 0; i < flood->count; i++) {
        queue[kept] = queue[i];
        kept += segmenter->flags[i];
    }
    if ((double)(flood->count - kept) > FEW_LOST * (double)flood->count)
        return false;
    flood->count = kept;
    FOR_EACH_SHARED (i, kept)
        segmenter->flags[i] = is_on_rim(flood, queue[i]);
    return true;
}

static void run_flood(struct flood *flood, const struct point_patch *seed, size_t limit)
{
    const struct segmenter *const segmenter = flood->segmenter;
    if (!keep_members(flood)) {
        flood->stamp = strak_next_stamps(flood->segmenter, MARKS);
        flood->count = 0;
    }
    const size_t kept = flood->count;
    for (size_t i = 0; i < seed->count; i++)
        admit(flood, seed->members[i]);
    for (size_t next = 0; next < flood->count && flood->count < limit; next++)
        if ((next >= kept || segmenter->flags[next]) &&
            segmenter->labels[segmenter->queue[next]] == NO_SEGMENT)
            flood_from(flood, segmenter->queue[next]);
}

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
