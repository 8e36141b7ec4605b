/*
 * A scan's rim has notches as deep as the spacing of its points, which an edge would have to
 * follow. Laplacian smoothing that only ever moves outwards fills them, and tends to a taut string
 * round the points. Straight rims and convex corners stay as they are. Where a border ends on the
 * rim, it is drawn on as far as the rim beside it reaches, or the two would fold over each other.
 */
#include "segment/rim.h"

#include "base/memory.h"
#include "segment/labelling.h"
#include "segment/repair.h"

enum {
    SWEEPS = 24
};

#define GENTLE_BAY 0.02   /* depth over chord; with 0, a round opening would shrink */
#define DEEPEST_NOTCH 0.6 /* of a vertex's longest edge: a deeper one is a real bay */
#define MARGIN 0.7        /* of the tolerance, beyond the points: so a narrow face has some width */
#define AHEAD 4.0         /* tolerances past the end of a border, in which the rim may not linger */
#define KINK 0.6          /* in radians: a sharper notch is filled however deep it is */
#define FLAT 0.02         /* of the tolerance: a vertex that stands out less may slide */

struct rim_vertex {
    uint32_t before, vertex, after;
    double room; /* how far it may still go */
    struct vec3 origin, goal;
    struct region support; /* its own, or for a free-form one the tangent plane */
};

/* The half-edge on which a border leaves a vertex with a region on its left. */
static uint32_t border_from(const struct manifold *mesh, uint32_t vertex, uint32_t left,
                            uint32_t right)
{
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (mesh->labels[h / 3] == left && region_across(mesh, h) == right)
            return h;
    return NO_HALF_EDGE;
}

/* False unless the vertex is on the rim, with an analytic region before it and another after. */
static bool ends_border(const struct partition *partition, uint32_t vertex,
                        uint32_t labels[static 2])
{
    const struct manifold *mesh = &partition->mesh;
    if (!is_on_rim(mesh, vertex))
        return false;
    labels[0] = mesh->labels[mesh->leaving[along_rim(mesh, vertex, false)] / 3];
    labels[1] = mesh->labels[mesh->leaving[vertex] / 3];
    return labels[0] != labels[1] && !is_free_form(&partition->regions[labels[0]]) &&
           !is_free_form(&partition->regions[labels[1]]);
}

static struct vec3 way_out(const struct manifold *mesh, uint32_t vertex,
                           const uint32_t labels[static 2])
{
    uint32_t inner = vertex;
    for (size_t step = 0; step < RIM_STEPS; step++) {
        const uint32_t h = border_from(mesh, inner, labels[0], labels[1]);
        inner = h == NO_HALF_EDGE ? inner : half_edge_end(mesh, h);
    }
    return vec3_unit(vec3_sub(mesh->points[vertex], mesh->points[inner]));
}

/* It goes less than half the way to the end of another border. */
static void draw_border_on(struct partition *partition, uint32_t vertex,
                           const uint32_t labels[static 2])
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 point = mesh->points[vertex];
    const struct vec3 outwards = way_out(mesh, vertex, labels);
    uint32_t others[2];
    double depth = 0, room = INFINITY;
    for (size_t side = 0; side < 2; side++)
        for (uint32_t step = 0, v = vertex; step < RIM_STEPS; step++) {
            v = along_rim(mesh, v, side);
            const struct vec3 way = vec3_sub(mesh->points[v], point);
            if (ends_border(partition, v, others) && vec3_dot(way, outwards) > 0)
                room = lesser(room, vec3_length(way) / 3);
            depth = step == 0 ? greater(depth, vec3_dot(way, outwards)) : depth;
        }
    depth = lesser(depth + MARGIN * partition->tolerance, room);
    const struct region *regions[2] = {&partition->regions[labels[0]],
                                       &partition->regions[labels[1]]};
    const struct vec3 met =
        strak_meeting_point(regions, NULL, 2, vec3_add_scaled(point, depth, outwards));
    if (vec3_distance(met, point) < 2 * depth)
        mesh->points[vertex] = met;
}

