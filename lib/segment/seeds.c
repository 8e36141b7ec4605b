/*
 * Seeds are tried from the flattest point to the roughest, so that planes come first and edges
 * last. The points of a seed or region that fails start no other in the same pass.
 */
#include "segment/seeds.h"

#include "base/memory.h"
#include "segment/consensus.h"
#include "segment/growth.h"
#include "spatial/morton.h"

enum {
    SEED_POINTS = 24,
    FEWEST_SEED_POINTS = 5,
    WIDE_POINTS = 300, /* of a wide face that starts from one side of a thin wall */
    /* Searches are slow, and vain on a free-form surface. A pass has some, and earns more. */
    FIRST_SEARCHES = 20,
    SEARCHES_FOR_A_FACE = 5,
    GRADES = 64 /* of roughness, four to an octave */
};

/* In the noise: the residual of a seed. Noise alone passes it once in a hundred times. */
static const double SEED_FIT = 1.4;

struct sowing {
    struct segmenter *segmenter;
    const struct neighbour_graph *graph;
    enum seeding seeding;
    bool *tried;
    size_t searches; /* that are left */
};

static bool fit_whole(const struct sowing *sowing, const struct point_patch *patch, bool search,
                      struct analytic *shape)
{
    const struct accuracy accuracy = sowing->segmenter->accuracy;
    const struct candidate fit = strak_simplest_shape(&(struct shape_question){
        patch->count, patch->points, patch->normals, NULL, accuracy, search});
    *shape = fit.shape;
    return fit.cost <= square(SEED_FIT * accuracy.noise) * redundancy(fit.shape.kind, patch->count);
}

static bool is_beside_a_piece(const struct segmenter *segmenter, uint32_t point)
{
    FOR_NEIGHBOURS (&segmenter->survey->graph, point, other)
        if (segmenter->labels[other] != NO_SEGMENT)
            return true;
    return false;
}

static bool keep_region(struct segmenter *segmenter, const struct grown *region)
{
    const uint32_t piece = strak_add_piece(segmenter, region->shape);
    for (size_t i = 0; i < region->count; i++)
        segmenter->labels[segmenter->queue[i]] = piece;
    return piece != NO_SEGMENT;
}

static void mark_region(const struct sowing *sowing, const struct grown *region)
{
    for (size_t i = 0; i < region->count; i++)
        sowing->tried[sowing->segmenter->queue[i]] = true;
}

static struct grown grow_from(const struct sowing *sowing, const struct point_patch *patch,
                              struct analytic shape, bool search)
{
    const struct grown region = strak_grow_region(
        sowing->segmenter, patch, shape,
        (struct growth_rules){sowing->graph, search, sowing->seeding == SEED_SHARING});
    mark_region(sowing, &region);
    return region;
}

static void mark_tried(const struct sowing *sowing, const struct point_patch *patch, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sowing->tried[patch->members[i]] = true;
}

static struct grown try_wide(const struct sowing *sowing, uint32_t point)
{
    struct point_patch patch;
    struct analytic shape;
    strak_gather_patch(sowing->segmenter->survey, sowing->graph, NULL, point, SEED_POINTS, &patch);
    mark_tried(sowing, &patch, patch.count / 2);
    struct grown region = {0};
    if (patch.count < SEED_POINTS)
        return region;
    if (fit_whole(sowing, &patch, false, &shape))
        return grow_from(sowing, &patch, shape, false);
    if (sowing->segmenter->is_at_noise && !is_beside_a_piece(sowing->segmenter, point) &&
        strak_find_consensus(sowing->segmenter, &patch, &shape)) {
        region = strak_grow_region(sowing->segmenter, &patch, shape,
                                   (struct growth_rules){.graph = sowing->graph});
        if (region.count >= WIDE_POINTS)
            mark_region(sowing, &region);
        region.is_face &= region.count >= WIDE_POINTS;
    }
    return region;
}

