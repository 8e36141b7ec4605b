/*
 * Regions that are only pieces of the faces beside them. On an exact mesh the vertices are the
 * evidence: a sliver whose corners lie on a face may stand upright on it, or even upside down, and
 * a few rows of a face lie on a simpler surface too. Larger analytic neighbours grow into such a
 * region, triangle by triangle, and keep what they have taken only if nothing is left of it.
 */
#include <string.h>

#include "segment/exact_work.h"
#include "spatial/morton.h"

enum {
    PAST_DOUBT = 200, /* triangles */
    OUTWEIGHS = 8,    /* a face has so many times the triangles of a speck on it */
    MOST_SWEEPS = 24
};

/* In sags: how far the middle of a triangle that is no sliver may be off its host. */
static const double FACET_SAG = 1.6;

/* In sags: twice a sliver's area over its outline. */
static const double SLIVER_WIDTH = 3;

/* From the corners of a region to its shape. */
struct gaps {
    double mean, most;
};

struct absorber {
    struct partition *partition;
    bool *is_sure;
    struct tessellation limits;
    uint32_t *first, *order; /* the triangles by region */
    struct gaps *gaps;
    bool *has_grown;
    uint32_t *queue;
};

static size_t size_of(const struct absorber *work, uint32_t region)
{
    return work->first[region + 1] - work->first[region];
}

static bool is_sure_region(const struct absorber *work, uint32_t region)
{
    return size_of(work, region) > 2 && work->is_sure[work->order[work->first[region]]];
}

/* How far a triangle is from a host, mostly by its corners; INFINITY if it is no piece of it. */
static double misfit(const struct absorber *work, uint32_t triangle, const struct region *host,
                     double slack)
{
    const struct manifold *mesh = &work->partition->mesh;
    const double of_middle = 0.1, most = work->limits.sliver_sag;
    double gap = 0;
    for (size_t k = 0; k < 3; k++)
        gap = greater(
            gap, fabs(strak_analytic_distance(&host->shape, manifold_corner(mesh, triangle, k))));
    const struct analytic_foot foot = region_foot(host, triangle_centroid(mesh, triangle));
    const bool is_sliver = height_over(mesh, longest_side(mesh, triangle)) <=
                           2 * (host->shape.kind == ANALYTIC_PLANE ? 2 * slack : most);
    const bool is_on =
        gap <= slack &&
        fabs(foot.distance) <= (is_sliver ? most : FACET_SAG * work->limits.sag) + slack &&
        (is_sliver || vec3_dot(foot.normal, vec3_unit(manifold_cross(mesh, triangle))) > M_SQRT1_2);
    return is_on ? gap + of_middle * fabs(foot.distance) : INFINITY;
}

struct guest {
    uint32_t region;
    size_t least_host; /* triangles */
    double slack;
};

/* A shape that only stands for its face holds other pieces of that no better. And a speck on an
 * edge that is off its face is as far off as the rest of that edge. */
static double slack_for(const struct absorber *work, const struct guest *guest, uint32_t host)
{
    const struct gaps *gaps = &work->gaps[host];
    const bool is_speck = OUTWEIGHS * size_of(work, guest->region) < size_of(work, host);
    return greater(greater(guest->slack, lesser(3 * gaps->mean, work->limits.free_slack)),
                   is_speck ? lesser(2 * gaps->most, work->limits.slack) : 0);
}

static bool hand_over(const struct absorber *work, const struct guest *guest, uint32_t triangle)
{
    struct manifold *mesh = &work->partition->mesh;
    uint32_t best = NO_REGION;
    double least = INFINITY;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const uint32_t other = region_across(mesh, h);
        if (other == NO_REGION || other == guest->region ||
            is_free_form(&work->partition->regions[other]) ||
            size_of(work, other) < guest->least_host ||
            !(work->limits.free_slack > 0 || is_sure_region(work, other)))
            continue;
        const double gap =
            misfit(work, triangle, &work->partition->regions[other], slack_for(work, guest, other));
        best = gap < least ? other : best;
        least = lesser(gap, least);
    }
    if (best != NO_REGION)
        mesh->labels[triangle] = best;
    return best != NO_REGION;
}

static void measure_gaps(const struct absorber *work)
{
    const struct partition *partition = work->partition;
    for (size_t t = 0; t < partition->mesh.triangle_count; t++) {
        const uint32_t region = partition->mesh.labels[t];
        struct gaps *gaps = &work->gaps[region];
        for (size_t k = 0; k < 3 && !is_free_form(&partition->regions[region]); k++) {
            const double gap = fabs(strak_analytic_distance(
                &partition->regions[region].shape, manifold_corner(&partition->mesh, t, k)));
            gaps->mean += gap / (3 * (double)size_of(work, region));
            gaps->most = greater(gaps->most, gap);
        }
    }
}

