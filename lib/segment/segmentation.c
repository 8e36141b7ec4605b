/*
 * Segmentation by region growing, level by level. The first level takes the points to lie on their
 * faces within the noise. Real faces have errors of form too, so each further level allows more, up
 * to the tolerance, among the points that are left. At each level wide faces are found first, and
 * then the narrow ones that they leave between them.
 */
#include "segment/segmentation.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "segment/blends.h"
#include "segment/borders.h"
#include "segment/leftovers.h"
#include "segment/merging.h"
#include "segment/noise.h"
#include "segment/risers.h"
#include "segment/seeds.h"
#include "segment/splitting.h"
#include "segment/strips.h"

enum {
    NARROW_PASSES = 3,
    SPLITS = 2,
    FEW_PIECES = 50,     /* more are not off their form for being two faces each */
    DENSE_CLOUD = 10000, /* points; a part has wide faces then, and a figure has no narrow ones */
    FORM_PROBES = 400,
    FORM_LEVELS = 3
};

/* In the noise: one point in 500 million lies farther off. */
static const double DEFAULT_TOLERANCE = 6;

/* Of the size: the least default where the noise says little of the errors of form. */
static const double FORM_TOLERANCE = 1e-3;

/* What a simpler shape may add: to white noise, and at the other levels to the tolerance. */
static const double FORM_IN_NOISE = 0.25, FORM_IN_TOLERANCE = 0.125;

/* In the noise: the root mean square from which an error of form counts. */
static const double OFF_FORM = 0.5;

/* Of the points: so many on such faces, before and after those are split, speak for the whole. */
static const double MOSTLY_OFF = 0.35, STILL_OFF = 0.05;

/* The least factor between the noise and a level above it. */
static const double LEVEL_STEP = 1.4;

static enum strak_status tidy(struct segmenter *segmenter, struct strak_error *error)
{
    TRY(strak_list_members(segmenter, error));
    TRY(strak_merge_pieces(segmenter, error));
    TRY(segmenter->is_at_noise ? strak_bridge_gaps(segmenter, error) : STRAK_OK);
    TRY(strak_move_borders(segmenter, error));
    TRY(strak_list_members(segmenter, error));
    TRY(strak_refit_pieces(segmenter, error));
    return strak_dissolve_pieces(segmenter, error);
}

static enum strak_status run_pass(struct segmenter *segmenter, enum seeding seeding, bool *found,
                                  struct strak_error *error)
{
    const size_t before = segmenter->count;
    TRY(strak_sow(segmenter, seeding, error));
    *found = segmenter->count > before;
    return *found ? tidy(segmenter, error) : STRAK_OK;
}

static enum strak_status split(struct segmenter *segmenter, struct strak_error *error)
{
    for (size_t round = 0; round < SPLITS; round++) {
        const size_t before = segmenter->count;
        TRY(strak_split_pieces(segmenter, false, error));
        if (segmenter->count == before)
            break;
        TRY(tidy(segmenter, error));
    }
    return STRAK_OK;
}

static enum strak_status find_narrow_faces(struct segmenter *segmenter, struct strak_error *error)
{
    bool found;
    TRY(run_pass(segmenter, SEED_SHARING, &found, error));
    TRY(run_pass(segmenter, SEED_NARROW, &found, error));
    for (size_t pass = 1; pass < NARROW_PASSES && found; pass++)
        TRY(run_pass(segmenter, SEED_BESIDE, &found, error));
    TRY(split(segmenter, error));
    TRY(tidy(segmenter, error));
    TRY(strak_find_risers(segmenter, error));
    TRY(strak_find_blends(segmenter, error));
    TRY(strak_merge_pieces(segmenter, error));
    TRY(strak_bridge_gaps(segmenter, error));
    return strak_dissolve_pieces(segmenter, error);
}

/* Whether neighbours have like residuals, which noise does not give them. */
static bool is_off_form(const struct segmenter *segmenter, uint32_t piece)
{
    const size_t count = segmenter->pieces[piece].count, probes = min_size(count, FORM_PROBES);
    double squares = 0, products = 0;
    for (size_t i = 0; i < probes; i++) {
        const uint32_t point = segmenter->members[segmenter->first[piece] + i * count / probes];
        const double own = piece_distance(segmenter, piece, point);
        FOR_NEIGHBOURS (&segmenter->survey->graph, point, other)
            if (segmenter->labels[other] == piece) {
                squares += square(segmenter->accuracy.noise);
                products += own * piece_distance(segmenter, piece, other);
            }
    }
    return products > square(OFF_FORM) * squares;
}

