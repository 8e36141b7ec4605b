/*
 * The nearest point of a mesh. The triangles of a packet are measured at once, without a branch:
 * the distance is that from the plane if the point is over the triangle, else that from the nearest
 * edge.
 *
 * The sign is that of offset . N, with N the pseudonormal of the triangle, edge or vertex that is
 * nearest (Baerentzen and Aanaes, "Signed distance computation using the angle weighted
 * pseudonormal", IEEE Transactions on Visualization and Computer Graphics, 2005). That holds on the
 * exposed parts of a shell; on its other parts a ray decides.
 */
/* Hot: built with -O3. */
#include "query/triangle_index.h"
#include "spatial/bvh_walk.h"

/* The normals at a knife edge cancel. Below this, their sum is mostly rounding. */
static const double LEAST_PSEUDONORMAL = 1e-6;

/* For each lane. The nearest point of an edge is `along` it, from 0 to 1. */
struct packet_distances {
    lanes squared;
    lane_mask is_over;
    lanes along[3], to_edge[3];
};

KERNEL void measure(const struct triangle_index *index, const struct triangle_packet *packet,
                    struct vec3 point, struct packet_distances *found)
{
    const lanes zero = {0}, one = zero + 1, infinite = zero + INFINITY;
    const struct lane_vectors at = {zero + point.x, zero + point.y, zero + point.z};
    struct packet_frame frame = {0};
    frame_packet(index, packet, &frame);
    const struct lane_vectors *edges = frame.edges;
    struct lane_vectors offset;
    lanes least = infinite;
    found->is_over = ~(lane_mask){0};
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        subtract_lanes(&at, &frame.corners[k], &offset);
        found->is_over &= (lane_mask)(LANE_DOT(frame.inward[k], offset) > 0);
        lanes along = LANE_DOT(offset, edges[k]) / frame.lengths[k];
        along = PICK_LANES((lane_mask)(along > 0), along, zero);
        along = found->along[k] = PICK_LANES((lane_mask)(along < 1), along, one);
        const struct lane_vectors rest = {offset.x - along * edges[k].x,
                                          offset.y - along * edges[k].y,
                                          offset.z - along * edges[k].z};
        const lanes squared = found->to_edge[k] = LANE_DOT(rest, rest);
        least = PICK_LANES((lane_mask)(squared < least), squared, least);
    }
    const lanes height = LANE_DOT(frame.normal, offset);
    least = PICK_LANES(found->is_over, height / frame.size * height, least);
    found->squared = PICK_LANES(frame.has_area, least, infinite);
}

/* Of equals, the first triangle wins, so that the order of the visits does not matter. */
KERNEL bool improve(const struct triangle_index *index, uint32_t packet, struct vec3 point,
                    struct triangle_foot *best)
{
    const uint32_t *triangles = index->packets[packet].triangles;
    struct packet_distances found;
    measure(index, &index->packets[packet], point, &found);
    const double least = lesser(lesser(found.squared[0], found.squared[1]),
                                lesser(found.squared[2], found.squared[3]));
    if (!(least <= best->squared && least < INFINITY))
        return false;
    uint64_t first = UINT64_MAX; /* the triangle, and then its lane */
    for (size_t lane = 0; lane < LANES; lane++) {
        const uint64_t key = ((uint64_t)triangles[lane] * LANES + lane) |
                             (0 - (uint64_t)(found.squared[lane] > least));
        first = key < first ? key : first;
    }
    if (least == best->squared && first / LANES >= best->triangle)
        return false;
    const size_t lane = first % LANES;
    size_t edge = found.to_edge[1][lane] < found.to_edge[0][lane];
    edge = found.to_edge[2][lane] < found.to_edge[edge][lane] ? 2 : edge;
    *best = (struct triangle_foot){least, found.along[edge][lane], triangles[lane], packet,
                                   edge | (size_t)(found.is_over[lane] & 3)};
    return true;
}

KERNEL struct vec3 front_normal(const struct triangle_index *index, size_t triangle)
{
    return vec3_unit(front_cross(index, triangle));
}

/* The triangle, edge or vertex that is nearest. */
struct feature {
    struct vec3 offset, pseudonormal;
    unsigned marks; /* as a vertex has them */
};

