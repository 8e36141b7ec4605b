/*
 * Trimming by a local alpha shape (Edelsbrunner and Muecke, 1994; with the scale taken from the
 * density, as in Teichmann and Capps, 1998). A triangle is unsupported if it is long for the reach
 * of its corners' nearest neighbours, or faces against all their normals, or joins shapes that do
 * not meet there, as the two sides of a wall whose end was not scanned. Random points leave a few
 * such anywhere, so only large groups of them go, and those at the rim. Where two parts of the rim
 * then touch at a vertex, the narrower gap is closed again, or else the smaller fan goes too.
 */
#include "segment/gaps.h"

#include "base/memory.h"
#include "base/union_find.h"
#include "segment/labelling.h"
#include "segment/repair.h"

enum {
    CHANCE_TRIANGLES = 24, /* the largest group that chance is taken to leave */
    WHOLE_WEIGHT = 16,     /* of one of them */
    SCRAP_TRIANGLES = 32,
    MOST_SWEEPS = 16
};

#define LONG_SIDE 2.0   /* reaches: 3.4 mean spacings of random points, and 4 of a grid */
#define CHANCE_SIDE 2.5 /* times that; the widest gap among a million random points has 1.5 */

#define REACH_IN_SPACINGS 1.7
#define NARROW_BRIDGE 0.25 /* spacings: one that is narrower is a step, and stays */

#define SKIRT 0.8   /* the cosine between the normals of a triangle at the rim and its corners */
#define SLIVER 0.03 /* its height over its side on the rim */

enum fate {
    FATE_KEPT,
    FATE_GONE,
    FATE_BANNED /* not to be brought back */
};

/* A triangle's longest side over the longest that is supported there. */
static float span_of(const struct manifold *mesh, const struct thinned_cloud *cloud, size_t t)
{
    double reach = 0;
    for (size_t h = 3 * t; h < 3 * t + 3; h++)
        if (mesh->starts[h] < cloud->count)
            reach = greater(reach, cloud->reaches[mesh->starts[h]]);
    return reach > 0 ? (float)(side_length(mesh, longest_side(mesh, t)) / (LONG_SIDE * reach)) : 0;
}

/* The largest cosine between a triangle's normal and those of its corners. */
static double agreement(const struct manifold *mesh, const struct thinned_cloud *cloud, size_t t)
{
    const struct vec3 normal = vec3_unit(manifold_cross(mesh, t));
    double most = -1;
    for (size_t h = 3 * t; h < 3 * t + 3; h++)
        if (mesh->starts[h] < cloud->count)
            most = greater(most, vec3_dot(normal, cloud->normals[mesh->starts[h]]));
    return most;
}

/* How far apart the shapes of a triangle's corners stay, over the spacing. That of a face with no
 * points is as wide. 0 if they meet, or one is free-form. */
static double width_bridged(const struct manifold *mesh, const struct thinned_cloud *cloud,
                            const struct segmentation *segmentation, size_t t)
{
    const uint32_t *corners = mesh->starts + 3 * t;
    double widest = 0;
    for (size_t k = 0; k < 3; k++)
        if (corners[k] >= cloud->count ||
            segmentation->items[cloud->labels[corners[k]]].shape.kind == ANALYTIC_NONE)
            return 0;
    for (size_t k = 0; k < 3; k++) {
        const uint32_t a = corners[k], b = corners[(k + 1) % 3];
        if (cloud->labels[a] == cloud->labels[b])
            continue;
        const struct region sides[2] = {{.shape = segmentation->items[cloud->labels[a]].shape},
                                        {.shape = segmentation->items[cloud->labels[b]].shape}};
        const struct vec3 middle = vec3_lerp(cloud->points[a], cloud->points[b], 0.5);
        const double reach = greater(cloud->reaches[a], cloud->reaches[b]);
        const struct vec3 way = vec3_sub(
            strak_meeting_point((const struct region *[]){sides, sides + 1}, NULL, 2, middle),
            middle);
        const struct vec3 met =
            vec3_add_scaled(middle, lesser(1, LONG_SIDE * reach / vec3_length(way)), way);
        const double gap =
            fabs(region_foot(sides, met).distance) + fabs(region_foot(sides + 1, met).distance);
        if (gap > segmentation->tolerance)
            widest = greater(widest, REACH_IN_SPACINGS * gap / reach);
    }
    return widest;
}

