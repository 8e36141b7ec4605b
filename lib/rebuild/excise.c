/*
 * Each vertex takes from its neighbours the ball that it is deepest in, as in a vector distance
 * transform (Danielsson, "Euclidean distance mapping", 1980). A triangle with a corner inside is
 * halved across its longest side until that is short for the ball (Rivara, 1984). The outline is
 * the zero contour of the depth.
 */
#include "rebuild/excise.h"

#include "base/memory.h"
#include "geom/manifold_measures.h"
#include "geom/manifold_refine.h"
#include "rebuild/meet.h"

#define NO_BALL UINT32_MAX

/* In radii. Shorter sides make the outline rounder, and the triangles more. */
static const double LONGEST_SIDE = 0.8;

/* Of a side: the outline keeps this far from its ends, so that it leaves no slivers. */
static const double CLEARANCE = 0.15;

struct excision {
    struct partition *partition;
    const struct ball *balls;
    uint32_t *ball_of; /* of each vertex that has been reached */
    size_t known, ball_capacity;
    size_t count, capacity;
    uint32_t *queue; /* vertices inside; one may stand there several times */
};

static double depth_in(const struct excision *excision, uint32_t ball, uint32_t vertex)
{
    if (ball == NO_BALL)
        return -INFINITY;
    const struct vec3 *points = excision->partition->mesh.points;
    return excision->balls[ball].radius -
           vec3_distance(points[excision->balls[ball].vertex], points[vertex]);
}

static double depth_of(const struct excision *excision, uint32_t vertex)
{
    return depth_in(excision, excision->ball_of[vertex], vertex);
}

static bool know_new_vertices(struct excision *excision)
{
    const size_t count = excision->partition->mesh.vertex_count;
    if (!RESERVE(excision->ball_of, excision->ball_capacity, count))
        return false;
    while (excision->known < count)
        excision->ball_of[excision->known++] = NO_BALL;
    return true;
}

static bool enqueue_if_inside(struct excision *excision, uint32_t vertex)
{
    if (!(depth_of(excision, vertex) > 0))
        return true;
    if (!RESERVE(excision->queue, excision->capacity, excision->count + 1))
        return false;
    excision->queue[excision->count++] = vertex;
    return true;
}

static bool offer(struct excision *excision, uint32_t ball, uint32_t vertex)
{
    if (!(depth_in(excision, ball, vertex) > depth_of(excision, vertex)))
        return true;
    excision->ball_of[vertex] = ball;
    return enqueue_if_inside(excision, vertex);
}

static bool split(struct excision *excision, uint32_t half_edge, double fraction)
{
    struct manifold *mesh = &excision->partition->mesh;
    const struct vec3 start = mesh->points[mesh->starts[half_edge]];
    const struct vec3 end = mesh->points[half_edge_end(mesh, half_edge)];
    return strak_manifold_split_edge(mesh, half_edge, vec3_lerp(start, end, fraction)) &&
           know_new_vertices(excision);
}

/* A new vertex inside an analytic region goes from its chord on to the shape. On an exact mesh,
 * whose borders are taken to be the true edges, one between two shapes goes on to both. */
static void lift(struct partition *partition, uint32_t vertex)
{
    struct manifold *mesh = &partition->mesh;
    const double tangent = 0.9; /* a cosine; the chord's sag tilts the normals */
    struct region_pair pair = {
        .regions = {&partition->regions[mesh->labels[mesh->leaving[vertex] / 3]]}};
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const struct region *region = &partition->regions[mesh->labels[h / 3]];
        if (is_free_form(region) || mesh->twins[h] == NO_HALF_EDGE)
            return;
        pair.regions[1] = region == pair.regions[0] ? pair.regions[1] : region;
    }
    const struct vec3 start = mesh->points[vertex];
    const struct analytic_foot foot = region_foot(pair.regions[0], start);
    const bool is_exact = partition->kind == SCAN_EXACT_MESH;
    if (!pair.regions[1] && (is_exact || fabs(foot.distance) < partition->tolerance))
        mesh->points[vertex] = foot.point;
    if (!pair.regions[1] || !is_exact)
        return;
    pair.touching = vec3_dot(foot.normal, region_foot(pair.regions[1], start).normal) > tangent;
    for (size_t tries = 1 + pair.touching; tries > 0; tries--, pair.touching = false) {
        const struct meeting meeting = strak_meet(&pair, 1, start);
        if (meeting.gap < partition->tolerance / 10 &&
            vec3_distance(meeting.point, start) <
                greater(partition->tolerance, 4 * strak_pair_gap(&pair, start))) {
            mesh->points[vertex] = meeting.point;
            return;
        }
    }
}

