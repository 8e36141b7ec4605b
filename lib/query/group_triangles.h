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
    double along[GROUP_SIZE];    /* -1 over the triangle */
    double triangle[GROUP_SIZE]; /* -1 before one is found */
    double place[GROUP_SIZE];    /* 4 packet + edge */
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
    least_along = simd_pick(is_over, all_doubles(-1), least_along);

    const doubles before = DOUBLES_AT(best->squared, first);
    const truths wins = SIMD_BELOW(least, before) |
                        (SIMD_EQUAL(least, before) &
                         SIMD_BELOW(all_doubles(triangle), DOUBLES_AT(best->triangle, first)));
    DOUBLES_AT(best->squared, first) = simd_lesser(least, before);
    keep_if(wins, least_along, best->along, first);
    keep_if(wins, all_doubles(triangle), best->triangle, first);
    keep_if(wins, least_place + place, best->place, first);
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
        group_walk_limit(walk, first, DOUBLES_AT(best->squared, first));
    }
}

/* Fetches what a packet's distances and answers will need. */
KERNEL void fetch_packet(const struct triangle_index *index, const struct triangle_packet *packet)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        for (size_t k = 0; k < 3; k++)
            __builtin_prefetch(&index->mesh.vertices[packet->corners[k][lane]].y);
        __builtin_prefetch(&index->shells.links[packet->triangles[lane]].role);
        __builtin_prefetch(index->mesh.triangles[packet->triangles[lane]]);
        __builtin_prefetch(&index->mesh.polygons[packet->triangles[lane]]);
    }
}

/* Those of one kind go together, so that the processor foresees the branches. */
KERNEL unsigned give_answers(const struct triangle_index *index, const struct group_query *query,
                             const struct group_triangles *best)
{
    unsigned found = 0, over = 0, at_end = 0;
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
        const doubles along = READ_DOUBLES(best->along, first);
        found |= bits_of_truths(SIMD_AT_MOST(all_doubles(0), READ_DOUBLES(best->triangle, first)))
                 << first;
        over |= bits_of_truths(SIMD_BELOW(along, all_doubles(0))) << first;
        at_end |= bits_of_truths(SIMD_EQUAL(along * along, along)) << first;
    }
    found &= query->wanted;
    const unsigned kinds[] = {found & over, found & at_end, found & ~over & ~at_end};
    for (size_t k = 0; k < 3; k++)
        for (unsigned left = kinds[k]; left; left &= left - 1) {
            const size_t i = first_of_set(left);
            const uint32_t place = (uint32_t)best->place[i];
            const struct triangle_foot foot = {best->squared[i], best->along[i],
                                               (uint32_t)best->triangle[i], place / 4,
                                               k ? place % 4 : 3};
            strak_triangle_answer(index, &foot, group_point(&query->points, i), &query->answers[i]);
            query->run->piece = foot.packet;
        }
    return found;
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
        group_walk_limit(&walk, first, all_doubles(square(radius)));
    }
    const unsigned wanted = query->wanted;
    const struct box box = group_box(&query->points);
    group_walk_start(&walk, wanted, &box, radius);
    struct group_visit visits[MOST_PACKETS + 1];
    size_t count = 0;
    for (; group_walk_next(&walk, &visits[count]); count++) {
        if (count == MOST_PACKETS) {
            run->rest = GROUPS_OF_REST;
            run->radius = 0.7 * radius;
            return 0;
        }
        __builtin_prefetch(index->packets[visited_item(&visits[count])].corners);
        __builtin_prefetch(&index->packets[visited_item(&visits[count])].triangles[LANES - 1]);
    }
    for (size_t i = 0; i < count; i++) {
        if (i + 2 < count)
            fetch_packet(index, &index->packets[visited_item(&visits[i + 2])]);
        const unsigned near =
            visits[i].points & group_near_box(&walk, visits[i].parent, visits[i].lane);
        if (near)
            try_triangles(index, visited_item(&visits[i]), near, &query->points, &walk, &best);
    }
    const unsigned found = give_answers(index, query, &best);
    run->radius = radius * (0.97 + 0.04 * __builtin_popcount(wanted & ~found));
    return found;
}

SIMD_END

#endif
