/*
 * An analytic region grows until the scan leaves it by about the tolerance. That is well into a
 * fillet, where the slope is already 20 or 30 degrees, and a patch that is tangent to the face
 * there must swerve. So the region gives a strip back: the union of balls round seeds on its
 * border, which shrink where it is narrow. The mesh is cut along the strip's side, and the region
 * is then thinned by simple triangles alone, whose loss changes no topology (Kong and Rosenfeld,
 * "Digital topology", 1989).
 */
#include "rebuild/patch/hem.h"

#include "base/memory.h"
#include "geom/manifold_measures.h"
#include "rebuild/patch/network.h"
#include "spatial/kd_tree.h"

enum {
    MOST_SEEDS = 100, /* on an edge */
    ROOT_STEPS = 8
};

/* The strip's width in tolerances; as a fraction of the region's; and its slope where it tapers. */
static const double HEM = 4, HEM_OF_WIDTH = 0.28, TAPER = 0.35;

/* As fractions of the full width: the spacing of the seeds, the longest edge at a hem, and how far
 * from its side a vertex counts as on it. */
static const double SPACING = 0.3, LONGEST_EDGE = 2, SNAP = 0.06;

/* An edge between analytic faces gives up so many widths, or this fraction of its length. */
static const double TONGUE = 2, TONGUE_OF_EDGE = 0.3;

/* Two borders face each other if their inward directions have less than this cosine. */
static const double FACING = 0.2;

struct seed {
    struct vec3 inwards;
    uint32_t region;
    double radius; /* 0 on a border that gets no hem */
};

struct hemming {
    struct partition *partition;
    const struct patch_scan *scan;
    struct verdicts *verdicts; /* of all vertices */
    double width;
    size_t seed_count, seed_capacities[2];
    struct seed *seeds; /* on all borders of the analytic regions */
    struct vec3 *places;
    struct kd_tree tree;
    size_t count, capacity;
    uint32_t *queue; /* half-edges of analytic triangles, with a free-form one across them */
};

static bool is_patch(const struct hemming *hemming, uint32_t region)
{
    return region != NO_REGION && is_free_form(&hemming->partition->regions[region]);
}

/* A region is about as wide as twice its area over its perimeter. */
static double region_width(const struct patch_scan *scan, const struct layout *layout, size_t r)
{
    double area = 0, perimeter = DBL_MIN;
    for (size_t i = layout->first_triangle[r]; i < layout->first_triangle[r + 1]; i++) {
        const uint32_t t = layout->triangles[i];
        area += vec3_length(scan_area(scan, t));
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++)
            perimeter += is_on_border(scan->mesh, h) ? vec3_length(scan_edge(scan, h)) : 0;
    }
    return 2 * area / perimeter;
}

static bool sow_edge(struct hemming *hemming, uint32_t half_edge, struct vec3 along, double radius)
{
    const struct patch_scan *scan = hemming->scan;
    const struct vec3 edge = scan_edge(scan, half_edge);
    const size_t count =
        1 + (size_t)lesser(vec3_length(edge) / (SPACING * hemming->width), MOST_SEEDS);
    if (!RESERVE(hemming->seeds, hemming->seed_capacities[0], hemming->seed_count + count) ||
        !RESERVE(hemming->places, hemming->seed_capacities[1], hemming->seed_count + count))
        return false;
    const struct seed seed = {vec3_unit(vec3_cross(scan_area(scan, half_edge / 3), along)),
                              scan->mesh->labels[half_edge / 3], radius};
    for (size_t k = 0; k < count; k++) {
        hemming->seeds[hemming->seed_count] = seed;
        hemming->places[hemming->seed_count++] =
            vec3_add_scaled(scan_corner(scan, half_edge), ((double)k + 0.5) / (double)count, edge);
    }
    return true;
}

/* Whether a node has a patch round it, with no sharp edge. */
static bool is_at_rounded_patch(const struct hemming *hemming, uint32_t vertex)
{
    const struct manifold *mesh = hemming->scan->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (is_patch(hemming, mesh->labels[h / 3]))
            return hemming->verdicts->items[vertex] != KINKED;
    return false;
}

/* The hem runs some way along an edge between analytic faces, and ends in a point on it. A patch
 * that met such an edge bluntly would have to twist through its angle. */
