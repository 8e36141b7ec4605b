/*
 * A point that thinning has left beyond the rim becomes a vertex of it. The rim then has notches as
 * deep as the spacing, which an edge would have to follow. Laplacian smoothing that only ever moves
 * outwards fills them, and tends to a taut string round the points. Straight rims and convex
 * corners stay as they are. Where a border ends on the rim, it is drawn on as far as the rim beside
 * it reaches, or the two would fold over each other.
 */
#include "segment/rim.h"

#include "base/memory.h"
#include "segment/labelling.h"
#include "segment/repair.h"

enum {
    SWEEPS = 24,
    RIM_STEPS = 4, /* how far along the rim, or a border, is looked */
};

#define GENTLE_BAY 0.02   /* depth over chord; with 0, a round opening would shrink */
#define DEEPEST_NOTCH 0.6 /* of a vertex's longest edge: a deeper one is a real bay */
#define MARGIN 0.7        /* of the tolerance, beyond the points: so a narrow face has some width */
#define KINK 0.6          /* in radians: a sharper notch is filled however deep it is */
#define FLAT 0.02         /* of the tolerance: a vertex that stands out less may slide */
#define COVERED 0.3       /* of the tolerance: a point may be so far beyond the rim */

struct rim_vertex {
    uint32_t before, vertex, after;
    double room; /* how far it may still go */
    struct vec3 goal;
};

static bool leaves_along_rim(const struct manifold *mesh, uint32_t vertex)
{
    return mesh->leaving[vertex] != NO_HALF_EDGE &&
           mesh->twins[mesh->leaving[vertex]] == NO_HALF_EDGE;
}

static uint32_t along_rim(const struct manifold *mesh, uint32_t vertex, bool forward)
{
    uint32_t h = mesh->leaving[vertex];
    while (!forward && next_in_fan(mesh, h) != NO_HALF_EDGE)
        h = next_in_fan(mesh, h);
    return forward ? half_edge_end(mesh, h) : opposite_vertex(mesh, h);
}

static const struct region *region_of(const struct partition *partition, uint32_t half_edge)
{
    return &partition->regions[partition->mesh.labels[half_edge / 3]];
}

static double distance_to_side(const struct manifold *mesh, uint32_t side, struct vec3 point)
{
    return segment_distance(mesh->points[mesh->starts[side]],
                            mesh->points[half_edge_end(mesh, side)], point);
}

/* Of the sides on the rim that start within two rings of a vertex, and whose shapes hold a point.
 */
static uint32_t nearest_rim_side(const struct partition *partition, uint32_t vertex,
                                 struct vec3 point)
{
    const struct manifold *mesh = &partition->mesh;
    uint32_t nearest = NO_HALF_EDGE;
    double least = INFINITY;
    FOR_SPOKES (near, mesh, vertex)
        FOR_SPOKES (far, mesh, near.end) {
            const uint32_t side = mesh->leaving[far.end];
            if (!leaves_along_rim(mesh, far.end) || is_free_form(region_of(partition, side)) ||
                !(distance_to_side(mesh, side, point) < least) ||
                fabs(region_foot(region_of(partition, side), point).distance) >
                    partition->tolerance)
                continue;
            least = distance_to_side(mesh, side, point);
            nearest = side;
        }
    return nearest;
}

/* Seen along the normal, with a margin. */
static bool is_over(const struct manifold *mesh, uint32_t triangle, struct analytic_foot foot,
                    double margin)
{
    bool is_inside = true;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const struct vec3 from = mesh->points[mesh->starts[h]];
        const struct vec3 along = vec3_sub(mesh->points[half_edge_end(mesh, h)], from);
        const struct vec3 arm = vec3_reject(vec3_sub(foot.point, from), foot.normal);
        if (segment_distance(vec3(0, 0, 0), vec3_reject(along, foot.normal), arm) <= margin)
            return true;
        is_inside &= vec3_dot(vec3_cross(along, arm), foot.normal) > 0;
    }
    return is_inside;
}

static bool is_covered(const struct partition *partition, uint32_t vertex, struct vec3 point)
{
    const struct manifold *mesh = &partition->mesh;
    FOR_SPOKES (near, mesh, vertex)
        FOR_SPOKES (far, mesh, near.end) {
            const struct region *region = region_of(partition, far.half_edge);
            if (is_free_form(region))
                continue;
            const struct analytic_foot foot = region_foot(region, point);
            if (fabs(foot.distance) <= partition->tolerance &&
                is_over(mesh, far.half_edge / 3, foot, COVERED * partition->tolerance))
                return true;
        }
    return false;
}

static bool is_outside(const struct manifold *mesh, uint32_t side, struct analytic_foot foot)
{
    const struct vec3 from = mesh->points[mesh->starts[side]];
    const struct vec3 along = vec3_sub(mesh->points[half_edge_end(mesh, side)], from);
    return vec3_dot(vec3_cross(along, vec3_sub(foot.point, from)), foot.normal) < 0;
}

