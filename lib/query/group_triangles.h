/*
 * The nearest triangles of a group of points. The arithmetic is that of triangle_search.c, step by
 * step, with points in the lanes where that has triangles. So the answers are the same to the bit,
 * and either search can take any point: this one takes those within a radius, in dense groups.
 */
#ifndef STRAK_QUERY_GROUP_TRIANGLES_H
#define STRAK_QUERY_GROUP_TRIANGLES_H

#include "query/group.h"
#include "spatial/bvh_group.h"

/* A group that comes near more packets than this is too scattered to gain, and the next few are not
 * tried. Guesses, for speed only. */
enum {
    MOST_PACKETS = 3 * GROUP_SIZE,
    GROUPS_OF_REST = 8
};

struct group_triangles {
    _Alignas(64) double squared[GROUP_SIZE];
    double along[GROUP_SIZE], triangle[GROUP_SIZE];
    double place[GROUP_SIZE]; /* 4 packet + edge */
};

SIMD_BEGIN

#define ONE_LANE(vectors, lane) vec3((vectors).x[lane], (vectors).y[lane], (vectors).z[lane])

KERNEL void try_triangle(const struct packet_frame *frame, size_t lane, double triangle,
                         double place, const struct simd_vec3 *points, size_t first,
                         struct group_triangles *best)
{
    const doubles zero = {0};
    doubles least = zero, least_along = zero, least_place = zero;
    struct simd_vec3 offset;
    truths is_over = truths_of_bits(ALL_DOUBLE_LANES);
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 edge = ONE_LANE(frame->edges[k], lane);
        offset = SIMD_SUB(*points, ONE_LANE(frame->corners[k], lane));
        is_over &= SIMD_BELOW(zero, SIMD_DOT(ONE_LANE(frame->inward[k], lane), offset));
        const doubles along = simd_clamp(SIMD_DOT(offset, edge) / frame->lengths[k][lane], 0, 1);
        const struct simd_vec3 rest = SIMD_SUB_SCALED(offset, along, edge);
        const doubles squared = SIMD_DOT(rest, rest);
        const truths is_less = k ? SIMD_BELOW(squared, least) : truths_of_bits(ALL_DOUBLE_LANES);
        least = k ? simd_lesser(squared, least) : squared;
        least_along = simd_pick(is_less, along, least_along);
        least_place = simd_pick(is_less, all_doubles((double)k), least_place);
    }
    const doubles height = SIMD_DOT(ONE_LANE(frame->normal, lane), offset);
    least = simd_pick(is_over, height / frame->size[lane] * height, least);
    least_place = simd_pick(is_over, all_doubles(3), least_place) + place;

    const doubles before = DOUBLES_AT(best->squared, first);
    const truths wins = SIMD_BELOW(least, before) |
                        (SIMD_EQUAL(least, before) &
                         SIMD_BELOW(all_doubles(triangle), DOUBLES_AT(best->triangle, first)));
    DOUBLES_AT(best->squared, first) = simd_lesser(least, before);
    keep_if(wins, least_along, best->along, first);
    keep_if(wins, all_doubles(triangle), best->triangle, first);
    keep_if(wins, least_place, best->place, first);
}

KERNEL void try_triangles(const struct triangle_index *index, uint32_t number, unsigned near,
                          const struct point_group *group, struct group_walk *walk,
                          struct group_triangles *best)
{
    const struct triangle_packet *packet = &index->packets[number];
    struct packet_frame frame;
    frame_packet(index, packet, &frame);
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
        if (!(near >> first & ALL_DOUBLE_LANES))
            continue;
        const struct simd_vec3 points = group_points(group, first);
        for (size_t lane = 0; lane < LANES; lane++)
            if (frame.has_area[lane])
                try_triangle(&frame, lane, packet->triangles[lane], 4.0 * number, &points, first,
                             best);
        group_walk_limit(walk, first, simd_sqrt(DOUBLES_AT(best->squared, first)));
    }
}

static unsigned group_on_triangles(const struct triangle_index *index,
                                   const struct group_query *query)
{
    struct nearest_run *run = query->run;
    const double radius = lesser(run_radius(run, &index->tree), 1 / index->tree.scale);
    struct group_walk walk;
    struct group_triangles best;
    group_walk_place(&walk, &index->tree, &query->points);
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
        DOUBLES_AT(best.squared, first) = all_doubles(square(radius));
        DOUBLES_AT(best.triangle, first) = all_doubles(-1);
        DOUBLES_AT(best.along, first) = DOUBLES_AT(best.place, first) = all_doubles(0);
        group_walk_limit(&walk, first, all_doubles(radius));
    }
    const unsigned wanted = query->wanted;
    group_walk_start(&walk, wanted);
    size_t tried = 0;
    uint32_t number;
    for (unsigned near; (near = group_walk_next(&walk, true, &number));) {
        if (++tried > MOST_PACKETS) {
            run->rest = GROUPS_OF_REST;
            run->radius = 0.7 * radius;
            return 0;
        }
        try_triangles(index, number, near, &query->points, &walk, &best);
    }
    unsigned found = 0;
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES)
        found |= bits_of_truths(SIMD_AT_MOST(all_doubles(0), DOUBLES_AT(best.triangle, first)))
                 << first;
    found &= wanted;
    for (unsigned left = found; left; left &= left - 1) {
        const size_t i = first_of_set(left);
        const uint32_t place = (uint32_t)best.place[i];
        const struct triangle_foot foot = {best.squared[i], best.along[i],
                                           (uint32_t)best.triangle[i], place / 4, place % 4};
        strak_triangle_answer(index, &foot, group_point(&query->points, i), &query->answers[i]);
        run->piece = foot.packet;
    }
    run->radius = radius * (0.98 + 0.05 * __builtin_popcount(wanted & ~found));
    return found;
}

SIMD_END

#endif
