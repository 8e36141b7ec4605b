/*
 * Seeds are tried from the flattest point to the roughest, so that planes come first and edges
 * last. The points of a seed or region that fails start no other in the same pass. While seeds keep
 * failing, ever fewer are tried: about the square root of their number, on a free-form surface.
 *
 * A seed that fails changes no label. So after many failures the next few are rehearsed at once, on
 * all threads. Their failures stand up to the first that finds a face, which is then tried again.
 */
#include "segment/seeds.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/shared_loop.h"
#include "segment/consensus.h"
#include "segment/face_test.h"
#include "spatial/morton.h"

enum {
    SEED_POINTS = 24,
    FEWEST_SEED_POINTS = 5,
    WIDE_POINTS = 300, /* of a wide face that starts from one side of a thin wall */
    /* Searches are slow, and vain on a free-form surface. A pass has some, and earns more. */
    FIRST_SEARCHES = 20,
    SEARCHES_FOR_A_FACE = 5,
    FAILURES_PER_SKIP =
        10, /* for so many seeds that fail in a row, one more is passed over between tries */
    REHEARSED = 16, /* seeds at once, when twice as many have failed in a row */
    GRADES = 64     /* of roughness, four to an octave */
};

/* In the noise: the residual of a seed. Noise alone passes it once in a hundred times. */
static const double SEED_FIT = 1.4;

#define FOUND SIZE_MAX

struct point_list {
    size_t count, capacity;
    uint32_t *items;
};

/* A try that changes nothing, but notes what it would do. */
struct rehearsal {
    size_t place; /* of its seed in the order */
    struct point_list tried, smooth;
    bool has_searched, finds_face, is_out_of_memory;
};

struct sowing {
    struct segmenter *segmenter;
    const struct neighbour_graph *graph;
    enum seeding seeding;
    bool *tried;
    size_t searches;              /* that are left */
    size_t failures, passed_over; /* seeds, since the last face and since the last try */
    bool is_out_of_memory;
    struct rehearsal *rehearsal; /* NULL for a real try */
};

static bool fit_whole(const struct sowing *sowing, const struct point_patch *patch, bool search,
                      struct analytic *shape)
{
    const struct accuracy accuracy = sowing->segmenter->accuracy;
    const struct candidate fit = strak_simplest_shape(&(struct shape_question){
        patch->count, patch->points, patch->normals, NULL, accuracy, search, ANALYTIC_NONE});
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

static void set_flags(bool *flags, const uint32_t *points, size_t count)
{
    for (size_t i = 0; i < count; i++)
        flags[points[i]] = true;
}

static void note_points(struct sowing *sowing, struct point_list *list, const uint32_t *points,
                        size_t count)
{
    sowing->is_out_of_memory |= !RESERVE(list->items, list->capacity, list->count + count);
    for (size_t i = 0; i < count && !sowing->is_out_of_memory; i++)
        list->items[list->count++] = points[i];
}

static void mark_tried(struct sowing *sowing, const uint32_t *points, size_t count)
{
    if (sowing->rehearsal)
        note_points(sowing, &sowing->rehearsal->tried, points, count);
    else
        set_flags(sowing->tried, points, count);
}

static void mark_smooth(struct sowing *sowing, const uint32_t *points, size_t count)
{
    if (sowing->rehearsal)
        note_points(sowing, &sowing->rehearsal->smooth, points, count);
    else
        set_flags(sowing->segmenter->is_smooth, points, count);
}

/* Keeps the region if it is a face of `fewest` points or more. Returns FOUND, or else its size. */
static size_t grow_from(struct sowing *sowing, const struct point_patch *patch,
                        struct analytic shape, bool search, size_t fewest)
{
    struct segmenter *const segmenter = sowing->segmenter;
    const struct grown region = strak_grow_region(
        segmenter, patch, shape,
        (struct growth_rules){sowing->graph, search, sowing->seeding == SEED_SHARING});
    if (region.count < fewest)
        return region.count;
    const struct face_verdict verdict = strak_test_face(segmenter, sowing->graph, &region);
    if (!verdict.is_face) {
        if (region.count >= WIDE_POINTS && verdict.drifts)
            mark_smooth(sowing, segmenter->queue, region.count);
        mark_tried(sowing, segmenter->queue,
                   region.count + (sowing->seeding == SEED_WIDE ? verdict.fringe : 0));
        return region.count;
    }
    if (sowing->rehearsal) {
        sowing->rehearsal->finds_face = true;
        return FOUND;
    }
    const uint32_t piece = strak_add_piece(segmenter, region.shape);
    sowing->is_out_of_memory = piece == NO_SEGMENT;
    for (size_t i = 0; i < region.count; i++)
        segmenter->labels[segmenter->queue[i]] = piece;