static void open_tongues(struct hemming *hemming, const struct layout *layout,
                         const struct layout_border *border, size_t first_seed, double radius)
{
    const struct patch_scan *scan = hemming->scan;
    if (border->nodes[0] == NO_NODE || border->regions[1] == NO_REGION)
        return;
    const struct vec3 *places = hemming->places;
    const size_t count = hemming->seed_count - first_seed;
    double length = 0;
    for (size_t i = 0; i < border->count; i++)
        length += vec3_length(scan_edge(scan, layout->half_edges[border->first + i]));
    for (size_t end = 0; end < 2; end++) {
        const uint32_t vertex = layout->nodes[border->nodes[end]].vertex;
        const double reach = is_at_rounded_patch(hemming, vertex)
                                 ? lesser(TONGUE * hemming->width, TONGUE_OF_EDGE * length)
                                 : 0;
        for (size_t i = first_seed; i < first_seed + count; i++)
            if (vec3_distance(places[i], scan_vertex(scan, vertex)) < reach)
                hemming->seeds[i].radius = radius;
    }
}

static bool is_beside_patch(const struct hemming *hemming, const struct layout_border *border)
{
    return is_patch(hemming, border->regions[0]) != is_patch(hemming, border->regions[1]) &&
           border->regions[1] != NO_REGION;
}

static bool judge_border(struct hemming *hemming, const struct layout *layout,
                         const struct layout_border *border)
{
    const struct patch_scan *scan = hemming->scan;
    bool *is_kinked = NEW_ARRAY(bool, border->count);
    const bool has_room =
        is_kinked && strak_find_kinks(scan, layout, border, hemming->verdicts, is_kinked);
    for (size_t i = 0; has_room && i < border->count; i++)
        for (size_t end = 0; end < 2 && is_kinked[i]; end++)
            hemming->verdicts->items[border_vertex(scan->mesh, layout, border, i + end)] = KINKED;
    free(is_kinked);
    return has_room;
}

static bool sow_border(struct hemming *hemming, const struct layout *layout,
                       const struct layout_border *border, size_t side, double radius)
{
    const struct patch_scan *scan = hemming->scan;
    const bool is_at_patch = is_beside_patch(hemming, border);
    const size_t first_seed = hemming->seed_count;
    for (size_t i = 0; i < border->count; i++) {
        const uint32_t h = layout->half_edges[border->first + i];
        if (!sow_edge(hemming, side ? scan->mesh->twins[h] : h,
                      vec3_scale(strak_border_trend(scan, layout, border, i), side ? -1 : 1),
                      is_at_patch && edge_verdict(hemming->verdicts, scan->mesh, h) != KINKED
                          ? radius
                          : 0))
            return false;
    }
    if (!is_at_patch)
        open_tongues(hemming, layout, border, first_seed, radius);
    return true;
}

static bool sow_region(struct hemming *hemming, const struct layout *layout, size_t region)
{
    size_t first, end;
    bool is_at_patch = false, has_room = true;
    uses_of(layout, region, &first, &end);
    for (const struct border_use *use = layout->uses + first; use < layout->uses + end; use++)
        is_at_patch |= is_beside_patch(hemming, &layout->borders[use->border]);
    if (!is_at_patch)
        return true;
    const double radius =
        lesser(hemming->width, HEM_OF_WIDTH * region_width(hemming->scan, layout, region));
    for (const struct border_use *use = layout->uses + first; use < layout->uses + end; use++)
        has_room = has_room && sow_border(hemming, layout, &layout->borders[use->border],
                                          !use->forward, radius);
    return has_room;
}

/* The least of some measure over a region's seeds near a place. */
struct seed_search {
    const struct hemming *hemming;
    uint32_t region;
    struct vec3 place, inwards;
    double least;
};

static void keep_from_facing(void *context, size_t index)
{
    struct seed_search *search = context;
    const struct seed *other = &search->hemming->seeds[index];
    const struct vec3 way = vec3_sub(search->hemming->places[index], search->place);
    if (other->region == search->region && vec3_dot(other->inwards, search->inwards) < FACING &&
        vec3_dot(way, search->inwards) > 0 && vec3_dot(way, other->inwards) < 0)
        search->least = lesser(search->least, HEM_OF_WIDTH * vec3_length(way));
}

static void taper(void *context, size_t index)
{
    struct seed_search *search = context;
    const struct seed *other = &search->hemming->seeds[index];
    const double distance = vec3_distance(search->hemming->places[index], search->place);
    if (other->region == search->region)
        search->least = lesser(search->least, other->radius + TAPER * distance);
}

static void shrink_balls(struct hemming *hemming, void (*bound)(void *context, size_t index))
{
    for (size_t i = 0; i < hemming->seed_count; i++) {
        struct seed *seed = &hemming->seeds[i];
        struct seed_search search = {hemming, seed->region, hemming->places[i], seed->inwards,
                                     seed->radius};
        strak_kd_tree_within(&hemming->tree, search.place,
                             seed->radius / lesser(HEM_OF_WIDTH, TAPER), bound, &search);
        seed->radius = search.least;
    }
}