/* Of the points that have a label. */
static double off_form(const struct segmenter *segmenter)
{
    size_t off = 0;
    for (uint32_t k = 0; k < segmenter->count; k++)
        off += is_off_form(segmenter, k) ? segmenter->pieces[k].count : 0;
    return (double)off / (double)max_size(segmenter->first[segmenter->count], 1);
}

/* On all of each piece's points. */
static enum strak_status fit_finally(struct segmenter *segmenter, struct strak_error *error)
{
    struct vec3 *const points = NEW_ARRAY(struct vec3, segmenter->survey->count);
    if (!points)
        return OUT_OF_MEMORY(error);
    for (size_t k = 0; k < segmenter->count; k++) {
        struct piece *const piece = &segmenter->pieces[k];
        FOR_EACH_SHARED (i, piece->count)
            points[i] = segmenter->survey->points[segmenter->members[segmenter->first[k] + i]];
        if (!piece->is_fixed)
            strak_analytic_descend(
                &piece->shape, &(struct analytic_points){.count = piece->count, .points = points},
                2);
        strak_analytic_centre(&piece->shape, box_centre(box_of_points(points, piece->count)));
    }
    free(points);
    return STRAK_OK;
}

static void go_to_noise(struct segmenter *segmenter)
{
    const double noise = segmenter->survey->noise;
    segmenter->is_at_noise = true;
    segmenter->accuracy = (struct accuracy){noise, FORM_IN_NOISE * noise};
}

static void start_afresh(struct segmenter *segmenter)
{
    for (size_t i = 0; i < segmenter->survey->count; i++)
        segmenter->labels[i] = NO_SEGMENT;
    segmenter->count = 0;
}

/* Where most faces have errors of form, the noise would choose their kinds by those. Then nothing
 * is kept of this level. */
static enum strak_status run_at_noise(struct segmenter *segmenter, bool is_tolerance_given,
                                      struct strak_error *error)
{
    const struct survey *const survey = segmenter->survey;
    go_to_noise(segmenter);
    TRY(strak_sow(segmenter, SEED_WIDE, error));
    TRY(tidy(segmenter, error));
    const bool is_suspect = off_form(segmenter) > MOSTLY_OFF;
    TRY(is_suspect && segmenter->count <= FEW_PIECES ? split(segmenter, error) : STRAK_OK);
    const double wider = is_tolerance_given
                             ? segmenter->tolerance
                             : greater(segmenter->tolerance, FORM_TOLERANCE * survey->size);
    if (is_suspect && off_form(segmenter) > STILL_OFF &&
        wider >= LEVEL_STEP * BAND * survey->noise) {
        segmenter->tolerance = wider;
        start_afresh(segmenter);
        return STRAK_OK;
    }
    const bool is_figure = !survey->is_noise_white && survey->count > DENSE_CLOUD &&
                           10 * (size_t)segmenter->first[segmenter->count] < survey->count;
    return is_figure ? STRAK_OK : find_narrow_faces(segmenter, error);
}

static enum strak_status run_levels(struct segmenter *segmenter,
                                    const struct segment_request *request,
                                    struct strak_error *error)
{
    const struct survey *const survey = segmenter->survey;
    const bool starts_at_noise = survey->is_noise_white || !survey->is_mesh;
    strak_progress(request->observer, "segmenting", 0.4);
    start_afresh(segmenter);
    TRY(starts_at_noise ? run_at_noise(segmenter, request->tolerance > 0, error) : STRAK_OK);
    segmenter->is_at_noise = false;
    for (int level = 1; level <= FORM_LEVELS; level++) {
        const double noise = ldexp(segmenter->tolerance / BAND, level - FORM_LEVELS);
        if (noise < LEVEL_STEP * survey->noise && (starts_at_noise || level < FORM_LEVELS))
            continue;
        strak_progress(request->observer, "segmenting", 0.6 + 0.1 * level);
        segmenter->accuracy = (struct accuracy){noise, FORM_IN_TOLERANCE * segmenter->tolerance};
        bool found;
        TRY(run_pass(segmenter, SEED_WIDE, &found, error));
        TRY(run_pass(segmenter, SEED_BESIDE, &found, error));
    }
    TRY(strak_list_members(segmenter, error));
    if (starts_at_noise) {
        go_to_noise(segmenter);
        TRY(strak_split_pieces(segmenter, true, error));
    }
    TRY(fit_finally(segmenter, error));
    TRY(strak_move_borders(segmenter, error));
    return strak_place_leftovers(segmenter, error);
}

