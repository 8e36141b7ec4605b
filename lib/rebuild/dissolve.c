/* One neighbour takes the whole region if it can. Else they grow into the region from its border,
 * breadth first: at first each only over the triangles that are nearest to its own shape, and then
 * over what is left. */
#include "rebuild/dissolve.h"

#include "base/memory.h"

struct candidate {
    size_t triangles;
    uint32_t region;
};

struct dissolver {
    struct partition *partition;
    const struct layout *layout;
    struct region_points sorted;
    size_t neighbour_count;
    uint32_t *neighbours, *queue;
    uint32_t *listed; /* of each region: 1 + the last that it was a neighbour of */
    bool *has_grown;
};

/* False if there are none. */
static bool list_neighbours(struct dissolver *dissolver, uint32_t region)
{
    const struct layout *layout = dissolver->layout;
    const struct manifold *mesh = &dissolver->partition->mesh;
    dissolver->neighbour_count = 0;
    for (size_t i = layout->first_triangle[region]; i < layout->first_triangle[region + 1]; i++)
        for (uint32_t h = 3 * layout->triangles[i]; h < 3 * layout->triangles[i] + 3; h++) {
            const uint32_t other = region_across(mesh, h);
            if (other == NO_REGION || other == region || dissolver->listed[other] == region + 1 ||
                is_free_form(&dissolver->partition->regions[other]))
                continue;
            dissolver->listed[other] = region + 1;
            dissolver->neighbours[dissolver->neighbour_count++] = other;
        }
    return dissolver->neighbour_count > 0;
}

static uint32_t nearest_neighbour(const struct dissolver *dissolver, struct vec3 point,
                                  double *least)
{
    uint32_t nearest = NO_REGION;
    *least = INFINITY;
    for (size_t k = 0; k < dissolver->neighbour_count; k++) {
        const struct region *region = &dissolver->partition->regions[dissolver->neighbours[k]];
        const double distance = fabs(strak_analytic_distance(&region->shape, point));
        if (distance < *least) {
            *least = distance;
            nearest = dissolver->neighbours[k];
        }
    }
    return nearest;
}

static bool is_needless(const struct dissolver *dissolver, uint32_t region)
{
    const struct partition *partition = dissolver->partition;
    double distance = 0;
    for (size_t i = dissolver->sorted.first[region];
         i < dissolver->sorted.first[region + 1] && distance <= partition->tolerance; i++)
        nearest_neighbour(dissolver, partition->points[dissolver->sorted.points[i]], &distance);
    return distance <= partition->tolerance;
}

/* Of a region's points from a shape, or the first that is past `limit`. On an exact mesh they are
 * the corners of its triangles, most of which are anchored in other regions. */
static double largest_miss(const struct dissolver *dissolver, uint32_t region,
                           const struct analytic *shape, double limit)
{
    const struct partition *partition = dissolver->partition;
    const bool is_exact = partition->kind == SCAN_EXACT_MESH;
    const size_t *first = is_exact ? dissolver->layout->first_triangle : dissolver->sorted.first;
    double largest = first[region] < first[region + 1] ? 0 : INFINITY;
    for (size_t i = first[region]; i < first[region + 1] && largest < limit; i++)
        for (size_t k = 0; k < (is_exact ? 3 : 1); k++) {
            const struct vec3 point =
                is_exact ? manifold_corner(&partition->mesh, dissolver->layout->triangles[i], k)
                         : partition->points[dissolver->sorted.points[i]];
            largest = greater(largest, fabs(strak_analytic_distance(shape, point)));
        }
    return largest;
}

/* The neighbour that holds all the points by itself, and best; or NO_REGION. */
static uint32_t sole_heir(const struct dissolver *dissolver, uint32_t region)
{
    uint32_t heir = NO_REGION;
    double least = dissolver->partition->tolerance;
    for (size_t k = 0; k < dissolver->neighbour_count; k++) {
        const uint32_t other = dissolver->neighbours[k];
        const double miss =
            largest_miss(dissolver, region, &dissolver->partition->regions[other].shape, least);
        heir = miss < least ? other : heir;
        least = lesser(least, miss);
    }
    return heir;
}

/* Whether each point has found a shape that holds it, next to its anchor. */
static bool points_are_held(const struct dissolver *dissolver, uint32_t region)
{
    const struct partition *partition = dissolver->partition;
    const struct manifold *mesh = &partition->mesh;
    for (size_t i = dissolver->sorted.first[region]; i < dissolver->sorted.first[region + 1]; i++) {
        const uint32_t point = dissolver->sorted.points[i];
        bool is_held = false;
        for (uint32_t h = mesh->leaving[partition->anchors[point]]; h != NO_HALF_EDGE && !is_held;
             h = next_in_fan(mesh, h))
            for (uint32_t k = 0; k < 2 && !is_held; k++) {
                const uint32_t owner =
                    k ? region_across(mesh, next_half_edge(h)) : mesh->labels[h / 3];
                is_held = owner != NO_REGION &&
                          (is_free_form(&partition->regions[owner]) ||
                           fabs(region_foot(&partition->regions[owner], partition->points[point])
                                    .distance) <= partition->tolerance);
            }
        if (!is_held)
            return false;
    }
    return true;
}