/* Of the groups of triangles that have the fate `which`: spares those that weigh at most `most`
 * if they are gone, and removes them if they are kept. */
static bool turn_small_groups(const struct manifold *mesh, uint8_t *fates, enum fate which,
                              const uint32_t *weights, size_t most)
{
    struct set_node *sets = strak_sets_new(mesh->triangle_count);
    size_t *totals = NEW_ARRAY(size_t, mesh->triangle_count);
    const bool has_room = sets && totals;
    for (uint32_t h = 0; has_room && h < 3 * mesh->triangle_count; h++)
        if (mesh->twins[h] < h && fates[h / 3] == which && fates[mesh->twins[h] / 3] == which)
            strak_set_union(sets, mesh->twins[h] / 3, h / 3, false);
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
        totals[strak_set_find(sets, t)] += weights ? weights[t] : 1;
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
        if (fates[t] == which && totals[sets[t].parent] <= most)
            fates[t] = which == FATE_KEPT ? FATE_BANNED : FATE_KEPT;
    free(sets);
    free(totals);
    return has_room;
}

/* Triangles in a row round a vertex, all kept or all not. */
struct run {
    uint32_t first;
    size_t count;
    double span; /* the largest; INFINITY if it cannot be brought back */
};

static uint32_t turn(const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t next = mesh->twins[previous_half_edge(half_edge)];
    return next == NO_HALF_EDGE ? mesh->leaving[mesh->starts[half_edge]] : next;
}

static bool ends_run(const struct manifold *mesh, const uint8_t *fates, uint32_t half_edge)
{
    const uint32_t next = mesh->twins[previous_half_edge(half_edge)];
    return next == NO_HALF_EDGE ||
           (fates[next / 3] == FATE_KEPT) != (fates[half_edge / 3] == FATE_KEPT);
}

static struct run measure_run(const struct manifold *mesh, const uint8_t *fates, const float *spans,
                              uint32_t first)
{
    struct run run = {first, 0, mesh->twins[first] == NO_HALF_EDGE ? INFINITY : 0};
    for (uint32_t h = first;; h = turn(mesh, h)) {
        const bool is_final =
            fates[h / 3] == FATE_BANNED || mesh->twins[previous_half_edge(h)] == NO_HALF_EDGE;
        run.span = is_final ? INFINITY : greater(run.span, spans[h / 3]);
        run.count++;
        if (ends_run(mesh, fates, h))
            return run;
    }
}

/* Returns whether the vertex had several fans. */
static bool unpinch(const struct manifold *mesh, uint32_t vertex, const float *spans,
                    uint8_t *fates)
{
    struct run gap = {.span = INFINITY}, fan = {.count = SIZE_MAX};
    size_t fans = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (!ends_run(mesh, fates, h))
            continue;
        const struct run run = measure_run(mesh, fates, spans, turn(mesh, h));
        const bool is_fan = fates[run.first / 3] == FATE_KEPT;
        fans += is_fan;
        fan = is_fan && run.count < fan.count ? run : fan;
        gap = !is_fan && run.span < gap.span ? run : gap;
    }
    if (fans < 2)
        return false;
    const bool closes = gap.span < CHANCE_SIDE;
    struct run run = closes ? gap : fan;
    for (uint32_t h = run.first; run.count-- > 0; h = turn(mesh, h))
        fates[h / 3] = closes ? FATE_KEPT : FATE_BANNED;
    return true;
}

static bool is_kept_across(const struct manifold *mesh, const uint8_t *fates, uint32_t half_edge)
{
    return mesh->twins[half_edge] != NO_HALF_EDGE && fates[mesh->twins[half_edge] / 3] == FATE_KEPT;
}

