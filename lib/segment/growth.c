/*
 * Region growing with variable-order fits (Besl and Jain, "Segmentation through variable-order
 * surface fitting", IEEE Transactions on Pattern Analysis and Machine Intelligence, 1988). A region
 * floods the points in a band about its shape, up to a few times its last size. Then the shape is
 * fitted again, perhaps as another kind, and the flood starts anew.
 *
 * No normals are compared, since they are wrong on narrow faces and thin walls. Instead the flood
 * goes on only from points that have a good part of their neighbours in the band, which those have
 * not where the shape's extension cuts through another face.
 *
 * Any shape fits some of a free-form surface, but then grows until its errors fill the band. A true
 * face ends before that, and its residuals average out between neighbours.
 */
#include "segment/growth.h"

#include "base/select.h"

enum {
    GROWTH = 3, /* from one fit to the next; more trusts a shape farther beyond its points */
    MOST_ROUNDS = 40,
    FIT_POINTS = 400,
    DRIFT_PROBES = 200,
    SURE_COUNT = 300 /* points that show beyond doubt whether they drift */
};

/* Of a point's unexplained neighbours. A thin wall has half of them, and a cut about a tenth. */
static const double SUPPORT = 0.35;

/* In the radii of a neighbourhood: how far a flood may step past its edge. */
static const double REACH = 1.8;

/* In the noise: the residual up to which a growing shape keeps its kind. */
static const double GOOD_FIT = 1.15;

/* A region has stopped when it gains less than this factor. */
static const double STALL = 1.02;

/* In the noise: the median of the local means of a face's residuals. White noise gives the first,
 * and a shape on a free-form surface about twice the second. */
static const double NO_DRIFT = 0.3, MOST_DRIFT = 0.45;

/* In bands: how far the fringe reaches. And the cosine of the angle that makes an edge. */
static const double FRINGE = 4, SMOOTH = 0.9;

/* The fringe of a face, over its points, without and with drift. A shape on a free-form surface has
 * about 1, or 0.35 if that is curved one way only. */
static const double MOST_FRINGE = 0.4, LEAST_FRINGE = 0.15;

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
    if (3 * within <= 2 * all && !flood->shares && !flood->segmenter->survey->is_mesh)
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

static void refit(struct flood *flood, bool may_keep_kind, bool search)
{
    const struct segmenter *const segmenter = flood->segmenter;
    struct point_sample sample;
    sample.count = 0;
    strak_sample_members(segmenter->survey, segmenter->queue, flood->count, FIT_POINTS, &sample);
    const struct analytic_points set = {.count = sample.count, .points = sample.points};
    if (may_keep_kind && strak_analytic_descend(&flood->shape, &set, 3) <=
                             square(GOOD_FIT * segmenter->accuracy.noise) * (double)sample.count)
        return;
    const struct candidate best =
        strak_choose_shape(&sample, &flood->shape, segmenter->accuracy, search);
    if (isfinite(best.cost))
        flood->shape = best.shape;
}

static double drift_of(const struct flood *flood)
{
    const struct segmenter *const segmenter = flood->segmenter;
    const struct vec3 *const points = segmenter->survey->points;
    const size_t probes = min_size(DRIFT_PROBES, flood->count);
    double means[DRIFT_PROBES];
    for (size_t k = 0; k < probes; k++) {
        const uint32_t point = segmenter->queue[k * flood->count / probes];
        double sum = strak_analytic_distance(&flood->shape, points[point]), count = 1;
        FOR_NEIGHBOURS (flood->graph, point, other)
            if (segmenter->stamps[other] == flood->stamp + MEMBER) {
                sum += strak_analytic_distance(&flood->shape, points[other]);
                count++;
            }
        means[k] = fabs(sum) / count;
    }
    return median_of(means, probes);
}

/* The number of points into which the surface goes on smoothly, but outside the band. They follow
 * the region's in the queue. */
static size_t fringe_of(const struct flood *flood)
{
    struct segmenter *const segmenter = flood->segmenter;
    const struct survey *const survey = segmenter->survey;
    const uint32_t seen = strak_next_stamps(segmenter, 1);
    size_t count = flood->count;
    for (size_t next = 0; next < count && count < 2 * flood->count; next++)
        FOR_NEIGHBOURS (flood->graph, segmenter->queue[next], other) {
            if (segmenter->stamps[other] >= flood->stamp + MEMBER ||
                segmenter->labels[other] != NO_SEGMENT)
                continue;
            segmenter->stamps[other] = seen;
            const struct analytic_foot foot =
                strak_analytic_foot(&flood->shape, survey->points[other]);
            if (fabs(foot.distance) <= FRINGE * flood->band &&
                fabs(vec3_dot(foot.normal, survey->normals[other])) >= SMOOTH)
                segmenter->queue[count++] = other;
        }
    return count - flood->count;
}
static bool is_face(const struct flood *flood)
{
    const double drift = drift_of(flood) / flood->segmenter->accuracy.noise;
    if (flood->segmenter->is_at_noise && flood->count >= SURE_COUNT && drift <= NO_DRIFT)
        return true;
    const double fringe = (double)fringe_of(flood);
    const bool ok =
        fringe + 2 * sqrt(fringe + 1) <= (drift <= MOST_DRIFT ? MOST_FRINGE : LEAST_FRINGE) *
                                             redundancy(flood->shape.kind, flood->count);
    return ok;
}

struct grown strak_grow_region(struct segmenter *segmenter, const struct point_patch *seed,
                               struct analytic shape, struct growth_rules rules)
{
    struct flood flood = {
        segmenter, rules.graph, rules.shares, shape, band_of(segmenter, segmenter->accuracy), 0, 0};
    size_t most = 0;
    bool was_chosen = false;
    for (size_t round = 0;; round++) {
        const size_t limit = GROWTH * max_size(most, seed->count);
        run_flood(&flood, seed, limit);
        if (flood.count <= fewest_points(flood.shape.kind) + 1)
            return (struct grown){flood.shape, flood.count, false};
        const bool has_stalled = (double)flood.count <= STALL * (double)most;
        if ((has_stalled && was_chosen) || round == MOST_ROUNDS)
            break;
        was_chosen = flood.count < limit;
        refit(&flood, !was_chosen, rules.search && was_chosen);
        most = max_size(most, flood.count);
    }
    return (struct grown){flood.shape, flood.count, is_face(&flood)};
}