static void relabel(const struct dissolver *dissolver, uint32_t region, uint32_t label)
{
    const struct layout *layout = dissolver->layout;
    for (size_t i = layout->first_triangle[region]; i < layout->first_triangle[region + 1]; i++)
        dissolver->partition->mesh.labels[layout->triangles[i]] = label;
}

/* Gives a triangle of the region to a neighbour that it touches. */
static bool hand_over(const struct dissolver *dissolver, uint32_t triangle, bool only_nearest)
{
    struct manifold *mesh = &dissolver->partition->mesh;
    const uint32_t region = mesh->labels[triangle];
    const struct vec3 middle = vec3_lerp(
        vec3_lerp(manifold_corner(mesh, triangle, 0), manifold_corner(mesh, triangle, 1), 0.5),
        manifold_corner(mesh, triangle, 2), 1.0 / 3);
    double distance;
    const uint32_t nearest = nearest_neighbour(dissolver, middle, &distance);
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const uint32_t other = region_across(mesh, h);
        if (only_nearest ? other == nearest
                         : other != NO_REGION && dissolver->listed[other] == region + 1) {
            mesh->labels[triangle] = other;
            return true;
        }
    }
    return false;
}

static void grow_into(const struct dissolver *dissolver, uint32_t region, bool only_nearest)
{
    const struct layout *layout = dissolver->layout;
    const struct manifold *mesh = &dissolver->partition->mesh;
    size_t count = 0;
    for (size_t i = layout->first_triangle[region]; i < layout->first_triangle[region + 1]; i++) {
        const uint32_t t = layout->triangles[i];
        if (mesh->labels[t] == region &&
            (is_on_border(mesh, 3 * t) || is_on_border(mesh, 3 * t + 1) ||
             is_on_border(mesh, 3 * t + 2)))
            dissolver->queue[count++] = t;
    }
    for (size_t next = 0; next < count; next++) {
        const uint32_t t = dissolver->queue[next];
        if (mesh->labels[t] != region || !hand_over(dissolver, t, only_nearest))
            continue;
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++)
            if (region_across(mesh, h) == region)
                dissolver->queue[count++] = mesh->twins[h] / 3;
    }
}

static bool try_dissolving(const struct dissolver *dissolver, uint32_t region)
{
    const uint32_t heir = sole_heir(dissolver, region);
    if (heir != NO_REGION) {
        relabel(dissolver, region, heir);
        return true;
    }
    if (dissolver->partition->kind == SCAN_EXACT_MESH || !is_needless(dissolver, region))
        return false;
    grow_into(dissolver, region, true);
    grow_into(dissolver, region, false);
    if (points_are_held(dissolver, region))
        return true;
    relabel(dissolver, region, region);
    return false;
}

static int smaller_first(const void *a, const void *b)
{
    const struct candidate *x = a, *y = b;
    if (x->triangles != y->triangles)
        return x->triangles < y->triangles ? -1 : 1;
    return (x->region > y->region) - (x->region < y->region);
}

/* One that has taken over triangles keeps them for this round: the layout does not list them. */
static void dissolve_all(struct dissolver *dissolver, struct candidate *candidates, size_t count,
                         bool *marks)
{
    qsort(candidates, count, sizeof *candidates, smaller_first);
    for (size_t i = 0; i < count; i++) {
        const uint32_t region = candidates[i].region;
        marks[region] = !dissolver->has_grown[region] && list_neighbours(dissolver, region) &&
                        try_dissolving(dissolver, region);
        for (size_t k = 0; marks[region] && k < dissolver->neighbour_count; k++)
            dissolver->has_grown[dissolver->neighbours[k]] = true;
    }
}

bool strak_dissolve_regions(struct partition *partition, const struct layout *layout, bool *marks)
{
    const size_t region_count = partition->region_count;
    struct candidate *candidates = NEW_ARRAY(struct candidate, region_count);
    size_t count = 0, largest = 0;
    for (uint32_t r = 0; candidates && r < region_count; r++) {
        marks[r] &= !is_free_form(&partition->regions[r]);
        if (marks[r]) {
            const size_t triangles = layout->first_triangle[r + 1] - layout->first_triangle[r];
            candidates[count++] = (struct candidate){triangles, r};
            largest = max_size(largest, triangles);
        }
    }
    struct dissolver dissolver = {.partition = partition,
                                  .layout = layout,
                                  .neighbours = NEW_ARRAY(uint32_t, region_count),
                                  .queue = NEW_ARRAY(uint32_t, 4 * largest),
                                  .listed = NEW_ARRAY(uint32_t, region_count),
                                  .has_grown = NEW_ARRAY(bool, region_count)};
    const bool has_room = candidates && strak_region_points_init(&dissolver.sorted, partition) &&
                          dissolver.neighbours && dissolver.queue && dissolver.listed &&
                          dissolver.has_grown;
    if (has_room)
        dissolve_all(&dissolver, candidates, count, marks);
    free(candidates);
    strak_region_points_release(&dissolver.sorted);
    free(dissolver.neighbours);
    free(dissolver.queue);
    free(dissolver.listed);
    free(dissolver.has_grown);
    return has_room;
}
