/* What the search for the nearest point of a mesh keeps; nearest.h is its interface. */
#ifndef STRAK_QUERY_TRIANGLE_INDEX_H
#define STRAK_QUERY_TRIANGLE_INDEX_H

#include "base/lanes.h"
#include "base/parallel.h"
#include "geom/mesh_shells.h"
#include "query/nearest.h"
#include "spatial/bvh.h"

/* Triangles that lie close together, one in each lane. The last of a short packet fills the rest.
 */
struct triangle_packet {
    uint32_t corners[3][LANES];
    uint32_t triangles[LANES];
};

enum vertex_mark {
    ON_FREE_EDGE = 1,
    ON_SHELL = 2,
    NOT_EXPOSED = 4 /* one of its triangles is not, or one of its edges is not manifold */
};

/* The front of a shell's triangle looks out of the material, so that of a void looks into the void.
 * A triangle is `exposed` if it is known to have material all along its back and none in front. */
struct triangle_index {
    struct indexed_mesh mesh;
    struct mesh_shells shells;
    size_t packet_count;
    struct triangle_packet *packets; /* without the repeated triangles */
    struct bvh tree;                 /* of the packets */
    struct vec3 *vertex_normals;     /* weighted by angle, and not of unit length */
    uint8_t *vertex_marks;
    bool *exposed;
    struct mesh_doubts doubts;
};

/* Copies the mesh. Release the index also on failure. */
enum strak_status strak_triangle_index_build(struct triangle_index *index,
                                             const struct indexed_mesh *mesh,
                                             struct strak_error *error);

/* The same for distances without a sign, and several times faster: it has no shells, and vertices
 * may be equal. An answer then has only `distance`, `piece`, and the mesh's own `triangle`. */
enum strak_status strak_triangle_index_unsigned(struct triangle_index *index,
                                                const struct indexed_mesh *mesh,
                                                struct strak_error *error);
void strak_triangle_index_release(struct triangle_index *index);

/* False if nothing is nearer than `limit`. */
bool strak_triangle_index_nearest(const struct triangle_index *index, struct vec3 point,
                                  double limit, uint32_t first, struct nearest *answer);

/* A nearest point, `along` an edge from 0 to 1. `edge` is 3 for a point over the triangle. */
struct triangle_foot {
    double squared, along;
    uint32_t triangle, packet;
    size_t edge;
};

/* For an index with signs. */
void strak_triangle_answer(const struct triangle_index *index, const struct triangle_foot *foot,
                           struct vec3 point, struct nearest *answer);

/* Whether the point is in the material, by a ray. */
bool strak_triangles_enclose(const struct triangle_index *index, struct vec3 point);

/* Turns the voids, and fills in `exposed` and the doubts about shells. False when out of memory. */
bool strak_triangles_find_sides(struct triangle_index *index);

enum contact {
    TOUCHES_OWN_SHELL = 1,
    TOUCHES_OTHER_SHELL = 2
};

/* Marks the shells' triangles that touch or cross one in more than shared corners and edges. False
 * if it gave up, since too many boxes overlap. */
bool strak_triangles_find_contacts(const struct triangle_index *index, uint8_t *contacts);

static inline size_t packet_size(const struct triangle_packet *packet)
{
    size_t size = 1;
    while (size < LANES && packet->triangles[size] != packet->triangles[size - 1])
        size++;
    return size;
}

static inline struct box triangle_box(const struct indexed_mesh *mesh, size_t triangle)
{
    struct box box = {corner_of(mesh, triangle, 0), corner_of(mesh, triangle, 0)};
    box_include(&box, corner_of(mesh, triangle, 1));
    box_include(&box, corner_of(mesh, triangle, 2));
    return box;
}

static inline struct box packet_box(const struct indexed_mesh *mesh,
                                    const struct triangle_packet *packet)
{
    struct box box = triangle_box(mesh, packet->triangles[0]);
    for (size_t lane = 1; lane < LANES; lane++)
        box = box_union(box, triangle_box(mesh, packet->triangles[lane]));
    return box;
}

