/*
 * A piece must earn its unknowns, by the same likelihood-ratio test that chooses its kind: the sum
 * of squares must rise significantly if it is joined to a neighbour, and if its points are shared
 * out among all of them.
 */
#include "segment/merging.h"

#include "base/memory.h"
#include "base/random.h"

enum {
    CHOICE_POINTS = 600,
    MERGE_POINTS = 100, /* of each piece */
    SMALL_PIECE = 1000, /* points; a larger one has its shape right, and needs no search */

    /* For mergers, in all. After that a piece joins only a shape that fits it as it is. */
    MOST_VAIN_SEARCHES = 100,
    MOST_VAIN_FITS = 500,
    POINTS_FOR_A_FIT = 1000,
    MANY_PIECES = 150, /* with more, a refit makes no search */
    MOST_MERGE_ROUNDS = 12
};

/* In bands: shapes that part by more at their border are not tried as one. */
static const double APART = 3;

/* The cosine of the angle, likewise. */
static const double ALIGNED = 0.8;

static bool may_search(const struct segmenter *segmenter)
{
    return segmenter->is_at_noise && segmenter->count < MANY_PIECES;
}

static void sample_piece(const struct segmenter *segmenter, uint32_t piece, size_t wanted,
                         struct point_sample *sample)
{
    strak_sample_members(segmenter->survey, segmenter->members + segmenter->first[piece],
                         segmenter->pieces[piece].count, wanted, sample);
}

static uint32_t nearest_heir(const struct segmenter *segmenter, const struct surroundings *heirs,
                             struct vec3 point, double *distance)
{
    uint32_t best = NO_SEGMENT;
    *distance = INFINITY;
    for (size_t k = 0; k < heirs->count; k++) {
        const double own =
            fabs(strak_analytic_distance(&segmenter->pieces[heirs->pieces[k]].shape, point));
        if (own < *distance) {
            *distance = own;
            best = heirs->pieces[k];
        }
    }
    return best;
}

/* A narrow piece that bends into its neighbours takes their points, which then bear the bend out.
 * So the points that only it explains may choose a simpler kind, if all fare as well with that. */
static struct analytic unbent(const struct segmenter *segmenter, uint32_t label,
                              const struct point_sample *sample, struct analytic shape)
{
    const struct surroundings around = strak_surroundings_of(segmenter, label);
    const struct accuracy accuracy = segmenter->pieces[label].accuracy;
    if (!is_narrow(&around) || band_of(segmenter, accuracy) <= EXACT * segmenter->survey->radius)
        return shape;
    struct point_sample own;
    double others[CHOICE_POINTS];
    own.count = 0;
    for (size_t i = 0; i < sample->count; i++) {
        nearest_heir(segmenter, &around, sample->points[i], &others[i]);
        own.points[own.count] = sample->points[i];
        own.normals[own.count] = sample->normals[i];
        own.count += others[i] > band_of(segmenter, accuracy);
    }
    if (own.count <= 2 * fewest_points(ANALYTIC_PLANE))
        return shape;
    const struct candidate simpler =
        strak_choose_shape(&own, &shape, accuracy, may_search(segmenter));
    if (!isfinite(simpler.cost) || fewest_points(simpler.shape.kind) >= fewest_points(shape.kind))
        return shape;
    double loss = 0;
    for (size_t i = 0; i < sample->count; i++)
        loss +=
            lesser(square(strak_analytic_distance(&simpler.shape, sample->points[i])),
                   square(others[i])) -
            lesser(square(strak_analytic_distance(&shape, sample->points[i])), square(others[i]));
    return loss <= 2 * strak_significant_gain(sample->count, accuracy) ? simpler.shape : shape;
}

/* Above the noise no kind gets richer, which only the rounded edges would make it. */
static struct analytic refitted(const struct segmenter *segmenter, uint32_t label)
{
    const struct piece *const piece = &segmenter->pieces[label];
    if (piece->count <= fewest_points(piece->shape.kind) || piece->is_fixed)
        return piece->shape;
    struct point_sample sample;
    sample.count = 0;
    sample_piece(segmenter, label, CHOICE_POINTS, &sample);
    const struct candidate best =
        strak_choose_shape(&sample, &piece->shape, piece->accuracy,
                           may_search(segmenter) && piece->count < SMALL_PIECE);
    if (!segmenter->is_at_noise &&
        fewest_points(best.shape.kind) > fewest_points(piece->shape.kind)) {
        struct analytic shape = piece->shape;
        strak_analytic_descend(
            &shape, &(struct analytic_points){.count = sample.count, .points = sample.points}, 3);
        return shape;
    }
    if (!isfinite(best.cost))
        return piece->shape;
    return best.shape.kind == ANALYTIC_PLANE ? best.shape
                                             : unbent(segmenter, label, &sample, best.shape);
}

