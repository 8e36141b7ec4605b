/*
 * No normals are compared, since they are wrong on narrow faces and thin walls. Instead the flood
 * goes on only from points that have a good part of their neighbours in the band, which those have
 * not where the shape's extension cuts through another face.
 *
 * A small region is flooded breadth first from its seed. A larger one goes on from its rim, if the
 * new band still holds nearly all of it. The largest spread in rounds over blocks of the Morton
 * order, on all threads: each block is flooded by itself, and knocks at the points of others, which
 * they admit in the next round.
 */
#include "segment/flood.h"

#include <assert.h>
#include <string.h>

#include "base/shared_loop.h"

enum {
    STABLE_REGION = 2000, /* points; a smaller one may still change much with its shape */
    BLOCK = 2048,         /* points */
    /* A round looks at all blocks, so a region must fill a few, and be such a part of the whole. */
    FEWEST_BLOCKS = 4,
    LEAST_PART = 100
};

/* Of a point's unexplained neighbours. A thin wall has half of them, and a cut about a tenth. */
static const double SUPPORT = 0.35;

/* In the radii of a neighbourhood: how far a flood may step past its edge. */
static const double REACH = 1.8;

/* The least roughness of a point at an edge or on a thin wall. */
static const double AT_EDGE = 0.12;

/* Of a stable region's points: with more outside the band, the rest may no longer hang together.
 */
static const double FEW_LOST = 0.005;

/* The part of a flood that one thread runs, on the points from `first` up to `end`. */
struct wave {
    const struct flood *flood;
    uint32_t first, end;
    uint32_t *queue;
    size_t count;
    bool *knocks; /* of each point of the cloud; NULL if all are its own */
};

static inline bool is_own(const struct wave *wave, uint32_t point)
{
    return point - wave->first < wave->end - wave->first;
}

static inline enum mark side_of(const struct flood *flood, uint32_t point)
{
    const struct vec3 at = flood->segmenter->survey->points[point];
    return fabs(strak_analytic_distance(&flood->shape, at)) <= flood->band ? INSIDE : OUTSIDE;
}

static inline enum mark mark_of(const struct wave *wave, uint32_t point)
{
    const struct flood *const flood = wave->flood;
    if (!is_own(wave, point))
        return side_of(flood, point);
    uint32_t *const stamp = &flood->segmenter->stamps[point];
    if (*stamp < flood->stamp)
        *stamp = flood->stamp + side_of(flood, point);
    return (enum mark)(*stamp - flood->stamp);
}

static inline void admit(struct wave *wave, uint32_t point)
{
    const struct flood *const flood = wave->flood;
    if (flood->segmenter->labels[point] != NO_SEGMENT && !flood->shares)
        return;
    if (!is_own(wave, point)) {
        assert(wave->knocks);
#pragma omp atomic write
        wave->knocks[point] = true;
    } else if (mark_of(wave, point) == INSIDE) {
        flood->segmenter->stamps[point] = member_stamp(flood);
        wave->queue[wave->count++] = point;
    }
}

/* On a thin wall half of the neighbours are on the other side, and too few are left to hold a
 * region together. So it also takes their neighbours that are near. */
static void reach_past(struct wave *wave, uint32_t point)
{
    const struct survey *const survey = wave->flood->segmenter->survey;
    const double most = square(REACH * survey->radii[point]);
    FOR_NEIGHBOURS (&survey->graph, point, other)
        FOR_NEIGHBOURS (&survey->graph, other, third)
            if (vec3_squared(vec3_sub(survey->points[third], survey->points[point])) <= most)
                admit(wave, third);
}

static void flood_from(struct wave *wave, uint32_t point)
{
    const struct flood *const flood = wave->flood;
    const uint32_t *const labels = flood->segmenter->labels;
    if (labels[point] != NO_SEGMENT)
        return;
    unsigned marks[MARKS] = {0}, all = 0;
    FOR_NEIGHBOURS (flood->graph, point, other) {
        all++;
        if (labels[other] == NO_SEGMENT)
            marks[mark_of(wave, other)]++;
    }
    const unsigned within = marks[INSIDE] + marks[MEMBER];
    if (!flood->shares && within < SUPPORT * (within + marks[OUTSIDE]))
        return;
    if (marks[INSIDE] > 0 || flood->shares)
        FOR_NEIGHBOURS (flood->graph, point, other)
            admit(wave, other);
    if (3 * within <= 2 * all && !flood->shares && !flood->segmenter->survey->is_mesh &&
        flood->segmenter->survey->roughness[point] > AT_EDGE)
        reach_past(wave, point);
}

