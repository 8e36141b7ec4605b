/*
 * Empty balls pass through a wall that is thinner than the spacing, so the triangulation cannot
 * tell its inside. But the normals can: each sample looks among its Delaunay neighbours for the
 * nearest that faces the other way, and steps back from that surface until there is room. Only the
 * surface's connectivity is found from the moved samples.
 *
 * At a knife edge, noise hides which of the two is in front. There a sample goes by the rest of its
 * segment, where the gap is still narrow, but plain. As it may have been measured on either side,
 * it gets a twin on the other.
 */
#include "segment/thin_walls.h"

#include "base/memory.h"
#include "base/shared_loop.h"

enum {
    MOST_SWEEPS = 12
};

#define OPPOSED (-0.8) /* the cosine between the normals: a wedge of up to 37 degrees */
#define ROOM 0.6       /* of the reach: about one spacing */
#define SEARCH 2.0     /* reaches */
#define BLUR 4.0       /* standard deviations: across a narrower gap, labels may be mixed up */

struct spreader {
    const struct delaunay *delaunay;
    const struct segmentation *segmentation;
    struct thinned_cloud *cloud;
    uint32_t *partners; /* of each sample: one on the other side, or NO_SAMPLE */
    double *gaps;       /* of each sample: positive in a wall, negative in a slot, or INFINITY */
    double *sums;       /* of each segment: of its narrow gaps */
};

static const struct analytic *shape_of(const struct spreader *work, uint32_t i)
{
    return &work->segmentation->items[work->cloud->labels[i]].shape;
}

/* The foot of a point on a sample's shape, or else on its tangent plane. */
static struct vec3 foot_at(const struct spreader *work, uint32_t i, struct vec3 point)
{
    const struct thinned_cloud *cloud = work->cloud;
    if (shape_of(work, i)->kind != ANALYTIC_NONE)
        return strak_analytic_foot(shape_of(work, i), point).point;
    const double height = vec3_dot(vec3_sub(point, cloud->points[i]), cloud->normals[i]);
    return vec3_add_scaled(point, -height, cloud->normals[i]);
}

static double gap_to(const struct spreader *work, uint32_t i, uint32_t partner)
{
    const struct vec3 own = foot_at(work, i, work->cloud->points[i]);
    const struct vec3 step = vec3_sub(own, foot_at(work, partner, own));
    return copysign(vec3_length(step), vec3_dot(step, work->cloud->normals[i]));
}

static bool is_blurred(const struct spreader *work, uint32_t i)
{
    return fabs(work->gaps[i]) < BLUR * work->segmentation->noise &&
           work->cloud->labels[i] != work->cloud->labels[work->partners[i]] &&
           shape_of(work, i)->kind != ANALYTIC_NONE &&
           shape_of(work, work->partners[i])->kind != ANALYTIC_NONE;
}

static void take_partner(struct spreader *work, uint32_t a, uint32_t b)
{
    const struct thinned_cloud *cloud = work->cloud;
    if (vec3_dot(cloud->normals[a], cloud->normals[b]) > OPPOSED)
        return;
    const double limit = work->partners[a] == NO_SAMPLE
                             ? SEARCH * cloud->reaches[a]
                             : vec3_distance(cloud->points[a], cloud->points[work->partners[a]]);
    if (vec3_distance(cloud->points[a], cloud->points[b]) >= limit)
        return;
    work->partners[a] = b;
}

static void find_partner(struct spreader *work, uint32_t a)
{
    const struct delaunay *delaunay = work->delaunay;
    work->partners[a] = NO_SAMPLE;
    for (size_t i = delaunay->first[a]; i < delaunay->first[a + 1]; i++)
        for (uint32_t k = 0; k < 3; k++) {
            const uint32_t b = facet_vertex(delaunay, delaunay->opposite[i], k);
            if (b < work->cloud->count)
                take_partner(work, a, b);
        }
    work->gaps[a] = work->partners[a] == NO_SAMPLE ? INFINITY : gap_to(work, a, work->partners[a]);
}

/* One side of a knife edge may have got all the points of a stretch. */
static bool inherit_partner(struct spreader *work, uint32_t a, uint32_t b)
{
    const struct thinned_cloud *cloud = work->cloud;
    if (work->partners[a] != NO_SAMPLE || cloud->labels[a] != cloud->labels[b] ||
        vec3_distance(cloud->points[a], cloud->points[b]) > SEARCH * cloud->reaches[a])
        return false;
    work->partners[a] = work->partners[b];
    work->gaps[a] = gap_to(work, a, work->partners[a]);
    return true;
}