enum strak_status strak_refit_pieces(struct segmenter *segmenter, struct strak_error *error)
{
    struct analytic *const shapes = NEW_ARRAY(struct analytic, segmenter->count);
    if (!shapes)
        return OUT_OF_MEMORY(error);
#pragma omp parallel for schedule(dynamic) if (segmenter->count > 16 || is_large(segmenter))
    for (size_t k = 0; k < segmenter->count; k++)
        shapes[k] = refitted(segmenter, (uint32_t)k);
    for (size_t k = 0; k < segmenter->count; k++)
        segmenter->pieces[k].shape = shapes[k];
    free(shapes);
    return STRAK_OK;
}

static double cost_of(const struct analytic *shape, const struct vec3 *points, size_t count)
{
    double cost = 0;
    for (size_t i = 0; i < count; i++)
        cost += square(strak_analytic_distance(shape, points[i]));
    return cost;
}

static bool may_continue(const struct segmenter *segmenter, const struct contact *contacts,
                         size_t count, double noise)
{
    const size_t probes = min_size(count, 8);
    size_t agreeing = 0;
    for (size_t k = 0; k < probes; k++) {
        const struct vec3 point = segmenter->survey->points[contacts[k * count / probes].point];
        const struct analytic_foot a =
            strak_analytic_foot(&segmenter->pieces[contacts->piece].shape, point);
        const struct analytic_foot b =
            strak_analytic_foot(&segmenter->pieces[contacts->other].shape, point);
        agreeing += fabs(vec3_dot(a.normal, b.normal)) > ALIGNED &&
                    vec3_distance(a.point, b.point) < APART * BAND * noise;
    }
    return 2 * agreeing >= probes;
}

/* `ends` part the sample into those of the two pieces. */
static bool serves_both(const struct segmenter *segmenter, const uint32_t pair[static 2],
                        const struct point_sample *sample, const size_t ends[static 3],
                        struct accuracy accuracy, const struct analytic *shape)
{
    for (size_t k = 0; k < 2 && shape->kind != ANALYTIC_NONE; k++) {
        const struct vec3 *const points = sample->points + ends[k];
        const size_t count = ends[k + 1] - ends[k];
        if (!(cost_of(shape, points, count) <=
              cost_of(&segmenter->pieces[pair[k]].shape, points, count) +
                  1.5 * strak_significant_gain(count, accuracy)))
            return false;
    }
    return shape->kind != ANALYTIC_NONE;
}

/* The first piece is the larger. A search is only worth its time where a quick fit comes near. */
static bool fit_as_one(struct segmenter *segmenter, const uint32_t pair[static 2],
                       struct accuracy accuracy, struct analytic *shape)
{
    const struct piece *const large = &segmenter->pieces[pair[0]];
    struct point_sample sample;
    size_t ends[3] = {0};
    const bool is_spent =
        segmenter->vain_fits >= MOST_VAIN_FITS + segmenter->survey->count / POINTS_FOR_A_FIT;
    sample.count = 0;
    for (size_t k = 0; k < 2; k++) {
        sample_piece(segmenter, pair[k], MERGE_POINTS, &sample);
        ends[k + 1] = sample.count;
    }
    for (size_t k = 0; k < 2; k++) {
        *shape = segmenter->pieces[pair[k]].shape;
        if ((segmenter->pieces[pair[k]].is_fixed || (k == 0 && is_spent)) &&
            serves_both(segmenter, pair, &sample, ends, accuracy, shape))
            return true;
    }
    if (is_spent)
        return false;
    const struct candidate quick = strak_choose_shape(&sample, &large->shape, accuracy, false);
    *shape = quick.shape;
    if (serves_both(segmenter, pair, &sample, ends, accuracy, shape))
        return true;
    segmenter->vain_fits++;
    if (!segmenter->is_at_noise || large->count >= SMALL_PIECE ||
        segmenter->vain_searches >= MOST_VAIN_SEARCHES ||
        quick.cost > square(BAND * accuracy.noise) * (double)sample.count)
        return false;
    *shape = strak_choose_shape(&sample, &large->shape, accuracy, true).shape;
    const bool fits = serves_both(segmenter, pair, &sample, ends, accuracy, shape);
    segmenter->vain_searches += !fits;
    return fits;
}

/* Stands for two pieces as long as their sizes change little. */
static uint64_t key_of(const struct piece *large, const struct piece *small)
{
    const uint64_t grades =
        (uint64_t)(6 * log((double)large->count)) << 8 | (uint64_t)(6 * log((double)small->count));
    struct random random = {(uint64_t)large->serial << 40 ^ (uint64_t)small->serial << 16 ^ grades};
    return strak_random_bits(&random);
}