/* Near one side of the rim, the side of its region that a point lengthens least from outside. */
static uint32_t side_to_split(const struct manifold *mesh, uint32_t near, struct analytic_foot foot)
{
    uint32_t best = NO_HALF_EDGE, vertex = mesh->starts[near];
    double least = INFINITY;
    for (size_t step = 0; step < RIM_STEPS; step++)
        vertex = along_rim(mesh, vertex, false);
    for (size_t step = 0; step <= (size_t)2 * RIM_STEPS;
         step++, vertex = along_rim(mesh, vertex, true)) {
        const uint32_t side = mesh->leaving[vertex];
        const double detour = vec3_distance(mesh->points[vertex], foot.point) +
                              vec3_distance(mesh->points[half_edge_end(mesh, side)], foot.point) -
                              side_length(mesh, side);
        if (mesh->labels[side / 3] == mesh->labels[near / 3] && is_outside(mesh, side, foot) &&
            detour < least) {
            least = detour;
            best = side;
        }
    }
    return best;
}

static bool cover(struct partition *partition, size_t index)
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 point = partition->points[index];
    const uint32_t anchor = partition->anchors[index],
                   near = nearest_rim_side(partition, anchor, point);
    if (near == NO_HALF_EDGE || is_covered(partition, anchor, point))
        return true;
    const struct analytic_foot foot = region_foot(region_of(partition, near), point);
    const uint32_t side = side_to_split(mesh, near, foot);
    double reach = 0;
    FOR_SPOKES (spoke, mesh, anchor)
        reach = greater(reach, vec3_distance(mesh->points[spoke.end], mesh->points[anchor]));
    if (side == NO_HALF_EDGE || distance_to_side(mesh, side, point) >
                                    lesser(reach, 1.001 * distance_to_side(mesh, near, point)))
        return true;
    partition->anchors[index] = (uint32_t)mesh->vertex_count;
    return strak_manifold_split_edge(mesh, side, foot.point);
}

/* Of the points that are anchored on the rim or next to it. */
static bool cover_points(struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    bool *is_near = NEW_ARRAY(bool, mesh->vertex_count), has_room = is_near;
    for (uint32_t v = 0; has_room && v < mesh->vertex_count; v++)
        if (leaves_along_rim(mesh, v))
            FOR_SPOKES (near, mesh, v)
                is_near[near.end] = true;
    for (size_t i = 0; has_room && i < partition->point_count; i++)
        has_room = !is_near[partition->anchors[i]] || cover(partition, i);
    free(is_near);
    return has_room;
}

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
    if (!leaves_along_rim(mesh, vertex))
        return false;
    labels[0] = mesh->labels[mesh->leaving[along_rim(mesh, vertex, false)] / 3];
    labels[1] = mesh->labels[mesh->leaving[vertex] / 3];
    return labels[0] != labels[1] && !is_free_form(&partition->regions[labels[0]]) &&
           !is_free_form(&partition->regions[labels[1]]);
}

/* It goes less than half the way to the end of another border. */
static void draw_border_on(struct partition *partition, uint32_t vertex,
                           const uint32_t labels[static 2])
{
    struct manifold *mesh = &partition->mesh;
    const struct vec3 point = mesh->points[vertex];
    uint32_t inner = vertex, others[2];
    for (size_t step = 0; step < RIM_STEPS; step++) {
        const uint32_t h = border_from(mesh, inner, labels[0], labels[1]);
        inner = h == NO_HALF_EDGE ? inner : half_edge_end(mesh, h);
    }
    const struct vec3 outwards = vec3_unit(vec3_sub(point, mesh->points[inner]));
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

/* False unless it is on the rim of just one analytic region. */
static bool describe(const struct partition *partition, uint32_t vertex, struct rim_vertex *found)
{
    const struct manifold *mesh = &partition->mesh;
    const uint32_t first = mesh->leaving[vertex];
    if (!leaves_along_rim(mesh, vertex) || is_free_form(region_of(partition, first)))
        return false;
    *found = (struct rim_vertex){.vertex = vertex, .after = half_edge_end(mesh, first)};
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        if (mesh->labels[h / 3] != mesh->labels[first / 3])
            return false;
        found->before = opposite_vertex(mesh, h);
        found->room = greater(found->room, DEEPEST_NOTCH * side_length(mesh, h));
    }
    return true;
}

static void move_out(struct partition *partition, struct rim_vertex *at)
{
    struct manifold *mesh = &partition->mesh;
    const struct region *region = region_of(partition, mesh->leaving[at->vertex]);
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

static struct vec3 beyond_rim(const struct partition *partition, const struct rim_vertex *at)
{
    const struct vec3 *points = partition->mesh.points, point = points[at->vertex];
    const struct region *region = region_of(partition, partition->mesh.leaving[at->vertex]);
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
    free(rim);
    return true;
}

bool strak_widen_rim(struct partition *partition)
{
    if (!cover_points(partition))
        return false;
    uint32_t labels[2];
    for (uint32_t v = 0; v < partition->mesh.vertex_count; v++)
        if (ends_border(partition, v, labels))
            draw_border_on(partition, v, labels);
    return fill_notches(partition);
}