/* From each sample at a blurred gap to its neighbours. Returns whether any has inherited. */
static bool pass_partners_on(struct spreader *work)
{
    const struct delaunay *delaunay = work->delaunay;
    bool any = false;
    for (uint32_t b = 0; b < work->cloud->count; b++)
        for (size_t i = delaunay->first[b]; is_blurred(work, b) && i < delaunay->first[b + 1]; i++)
            for (uint32_t k = 0; k < 3; k++) {
                const uint32_t a = facet_vertex(delaunay, delaunay->opposite[i], k);
                any |= a < work->cloud->count && inherit_partner(work, a, b);
            }
    return any;
}

static bool is_narrow(const struct spreader *work, uint32_t i)
{
    return fabs(work->gaps[i]) < ROOM * work->cloud->reaches[i];
}

/* Returns the number of twins to come. */
static size_t measure_gaps(struct spreader *work)
{
    const struct thinned_cloud *cloud = work->cloud;
    FOR_EACH_SHARED (i, cloud->count)
        find_partner(work, i);
    bool goes_on = true;
    for (size_t sweep = 0; goes_on && sweep < MOST_SWEEPS; sweep++)
        goes_on = pass_partners_on(work);
    size_t twins = 0;
    for (uint32_t i = 0; i < cloud->count; i++) {
        work->sums[cloud->labels[i]] += is_narrow(work, i) ? work->gaps[i] : 0;
        twins += is_narrow(work, i) && is_blurred(work, i);
    }
    return twins;
}

static bool lengthen(void *address, size_t count, size_t more, size_t size)
{
    return strak_reserve(address, &count, count + more, size);
}

static size_t spread_samples(struct spreader *work, struct vec3 *spread)
{
    struct thinned_cloud *cloud = work->cloud;
    size_t moved = 0;
    for (uint32_t i = 0, count = (uint32_t)cloud->count; i < count; i++) {
        spread[i] = cloud->points[i];
        if (!is_narrow(work, i))
            continue;
        const double gap = work->gaps[i],
                     sign = is_blurred(work, i) ? work->sums[cloud->labels[i]] : gap;
        const double room = copysign(ROOM * cloud->reaches[i], sign);
        spread[i] =
            vec3_add_scaled(foot_at(work, i, spread[i]), (room - gap) / 2, cloud->normals[i]);
        moved += fabs(gap) < fabs(room) / 2;
        if (!is_blurred(work, i))
            continue;
        const size_t twin = cloud->count++;
        cloud->points[twin] = foot_at(work, work->partners[i], cloud->points[i]);
        cloud->normals[twin] = vec3_scale(cloud->normals[i], -1);
        cloud->reaches[twin] = cloud->reaches[i];
        cloud->labels[twin] = cloud->labels[work->partners[i]];
        spread[twin] = vec3_add_scaled(spread[i], -room, cloud->normals[i]);
    }
    return moved;
}

struct vec3 *strak_spread_thin_walls(const struct delaunay *delaunay, struct thinned_cloud *cloud,
                                     const struct segmentation *segmentation, size_t *moved)
{
    const size_t count = cloud->count;
    struct spreader work = {delaunay,
                            segmentation,
                            cloud,
                            NEW_ARRAY(uint32_t, count),
                            NEW_ARRAY(double, count),
                            NEW_ARRAY(double, segmentation->count)};
    struct vec3 *spread = NULL;
    if (work.partners && work.gaps && work.sums) {
        const size_t twins = measure_gaps(&work);
        if (lengthen(&cloud->points, count, twins, sizeof *cloud->points) &&
            lengthen(&cloud->normals, count, twins, sizeof *cloud->normals) &&
            lengthen(&cloud->reaches, count, twins, sizeof *cloud->reaches) &&
            lengthen(&cloud->labels, count, twins, sizeof *cloud->labels))
            spread = NEW_ARRAY(struct vec3, count + twins);
    }
    *moved = spread ? spread_samples(&work, spread) : 0;
    free(work.partners);
    free(work.gaps);
    free(work.sums);
    return spread;
}