KERNEL struct feature locate(const struct triangle_index *index, const struct triangle_foot *best,
                             struct vec3 point, struct vec3 normal)
{
    const struct indexed_mesh *mesh = &index->mesh;
    const uint32_t t = best->triangle, *corners = mesh->triangles[t];
    unsigned marks = index->exposed[t] ? 0 : NOT_EXPOSED;
    if (best->edge == 3) {
        const double height = vec3_dot(vec3_sub(point, corner_of(mesh, t, 0)), normal);
        return (struct feature){vec3_scale(normal, height), normal, marks};
    }
    const uint32_t from = corners[best->edge], to = corners[(best->edge + 1) % 3];
    if (best->along == 0 || best->along == 1) {
        const uint32_t vertex = best->along == 0 ? from : to;
        return (struct feature){vec3_sub(point, mesh->vertices[vertex]),
                                index->vertex_normals[vertex], index->vertex_marks[vertex]};
    }
    const uint32_t other = index->shells.links[t].neighbours[best->edge];
    const struct vec3 offset = vec3_add_scaled(vec3_sub(point, mesh->vertices[from]), -best->along,
                                               vec3_sub(mesh->vertices[to], mesh->vertices[from]));
    if (other == FREE_EDGE)
        return (struct feature){offset, normal, NOT_EXPOSED | ON_FREE_EDGE};
    if (other == NON_MANIFOLD_EDGE)
        return (struct feature){
            offset, normal,
            NOT_EXPOSED | (index->vertex_marks[from] & index->vertex_marks[to] & ON_SHELL)};
    if (index->exposed[other] || has_area(mesh, other))
        normal = vec3_add(normal, front_normal(index, other));
    return (struct feature){offset, normal, index->exposed[other] ? marks : NOT_EXPOSED};
}

/* Where a sheet joins a shell, the shell counts. */
KERNEL bool is_negative(const struct triangle_index *index, uint32_t triangle,
                        const struct feature *feature, struct vec3 point, double distance)
{
    const double side = vec3_dot(feature->pseudonormal, feature->offset);
    if (!(feature->marks & NOT_EXPOSED) && fabs(side) >= LEAST_PSEUDONORMAL * distance)
        return side < 0;
    const bool is_on_sheet =
        index->shells.links[triangle].role == IN_SHEET && !(feature->marks & ON_SHELL);
    return (is_on_sheet && side < 0) || strak_triangles_enclose(index, point);
}

KERNEL void describe(const struct triangle_index *index, const struct triangle_foot *best,
                     struct vec3 point, struct nearest *answer)
{
    const struct vec3 normal = front_normal(index, best->triangle);
    const struct feature feature = locate(index, best, point, normal);
    const double distance = vec3_length(feature.offset);
    const double sign = 1 - 2 * is_negative(index, best->triangle, &feature, point, distance);
    *answer = (struct nearest){.distance = sign * distance,
                               .point = vec3_sub(point, feature.offset),
                               .offset = feature.offset,
                               .normal = normal,
                               .edge = feature.marks & ON_FREE_EDGE,
                               .piece = best->packet,
                               .triangle = index->mesh.polygons[best->triangle]};
}

void strak_triangle_answer(const struct triangle_index *index, const struct triangle_foot *foot,
                           struct vec3 point, struct nearest *answer)
{
    describe(index, foot, point, answer);
}

/* A child that waits for its visit, with its key as in bvh_walk.h. */
struct pending {
    uint32_t key;
    int32_t child;
};

/* Stacks the node's children that are within the limit, with the nearest on top. Leaving the others
 * unsorted is faster than bvh_walk_next where, as here, an item costs little. */
KERNEL size_t stack_children(struct bvh_walk *walk, struct pending *stack, size_t count)
{
    const struct box_level *level = &walk->levels[--walk->depth];
    static const uint32_t bits[BVH_WIDTH] = {1, 2, 4, 8, 16, 32, 64, 128};
    const uint32_t limit = walk->limit;
    uint32_t least = UINT32_MAX, within = 0;
#pragma GCC unroll 1
    for (uint32_t lane = 0; lane < BVH_WIDTH; lane++) {
        least = level->keys[lane] < least ? level->keys[lane] : least;
        within |= bits[lane] & (0 - (uint32_t)(level->keys[lane] <= limit));
    }
    within &= ~(1U << least % BVH_WIDTH);
    for (; within; within &= within - 1) {
        const int lane = __builtin_ctz(within);
        stack[count++] = (struct pending){level->keys[lane], level->child[lane]};
    }
    stack[count] = (struct pending){least, level->child[least % BVH_WIDTH]};
    return count + (least <= limit);
}

VECTORISED bool strak_triangle_index_nearest(const struct triangle_index *index, struct vec3 point,
                                             double limit, uint32_t first, struct nearest *answer)
{
    struct triangle_foot best = {.squared = square(limit), .triangle = UINT32_MAX};
    if (first < index->packet_count && improve(index, first, point, &best))
        limit = sqrt(best.squared);
    struct bvh_walk walk;
    bvh_walk_start(&walk, &index->tree, point, limit);
    struct pending stack[BVH_DEPTH * BVH_WIDTH];
    for (size_t count = stack_children(&walk, stack, 0); count > 0;) {
        const struct pending next = stack[--count];
        const uint32_t packet = (uint32_t)~next.child;
        if (next.key > walk.limit)
            continue;
        if (next.child >= 0) {
            bvh_walk_enter(&walk, &index->tree.nodes[next.child]);
            count = stack_children(&walk, stack, count);
        } else if (packet != first && improve(index, packet, point, &best)) {
            bvh_walk_limit(&walk, sqrt(best.squared));
        }
    }
    if (best.triangle == UINT32_MAX)
        return false;
    if (index->exposed)
        describe(index, &best, point, answer);
    else
        *answer = (struct nearest){
            .distance = sqrt(best.squared), .piece = best.packet, .triangle = best.triangle};
    return true;
}