/* False unless it is on the rim of just one region. */
static bool describe(const struct partition *partition, uint32_t vertex, struct rim_vertex *found)
{
    const struct manifold *mesh = &partition->mesh;
    const uint32_t first = mesh->leaving[vertex];
    if (!is_on_rim(mesh, vertex))
        return false;
    *found = (struct rim_vertex){
        .vertex = vertex, .after = half_edge_end(mesh, first), .origin = mesh->points[vertex]};
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (mesh->labels[h / 3] != mesh->labels[first / 3])
            return false;
        found->before = opposite_vertex(mesh, h);
        found->room = greater(found->room, DEEPEST_NOTCH * side_length(mesh, h));
    }
    found->support = *region_of(partition, first);
    if (!is_free_form(&found->support))
        return true;
    struct vec3 normal = {0};
    FOR_SPOKES (spoke, mesh, vertex)
        normal = vec3_add(normal, fan_cross(mesh, spoke.end));
    found->support = (struct region){.shape = {.kind = ANALYTIC_PLANE,
                                               .origin = mesh->points[vertex],
                                               .axis = vec3_unit(normal)}};
    return vec3_squared(normal) > 0;
}

/* Vertices close to the end of a border would take the rim back along that, or across it. They are
 * spread on the way to the first that is clear of it. */
static void clear_border(struct partition *partition, uint32_t vertex,
                         const uint32_t labels[static 2], bool forward)
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 end = mesh->points[vertex], outwards = way_out(mesh, vertex, labels);
    struct rim_vertex at;
    uint32_t clear = along_rim(mesh, vertex, forward), v = clear;
    size_t count = 0;
    for (size_t step = 1; step <= RIM_STEPS && describe(partition, v, &at); step++) {
        const struct vec3 way = vec3_sub(mesh->points[v], end);
        v = forward ? at.after : at.before;
        if (vec3_dot(way, outwards) < AHEAD * partition->tolerance &&
            vec3_length(vec3_reject(way, outwards)) < 2 * MARGIN * partition->tolerance) {
            count = step;
            clear = v;
        }
    }
    v = vertex;
    for (size_t k = 1; k <= count; k++) {
        v = along_rim(mesh, v, forward);
        mesh->points[v] =
            region_foot(&partition->regions[labels[forward]],
                        vec3_lerp(end, mesh->points[clear], (double)k / (double)(count + 1)))
                .point;
    }
}

static void move_out(struct partition *partition, struct rim_vertex *at)
{
    struct manifold *mesh = &partition->mesh;
    const struct region *region = &at->support;
    const struct vec3 point = mesh->points[at->vertex], before = mesh->points[at->before];
    const struct vec3 chord = vec3_sub(mesh->points[at->after], before);
    const struct vec3 outwards = vec3_unit(vec3_cross(chord, region_foot(region, point).normal));
    const double depth = vec3_dot(vec3_sub(before, point), outwards);
    if (depth < -FLAT * partition->tolerance)
        return;
    const double turn =
        vec3_angle(vec3_sub(point, before), vec3_sub(mesh->points[at->after], point));
    const double room = turn > KINK ? depth : at->room;
    const double out = depth > GENTLE_BAY * vec3_length(chord) ? lesser(depth, room) : 0;
    const struct vec3 along = vec3_unit(chord);
    const double aside = vec3_dot(vec3_sub(vec3_add_scaled(before, 0.5, chord), point), along);
    const bool is_free = depth <= greater(out, GENTLE_BAY * vec3_length(chord));
    mesh->points[at->vertex] =
        region_foot(region, vec3_add_scaled(vec3_add_scaled(point, out, outwards),
                                            is_free ? aside : 0, along))
            .point;
    at->room = greater(at->room - out, 0);
}

static void tighten(struct partition *partition, struct rim_vertex *rim, size_t count)
{
    for (size_t sweep = 0; sweep < SWEEPS; sweep++)
        for (size_t i = 0; i < count; i++)
            move_out(partition, &rim[i]);
}

