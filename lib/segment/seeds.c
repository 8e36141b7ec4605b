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

static bool grow_from(const struct sowing *sowing, const struct point_patch *patch,
                      struct analytic shape, bool search, struct grown *region)
{
    *region = strak_grow_region(sowing->segmenter, sowing->graph, patch, shape, search);
    for (size_t i = 0; i < region->count; i++)
        sowing->tried[sowing->segmenter->queue[i]] = true;
    return region->is_face;
}

/* False if memory is short. */
static bool try_seed(struct sowing *sowing, uint32_t point)
{
    struct segmenter *const segmenter = sowing->segmenter;
    const bool is_narrow = sowing->seeding != SEED_WIDE;
    if (sowing->seeding == SEED_BESIDE && !is_beside_a_piece(segmenter, point))
        return true;
    struct point_patch patch;
    strak_gather_patch(segmenter->survey, sowing->graph, segmenter->labels, point, SEED_POINTS,
                       &patch);
    if (patch.count < (is_narrow ? fewest_points(ANALYTIC_PLANE) + 2 : SEED_POINTS))
        return true;
    for (size_t i = 0; i < patch.count / (is_narrow ? 4 : 2); i++)
        sowing->tried[patch.members[i]] = true;
    const bool search = is_narrow && segmenter->is_at_noise && sowing->searches > 0;
    sowing->searches -= search;
    struct analytic shape;
    struct grown region = {0};
    if (!(fit_whole(sowing, &patch, search, &shape) &&
          grow_from(sowing, &patch, shape, search, &region)) &&
        !(is_narrow && segmenter->is_at_noise && region.count < 2 * SEED_POINTS &&
          strak_find_consensus(segmenter, &patch, &shape) &&
          grow_from(sowing, &patch, shape, search, &region)))
        return true;
    sowing->searches += search * SEARCHES_FOR_A_FACE;
    return keep_region(segmenter, &region);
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
    const bool relink = seeding != SEED_WIDE && segmenter->is_at_noise && !survey->is_mesh;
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
            !try_seed(&sowing, order[k]))
            status = OUT_OF_MEMORY(error);
    strak_neighbour_graph_release(&links);
    free(sowing.tried);
    free(order);
    return status;
}
