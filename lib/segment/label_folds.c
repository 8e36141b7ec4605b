/*
 * Unfolding. Border vertices that were moved on to an intersection may have passed each other
 * there. So each slides to the middle between its two neighbours on the border, and the edges
 * inside the analytic regions are flipped where that improves the worse triangle, seen along the
 * normal (after Lawson, "Software for C1 surface interpolation", 1977), which turns folded
 * triangles back. The corners of the rest move towards their neighbours.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "segment/repair.h"
#include "spatial/morton.h"

enum {
    SLIDES = 4,
    GROUPS = 61, /* of borders, for the threads */
    MOST_SWEEPS = 12
};

#define LEAST_CREASE 0.1 /* in radians: a flatter border stays as the labels drew it */

/* A vertex inside the border between two shapes, with its neighbours along that. */
struct slider {
    uint32_t regions[2], ends[2];
};

static bool find_slider(const struct partition *partition, uint32_t vertex, struct slider *slider)
{
    const struct manifold *mesh = &partition->mesh;
    size_t count = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (!is_on_border(mesh, h))
            continue;
        if (count == 2 || mesh->twins[h] == NO_HALF_EDGE ||
            is_free_form(&partition->regions[mesh->labels[h / 3]]))
            return false;
        slider->regions[count] = mesh->labels[h / 3];
        slider->ends[count++] = half_edge_end(mesh, h);
    }
    return count == 2;
}

static void slide(struct partition *partition, uint32_t vertex, const struct slider *slider)
{
    struct manifold *mesh = &partition->mesh;
    const struct region *regions[2] = {&partition->regions[slider->regions[0]],
                                       &partition->regions[slider->regions[1]]};
    const struct vec3 ends[2] = {mesh->points[slider->ends[0]], mesh->points[slider->ends[1]]};
    const struct vec3 middle =
        vec3_lerp(mesh->points[vertex], vec3_lerp(ends[0], ends[1], 0.5), 0.7);
    if (vec3_distance(region_foot(regions[0], middle).normal,
                      region_foot(regions[1], middle).normal) < LEAST_CREASE)
        return;
    const struct vec3 met = strak_meeting_point(regions, NULL, 2, middle);
    if (vec3_distance(met, middle) <= vec3_distance(ends[0], ends[1]))
        mesh->points[vertex] = met;
}

/* The ends of a border stay, so borders slide independently. */
static bool slide_borders(const struct labelling *work)
{
    const uint32_t start = (uint32_t)work->measured;
    const size_t count = work->mesh->vertex_count - start;
    struct slider *sliders = NEW_ARRAY(struct slider, count);
    uint32_t *groups = NEW_ARRAY(uint32_t, count), *order = NEW_ARRAY(uint32_t, count);
    uint32_t first[GROUPS + 2];
    bool has_room = sliders && groups && order;
    FOR_EACH_SHARED (i, has_room ? count : 0)
        groups[i] = find_slider(work->partition, start + i, &sliders[i])
                        ? (sliders[i].regions[0] + sliders[i].regions[1]) % GROUPS
                        : GROUPS;
    has_room = has_room && strak_counting_sort(groups, count, GROUPS + 1, NULL, order, first);
#pragma omp parallel for schedule(dynamic) if (count > 1000)
    for (size_t group = 0; group < GROUPS; group++)
        for (size_t round = 0; has_room && round < SLIDES; round++)
            for (size_t k = first[group]; k < first[group + 1]; k++)
                slide(work->partition, start + order[k], &sliders[order[k]]);
    free(sliders);
    free(groups);
    free(order);
    return has_room;
}

/* Twice the area along a normal, over the sum of the squared sides: negative if it is folded. */
static double quality(struct vec3 a, struct vec3 b, struct vec3 c, struct vec3 normal)
{
    const struct vec3 ab = vec3_sub(b, a), ac = vec3_sub(c, a);
    const double sides = vec3_squared(ab) + vec3_squared(ac) + vec3_squared(vec3_sub(c, b));
    return sides > 0 ? vec3_dot(vec3_cross(ab, ac), normal) / sides : 0;
}

