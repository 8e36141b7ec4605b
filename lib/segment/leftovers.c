/*
 * The pieces spread over the points that are left, as far as the tolerance lets them, which closes
 * rounded edges. What remains in one connected set is free-form. It takes back the slope that leads
 * down from it to a shape, so that the two meet where they touch, and not a tolerance apart.
 */
#include "segment/leftovers.h"

#include "base/memory.h"
#include "base/shared_loop.h"

enum {
    FEWEST_FREE_FORM = 6, /* points; fewer are strays */
    EROSIONS = 3          /* of a group of islets */
};

/* Of the whole. With more, small bores in a casting are lost. */
static const double ISLET_AREA = 0.01;

/* Of a cloud: with so much of it free-form, even an islet of this size is more likely chance. */
static const double FIGURE = 0.8, FIGURE_ISLET_AREA = 0.04;

struct offer {
    uint32_t best, last;
    double least;
};

static void consider(const struct segmenter *segmenter, uint32_t point, uint32_t other,
                     struct offer *offer)
{
    const uint32_t label = segmenter->labels[other];
    if (label == NO_SEGMENT || label == offer->last)
        return;
    offer->last = label;
    const double distance = fabs(piece_distance(segmenter, label, point));
    if (distance <= offer->least) {
        offer->least = distance;
        offer->best = label;
    }
}

static uint32_t nearest_neighbour(const struct segmenter *segmenter, uint32_t point)
{
    struct offer offer = {NO_SEGMENT, NO_SEGMENT, segmenter->tolerance};
    FOR_NEIGHBOURS (&segmenter->survey->graph, point, other)
        consider(segmenter, point, other, &offer);
    return offer.best;
}

/* A point at an edge or on a narrow face may have all its neighbours on other faces. */
static uint32_t nearest_around(const struct segmenter *segmenter, uint32_t point)
{
    struct offer offer = {NO_SEGMENT, NO_SEGMENT, segmenter->tolerance};
    struct point_patch patch;
    strak_gather_patch(segmenter->survey, &segmenter->survey->graph, NULL, point, MAX_PATCH,
                       &patch);
    for (size_t i = 0; i < patch.count; i++)
        if (segmenter->labels[patch.members[i]] != NO_SEGMENT &&
            segmenter->pieces[segmenter->labels[patch.members[i]]].shape.kind != ANALYTIC_NONE)
            consider(segmenter, point, patch.members[i], &offer);
    return offer.best;
}

/* Ring by ring. Lists and stamps the points that were left, and returns their number. */
static size_t spread(struct segmenter *segmenter, uint32_t *left, uint32_t stamp)
{
    uint32_t *const labels = segmenter->labels, *const choices = segmenter->queue;
    size_t count = 0;
    FOR_EACH_SHARED (i, segmenter->survey->count)
        if (labels[i] != NO_SEGMENT &&
            !(fabs(piece_distance(segmenter, labels[i], i)) <= segmenter->tolerance))
            labels[i] = NO_SEGMENT;
    for (uint32_t i = 0; i < segmenter->survey->count; i++)
        if (labels[i] == NO_SEGMENT) {
            left[count++] = i;
            segmenter->stamps[i] = stamp;
        }
    enum {
        RINGS = 6
    };
    for (size_t ring = 0; ring < RINGS; ring++) {
        FOR_EACH_SHARED (k, count)
            choices[k] = nearest_neighbour(segmenter, left[k]);
        for (size_t k = 0; k < count; k++)
            labels[left[k]] = choices[k] == NO_SEGMENT ? labels[left[k]] : choices[k];
    }
    return count;
}

/* Queues the unlabelled points that hang together with one, and returns their number. */
static size_t gather(struct segmenter *segmenter, uint32_t start, uint32_t stamp)
{
    size_t count = 1;
    segmenter->queue[0] = start;
    segmenter->stamps[start] = stamp + 1;
    for (size_t next = 0; next < count; next++)
        FOR_NEIGHBOURS (&segmenter->survey->graph, segmenter->queue[next], other)
            if (segmenter->labels[other] == NO_SEGMENT && segmenter->stamps[other] == stamp &&
                !segmenter->survey->is_isolated[other]) {
                segmenter->stamps[other] = stamp + 1;
                segmenter->queue[count++] = other;
            }
    return count;
}