static void measure_to_ball(void *context, size_t index)
{
    struct seed_search *search = context;
    const struct seed *seed = &search->hemming->seeds[index];
    if (seed->region == search->region && seed->radius > 0)
        search->least =
            lesser(search->least,
                   vec3_distance(search->hemming->places[index], search->place) - seed->radius);
}

/* How far a place is outside a region's hem, up to `most`; below 0 within it. */
static double beyond_hem(const struct hemming *hemming, uint32_t region, struct vec3 place,
                         double most)
{
    struct seed_search search = {hemming, region, place, .least = most};
    strak_kd_tree_within(&hemming->tree, place, hemming->width + most, measure_to_ball, &search);
    return search.least;
}

static bool split_at(struct hemming *hemming, uint32_t half_edge, double fraction)
{
    struct manifold *mesh = &hemming->partition->mesh;
    struct verdicts *verdicts = hemming->verdicts;
    if (!RESERVE(verdicts->items, verdicts->capacity, verdicts->count + 1))
        return false;
    const enum verdict verdict =
        is_on_border(mesh, half_edge) ? edge_verdict(verdicts, mesh, half_edge) : UNJUDGED;
    verdicts->items[verdicts->count++] = (uint8_t)verdict;
    return strak_manifold_split_edge(mesh, half_edge,
                                     vec3_lerp(mesh->points[mesh->starts[half_edge]],
                                               mesh->points[half_edge_end(mesh, half_edge)],
                                               fraction));
}

/* So that an edge does not cross the hem's side twice. */
static bool split_long_edges(struct hemming *hemming)
{
    const struct patch_scan *scan = hemming->scan;
    for (uint32_t t = 0; t < scan->mesh->triangle_count; t++)
        while (!is_patch(hemming, scan->mesh->labels[t])) {
            const uint32_t h = longest_side(scan->mesh, t);
            const double length = vec3_length(scan_edge(scan, h));
            if (!(length > LONGEST_EDGE * hemming->width &&
                  beyond_hem(hemming, scan->mesh->labels[t], scan_edge_middle(scan, h), length) <
                      length / 2))
                break;
            if (!split_at(hemming, h, 0.5))
                return false;
        }
    return true;
}

/* The root by bisection. An edge is split only if its start is the end that lies within the hem. */
static bool split_at_side(struct hemming *hemming, uint32_t half_edge)
{
    const struct patch_scan *scan = hemming->scan;
    const uint32_t region = scan->mesh->labels[half_edge / 3];
    const struct vec3 start = scan_corner(scan, half_edge), edge = scan_edge(scan, half_edge);
    const double snap = SNAP * hemming->width;
    if (scan->mesh->twins[half_edge] == NO_HALF_EDGE ||
        is_patch(hemming, region_across(scan->mesh, half_edge)) ||
        !(beyond_hem(hemming, region, start, 0) < -snap) ||
        beyond_hem(hemming, region, vec3_add(start, edge), snap) < snap)
        return true;
    double ends[2] = {0, 1};
    for (int step = 0; step < ROOT_STEPS; step++) {
        const double middle = (ends[0] + ends[1]) / 2;
        ends[!(beyond_hem(hemming, region, vec3_add_scaled(start, middle, edge), 0) < 0)] = middle;
    }
    return split_at(hemming, half_edge, (ends[0] + ends[1]) / 2);
}

static bool split_along_side(struct hemming *hemming)
{
    const struct patch_scan *scan = hemming->scan;
    const struct manifold *mesh = scan->mesh;
    const size_t count = mesh->triangle_count;
    bool *is_near = NEW_ARRAY(bool, count), has_room = is_near;
    if (!has_room)
        return false;
#pragma omp parallel for schedule(dynamic, 1024)
    for (uint32_t t = 0; t < (uint32_t)count; t++) {
        if (is_patch(hemming, mesh->labels[t]))
            continue;
        const double size = vec3_length(scan_edge(scan, longest_side(mesh, t)));
        is_near[t] = beyond_hem(hemming, mesh->labels[t], scan_corner(scan, 3 * t), size) < size;
    }
    for (uint32_t h = 0; has_room && h < 3 * mesh->triangle_count; h++)
        if (h / 3 < count ? is_near[h / 3] : !is_patch(hemming, mesh->labels[h / 3]))
            has_room = split_at_side(hemming, h);
    free(is_near);
    return has_room;
}

/* Whether a vertex is off the rim, and has no other regions round it. */
static bool is_among(const struct manifold *mesh, uint32_t vertex, uint32_t a, uint32_t b,
                     uint32_t c)
{
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (mesh->twins[h] == NO_HALF_EDGE ||
            (mesh->labels[h / 3] != a && mesh->labels[h / 3] != b && mesh->labels[h / 3] != c))
            return false;
    return true;
}

