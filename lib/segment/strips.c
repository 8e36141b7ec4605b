/*
 * Random points leave gaps in a strip, and the longer ones the narrower it is. If a fraction q of
 * its points' neighbours are its own, within a radius r, it has about 3 q / r points to the unit of
 * length, and a gap that would hold a dozen is no longer chance. Two strips that are nearer than
 * that are tried as one, or half as near if they do not run between the same two pieces.
 */
#include "segment/strips.h"

#include "base/box.h"
#include "base/memory.h"
#include "segment/merging.h"

enum {
    SURE_SHAPE = 25, /* points; the shape of fewer says nothing of what lies beyond them */
    MOST_ROUNDS = 12
};

/* With more of its own neighbours than this, a piece is too wide to have gaps. */
static const double WIDE = 0.85;

/* In radii, times 1 / q - 1 / 2. */
static const double LONGEST_GAP = 5;

/* In bands, and as a cosine: how well a strip must go on across the gap to be tried. */
static const double OFF_LINE = 3, ALIGNED = 0.5;

struct strip {
    uint32_t piece;
    struct surroundings around;
    struct box box; /* widened by the reach */
    double reach;   /* 0 if it is wide */
};

static void describe_strip(const struct segmenter *segmenter, uint32_t piece, struct strip *strip)
{
    const struct survey *const survey = segmenter->survey;
    *strip = (struct strip){piece, strak_surroundings_of(segmenter, piece), box_empty(), 0};
    const double own = (double)strip->around.own_links / (double)(strip->around.all_links + 1);

    double radius = 0;
    for (size_t i = segmenter->first[piece]; i < segmenter->first[piece + 1]; i++) {
        box_include(&strip->box, survey->points[segmenter->members[i]]);
        radius += survey->radii[segmenter->members[i]] / (double)segmenter->pieces[piece].count;
    }
    strip->reach = own > WIDE ? 0 : LONGEST_GAP * radius * (1 / greater(own, 0.1) - 0.5);
    strip->box = box_widened(strip->box, strip->reach);
}

/* Whether the two longest borders of the first are borders of the second too. */
static bool has_sides_of(const struct surroundings *first, const struct surroundings *second)
{
    const size_t sides = min_size(first->count, 2);
    size_t shared = 0;
    for (size_t side = 0; side < sides; side++)
        for (size_t k = 0; k < second->count; k++)
            shared += second->pieces[k] == first->pieces[side];
    return sides > 0 && shared == sides;
}

/* The second is the narrower. */
static bool come_near(const struct segmenter *segmenter, const struct strip *a,
                      const struct strip *b)
{
    const struct vec3 *const points = segmenter->survey->points;
    const bool share_sides = has_sides_of(&b->around, &a->around) ||
                             (a->reach > 0 && has_sides_of(&a->around, &b->around));
    const double reach = share_sides ? b->reach : a->reach / 2;
    for (size_t i = segmenter->first[a->piece]; i < segmenter->first[a->piece + 1] && reach > 0;
         i++) {
        const struct vec3 point = points[segmenter->members[i]];
        if (box_squared_distance(b->box, point) > 0)
            continue;
        const struct analytic_foot own =
            strak_analytic_foot(&segmenter->pieces[a->piece].shape, point);
        const struct analytic_foot foot =
            strak_analytic_foot(&segmenter->pieces[b->piece].shape, point);
        if (segmenter->pieces[b->piece].count >= SURE_SHAPE &&
            (fabs(foot.distance) > OFF_LINE * band_of(segmenter, segmenter->accuracy) ||
             fabs(vec3_dot(own.normal, foot.normal)) < ALIGNED))
            continue;
        for (size_t k = segmenter->first[b->piece]; k < segmenter->first[b->piece + 1]; k++)
            if (vec3_squared(vec3_sub(point, points[segmenter->members[k]])) <= square(reach))
                return true;
    }
    return false;
}

static size_t join_round(struct segmenter *segmenter, struct strip *strips)
{
    const struct strip *const end = strips + segmenter->count;
    size_t joined = 0;
#pragma omp parallel for schedule(dynamic) if (is_large(segmenter))
    for (uint32_t piece = 0; piece < (uint32_t)segmenter->count; piece++)
        describe_strip(segmenter, piece, &strips[piece]);
    for (const struct strip *b = strips; b < end; b++)
        for (const struct strip *a = strips; a < end && b->reach > 0; a++)
            joined += a->reach < b->reach && boxes_meet(a->box, b->box) &&

                      come_near(segmenter, a, b) && strak_try_merger(segmenter, a->piece, b->piece);
    return joined;
}

enum strak_status strak_bridge_gaps(struct segmenter *segmenter, struct strak_error *error)
{
    struct strip *const strips = NEW_ARRAY(struct strip, segmenter->count);
    enum strak_status status = strips ? STRAK_OK : OUT_OF_MEMORY(error);
    for (size_t round = 0;
         round < MOST_ROUNDS && status == STRAK_OK && join_round(segmenter, strips); round++)
        status = strak_list_members(segmenter, error);
    free(strips);
    return status;
}
