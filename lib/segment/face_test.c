/*
 * Any shape fits some of a free-form surface, and grows there until its errors fill the band. Two
 * signs give that away. Its residuals drift: they do not average out between neighbours. And it has
 * a wide fringe, of points that a wider band would add, whereas a face ends at its edges or at the
 * faces found before, whatever the band. This is the test of maximally stable regions (Matas, Chum,
 * Urban and Pajdla, "Robust wide baseline stereo from maximally stable extremal regions", BMVC,
 * 2002).
 */
#include "segment/face_test.h"

#include "base/select.h"

enum {
    PROBES = 200,
    SURE_COUNT = 300 /* points that show beyond doubt whether they drift */
};

/* In the noise: the median of the local means of the residuals. White noise stays below the first,
 * and a shape on a free-form surface has about twice the second. */
static const double NO_DRIFT = 0.3, MOST_DRIFT = 0.45;

/* In bands: how far the fringe reaches. And the cosine of the angle that makes an edge. */
static const double FRINGE = 4, SMOOTH = 0.9;

/* The fringe of a face over its points: without drift; of a plane or a whole bore or shaft; and
 * else. On a free-form surface a plane has 1 or more, and another shape about that, or 0.35 if the
 * surface bends one way only. */
static const double STEADY_FRINGE = 0.4, SURE_FRINGE = 0.25, DRIFTING_FRINGE = 0.11;

/* Of the links from a region's points, above the noise. With fewer among themselves it is a rounded
 * edge. With more whose middles are off its shape, that bulges between a mesh's vertices. */
static const double FEWEST_INNER_LINKS = 0.7, MOST_SAGGING = 0.05;

struct probe {
    double drift;
    struct vec3 normal; /* the mean of the shape's */
    double links, inner_links;
    double area, sagging_area; /* the squares of the inner links */
};

static struct probe probe_region(const struct segmenter *segmenter,
                                 const struct neighbour_graph *graph, const struct grown *region)
{
    const struct survey *const survey = segmenter->survey;
    const size_t probes = min_size(PROBES, region->count);
    struct probe probe = {0};
    double means[PROBES];
    for (size_t k = 0; k < probes; k++) {
        const uint32_t point = segmenter->queue[k * region->count / probes];
        const struct analytic_foot foot =
            strak_analytic_foot(&region->shape, survey->points[point]);
        double sum = foot.distance, count = 1;
        probe.normal = vec3_add_scaled(probe.normal, 1 / (double)probes, foot.normal);
        FOR_NEIGHBOURS (graph, point, other) {
            probe.links++;
            if (segmenter->stamps[other] != region->stamp)
                continue;
            const struct vec3 middle = vec3_lerp(survey->points[point], survey->points[other], 0.5);
            probe.inner_links++;
            const double area = vec3_squared(vec3_sub(survey->points[point], middle));
            probe.area += area;
            if (survey->is_mesh &&
                fabs(strak_analytic_distance(&region->shape, middle)) > segmenter->tolerance)
                probe.sagging_area += area;
            sum += strak_analytic_distance(&region->shape, survey->points[other]);
            count++;
        }
        means[k] = fabs(sum) / count;
    }
    probe.drift = median_of(means, probes) / segmenter->accuracy.noise;
    return probe;
}

static bool goes_round(const struct analytic *shape, const struct probe *probe)
{
    return (shape->kind == ANALYTIC_CYLINDER || shape->kind == ANALYTIC_CONE) &&
           vec3_length(vec3_reject(probe->normal, shape->axis)) < 0.2 * cos(shape->angle);
}

/* Whether it is a thread across unexplained points, such as a scan line, which lies in a plane. A
 * narrow face has a known one beside it. */
static bool is_thread(const struct segmenter *segmenter, const struct grown *region)
{
    const size_t probes = min_size(PROBES, region->count);
    size_t inner = 0, known = 0, unknown = 0;
    for (size_t k = 0; k < probes; k++)
        FOR_NEIGHBOURS (&segmenter->survey->graph, segmenter->queue[k * region->count / probes],
                        other) {
            const bool is_inner = segmenter->stamps[other] == region->stamp;
            inner += is_inner;
            known += !is_inner && segmenter->labels[other] != NO_SEGMENT;
            unknown += !is_inner && segmenter->labels[other] == NO_SEGMENT;
        }
    return unknown > 3 * known && unknown > (region->count < SURE_COUNT ? inner / 2 : 2 * inner);
}

/* Of a run of the queue, up to a factor. The density may vary. */
static double area_of(const struct segmenter *segmenter, size_t first, size_t count)
{
    double sum = 0;
    for (size_t i = first; i < first + count; i++)
        sum += square(segmenter->survey->radii[segmenter->queue[i]]);
    return sum;
}

/* The number of points into which the surface goes on smoothly, but outside the band. */
static size_t fringe_of(struct segmenter *segmenter, const struct grown *region)
{
    const struct survey *const survey = segmenter->survey;
    const double reach = FRINGE * band_of(segmenter, segmenter->accuracy);
    const uint32_t seen = strak_next_stamps(segmenter, 1);
    size_t count = region->count;
    for (size_t next = 0; next < count && 2 * count < 3 * region->count; next++)
        FOR_NEIGHBOURS (&survey->graph, segmenter->queue[next], other) {
            if (segmenter->stamps[other] == region->stamp || segmenter->stamps[other] == seen ||
                segmenter->labels[other] != NO_SEGMENT)
                continue;
            segmenter->stamps[other] = seen;
            const struct analytic_foot foot =
                strak_analytic_foot(&region->shape, survey->points[other]);
            if (fabs(foot.distance) <= reach &&
                fabs(vec3_dot(foot.normal, survey->normals[other])) >= SMOOTH)
                segmenter->queue[count++] = other;
        }
    return count - region->count;
}
struct face_verdict strak_test_face(struct segmenter *segmenter,
                                    const struct neighbour_graph *graph, const struct grown *region)
{
    const double unknowns = (double)fewest_points(region->shape.kind);
    const double spare =
        (double)region->count - (segmenter->is_at_noise ? unknowns : square(unknowns));
    if (spare < 2 || is_thread(segmenter, region))
        return (struct face_verdict){0};
    const struct probe probe = probe_region(segmenter, graph, region);
    if (segmenter->is_at_noise && graph == &segmenter->survey->graph &&
        region->count >= SURE_COUNT && probe.drift <= NO_DRIFT)
        return (struct face_verdict){.is_face = true};
    struct face_verdict verdict = {.drifts = probe.drift > MOST_DRIFT,
                                   .fringe = fringe_of(segmenter, region)};
    const double fringe = area_of(segmenter, region->count, verdict.fringe) /
                          area_of(segmenter, 0, region->count) * (double)region->count;
    const double most = !verdict.drifts ? STEADY_FRINGE
                        : region->shape.kind == ANALYTIC_PLANE || goes_round(&region->shape, &probe)
                            ? SURE_FRINGE
                            : DRIFTING_FRINGE;
    verdict.is_face =
        fringe + 2 * sqrt(fringe + 1) <= most * spare &&
        (segmenter->is_at_noise || (probe.inner_links >= FEWEST_INNER_LINKS * probe.links &&
                                    probe.sagging_area <= MOST_SAGGING * probe.area));
    return verdict;
}