/* Where the side from a vertex crosses one a little farther on, the loop between them is cut off:
 * its vertices are spread along what is left of the first side. */
static void untangle(struct partition *partition, const struct rim_vertex *at)
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 start = mesh->points[at->vertex],
                      along = vec3_sub(mesh->points[at->after], start);
    const struct vec3 normal = region_foot(&at->support, start).normal;
    struct rim_vertex next;
    uint32_t vertex = at->after;
    for (size_t steps = 1; steps <= (size_t)3 * RIM_STEPS && describe(partition, vertex, &next) &&
                           next.after != at->before;
         steps++, vertex = next.after) {
        const struct vec3 apart = vec3_sub(mesh->points[vertex], start),
                          other = vec3_sub(mesh->points[next.after], mesh->points[vertex]);
        const double area = vec3_dot(vec3_cross(along, other), normal);
        const double s = vec3_dot(vec3_cross(apart, other), normal) / area,
                     t = vec3_dot(vec3_cross(apart, along), normal) / area;
        if (steps == 1 || !(s > 0 && s <= 1 && t >= 0 && t < 1))
            continue;
        for (size_t k = 1, v = at->after; k <= steps; k++, v = along_rim(mesh, (uint32_t)v, true))
            mesh->points[v] =
                region_foot(&at->support,
                            vec3_add_scaled(start, s * (double)k / (double)steps, along))
                    .point;
        return;
    }
}

static struct vec3 beyond_rim(const struct partition *partition, const struct rim_vertex *at)
{
    const struct vec3 *points = partition->mesh.points, point = points[at->vertex];
    const struct region *region = &at->support;
    const struct vec3 along = vec3_add(vec3_unit(vec3_sub(point, points[at->before])),
                                       vec3_unit(vec3_sub(points[at->after], point)));
    const struct vec3 outwards = vec3_unit(vec3_cross(along, region_foot(region, point).normal));
    return region_foot(region, vec3_add_scaled(point, MARGIN * partition->tolerance, outwards))
        .point;
}

static bool fill_notches(struct partition *partition)
{
    struct rim_vertex *rim = NULL, found;
    size_t count = 0, capacity = 0;
    for (uint32_t v = 0; v < partition->mesh.vertex_count; v++) {
        if (!describe(partition, v, &found))
            continue;
        if (!RESERVE(rim, capacity, count + 1)) {
            free(rim);
            return false;
        }
        rim[count++] = found;
    }
    tighten(partition, rim, count);
    for (size_t i = 0; i < count; i++)
        rim[i].goal = beyond_rim(partition, &rim[i]);
    for (size_t i = 0; i < count; i++)
        partition->mesh.points[rim[i].vertex] = rim[i].goal;
    tighten(partition, rim, count);
    bool has_room = true;
    for (size_t i = 0; i < count && has_room; i++) {
        untangle(partition, &rim[i]);
        const struct vec3 point = partition->mesh.points[rim[i].vertex];
        const double moved = vec3_distance(point, rim[i].origin);
        const double beside = greater(vec3_distance(point, partition->mesh.points[rim[i].before]),
                                      vec3_distance(point, partition->mesh.points[rim[i].after]));
        if (partition->kind == SCAN_MESH)
            has_room =
                strak_partition_add_hole(partition, (struct filled_hole){point, moved + beside});
    }
    free(rim);
    return has_room;
}

bool strak_widen_rim(struct partition *partition)
{
    uint32_t labels[2];
    for (uint32_t v = 0; v < partition->mesh.vertex_count; v++)
        if (ends_border(partition, v, labels))
            draw_border_on(partition, v, labels);
    if (!fill_notches(partition))
        return false;
    for (uint32_t v = 0; v < partition->mesh.vertex_count; v++)
        for (size_t side = 0; side < 2 && ends_border(partition, v, labels); side++)
            clear_border(partition, v, labels, side);
    return true;
}
