/*
 * The search of closed_index.h, for a group of points. With r = hypot(x, y), the foot on a surface
 * of revolution is that of (r, z) on its profile, turned by the angle a with
 *
 *     tan(a / 2) = y / (r + x).
 *
 * The distance has no other local minimum there, so a patch that lacks this foot is nearest on its
 * border. The search looks within a radius, and widens that for the points that found nothing. The
 * radius and the rest of the group decide what is tried, but not whether a point is answered.
 */
#ifndef STRAK_QUERY_GROUP_FACES_H
#define STRAK_QUERY_GROUP_FACES_H

#include "query/group.h"
#include "spatial/bvh_group.h"

/* For each point, the nearest foot so far. */
struct group_feet {
    _Alignas(64) double best[GROUP_SIZE]; /* its distance */
    double rival[GROUP_SIZE];             /* that of the next, or of one that is in doubt */
    double reach[GROUP_SIZE];             /* what is farther does not matter */
    double number[GROUP_SIZE];            /* of its closed patch */
    double height[GROUP_SIZE], at[2][GROUP_SIZE], normal[3][GROUP_SIZE]; /* by Su x Sv */
    struct box box;                                                      /* of the points */
};

struct simd_foot {
    doubles height, at[2];
    struct simd_vec3 normal;
};

SIMD_BEGIN

KERNEL doubles arc_fraction(struct arc_map map, doubles outward, doubles forward, doubles length)
{
    const doubles whole = map.half * (length + outward);
    return (whole + forward) / (whole + forward + map.skew * (whole - forward));
}

/* Returns the lanes that are within reach of the unbounded shape. If there are none, the foot is
 * not complete. */
KERNEL unsigned find_foot(const struct closed_form *form, const struct simd_vec3 *offset,
                          doubles reach, unsigned lanes_wanted, struct simd_foot *foot)
{
    const struct vec3 *axes = form->axes;
    const doubles x = SIMD_DOT(*offset, axes[0]), y = SIMD_DOT(*offset, axes[1]);
    const doubles z = SIMD_DOT(*offset, axes[2]);
    if (form->kind == CLOSED_PLANE) {
        *foot = (struct simd_foot){
            z, {x, y}, {all_doubles(axes[2].x), all_doubles(axes[2].y), all_doubles(axes[2].z)}};
        return lanes_wanted & bits_of_truths(SIMD_AT_MOST(simd_abs(z), reach));
    }
    const doubles r = simd_sqrt(x * x + y * y), dr = r - form->base[0], dz = z - form->base[1];
    doubles along = dr * form->along[0] + dz * form->along[1];
    doubles height = dr * form->across[0] + dz * form->across[1];
    doubles normal_r = all_doubles(form->sense * form->across[0]);
    doubles normal_z = all_doubles(form->sense * form->across[1]);
    if (form->kind == CLOSED_TURNED_ARC) {
        const doubles length = simd_sqrt(dr * dr + dz * dz), factor = form->sense / length;
        along = arc_fraction(form->bend, height, along, length);
        height = length - form->radius;
        normal_r = dr * factor;
        normal_z = dz * factor;
    }
    const unsigned near = lanes_wanted & bits_of_truths(SIMD_AT_MOST(simd_abs(height), reach));
    if (!near)
        return 0;
    const doubles around = arc_fraction(form->turn, x, y, r), factor = normal_r / r;
    const struct simd_vec3 normal = {x * factor, y * factor, normal_z};
    *foot = (struct simd_foot){
        form->sense * height,
        {form->around == ALONG_U ? around : along, form->around == ALONG_U ? along : around},
        {SIMD_DOT(normal, vec3(axes[0].x, axes[1].x, axes[2].x)),
         SIMD_DOT(normal, vec3(axes[0].y, axes[1].y, axes[2].y)),
         SIMD_DOT(normal, vec3(axes[0].z, axes[1].z, axes[2].z))}};
    return near;
}

KERNEL truths in_rectangle(const struct rectangle *region, const doubles at[2])
{
    return SIMD_AT_MOST(all_doubles(region->low[0]), at[0]) &
           SIMD_AT_MOST(at[0], all_doubles(region->high[0])) &
           SIMD_AT_MOST(all_doubles(region->low[1]), at[1]) &
           SIMD_AT_MOST(at[1], all_doubles(region->high[1]));
}

/* The lowest bit of each of eight bytes, gathered by one product. */
KERNEL unsigned lowest_bits(uint64_t bytes)
{
    return (unsigned)((bytes & 0x0101010101010101) * 0x0102040810204080 >> 56);
}