/* A point that the survey left out goes to the best piece among the nearest that it kept. */
static void label_from_nearest(const struct segmenter *segmenter, const struct kd_tree *tree,
                               struct vec3 point, uint32_t *label, struct vec3 *normal)
{
    struct neighbour found[GRAPH_NEIGHBOURS];
    const size_t count = strak_kd_tree_nearest(tree, point, GRAPH_NEIGHBOURS, found);
    double least = segmenter->tolerance;
    *label = segmenter->labels[found->index];
    *normal = segmenter->survey->normals[found->index];
    if (found->squared_distance == 0 ||
        (*label != NO_SEGMENT && segmenter->pieces[*label].shape.kind == ANALYTIC_NONE))
        return;
    *label = NO_SEGMENT;
    for (size_t k = 0; k < count; k++) {
        const uint32_t piece = segmenter->labels[found[k].index];
        if (piece == NO_SEGMENT || piece == *label)
            continue;
        const struct analytic *const shape = &segmenter->pieces[piece].shape;
        const double distance = shape->kind == ANALYTIC_NONE
                                    ? segmenter->tolerance
                                    : fabs(strak_analytic_distance(shape, point));
        if (distance <= least) {
            least = distance;
            *label = piece;
        }
    }
}

static enum strak_status label_all(const struct segmenter *segmenter,
                                   const struct segment_request *request,
                                   struct segmentation *result, struct strak_error *error)
{
    const struct survey *const survey = segmenter->survey;
    if (survey->count == request->count) {
        FOR_EACH_SHARED (i, survey->count) {
            result->labels[survey->sources[i]] = segmenter->labels[i];
            result->normals[survey->sources[i]] = survey->normals[i];
        }
        return STRAK_OK;
    }
    struct kd_tree tree;
    TRY(strak_kd_tree_init(&tree, survey->points, survey->count, error));
    FOR_EACH_SHARED (i, request->count)
        label_from_nearest(segmenter, &tree, in_survey(survey, request->points[i]),
                           &result->labels[i], &result->normals[i]);
    strak_kd_tree_release(&tree);
    return STRAK_OK;
}

struct ranked {
    struct segment segment;
    uint32_t number;
};

