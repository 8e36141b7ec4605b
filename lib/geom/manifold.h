/*
 * An oriented manifold of triangles, with or without a rim, as a corner table (Rossignac, "3D
 * compression made simple", 2001). Half-edge 3 t + k leaves corner k of triangle t.
 */
#ifndef STRAK_GEOM_MANIFOLD_H
#define STRAK_GEOM_MANIFOLD_H

#include <stdint.h>

#include "base/error.h"
#include "base/vec.h"

#define NO_HALF_EDGE UINT32_MAX

/* A zeroed one is empty. Twins run opposite ways between the same two vertices, and the triangles
 * at a vertex are one fan. Seen from outside, a triangle runs counter-clockwise. Two vertices may
 * be at one place, and one may be unused. There are fewer than 2^30 triangles. */
struct manifold {
    size_t vertex_count, triangle_count;
    struct vec3 *points;
    uint32_t
        *leaving;     /* of each vertex: on the rim, the one with no twin; NO_HALF_EDGE if unused */
    uint32_t *starts; /* of each half-edge */
    uint32_t *twins;  /* of each half-edge; NO_HALF_EDGE on the rim */
    uint32_t *labels; /* of each triangle, for the caller; its pieces inherit it */
    size_t vertex_capacity, triangle_capacity;
};

static inline uint32_t next_half_edge(uint32_t half_edge)
{
    return half_edge % 3 == 2 ? half_edge - 2 : half_edge + 1;
}

static inline uint32_t previous_half_edge(uint32_t half_edge)
{
    return half_edge % 3 == 0 ? half_edge + 2 : half_edge - 1;
}

static inline uint32_t half_edge_end(const struct manifold *mesh, uint32_t half_edge)
{
    return mesh->starts[next_half_edge(half_edge)];
}

/* The next half-edge out of the same vertex, counter-clockwise; NO_HALF_EDGE after the last. */
static inline uint32_t next_in_fan(const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t next = mesh->twins[previous_half_edge(half_edge)];
    return next == mesh->leaving[mesh->starts[half_edge]] ? NO_HALF_EDGE : next;
}

static inline struct vec3 manifold_corner(const struct manifold *mesh, size_t triangle,
                                          size_t corner)
{
    return mesh->points[mesh->starts[3 * triangle + corner]];
}

/* Twice the vector area. */
static inline struct vec3 manifold_cross(const struct manifold *mesh, size_t triangle)
{
    const struct vec3 a = manifold_corner(mesh, triangle, 0);
    return vec3_cross(vec3_sub(manifold_corner(mesh, triangle, 1), a),
                      vec3_sub(manifold_corner(mesh, triangle, 2), a));
}

/* From triangles of three different vertices each, with labels of 0. Two are joined along an edge
 * that just they have, in opposite directions. The vertices keep their numbers; where one has
 * several fans, the later ones get copies at the end. Release the mesh whatever the status. */
enum strak_status strak_manifold_init(struct manifold *mesh, const struct vec3 *points,
                                      size_t vertex_count, const uint32_t *corners,
                                      size_t triangle_count, struct strak_error *error);

/* Sets `leaving` from `starts` and `twins`, and copies each vertex that has several fans. */
enum strak_status strak_manifold_link_fans(struct manifold *mesh, struct strak_error *error);

/* Removes the triangles whose label is marked. The others keep their order, and the fans are linked
 * again. */
enum strak_status strak_manifold_remove(struct manifold *mesh, const bool *marks,
                                        struct strak_error *error);

/* Room for so many in all. False if memory is short, or the counts too large. */
bool strak_manifold_reserve(struct manifold *mesh, size_t vertices, size_t triangles);
void strak_manifold_release(struct manifold *mesh);

/* These two append a vertex at `point` and the new triangles. The half-edge keeps its start and its
 * triangle's number. False when out of memory, with the mesh as it was. */
bool strak_manifold_split_edge(struct manifold *mesh, uint32_t half_edge, struct vec3 point);
bool strak_manifold_split_triangle(struct manifold *mesh, size_t triangle, struct vec3 point);

/* Joins the two corners opposite to an edge instead, under the same two half-edges. False, with no
 * change, on the rim or if they are joined already. */
bool strak_manifold_flip_edge(struct manifold *mesh, uint32_t half_edge);

struct manifold_topology {
    size_t pieces, rims, genus; /* the genus is the sum over the pieces */
};

enum strak_status strak_manifold_topology(const struct manifold *mesh,
                                          struct manifold_topology *topology,
                                          struct strak_error *error);

/* Checks the invariants above. Fails with STRAK_BAD_INPUT, and names the first fault. */
enum strak_status strak_check_manifold(const struct manifold *mesh, struct strak_error *error);

#endif