static struct grown try_sharing(const struct sowing *sowing, uint32_t point)
{
    const struct segmenter *const segmenter = sowing->segmenter;
    if (band_of(segmenter, segmenter->accuracy) >
            EXACT * lesser(segmenter->survey->radii[point], segmenter->survey->radius) ||
        !is_beside_a_piece(segmenter, point))
        return (struct grown){0};
    struct point_patch patch;
    struct analytic shape;
    strak_gather_patch(segmenter->survey, sowing->graph, NULL, point, SEED_POINTS, &patch);
    return patch.count > FEWEST_SEED_POINTS && strak_find_consensus(segmenter, &patch, &shape)
               ? grow_from(sowing, &patch, shape, false)
               : (struct grown){0};
}

static struct grown try_narrow(struct sowing *sowing, uint32_t point)
{
    const struct segmenter *const segmenter = sowing->segmenter;
    struct grown region = {0};
    if (sowing->seeding == SEED_BESIDE && !is_beside_a_piece(segmenter, point))
        return region;
    struct point_patch patch;
    strak_gather_patch(segmenter->survey, sowing->graph, segmenter->labels, point, SEED_POINTS,
                       &patch);
    if (patch.count < FEWEST_SEED_POINTS)
        return region;
    mark_tried(sowing, &patch, patch.count / 4);
    const bool search = segmenter->is_at_noise && sowing->searches > 0;
    sowing->searches -= search;
    struct analytic shape;
    if (fit_whole(sowing, &patch, search, &shape))
        region = grow_from(sowing, &patch, shape, search);
    if (!region.is_face && region.count < 2 * SEED_POINTS && segmenter->is_at_noise &&
        strak_find_consensus(segmenter, &patch, &shape))
        region = grow_from(sowing, &patch, shape, search);
    sowing->searches += region.is_face ? SEARCHES_FOR_A_FACE : 0;
    return region;
}

/* False if memory is short. */
static bool try_seed(struct sowing *sowing, uint32_t point)
{
    const struct grown region = sowing->seeding == SEED_WIDE      ? try_wide(sowing, point)
                                : sowing->seeding == SEED_SHARING ? try_sharing(sowing, point)
                                                                  : try_narrow(sowing, point);
    return !region.is_face || keep_region(sowing->segmenter, &region);
}

static bool order_seeds(const struct segmenter *segmenter, uint32_t *order)
{
    const struct survey *const survey = segmenter->survey;
    uint32_t *const grades = segmenter->queue;
    for (size_t i = 0; i < survey->count; i++)
        grades[i] = segmenter->labels[i] != NO_SEGMENT
                        ? GRADES
                        : (uint32_t)clamp(GRADES + 4 * log2f(survey->roughness[i] + FLT_MIN), 0,
                                          GRADES - 1);
    return strak_counting_sort(grades, survey->count, GRADES + 1, NULL, order, NULL);
}

enum strak_status strak_sow(struct segmenter *segmenter, enum seeding seeding,
                            struct strak_error *error)
{
    const struct survey *const survey = segmenter->survey;
    const bool relink = seeding >= SEED_NARROW && segmenter->is_at_noise && !survey->is_mesh;
    struct neighbour_graph links = {0};
    struct sowing sowing = {segmenter, relink ? &links : &survey->graph, seeding,
                            NEW_ARRAY(bool, survey->count), FIRST_SEARCHES};
    uint32_t *const order = NEW_ARRAY(uint32_t, survey->count);
    enum strak_status status =
        sowing.tried && order && order_seeds(segmenter, order) ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK && relink)
        status = strak_link_unlabelled(survey, segmenter->labels, &links, error);
    for (size_t k = 0; k < survey->count && status == STRAK_OK; k++)
        if (segmenter->labels[order[k]] == NO_SEGMENT && !sowing.tried[order[k]] &&
            !survey->is_isolated[order[k]] && !try_seed(&sowing, order[k]))
            status = OUT_OF_MEMORY(error);
    strak_neighbour_graph_release(&links);
    free(sowing.tried);
    free(order);
    return status;
}