static bool gains_by_flip(const struct partition *partition, uint32_t half_edge)
{
    const struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[half_edge / 3]];
    if (is_on_border(mesh, half_edge) || is_free_form(region))
        return false;
    const struct vec3 a = mesh->points[mesh->starts[half_edge]];
    const struct vec3 b = mesh->points[half_edge_end(mesh, half_edge)];
    const struct vec3 c = mesh->points[opposite_vertex(mesh, half_edge)];
    const struct vec3 d = mesh->points[opposite_vertex(mesh, mesh->twins[half_edge])];
    const struct vec3 normal =
        region_foot(region, vec3_lerp(vec3_lerp(a, b, 0.5), vec3_lerp(c, d, 0.5), 0.5)).normal;
    return lesser(quality(a, d, c, normal), quality(b, c, d, normal)) >
           lesser(quality(a, b, c, normal), quality(b, a, d, normal));
}

static bool is_folded(const struct partition *partition, size_t triangle)
{
    const struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[triangle]];
    return !is_free_form(region) &&
           vec3_dot(manifold_cross(mesh, triangle),
                    region_foot(region, triangle_centroid(mesh, triangle)).normal) < 0;
}

/* Noise may have put a vertex just beyond the border of its analytic region. */
static void centre_in_fan(struct partition *partition, uint32_t vertex)
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 place = mesh->points[vertex];
    struct vec3 sum = {0, 0, 0};
    double count = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (is_on_border(mesh, h))
            return;
        sum = vec3_add(sum, vec3_sub(mesh->points[half_edge_end(mesh, h)], place));
        count++;
    }
    const struct region *region = &partition->regions[mesh->labels[mesh->leaving[vertex] / 3]];
    mesh->points[vertex] = region_foot(region, vec3_add_scaled(place, 0.5 / count, sum)).point;
}

static bool is_faulty(const struct partition *partition, uint32_t triangle)
{
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++)
        if (gains_by_flip(partition, h))
            return true;
    return is_folded(partition, triangle);
}

/* After a change at a vertex: its triangles and those beside them may have become faulty. */
static void doubt_round(const struct manifold *mesh, uint32_t vertex, bool *is_sound)
{
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t across = mesh->twins[next_half_edge(h)];
        is_sound[h / 3] = false;
        if (across != NO_HALF_EDGE)
            is_sound[across / 3] = false;
    }
}

static void unfold_at(struct partition *partition, uint32_t h, uint8_t *due, bool *is_sound,
                      uint8_t next_sweep)
{
    struct manifold *mesh = &partition->mesh;
    if (gains_by_flip(partition, h) && strak_manifold_flip_edge(mesh, h)) {
        due[h / 3] = due[mesh->twins[h] / 3] = next_sweep;
        doubt_round(mesh, mesh->starts[h], is_sound);
    } else if (is_folded(partition, h / 3)) {
        centre_in_fan(partition, mesh->starts[h]);
        due[h / 3] = next_sweep;
        doubt_round(mesh, mesh->starts[h], is_sound);
    }
}

bool strak_unfold_borders(struct labelling *work)
{
    struct manifold *mesh = work->mesh;
    if (!slide_borders(work))
        return false;
    uint8_t *due = NEW_ARRAY(uint8_t, mesh->triangle_count); /* the last sweep that looks at it */
    bool *is_sound = due ? NEW_ARRAY(bool, mesh->triangle_count) : NULL;
    const size_t count = is_sound ? mesh->triangle_count : 0;
    FOR_EACH_SHARED (t, count) {
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++)
            due[t] |= mesh->starts[h] >= work->measured;
        is_sound[t] = due[t] && !is_faulty(work->partition, t);
    }
    for (size_t sweep = 1; sweep <= MOST_SWEEPS; sweep++)
        for (uint32_t t = 0; t < count; t++)
            for (uint32_t h = 3 * t; due[t] >= sweep && !is_sound[t] && h < 3 * t + 3; h++)
                unfold_at(work->partition, h, due, is_sound, (uint8_t)(sweep + 1));
    const bool has_room = is_sound != NULL;
    free(due);
    free(is_sound);
    return has_room;
}