static void take_slopes(struct segmenter *segmenter, uint32_t piece, size_t count, uint32_t stamp)
{
    for (size_t next = 0; next < count; next++) {
        const uint32_t point = segmenter->queue[next];
        segmenter->labels[point] = piece;
        FOR_NEIGHBOURS (&segmenter->survey->graph, point, other) {
            const uint32_t label = segmenter->labels[other];
            if (segmenter->stamps[other] != stamp || label == NO_SEGMENT ||
                fabs(piece_distance(segmenter, label, other)) >
                    0.7 * fabs(piece_distance(segmenter, label, point)))
                continue;
            segmenter->stamps[other] = stamp + 1;
            segmenter->queue[count++] = other;
        }
    }
}

/* Up to a factor. The density may vary. */
static double area_of(const struct segmenter *segmenter, size_t piece)
{
    double sum = 0;
    for (size_t i = segmenter->first[piece]; i < segmenter->first[piece + 1]; i++)
        if (!segmenter->survey->is_isolated[segmenter->members[i]])
            sum += square(segmenter->survey->radii[segmenter->members[i]]);
    return sum;
}

static bool is_islet(const struct segmenter *segmenter, uint32_t piece, const bool *is_small)
{
    const struct surroundings around = strak_surroundings_of(segmenter, piece);
    const size_t outside = around.all_links - around.own_links;
    size_t unexplained = outside, to_large = 0;
    for (size_t k = 0; k < around.count; k++) {
        unexplained -= around.links[k];
        to_large += is_small[around.pieces[k]] ? 0 : around.links[k];
    }
    return unexplained > 2 * to_large && 3 * unexplained > outside;
}

/* Among many tries on a free-form surface, some pass for faces by chance. They are small, and have
 * no large face beside them. */
static enum strak_status drop_islets(struct segmenter *segmenter, struct strak_error *error)
{
    bool *const is_small = NEW_ARRAY(bool, segmenter->count);
    if (!is_small)
        return OUT_OF_MEMORY(error);
    double whole = 0;
    for (size_t k = 0; k <= segmenter->count; k++)
        whole += area_of(segmenter, k);
    const bool is_figure =
        !segmenter->survey->is_mesh && area_of(segmenter, segmenter->count) > FIGURE * whole;
    for (size_t k = 0; k < segmenter->count; k++)
        is_small[k] = area_of(segmenter, k) < (is_figure ? FIGURE_ISLET_AREA : ISLET_AREA) * whole;
    for (size_t round = 0; round < EROSIONS; round++)
        for (uint32_t k = (uint32_t)segmenter->count; k-- > 0;)
            if (is_small[k] && is_islet(segmenter, k, is_small))
                for (size_t i = segmenter->first[k]; i < segmenter->first[k + 1]; i++)
                    segmenter->labels[segmenter->members[i]] = NO_SEGMENT;
    free(is_small);
    return STRAK_OK;
}

enum strak_status strak_place_leftovers(struct segmenter *segmenter, struct strak_error *error)
{
    TRY(strak_list_members(segmenter, error));
    TRY(drop_islets(segmenter, error));
    uint32_t *const left = segmenter->members;
    const uint32_t stamp = strak_next_stamps(segmenter, 2);
    const size_t count = spread(segmenter, left, stamp);
    for (size_t k = 0; k < count; k++) {
        if (segmenter->labels[left[k]] != NO_SEGMENT || segmenter->stamps[left[k]] != stamp ||
            segmenter->survey->is_isolated[left[k]])
            continue;
        const size_t size = gather(segmenter, left[k], stamp);
        for (size_t i = 0; i < size && size < FEWEST_FREE_FORM && !segmenter->survey->is_mesh; i++)
            segmenter->labels[segmenter->queue[i]] = nearest_around(segmenter, segmenter->queue[i]);
        if (size < FEWEST_FREE_FORM)
            continue;
        const uint32_t piece = strak_add_piece(segmenter, (struct analytic){0});
        if (piece == NO_SEGMENT)
            return OUT_OF_MEMORY(error);
        take_slopes(segmenter, piece, size, stamp);
    }
    return strak_list_members(segmenter, error);
}