static int largest_first(const void *first, const void *second)
{
    const struct ranked *const a = first, *const b = second;
    if (a->segment.count != b->segment.count)
        return a->segment.count > b->segment.count ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

enum strak_status strak_sort_segments(struct segmentation *segmentation, size_t count,
                                      struct strak_error *error)
{
    const size_t segments = segmentation->count;
    struct ranked *const ranks = NEW_ARRAY(struct ranked, segments);
    uint32_t *const numbers = ranks ? NEW_ARRAY(uint32_t, segments) : NULL;
    if (!numbers) {
        free(ranks);
        return OUT_OF_MEMORY(error);
    }
    for (uint32_t k = 0; k < segments; k++)
        ranks[k] = (struct ranked){segmentation->items[k], k};
    qsort(ranks, segments, sizeof *ranks, largest_first);
    for (uint32_t k = 0; k < segments; k++) {
        numbers[ranks[k].number] = k;
        segmentation->items[k] = ranks[k].segment;
        segmentation->count -= ranks[k].segment.count == 0;
    }
    for (size_t i = 0; i < count; i++)
        if (segmentation->labels[i] != NO_SEGMENT)
            segmentation->labels[i] = numbers[segmentation->labels[i]];
    free(numbers);
    free(ranks);
    return STRAK_OK;
}

static enum strak_status write_result(const struct segmenter *segmenter,
                                      const struct segment_request *request,
                                      struct segmentation *result, struct strak_error *error)
{
    result->items = NEW_ARRAY(struct segment, segmenter->count);
    result->labels = NEW_ARRAY(uint32_t, request->count);
    result->normals = NEW_ARRAY(struct vec3, request->count);
    if (!result->items || !result->labels || !result->normals)
        return OUT_OF_MEMORY(error);
    TRY(label_all(segmenter, request, result, error));
    result->count = segmenter->count;
    const double unit = 1 / segmenter->survey->scale;
    result->noise = unit * segmenter->survey->noise;
    result->tolerance = unit * segmenter->tolerance;
    for (size_t k = 0; k < result->count; k++) {
        struct analytic *const shape = &result->items[k].shape;
        *shape = segmenter->pieces[k].shape;
        if (shape->kind != ANALYTIC_NONE)
            shape->origin = vec3_add_scaled(segmenter->survey->centre, unit, shape->origin);
        shape->radius *= unit;
        shape->minor *= unit;
    }
    FOR_EACH_SHARED (i, request->count) {
        if (result->labels[i] == NO_SEGMENT)
            continue;
        const struct analytic *const shape = &result->items[result->labels[i]].shape;
        if (shape->kind != ANALYTIC_NONE)
            result->normals[i] = strak_analytic_foot(shape, request->points[i]).normal;
    }
    for (size_t i = 0; i < request->count; i++)
        if (result->labels[i] != NO_SEGMENT)
            result->items[result->labels[i]].count++;
    return strak_sort_segments(result, request->count, error);
}

static double default_tolerance(const struct survey *survey)
{
    return greater(DEFAULT_TOLERANCE * survey->noise,
                   survey->is_noise_white ? 0 : FORM_TOLERANCE * survey->size);
}

static enum strak_status segment_survey(const struct survey *survey,
                                        const struct segment_request *request,
                                        struct segmentation *result, struct strak_error *error)
{
    struct segmenter segmenter = {.survey = survey,
                                  .tolerance = request->tolerance > 0
                                                   ? survey->scale * request->tolerance
                                                   : default_tolerance(survey),
                                  .labels = NEW_ARRAY(uint32_t, survey->count),
                                  .is_smooth = NEW_ARRAY(bool, survey->count),
                                  .refusals = NEW_ARRAY(uint64_t, REFUSALS),
                                  .members = NEW_ARRAY(uint32_t, survey->count),
                                  .stamps = NEW_ARRAY(uint32_t, survey->count),
                                  .queue = NEW_ARRAY(uint32_t, survey->count),
                                  .flags = NEW_ARRAY(bool, 2 * survey->count)};
    enum strak_status status = segmenter.labels && segmenter.refusals && segmenter.is_smooth &&
                                       segmenter.members && segmenter.stamps && segmenter.queue &&
                                       segmenter.flags
                                   ? STRAK_OK
                                   : OUT_OF_MEMORY(error);

    if (status == STRAK_OK)
        status = run_levels(&segmenter, request, error);
    if (status == STRAK_OK)
        status = write_result(&segmenter, request, result, error);
    free(segmenter.labels);
    free(segmenter.is_smooth);
    free(segmenter.refusals);
    free(segmenter.pieces);
    free(segmenter.members);
    free(segmenter.first);
    free(segmenter.stamps);
    free(segmenter.queue);
    free(segmenter.flags);
    return status;
}

enum strak_status strak_segment_points(const struct segment_request *request,
                                       struct segmentation *result, struct strak_error *error)
{
    *result = (struct segmentation){0};
    strak_progress(request->observer, "segmenting", 0);
    struct survey survey;
    enum strak_status status = strak_survey_init(&survey, request, error);
    if (status == STRAK_OK) {
        strak_estimate_noise(&survey, request);
        status = segment_survey(&survey, request, result, error);
    }
    strak_survey_release(&survey);
    return status;
}

void strak_segmentation_release(struct segmentation *segmentation)
{
    free(segmentation->items);
    free(segmentation->labels);
    free(segmentation->normals);
    *segmentation = (struct segmentation){0};
}