/* A host must hold a sure region about as well as its own shape does. */
static struct guest guest_of(const struct absorber *work, uint32_t region)
{
    const struct tessellation *limits = &work->limits;
    const size_t count = size_of(work, region);
    if (is_free_form(&work->partition->regions[region]))
        return (struct guest){region, 2, limits->free_slack};
    if (!is_sure_region(work, region))
        return (struct guest){region, count + 1, limits->slack};
    const double own = count <= PAST_DOUBT ? work->gaps[region].most : 0;
    return (struct guest){region, count + 1, clamp(2 * own, limits->hairline, limits->slack)};
}

static bool absorb(const struct absorber *work, uint32_t region)
{
    struct manifold *mesh = &work->partition->mesh;
    const uint32_t *triangles = work->order + work->first[region];
    const size_t count = size_of(work, region);
    const struct guest guest = guest_of(work, region);
    size_t taken = 0;
    for (size_t i = 0; i < count; i++)
        if (hand_over(work, &guest, triangles[i]))
            work->queue[taken++] = triangles[i];
    for (size_t i = 0; i < 3 * taken; i++) {
        const uint32_t h = 3 * work->queue[i / 3] + (uint32_t)(i % 3);
        if (region_across(mesh, h) == region && hand_over(work, &guest, mesh->twins[h] / 3))
            work->queue[taken++] = mesh->twins[h] / 3;
    }
    for (size_t i = 0; i < taken; i++) {
        const uint32_t t = work->queue[i], host = mesh->labels[t];
        mesh->labels[t] = taken == count ? host : region;
        work->is_sure[t] = is_sure_region(work, mesh->labels[t]);
        work->has_grown[host] |= taken == count;
    }
    return taken == count;
}

/* A region that is no wider than a sliver may stand off its face, and that no shape has taken,
 * joins the larger free-form region that it has the longest edge with. */
static bool join_free_form(const struct absorber *work, uint32_t region)
{
    const struct partition *partition = work->partition;
    const struct manifold *mesh = &partition->mesh;
    const uint32_t *triangles = work->order + work->first[region];
    const size_t count = size_of(work, region);
    double area = 0, outline = 0, longest = 0;
    uint32_t host = NO_REGION;
    if (!is_free_form(&partition->regions[region]) && is_sure_region(work, region))
        return false;
    for (size_t i = 0; i < 3 * count; i++) {
        const uint32_t h = 3 * triangles[i / 3] + (uint32_t)(i % 3), other = region_across(mesh, h);
        area += i % 3 ? 0 : vec3_length(manifold_cross(mesh, h / 3)) / 2;
        outline += other == region ? 0 : side_length(mesh, h);
        if (other != NO_REGION && is_free_form(&partition->regions[other]) &&
            size_of(work, other) > count && side_length(mesh, h) > longest) {
            longest = side_length(mesh, h);
            host = other;
        }
    }
    if (host == NO_REGION || 2 * area > SLIVER_WIDTH * work->limits.sag * outline)
        return false;
    for (size_t i = 0; i < count; i++)
        mesh->labels[triangles[i]] = host;
    work->has_grown[host] = true;
    return true;
}

enum strak_status strak_absorb_specks(struct partition *partition, bool *is_sure,
                                      struct tessellation limits, struct strak_error *error)
{
    const size_t count = partition->mesh.triangle_count;
    struct absorber work = {partition,
                            .limits = limits,
                            .first = NEW_ARRAY(uint32_t, partition->region_count + 1),
                            .order = NEW_ARRAY(uint32_t, count),
                            .gaps = NEW_ARRAY(struct gaps, partition->region_count),
                            .has_grown = NEW_ARRAY(bool, partition->region_count),
                            .queue = NEW_ARRAY(uint32_t, count)};
    work.is_sure = is_sure;
    bool has_room = work.first && work.order && work.gaps && work.has_grown && work.queue,
         has_changed = true;
    for (size_t sweep = 0; has_room && has_changed && sweep < MOST_SWEEPS; sweep++) {
        has_changed = false;
        has_room = strak_counting_sort(partition->mesh.labels, count, partition->region_count, NULL,
                                       work.order, work.first);
        if (has_room && sweep == 0)
            measure_gaps(&work);
        memset(work.has_grown, 0, partition->region_count * sizeof *work.has_grown);
        for (uint32_t r = 0; has_room && r < partition->region_count; r++)
            has_changed |= size_of(&work, r) > 0 && !work.has_grown[r] &&
                           (absorb(&work, r) || join_free_form(&work, r));
    }
    free(work.first);
    free(work.order);
    free(work.gaps);
    free(work.has_grown);
    free(work.queue);
    return has_room ? strak_partition_renumber(partition, error) : OUT_OF_MEMORY(error);
}