/* Those of the lanes whose foot is inside the trim. */
KERNEL unsigned in_trim(const struct face_index *faces, const struct closed_patch *closed,
                        const doubles feet[2], unsigned lanes_wanted)
{
    typedef int32_t places __attribute__((vector_size(SIMD_BITS / 16)));
    const struct trim_grid *grid = &closed->grid;
    doubles at[2];
    places place[2];
#pragma GCC unroll 2
    for (size_t k = 0; k < 2; k++) {
        at[k] = simd_clamp(feet[k], grid->region.low[k], grid->region.high[k]);
        place[k] = __builtin_convertvector((at[k] - grid->region.low[k]) * grid->factor[k], places);
    }
    const places tiles = place[1] * (int32_t)grid->size[0] + place[0];
    uint64_t kinds = 0;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < DOUBLE_LANES; lane++)
        kinds |= (uint64_t)grid->tiles[tiles[lane]] << 8 * lane;
    unsigned inside = lowest_bits(kinds / TILE_INSIDE), crossed = lowest_bits(kinds / TILE_CROSSED);
    for (crossed &= lanes_wanted; crossed; crossed &= crossed - 1) {
        const size_t lane = first_of_set(crossed);
        const struct patch *patch = &faces->store.patches[closed->patch];
        inside |= (unsigned)strak_trim_contains(faces->info[patch->object].trim,
                                                patch_parameter(patch, 0, at[0][lane]),
                                                patch_parameter(patch, 1, at[1][lane]))
                  << lane;
    }
    return inside & lanes_wanted;
}

KERNEL void try_patch(const struct closed_index *index, const struct face_index *faces,
                      uint32_t number, const struct point_group *group, size_t first,
                      unsigned lanes_wanted, struct group_feet *feet)
{
    const struct closed_patch *closed = &index->patches[number];
    const struct patch *patch = &faces->store.patches[closed->patch];
    const struct simd_vec3 points = group_points(group, first);
    const struct simd_vec3 on_patch = SIMD_SUB(points, patch->origin);
    const struct simd_vec3 offset = SIMD_SUB(on_patch, closed->form.origin);
    const doubles reach = DOUBLES_AT(feet->reach, first), best = DOUBLES_AT(feet->best, first);
    struct simd_foot foot;
    unsigned found = find_foot(&closed->form, &offset, reach, lanes_wanted, &foot);
    if (!found)
        return;
    found &= bits_of_truths(in_rectangle(&closed->sought, foot.at));
    if (found && closed->grid.tiles)
        found = in_trim(faces, closed, foot.at, found);
    if (!found)
        return;
    const doubles distance =
        simd_pick(truths_of_bits(found), simd_abs(foot.height), all_doubles(INFINITY));
    const doubles loser = simd_pick(in_rectangle(&closed->grid.region, foot.at),
                                    simd_greater(distance, best), distance);
    const truths wins = SIMD_BELOW(distance, best);
    DOUBLES_AT(feet->rival, first) = simd_lesser(DOUBLES_AT(feet->rival, first), loser);
    DOUBLES_AT(feet->best, first) = simd_lesser(distance, best);
    DOUBLES_AT(feet->reach, first) = simd_lesser(distance + index->margin, reach);
    keep_if(wins, all_doubles(number), feet->number, first);
    keep_if(wins, foot.height, feet->height, first);
#pragma GCC unroll 2
    for (size_t k = 0; k < 2; k++) {
        const double low = patch->domain.low[k], high = patch->domain.high[k];
        keep_if(wins, simd_clamp((1 - foot.at[k]) * low + foot.at[k] * high, low, high),
                feet->at[k], first);
    }
    keep_if(wins, foot.normal.x, feet->normal[0], first);
    keep_if(wins, foot.normal.y, feet->normal[1], first);
    keep_if(wins, foot.normal.z, feet->normal[2], first);
}

KERNEL unsigned near_cell(const struct cell *cell, const struct simd_vec3 *points, doubles reach)
{
    const struct simd_vec3 offset = SIMD_SUB(*points, cell->centre);
    doubles squared = {0};
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        const doubles beyond =
            simd_greater(simd_abs(SIMD_DOT(offset, cell->axes[k])) - cell->half[k], all_doubles(0));
        squared += beyond * beyond;
    }
    return bits_of_truths(SIMD_AT_MOST(squared, reach * reach));
}

KERNEL unsigned near_edge(const struct capsule *capsule, const struct obstacle *obstacle,
                          const struct simd_vec3 *points, doubles reach)
{
    const struct simd_vec3 offset = SIMD_SUB(*points, capsule->start);
    const doubles along = simd_clamp(SIMD_DOT(offset, capsule->chord) * capsule->inverse, 0, 1);
    const struct simd_vec3 beside = SIMD_SUB_SCALED(offset, along, capsule->chord);
    const doubles most = reach + capsule->radius;
    const unsigned near = bits_of_truths(SIMD_AT_MOST(SIMD_DOT(beside, beside), most * most));
    if (!(obstacle->tube < INFINITY))
        return near;
    const struct simd_vec3 spoke = SIMD_SUB(*points, obstacle->centre);
    const doubles z = SIMD_DOT(spoke, obstacle->axis), tube = reach + obstacle->tube;
    const struct simd_vec3 flat = SIMD_SUB_SCALED(spoke, z, obstacle->axis);
    const doubles r = simd_sqrt(SIMD_DOT(flat, flat)) - obstacle->radius;
    return near & bits_of_truths(SIMD_AT_MOST(r * r + z * z, tube * tube));
}