bool strak_try_merger(struct segmenter *segmenter, uint32_t one, uint32_t other)
{
    const bool swap = segmenter->pieces[one].count < segmenter->pieces[other].count;
    const uint32_t pair[2] = {swap ? other : one, swap ? one : other};
    struct piece *const large = &segmenter->pieces[pair[0]];
    struct piece *const small = &segmenter->pieces[pair[1]];
    const struct accuracy accuracy = coarser(large->accuracy, small->accuracy);
    struct analytic shape;
    const uint64_t key = key_of(large, small);
    uint64_t *const refusal = &segmenter->refusals[key % REFUSALS];
    if (large->has_merged || small->has_merged || *refusal == key)
        return false;
    if (!fit_as_one(segmenter, pair, accuracy, &shape)) {
        *refusal = key;
        return false;
    }
    for (size_t i = segmenter->first[pair[1]]; i < segmenter->first[pair[1] + 1]; i++)
        segmenter->labels[segmenter->members[i]] = pair[0];
    large->shape = shape;
    large->accuracy = accuracy;

    large->is_fixed |= small->is_fixed;
    large->has_merged = small->has_merged = true;
    return true;
}

static size_t merge_round(struct segmenter *segmenter, const struct contacts *contacts)
{
    size_t merged = 0;
    for (size_t begin = 0, end; begin < contacts->count; begin = end) {
        end = end_of_border(contacts, begin);
        const struct contact *const border = contacts->items + begin;
        const struct piece *const a = &segmenter->pieces[border->piece];
        const struct piece *const b = &segmenter->pieces[border->other];
        merged +=
            may_continue(segmenter, border, end - begin, coarser(a->accuracy, b->accuracy).noise) &&
            strak_try_merger(segmenter, border->piece, border->other);
    }

    return merged;
}

enum strak_status strak_merge_pieces(struct segmenter *segmenter, struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    size_t merged = 1;
    for (size_t round = 0; round < MOST_MERGE_ROUNDS && merged > 0 && status == STRAK_OK; round++) {
        struct contacts contacts;
        status = strak_find_contacts(segmenter, &contacts, error);
        merged = status == STRAK_OK ? merge_round(segmenter, &contacts) : 0;
        if (merged > 0)
            status = strak_list_members(segmenter, error);
        free(contacts.items);
    }
    return status;
}

/* With few points more than unknowns, a piece is there by chance if others can take them at all. */
static bool is_needless(const struct segmenter *segmenter, uint32_t label,
                        const struct surroundings *heirs)
{
    const struct piece *const piece = &segmenter->pieces[label];
    const size_t unknowns = fewest_points(piece->shape.kind);
    const double allowed = strak_significant_gain(piece->count, piece->accuracy) +
                           square(piece->accuracy.noise) * 4 * (double)unknowns;
    const bool is_tiny = piece->count <= 3 * unknowns;
    double loss = 0, farthest = 0;
    for (size_t i = segmenter->first[label];
         i < segmenter->first[label + 1] && (loss <= 4 * allowed || is_tiny); i++) {
        const struct vec3 point = segmenter->survey->points[segmenter->members[i]];
        double distance;
        nearest_heir(segmenter, heirs, point, &distance);
        loss += square(distance) - square(strak_analytic_distance(&piece->shape, point));
        farthest = greater(farthest, distance);
    }
    return loss <= allowed || piece->count <= unknowns ||
           (is_tiny && farthest <= segmenter->tolerance);
}

/* Later pieces are the smaller as a rule, and go first. An heir stays for this time, and so does a
 * large piece that is needed at the start. */
enum strak_status strak_dissolve_pieces(struct segmenter *segmenter, struct strak_error *error)
{
    bool *const stays = NEW_ARRAY(bool, segmenter->count);
    if (!stays)
        return OUT_OF_MEMORY(error);
#pragma omp parallel for schedule(dynamic) if (is_large(segmenter))
    for (uint32_t piece = 0; piece < (uint32_t)segmenter->count; piece++)
        if (segmenter->pieces[piece].count >= SMALL_PIECE) {
            const struct surroundings heirs = strak_surroundings_of(segmenter, piece);
            stays[piece] = !is_needless(segmenter, piece, &heirs);
        }
    for (uint32_t piece = (uint32_t)segmenter->count; piece-- > 0;) {
        if (stays[piece])
            continue;
        const struct surroundings heirs = strak_surroundings_of(segmenter, piece);
        if ((segmenter->pieces[piece].is_fixed &&
             segmenter->pieces[piece].count > fewest_points(ANALYTIC_PLANE)) ||
            !is_needless(segmenter, piece, &heirs))
            continue;
        for (size_t i = segmenter->first[piece]; i < segmenter->first[piece + 1]; i++) {
            double distance;
            const uint32_t heir = nearest_heir(
                segmenter, &heirs, segmenter->survey->points[segmenter->members[i]], &distance);
            const bool is_near = distance <= band_of(segmenter, segmenter->pieces[piece].accuracy);
            segmenter->labels[segmenter->members[i]] = is_near ? heir : NO_SEGMENT;
            if (is_near)
                stays[heir] = true;
        }
    }
    free(stays);
    return strak_list_members(segmenter, error);
}