static bool is_enclosed(const struct manifold *mesh, const uint8_t *fates, uint32_t vertex)
{
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (!is_kept_across(mesh, fates, h))
            return false;
    return true;
}

/* Where the surface turned to close behind the scan, it left a skirt on the rim. Peeling a triangle
 * whose third corner is not on the rim yet changes no topology, and loses no point. */
static bool peel_skirt(const struct manifold *mesh, const struct thinned_cloud *cloud,
                       uint8_t *fates)
{
    bool changed = false;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
        if (fates[h / 3] == FATE_KEPT && !is_kept_across(mesh, fates, h) &&
            (agreement(mesh, cloud, h / 3) < SKIRT ||
             height_over(mesh, h) < SLIVER * side_length(mesh, h)) &&
            is_enclosed(mesh, fates, opposite_vertex(mesh, h))) {
            fates[h / 3] = FATE_BANNED;
            changed = true;
        }
    return changed;
}

static bool decide_fates(struct manifold *mesh, const struct thinned_cloud *cloud,
                         const struct segmentation *segmentation, float *spans, uint8_t *fates)
{
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        spans[t] = span_of(mesh, cloud, t);
        const double width = spans[t] > 1 || agreement(mesh, cloud, t) < 0
                                 ? 1
                                 : width_bridged(mesh, cloud, segmentation, t);
        bool is_decided = spans[t] > CHANCE_SIDE;
        for (size_t h = 3 * t; h < 3 * t + 3; h++)
            is_decided |= mesh->twins[h] == NO_HALF_EDGE;
        fates[t] = width > NARROW_BRIDGE ? FATE_GONE : FATE_KEPT;
        mesh->labels[t] =
            (uint32_t)(WHOLE_WEIGHT * (is_decided ? CHANCE_TRIANGLES + 1 : lesser(width, 1)));
    }
    if (!turn_small_groups(mesh, fates, FATE_GONE, mesh->labels,
                           (size_t)WHOLE_WEIGHT * CHANCE_TRIANGLES))
        return false;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        if (fates[t] == FATE_GONE && width_bridged(mesh, cloud, segmentation, t) > NARROW_BRIDGE)
            fates[t] = FATE_BANNED;
    bool changed = true;
    for (size_t sweep = 0; changed && sweep < MOST_SWEEPS; sweep++) {
        changed = false;
        for (uint32_t v = 0; v < mesh->vertex_count; v++)
            changed |= unpinch(mesh, v, spans, fates);
    }
    changed = true;
    for (size_t sweep = 0; changed && sweep < MOST_SWEEPS; sweep++)
        changed = peel_skirt(mesh, cloud, fates);
    const size_t scrap = min_size(SCRAP_TRIANGLES, mesh->triangle_count / 10);
    return turn_small_groups(mesh, fates, FATE_KEPT, NULL, scrap);
}

static bool list_spanned_gaps(struct partition *partition, const float *spans, const uint8_t *fates)
{
    const struct manifold *mesh = &partition->mesh;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        if (fates[t] != FATE_KEPT || spans[t] <= 1)
            continue;
        const struct filled_hole hole = {triangle_centroid(mesh, t),
                                         side_length(mesh, longest_side(mesh, t)) / 2};
        if (!strak_partition_add_hole(partition, hole))
            return false;
    }
    return true;
}

enum strak_status strak_open_gaps(struct partition *partition, const struct thinned_cloud *cloud,
                                  const struct segmentation *segmentation,
                                  struct strak_error *error)
{
    struct manifold *mesh = &partition->mesh;
    float *spans = NEW_ARRAY(float, mesh->triangle_count);
    uint8_t *fates = NEW_ARRAY(uint8_t, mesh->triangle_count);
    const bool has_room = spans && fates && decide_fates(mesh, cloud, segmentation, spans, fates) &&
                          list_spanned_gaps(partition, spans, fates);
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
        mesh->labels[t] = fates[t] != FATE_KEPT;
    free(spans);
    free(fates);
    return has_room ? strak_manifold_remove(mesh, (const bool[]){false, true}, error)
                    : OUT_OF_MEMORY(error);
}