    sowing->searches += SEARCHES_FOR_A_FACE;
    sowing->failures = 0;
    return FOUND;
}

static void try_wide(struct sowing *sowing, uint32_t point)
{
    const struct segmenter *const segmenter = sowing->segmenter;
    struct point_patch patch;
    struct analytic shape;
    strak_gather_patch(segmenter->survey, sowing->graph, NULL, point, SEED_POINTS, &patch);
    mark_tried(sowing, patch.members, patch.count / 2);
    if (patch.count < SEED_POINTS || !strak_is_areal(patch.points, patch.count))
        return;
    if (fit_whole(sowing, &patch, false, &shape))
        grow_from(sowing, &patch, shape, false, SEED_POINTS);
    else if (segmenter->is_at_noise && !is_beside_a_piece(segmenter, point) &&
             strak_find_consensus(segmenter, &patch, &shape))
        grow_from(sowing, &patch, shape, false, WIDE_POINTS);
}

static void try_sharing(struct sowing *sowing, uint32_t point)
{
    const struct segmenter *const segmenter = sowing->segmenter;
    const double radius = lesser(segmenter->survey->radii[point], segmenter->survey->radius);
    if (band_of(segmenter, segmenter->accuracy) > EXACT * radius)
        return;
    struct point_patch patch;
    struct analytic shape;
    strak_gather_patch(segmenter->survey, sowing->graph, NULL, point, SEED_POINTS, &patch);
    if (patch.count > FEWEST_SEED_POINTS && strak_find_consensus(segmenter, &patch, &shape))
        grow_from(sowing, &patch, shape, false, 0);
}

static void try_narrow(struct sowing *sowing, uint32_t point)
{
    const struct segmenter *const segmenter = sowing->segmenter;

    struct point_patch patch;
    strak_gather_patch(segmenter->survey, sowing->graph, segmenter->labels, point, SEED_POINTS,
                       &patch);
    if (patch.count < FEWEST_SEED_POINTS)
        return;
    mark_tried(sowing, patch.members, patch.count / 4);
    const bool search = segmenter->is_at_noise && sowing->searches > 0;
    sowing->searches -= search;
    struct analytic shape;
    const size_t reached =
        fit_whole(sowing, &patch, search, &shape) ? grow_from(sowing, &patch, shape, search, 0) : 0;
    if (reached < 2 * SEED_POINTS && segmenter->is_at_noise &&
        strak_find_consensus(segmenter, &patch, &shape))
        grow_from(sowing, &patch, shape, search, 0);
}

/* The place of the next seed that is to be tried, from `place` on; `count` if there is none. */
static size_t next_seed(struct sowing *sowing, const uint32_t *order, size_t place, size_t count)
{
    const struct segmenter *const segmenter = sowing->segmenter;
    for (; place < count; place++) {
        const uint32_t point = order[place];
        if (segmenter->labels[point] != NO_SEGMENT || sowing->tried[point] ||
            segmenter->survey->is_isolated[point])
            continue;
        const bool needs_a_side = sowing->seeding == SEED_SHARING ||
                                  sowing->seeding == SEED_BESIDE ||
                                  (sowing->seeding == SEED_NARROW && segmenter->is_smooth[point]);
        if ((!needs_a_side || is_beside_a_piece(segmenter, point)) &&
            sowing->passed_over++ >= sowing->failures / FAILURES_PER_SKIP)
            break;
    }
    sowing->passed_over = 0;
    return place;
}

static void try_seed(struct sowing *sowing, uint32_t point)
{
    sowing->failures++;
    if (sowing->seeding == SEED_WIDE)
        try_wide(sowing, point);
    else if (sowing->seeding == SEED_SHARING)
        try_sharing(sowing, point);
    else
        try_narrow(sowing, point);
}

/* A zeroed one is ready. A lane is a copy of the segmenter with room of its own to work in. */
struct stage {
    size_t count, next;
    struct rehearsal items[REHEARSED];
    struct segmenter lanes[REHEARSED];
};

static bool prepare_lane(const struct segmenter *segmenter, struct segmenter *lane)
{
    const size_t count = segmenter->survey->count;
    const struct segmenter old = *lane;
    *lane = *segmenter;
    lane->last_stamp = old.last_stamp;
    lane->stamps = old.survey ? old.stamps : NEW_ARRAY(uint32_t, count);
    lane->queue = old.survey ? old.queue : NEW_ARRAY(uint32_t, count);
    lane->flags = old.survey ? old.flags : NEW_ARRAY(bool, 2 * count);
    return lane->stamps && lane->queue && lane->flags;
}

static void release_stage(struct stage *stage)
{
    for (size_t k = 0; k < REHEARSED; k++) {
        free(stage->items[k].tried.items);
        free(stage->items[k].smooth.items);
        free(stage->lanes[k].stamps);
        free(stage->lanes[k].queue);
        free(stage->lanes[k].flags);
    }
}

static void rehearse_in_lane(const struct sowing *sowing, const uint32_t *order,
                             struct stage *stage, size_t lane)
{
    for (;;) {
        size_t k;
#pragma omp atomic capture
        k = stage->next++;
        if (k >= stage->count)
            return;
        struct rehearsal *const item = &stage->items[k];
        struct sowing own = *sowing;
        own.segmenter = &stage->lanes[lane];
        own.rehearsal = item;
        own.searches = k < sowing->searches;
        item->tried.count = item->smooth.count = 0;
        item->finds_face = false;
        try_seed(&own, order[item->place]);
        item->has_searched = k < sowing->searches && own.searches == 0;
        item->is_out_of_memory = own.is_out_of_memory;
    }
}

/* From the seed at `place` on. Returns the place of the last one that has had its try. */
static size_t rehearse(struct sowing *sowing, struct stage *stage, const uint32_t *order,
                       size_t place, size_t count)
{
    stage->count = stage->next = 0;
    for (size_t at = place; at < count && stage->count < REHEARSED;
         at = next_seed(sowing, order, at + 1, count))
        stage->items[stage->count++].place = at;
    const size_t lanes = min_size(thread_count(), stage->count);
    for (size_t lane = 0; lane < lanes; lane++)
        sowing->is_out_of_memory |= !prepare_lane(sowing->segmenter, &stage->lanes[lane]);
    if (sowing->is_out_of_memory)
        return place;
#pragma omp parallel for schedule(dynamic)
    for (size_t lane = 0; lane < lanes; lane++)
        rehearse_in_lane(sowing, order, stage, lane);
    for (const struct rehearsal *item = stage->items; item < stage->items + stage->count; item++) {
        place = item->place;
        sowing->is_out_of_memory |= item->is_out_of_memory;
        if (sowing->tried[order[place]] || sowing->is_out_of_memory)
            continue;
        if (item->finds_face) {
            try_seed(sowing, order[place]);
            break;
        }
        sowing->failures++;
        sowing->searches -= item->has_searched;
        mark_tried(sowing, item->tried.items, item->tried.count);
        mark_smooth(sowing, item->smooth.items, item->smooth.count);
    }
    return place;
}

/* False if memory is short. */
static bool try_seeds(struct sowing *sowing, const uint32_t *order, size_t count)
{
    struct stage stage = {0};
    for (size_t place = next_seed(sowing, order, 0, count);
         place < count && !sowing->is_out_of_memory;
         place = next_seed(sowing, order, place + 1, count))
        if (sowing->failures < 2 * REHEARSED)
            try_seed(sowing, order[place]);
        else
            place = rehearse(sowing, &stage, order, place, count);
    release_stage(&stage);
    return !sowing->is_out_of_memory;
}

/* The unlabelled points come first, and `count` is their number. */
static bool order_seeds(const struct segmenter *segmenter, uint32_t *order, size_t *count)
{
    const struct survey *const survey = segmenter->survey;
    uint32_t *const grades = segmenter->queue;
    FOR_EACH_SHARED (i, survey->count)
        grades[i] = segmenter->labels[i] != NO_SEGMENT
                        ? GRADES
                        : (uint32_t)clamp(GRADES + 4 * log2f(survey->roughness[i] + FLT_MIN), 0,
                                          GRADES - 1);
    uint32_t first[GRADES + 2];
    if (!strak_counting_sort(grades, survey->count, GRADES + 1, NULL, order, first))
        return false;
    *count = first[GRADES];
    return true;
}

/* But for those amid a free-form surface. */
static enum strak_status link_leftovers(const struct segmenter *segmenter,
                                        struct neighbour_graph *links, struct strak_error *error)
{
    const struct survey *const survey = segmenter->survey;
    bool *const wanted = NEW_ARRAY(bool, survey->count);
    if (!wanted)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, survey->count)
        wanted[i] = segmenter->labels[i] == NO_SEGMENT && !survey->is_isolated[i] &&
                    (!segmenter->is_smooth[i] || is_beside_a_piece(segmenter, i));
    const enum strak_status status = strak_link_some(survey, wanted, links, error);
    free(wanted);
    return status;
}

enum strak_status strak_sow(struct segmenter *segmenter, enum seeding seeding,
                            struct strak_error *error)
{
    const struct survey *const survey = segmenter->survey;
    const bool relink = seeding >= SEED_NARROW && segmenter->is_at_noise && !survey->is_mesh;
    struct neighbour_graph links = {0};
    struct sowing sowing = {segmenter, relink ? &links : &survey->graph, seeding,
                            NEW_ARRAY(bool, survey->count), .searches = FIRST_SEARCHES};
    uint32_t *const order = NEW_ARRAY(uint32_t, survey->count);
    size_t seeds = 0;
    enum strak_status status = sowing.tried && order && order_seeds(segmenter, order, &seeds)
                                   ? STRAK_OK
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK && relink)
        status = link_leftovers(segmenter, &links, error);
    if (status == STRAK_OK && !try_seeds(&sowing, order, seeds))
        status = OUT_OF_MEMORY(error);
    strak_neighbour_graph_release(&links);
    free(sowing.tried);
    free(order);
    return status;
}