/* Those of the points that have an obstacle within their reach. */
KERNEL unsigned find_blocked(const struct closed_index *index, const struct face_index *faces,
                             const struct point_group *group, const struct group_feet *feet,
                             unsigned wanted, double radius, struct group_walk *walk)
{
    unsigned blocked = 0;
    group_walk_place(walk, &index->obstacle_tree, group);
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES)
        group_walk_limit(walk, first,
                         READ_DOUBLES(feet->reach, first) * READ_DOUBLES(feet->reach, first));
    group_walk_start(walk, wanted, &feet->box, radius + index->margin);
    for (struct group_visit visit; group_walk_next(walk, &visit);) {
        const struct obstacle *obstacle = &index->obstacles[visited_item(&visit)];
        unsigned within = 0;
        for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
            const struct simd_vec3 points = group_points(group, first);
            const doubles reach = READ_DOUBLES(feet->reach, first);
            within |= (obstacle->item < faces->cell_count
                           ? near_cell(&faces->cells[obstacle->item], &points, reach)
                           : near_edge(&faces->edges[obstacle->item - faces->cell_count].capsule,
                                       obstacle, &points, reach))
                      << first;
        }
        blocked |= visit.points & within;
    }
    return blocked;
}

KERNEL void find_feet(const struct closed_index *index, const struct face_index *faces,
                      const struct point_group *group, unsigned wanted, double radius,
                      struct group_walk *walk, struct group_feet *feet)
{
    for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
        DOUBLES_AT(feet->best, first) = DOUBLES_AT(feet->rival, first) = all_doubles(INFINITY);
        DOUBLES_AT(feet->reach, first) = all_doubles(radius + index->margin);
        group_walk_limit(walk, first, all_doubles(square(radius + index->margin)));
    }
    group_walk_start(walk, wanted, &feet->box, radius + index->margin);
    for (struct group_visit visit; group_walk_next(walk, &visit);)
        for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
            const unsigned near = visit.points >> first & ALL_DOUBLE_LANES;
            if (near)
                try_patch(index, faces, visited_item(&visit), group, first, near, feet);
        }
}

KERNEL void answer_on_patch(const struct closed_index *index, const struct face_index *faces,
                            const struct group_query *query, const struct group_feet *feet,
                            size_t i)
{
    const struct closed_patch *closed = &index->patches[(int32_t)feet->number[i]];
    const bool is_plain = !closed->has_knife_edge && !faces->solid_tree.nodes;
    const double side = is_plain ? closed->side : 1;
    const struct vec3 point = group_point(&query->points, i);
    const struct vec3 normal = vec3(feet->normal[0][i], feet->normal[1][i], feet->normal[2][i]);
    const struct vec3 offset = vec3_scale(normal, feet->height[i]);
    struct nearest *answer = &query->answers[i];
    *answer = (struct nearest){.object = closed->object,
                               .u = feet->at[0][i],
                               .v = feet->at[1][i],
                               .distance = side * feet->height[i] + 0.0, /* never -0 */
                               .point = vec3_sub(point, offset),
                               .offset = offset,
                               .normal = vec3_scale(normal, side),
                               .piece = closed->cell};
    if (!is_plain)
        strak_sign_by_bodies(
            faces, point, strak_may_have_crossed(faces, answer) ? FOUND_IN_DOUBT : FOUND_FOR_SURE,
            answer);
}

static unsigned group_on_faces(const struct closed_index *index, const struct face_index *faces,
                               const struct group_query *query)
{
    const double greatest = lesser(index->range, query->limit);
    struct group_walk walk;
    struct group_feet feet;
    feet.box = group_box(&query->points);
    unsigned open = query->wanted, answered = 0;
    double radius = lesser(run_radius(query->run, &faces->tree), greatest);
    query->run->radius = 0.995 * radius;
    for (;;) {
        group_walk_place(&walk, &index->tree, &query->points);
        find_feet(index, faces, &query->points, open, radius, &walk, &feet);
        unsigned found = 0, alone = 0;
        for (size_t first = 0; first < GROUP_SIZE; first += DOUBLE_LANES) {
            found |= bits_of_truths(SIMD_AT_MOST(DOUBLES_AT(feet.best, first), all_doubles(radius)))
                     << first;
            alone |= bits_of_truths(
                         SIMD_BELOW(DOUBLES_AT(feet.reach, first), DOUBLES_AT(feet.rival, first)))
                     << first;
        }
        open &= alone | ~found;
        const unsigned clear =
            open ? open & ~find_blocked(index, faces, &query->points, &feet, open, radius, &walk)
                 : 0;
        for (unsigned sure = clear & found; sure; sure &= sure - 1)
            answer_on_patch(index, faces, query, &feet, first_of_set(sure));
        answered |= clear & found;
        open = clear & ~found;
        if (!open || radius >= greatest)
            return answered;
        query->run->radius *= 1.1;
        radius = lesser(3 * radius, greatest);
    }
}

SIMD_END

#endif