/* Whether the half-edge's triangle is simple: it adds a vertex to the border, takes one off, or
 * moves a node on by one edge. */
static bool is_simple(const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t own = mesh->labels[half_edge / 3], patch = region_across(mesh, half_edge),
                   next = next_half_edge(half_edge), apex = opposite_vertex(mesh, half_edge),
                   sides[2] = {region_across(mesh, previous_half_edge(half_edge)),
                               region_across(mesh, next)};
    if (sides[0] != own && sides[1] != own)
        return false;
    const uint32_t other = sides[sides[0] == own],
                   corner = mesh->starts[sides[0] == own ? next : half_edge];
    return (other == own || is_among(mesh, corner, own, other, patch)) &&
           (other == patch || is_among(mesh, apex, own, other, other));
}

static bool is_in_hem(const struct hemming *hemming, uint32_t triangle)
{
    const double snap = SNAP * hemming->width;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++)
        if (!(beyond_hem(hemming, hemming->scan->mesh->labels[triangle],
                         scan_corner(hemming->scan, h), snap) < snap))
            return false;
    return true;
}

static bool queue_sides(struct hemming *hemming, uint32_t triangle)
{
    const struct manifold *mesh = hemming->scan->mesh;
    if (!RESERVE(hemming->queue, hemming->capacity, hemming->count + 3))
        return false;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++)
        if (mesh->twins[h] != NO_HALF_EDGE && !is_patch(hemming, region_across(mesh, h)))
            hemming->queue[hemming->count++] = mesh->twins[h];
    return true;
}

static bool thin(struct hemming *hemming)
{
    struct manifold *mesh = &hemming->partition->mesh;
    bool has_room = true;
    for (uint32_t t = 0; has_room && t < mesh->triangle_count; t++)
        has_room = !is_patch(hemming, mesh->labels[t]) || queue_sides(hemming, t);
    for (size_t i = 0; has_room && i < hemming->count; i++) {
        const uint32_t h = hemming->queue[i];
        if (is_patch(hemming, mesh->labels[h / 3]) || !is_simple(mesh, h) ||
            !is_in_hem(hemming, h / 3))
            continue;
        mesh->labels[h / 3] = region_across(mesh, h);
        has_room = queue_sides(hemming, h / 3);
    }
    for (size_t i = 0; has_room && i < hemming->count; i++) {
        uint8_t *verdict = &hemming->verdicts->items[mesh->starts[hemming->queue[i]]];
        if (is_on_border(mesh, hemming->queue[i]) && *verdict == UNJUDGED)
            *verdict = ROUNDED;
    }
    return has_room;
}

static enum strak_status add_hems(struct hemming *hemming, const struct layout *layout,
                                  struct strak_error *error)
{
    const struct manifold *mesh = hemming->scan->mesh;
    *hemming->verdicts = (struct verdicts){mesh->vertex_count, mesh->vertex_count,
                                           NEW_ARRAY(uint8_t, mesh->vertex_count)};
    if (!hemming->verdicts->items)
        return OUT_OF_MEMORY(error);
    for (size_t b = 0; b < layout->border_count; b++)
        if (is_beside_patch(hemming, &layout->borders[b]) &&
            !judge_border(hemming, layout, &layout->borders[b]))
            return OUT_OF_MEMORY(error);
    for (uint32_t r = 0; r < hemming->partition->region_count; r++)
        if (!is_patch(hemming, r) && !sow_region(hemming, layout, r))
            return OUT_OF_MEMORY(error);
    if (hemming->seed_count == 0)
        return STRAK_OK;
    TRY(strak_kd_tree_init(&hemming->tree, hemming->places, hemming->seed_count, error));
    shrink_balls(hemming, keep_from_facing);
    shrink_balls(hemming, taper);
    return split_long_edges(hemming) && split_along_side(hemming) && thin(hemming)
               ? STRAK_OK
               : OUT_OF_MEMORY(error);
}

enum strak_status strak_add_hems(struct partition *partition, const struct patch_scan *scan,
                                 struct verdicts *verdicts, struct strak_error *error)
{
    size_t shapes = 0;
    for (size_t r = 0; r < partition->region_count; r++)
        shapes += !is_free_form(&partition->regions[r]);
    if (partition->kind != SCAN_MESH || shapes == 0)
        return STRAK_OK;
    struct layout layout = {0};
    struct hemming hemming = {partition, scan, verdicts, .width = HEM * scan->tolerance};
    enum strak_status status = strak_trace_layout(partition, &layout, error);
    if (status == STRAK_OK)
        status = add_hems(&hemming, &layout, error);
    strak_layout_release(&layout);
    strak_kd_tree_release(&hemming.tree);
    free(hemming.seeds);
    free(hemming.places);
    free(hemming.queue);
    return status;
}
