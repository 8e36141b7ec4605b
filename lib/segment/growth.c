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
    DRIFT_PROBES = 200
};

/* Of a point's unexplained neighbours. A thin wall has half of them, and a cut about a tenth. */
static const double SUPPORT = 0.35;

/* In the noise: the residual up to which a growing shape keeps its kind. */
static const double GOOD_FIT = 1.15;

/* A region has stopped when it gains less than this factor. */
static const double STALL = 1.02;

/* In the noise: the median of the local means of a face's residuals. White noise gives 0.22, and a
 * shape on a free-form surface about 0.9. */
static const double MOST_DRIFT = 0.45;

/* The logarithm of the odds against so many points lying in the band by chance. A guess. */
static const double LEAST_EVIDENCE = 9;

enum mark {
    OUTSIDE,
    INSIDE,
    MEMBER,
    MARKS
};

struct flood {
    struct segmenter *segmenter;
    const struct neighbour_graph *graph;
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
    if (flood->segmenter->labels[point] != NO_SEGMENT || mark_of(flood, point) != INSIDE)
        return;
    flood->segmenter->stamps[point] = flood->stamp + MEMBER;
    flood->segmenter->queue[flood->count++] = point;
}

static void run_flood(struct flood *flood, const struct point_patch *seed, size_t limit)
{
    const uint32_t *const labels = flood->segmenter->labels;
    flood->stamp = strak_next_stamps(flood->segmenter, MARKS);
    flood->count = 0;
    for (size_t i = 0; i < seed->count; i++)
        admit(flood, seed->members[i]);
    for (size_t next = 0; next < flood->count && flood->count < limit; next++) {
        const uint32_t point = flood->segmenter->queue[next];
        unsigned marks[MARKS] = {0};
        FOR_NEIGHBOURS (flood->graph, point, other)
            if (labels[other] == NO_SEGMENT)
                marks[mark_of(flood, other)]++;
        const unsigned within = marks[INSIDE] + marks[MEMBER];
        if (marks[INSIDE] > 0 && within >= SUPPORT * (within + marks[OUTSIDE]))
            FOR_NEIGHBOURS (flood->graph, point, other)
                admit(flood, other);
    }
}

static void refit(struct flood *flood, bool may_keep_kind, bool search)
{
    const struct segmenter *const segmenter = flood->segmenter;
    struct point_sample sample;
    sample.count = 0;
    strak_sample_members(segmenter->survey, segmenter->queue, flood->count, FIT_POINTS, &sample);
    const struct analytic_points set = {.count = sample.count, .points = sample.points};
    if (may_keep_kind && strak_analytic_descend(&flood->shape, &set, 3) <=
                             square(GOOD_FIT * segmenter->noise) * (double)sample.count)
        return;
    const struct candidate best =
        strak_choose_shape(&sample, &flood->shape, segmenter->noise, search);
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

/* Each point beyond those that define the shape might have been anywhere among its neighbours. */
static double evidence_of(const struct flood *flood)
{
    const double radius = flood->segmenter->survey->radii[flood->segmenter->queue[0]];
    return redundancy(flood->shape.kind, flood->count) *
           log(greater(radius / flood->band / 2, 1.2));
}

struct grown strak_grow_region(struct segmenter *segmenter, const struct neighbour_graph *graph,
                               const struct point_patch *seed, struct analytic shape, bool search)
{
    struct flood flood = {segmenter, graph, shape, band_of(segmenter, segmenter->noise), 0, 0};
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
        refit(&flood, !was_chosen, search && was_chosen);
        most = max_size(most, flood.count);
    }
    return (struct grown){flood.shape, flood.count,
                          evidence_of(&flood) >= LEAST_EVIDENCE &&
                              drift_of(&flood) <= MOST_DRIFT * segmenter->noise};
}