/* Twice the vector area, towards the front. */
static inline struct vec3 front_cross(const struct triangle_index *index, size_t triangle)
{
    return vec3_scale(triangle_cross(&index->mesh, triangle),
                      index->shells.links[triangle].reversed ? -1 : 1);
}

/* A triangle is degenerate if its height is below about sqrt(epsilon) times its length. Its normal
 * is then less exact than its neighbours are as a stand-in, so it is never the nearest. */
#define HAS_AREA(squared_cross, squared_sides) \
    ((squared_cross) > DBL_EPSILON * (squared_sides) * (squared_sides))

static inline bool has_area(const struct indexed_mesh *mesh, size_t triangle)
{
    const struct vec3 a = corner_of(mesh, triangle, 0);
    const struct vec3 ab = vec3_sub(corner_of(mesh, triangle, 1), a);
    const struct vec3 ac = vec3_sub(corner_of(mesh, triangle, 2), a);
    const double sides = vec3_squared(ab) + vec3_squared(ac);
    return HAS_AREA(vec3_squared(vec3_cross(ab, ac)), sides);
}

/* A vector in each lane, and what a comparison of lanes gives: all bits or none. */
struct lane_vectors {
    lanes x, y, z;
};

typedef int64_t lane_mask __attribute__((vector_size(sizeof(lanes)), aligned(8)));

#define PICK_LANES(mask, a, b) ((lanes)(((mask) & (lane_mask)(a)) | (~(mask) & (lane_mask)(b))))

#define LANE_DOT(a, b) ((a).x * (b).x + (a).y * (b).y + (a).z * (b).z)

#define GATHER_LANES(vertices, numbers, axis)                            \
    (lanes)                                                              \
    {                                                                    \
        (vertices)[(numbers)[0]].axis, (vertices)[(numbers)[1]].axis,    \
            (vertices)[(numbers)[2]].axis, (vertices)[(numbers)[3]].axis \
    }

#define GATHER_CORNER(vertices, numbers)                                                           \
    ((struct lane_vectors){GATHER_LANES(vertices, numbers, x), GATHER_LANES(vertices, numbers, y), \
                           GATHER_LANES(vertices, numbers, z)})

KERNEL void subtract_lanes(const struct lane_vectors *a, const struct lane_vectors *b,
                           struct lane_vectors *difference)
{
    *difference = (struct lane_vectors){a->x - b->x, a->y - b->y, a->z - b->z};
}

KERNEL void cross_lanes(const struct lane_vectors *a, const struct lane_vectors *b,
                        struct lane_vectors *product)
{
    *product = (struct lane_vectors){a->y * b->z - a->z * b->y, a->z * b->x - a->x * b->z,
                                     a->x * b->y - a->y * b->x};
}

/* What the distances from a packet's triangles need. Edge k starts at corner k. */
struct packet_frame {
    struct lane_vectors corners[3], edges[3], inward[3], normal; /* none of unit length */
    lanes lengths[3], size; /* squared: the last, of `normal` */
    lane_mask has_area;
};

KERNEL void frame_packet(const struct triangle_index *index, const struct triangle_packet *packet,
                         struct packet_frame *frame)
{
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++)
        frame->corners[k] = GATHER_CORNER(index->mesh.vertices, packet->corners[k]);
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++)
        subtract_lanes(&frame->corners[(k + 1) % 3], &frame->corners[k], &frame->edges[k]);
    cross_lanes(&frame->edges[2], &frame->edges[0], &frame->normal);
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        cross_lanes(&frame->normal, &frame->edges[k], &frame->inward[k]);
        frame->lengths[k] = LANE_DOT(frame->edges[k], frame->edges[k]);
    }
    frame->size = LANE_DOT(frame->normal, frame->normal);
    frame->has_area = (lane_mask)HAS_AREA(frame->size, frame->lengths[0] + frame->lengths[2]);
}

#endif