static bool is_on_rim(const struct flood *flood, uint32_t point)
{
    bool found = false;
    FOR_NEIGHBOURS (flood->graph, point, other)
        found |= flood->segmenter->stamps[other] != member_stamp(flood);
    return found;
}

/* Keeps the members that lie in the band, and flags the places in the queue of those on the rim.
 * False if the region is not stable. */
static bool keep_members(struct flood *flood)
{
    struct segmenter *const segmenter = flood->segmenter;
    uint32_t *const queue = segmenter->queue;
    if (flood->count < STABLE_REGION)
        return false;
    flood->stamp = strak_next_stamps(segmenter, MARKS);
    FOR_EACH_SHARED (i, flood->count) {
        segmenter->flags[i] = side_of(flood, queue[i]) == INSIDE;
        if (segmenter->flags[i])
            segmenter->stamps[queue[i]] = member_stamp(flood);
    }
    size_t kept = 0;
    for (size_t i = 0; i < flood->count; i++) {
        queue[kept] = queue[i];
        kept += segmenter->flags[i];
    }
    if ((double)(flood->count - kept) > FEW_LOST * (double)flood->count)
        return false;
    flood->count = kept;
    FOR_EACH_SHARED (i, kept)
        segmenter->flags[i] = is_on_rim(flood, queue[i]);
    return true;
}

/* Answers the block's `knocks` and clears them. Returns the number of new members. */
static size_t flood_block(const struct flood *flood, size_t first, bool *knocks, bool *next_knocks)
{
    const size_t size = min_size(BLOCK, flood->segmenter->survey->count - first);
    if (!memchr(knocks + first, true, size))
        return 0;
    uint32_t queue[BLOCK];
    struct wave wave = {flood, (uint32_t)first, (uint32_t)(first + size), .queue = queue};
    wave.knocks = next_knocks;
    for (uint32_t point = wave.first; point < wave.end; point++)
        if (knocks[point])
            admit(&wave, point);
    memset(knocks + first, false, size);
    for (size_t next = 0; next < wave.count; next++)
        flood_from(&wave, queue[next]);
    return wave.count;
}

/* After keep_members. The rim's points leave, and knock for the first round. */
static void flood_in_blocks(struct flood *flood, size_t limit)
{
    struct segmenter *const segmenter = flood->segmenter;
    const size_t count = segmenter->survey->count;
    bool *const knocks[2] = {segmenter->flags + count, segmenter->flags};
    size_t members = flood->count;
    memset(knocks[0], false, count);
    for (size_t i = 0; i < flood->count; i++)
        if (segmenter->flags[i]) {
            segmenter->stamps[segmenter->queue[i]] = flood->stamp + INSIDE;
            knocks[0][segmenter->queue[i]] = true;
            members--;
        }
    memset(knocks[1], false, count);
    for (size_t round = 0, gain = 1; gain > 0 && members < limit; round++) {
        gain = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : gain)
        for (size_t first = 0; first < count; first += BLOCK)
            gain += flood_block(flood, first, knocks[round % 2], knocks[1 - round % 2]);
        members += gain;
    }
    FOR_EACH_SHARED (i, count)
        segmenter->queue[i] = segmenter->stamps[i] == member_stamp(flood);
    flood->count = list_flagged(segmenter->queue, count);
}

void strak_flood(struct flood *flood, const struct point_patch *seed, size_t limit)
{
    struct segmenter *const segmenter = flood->segmenter;
    const size_t all = segmenter->survey->count, kept = keep_members(flood) ? flood->count : 0;
    if (kept >= max_size(FEWEST_BLOCKS * (size_t)BLOCK, all / LEAST_PART)) {
        flood_in_blocks(flood, limit);
        return;
    }
    if (kept == 0)
        flood->stamp = strak_next_stamps(segmenter, MARKS);
    struct wave wave = {flood, 0, (uint32_t)all, segmenter->queue, kept, NULL};
    for (size_t i = 0; i < seed->count; i++)
        admit(&wave, seed->members[i]);
    for (size_t next = 0; next < wave.count && wave.count < limit; next++)
        if (next >= kept || segmenter->flags[next])
            flood_from(&wave, wave.queue[next]);
    flood->count = wave.count;
}
