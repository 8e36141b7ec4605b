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
    GRADES = 64 /* of roughness, four to an octave */
};

/* In the noise: the residual of a seed. Noise alone passes it once in a hundred times. */
static const double SEED_FIT = 1.4;

struct sowing {
    struct segmenter *segmenter;
    const struct neighbour_graph *graph;
    enum seeding seeding;
    bool *tried;
};

static bool fit_whole(const struct sowing *sowing, const struct point_patch *patch,
                      struct analytic *shape)
{
    const double noise = sowing->segmenter->noise;
    const struct candidate fit = strak_simplest_shape(&(struct shape_question){
        patch->count, patch->points, patch->normals, NULL, noise, sowing->seeding == SEED_NARROW});
    *shape = fit.shape;
    return fit.cost <= square(SEED_FIT * noise) * redundancy(fit.shape.kind, patch->count);
}

static bool keep_region(struct segmenter *segmenter, const struct grown *region)
{
    const uint32_t piece = strak_add_piece(segmenter, region->shape, segmenter->noise);
    for (size_t i = 0; i < region->count; i++)
        segmenter->labels[segmenter->queue[i]] = piece;
    return piece != NO_SEGMENT;
}

/* False if memory is short. */
static bool try_seed(const struct sowing *sowing, uint32_t point)
{
    struct segmenter *const segmenter = sowing->segmenter;
    const bool is_narrow = sowing->seeding == SEED_NARROW;
    struct point_patch patch;
    strak_gather_patch(segmenter->survey, sowing->graph, segmenter->labels, point, SEED_POINTS,
                       &patch);
    if (patch.count < (is_narrow ? fewest_points(ANALYTIC_PLANE) + 2 : SEED_POINTS))
        return true;
    for (size_t i = 0; i < patch.count / (is_narrow ? 4 : 2); i++)
        sowing->tried[patch.members[i]] = true;
    struct analytic shape;
    if (!fit_whole(sowing, &patch, &shape) &&
        !(is_narrow && strak_find_consensus(segmenter, &patch, &shape)))
        return true;
    const struct grown region =
        strak_grow_region(segmenter, sowing->graph, &patch, shape, is_narrow);
    if (region.is_face)
        return keep_region(segmenter, &region);
    for (size_t i = 0; i < region.count; i++)
        sowing->tried[segmenter->queue[i]] = true;
    return true;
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
    const bool relink = seeding == SEED_NARROW && !survey->is_mesh;
    struct neighbour_graph links = {0};
    const struct sowing sowing = {segmenter, relink ? &links : &survey->graph, seeding,
                                  NEW_ARRAY(bool, survey->count)};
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