/* The longest side of the analytic triangles at a vertex; NO_HALF_EDGE if none is above `limit`. */
static uint32_t longest_side_at(const struct partition *partition, uint32_t vertex, double limit)
{
    const struct manifold *mesh = &partition->mesh;
    uint32_t longest = NO_HALF_EDGE;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        for (uint32_t side = h - h % 3; side < h - h % 3 + 3; side++)
            if (!is_free_form(&partition->regions[mesh->labels[h / 3]]) &&
                side_length(mesh, side) > limit) {
                limit = side_length(mesh, side);
                longest = side;
            }
    return longest;
}

static bool spread_from(struct excision *excision, uint32_t vertex)
{
    const struct manifold *mesh = &excision->partition->mesh;
    const uint32_t ball = excision->ball_of[vertex];
    const double limit = LONGEST_SIDE * excision->balls[ball].radius;
    for (uint32_t side;
         (side = longest_side_at(excision->partition, vertex, limit)) != NO_HALF_EDGE;) {
        const uint32_t middle = (uint32_t)mesh->vertex_count;
        if (!split(excision, strak_terminal_side(mesh, side, false), 0.5))
            return false;
        for (uint32_t h = mesh->leaving[middle]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            if (half_edge_end(mesh, h) != vertex &&
                !enqueue_if_inside(excision, half_edge_end(mesh, h)))
                return false;
    }
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (!offer(excision, ball, half_edge_end(mesh, h)) ||
            !offer(excision, ball, mesh->starts[previous_half_edge(h)]))
            return false;
    return true;
}

static bool borders_on_a_shape(const struct partition *partition, uint32_t half_edge)
{
    const uint32_t across = region_across(&partition->mesh, half_edge);
    return !is_free_form(&partition->regions[partition->mesh.labels[half_edge / 3]]) ||
           (across != NO_REGION && !is_free_form(&partition->regions[across]));
}

/* The vertices from `first_cut` on are those of the outline. */
static bool cut_outline_at(struct excision *excision, uint32_t vertex, size_t first_cut)
{
    const struct manifold *mesh = &excision->partition->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t end = half_edge_end(mesh, h);
        if (end >= first_cut || depth_of(excision, end) > 0 ||
            !borders_on_a_shape(excision->partition, h))
            continue;
        const double depth = depth_of(excision, vertex);
        const double fraction = depth / (depth - depth_of(excision, end));
        if (!split(excision, h, clamp(fraction, CLEARANCE, 1 - CLEARANCE)))
            return false;
    }
    return true;
}

static bool excise(struct excision *excision, size_t count, uint32_t region,
                   bool (*visit)(void *context, uint32_t vertex), void *context)
{
    struct manifold *mesh = &excision->partition->mesh;
    const size_t first_new = mesh->vertex_count;
    bool has_room = know_new_vertices(excision);
    for (uint32_t ball = 0; ball < count && has_room; ball++)
        has_room = offer(excision, ball, excision->balls[ball].vertex);
    for (size_t next = 0; next < excision->count && has_room; next++)
        has_room = spread_from(excision, excision->queue[next]);
    const size_t first_cut = mesh->vertex_count;
    for (size_t i = 0; i < excision->count && has_room; i++)
        has_room = cut_outline_at(excision, excision->queue[i], first_cut);
    for (uint32_t v = 0; v < mesh->vertex_count && has_room; v++)
        if (!(depth_of(excision, v) > 0))
            excision->ball_of[v] = NO_BALL;
    for (size_t v = first_new; v < mesh->vertex_count; v++)
        lift(excision->partition, (uint32_t)v);
    for (uint32_t v = 0; v < mesh->vertex_count && has_room; v++) {
        const bool is_inside = excision->ball_of[v] != NO_BALL;
        for (uint32_t h = mesh->leaving[v]; is_inside && h != NO_HALF_EDGE;
             h = next_in_fan(mesh, h))
            if (!is_free_form(&excision->partition->regions[mesh->labels[h / 3]]))
                mesh->labels[h / 3] = region;
        has_room = !(is_inside || v >= first_cut) || visit(context, v);
    }
    return has_room;
}

bool strak_excise_balls(struct partition *partition, const struct ball *balls, size_t count,
                        uint32_t region, bool (*visit)(void *context, uint32_t vertex),
                        void *context)
{
    struct excision excision = {.partition = partition, .balls = balls};
    const bool has_room = excise(&excision, count, region, visit, context);
    free(excision.ball_of);
    free(excision.queue);
    return has_room;
}
