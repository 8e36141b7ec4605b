/* Lengths, angles and areas in a manifold. */
#ifndef STRAK_GEOM_MANIFOLD_MEASURES_H
#define STRAK_GEOM_MANIFOLD_MEASURES_H

#include "geom/manifold.h"

/* The half-edge that is the longest side of a triangle. */
static inline uint32_t longest_side(const struct manifold *mesh, size_t triangle)
{
    size_t best = 0;
    double most = 0;
    for (size_t k = 0; k < 3; k++) {
        const double squared = vec3_squared(vec3_sub(manifold_corner(mesh, triangle, (k + 1) % 3),
                                                     manifold_corner(mesh, triangle, k)));
        best = squared > most ? k : best;
        most = greater(most, squared);
    }
    return (uint32_t)(3 * triangle + best);
}

static inline struct vec3 side_vector(const struct manifold *mesh, uint32_t half_edge)
{
    return vec3_sub(mesh->points[half_edge_end(mesh, half_edge)],
                    mesh->points[mesh->starts[half_edge]]);
}

static inline double side_length(const struct manifold *mesh, uint32_t half_edge)
{
    return vec3_distance(mesh->points[mesh->starts[half_edge]],
                         mesh->points[half_edge_end(mesh, half_edge)]);
}

/* Of the corner that is opposite to a half-edge. */
static inline double height_over(const struct manifold *mesh, uint32_t half_edge)
{
    const double length = side_length(mesh, half_edge);
    return length > 0 ? vec3_length(manifold_cross(mesh, half_edge / 3)) / length : 0;
}

static inline uint32_t opposite_vertex(const struct manifold *mesh, uint32_t half_edge)
{
    return mesh->starts[previous_half_edge(half_edge)];
}

/* The angle between the normals on the two sides of an edge that is not on the rim. */
static inline double dihedral_angle(const struct manifold *mesh, uint32_t half_edge)
{
    return vec3_angle(manifold_cross(mesh, half_edge / 3),
                      manifold_cross(mesh, mesh->twins[half_edge] / 3));
}

/* The same, but negative in a valley. */
static inline double signed_dihedral_angle(const struct manifold *mesh, uint32_t half_edge)
{
    const struct vec3 across = vec3_sub(mesh->points[opposite_vertex(mesh, mesh->twins[half_edge])],
                                        mesh->points[mesh->starts[half_edge]]);
    return copysign(dihedral_angle(mesh, half_edge),
                    -vec3_dot(across, manifold_cross(mesh, half_edge / 3)));
}

static inline struct vec3 triangle_centroid(const struct manifold *mesh, size_t triangle)
{
    const struct vec3 a = manifold_corner(mesh, triangle, 0);
    return vec3_add_scaled(a, 1.0 / 3,
                           vec3_add(vec3_sub(manifold_corner(mesh, triangle, 1), a),
                                    vec3_sub(manifold_corner(mesh, triangle, 2), a)));
}

/* The sum of the vector areas round a vertex, doubled. */
static inline struct vec3 fan_cross(const struct manifold *mesh, uint32_t vertex)
{
    struct vec3 sum = {0, 0, 0};
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        sum = vec3_add(sum, manifold_cross(mesh, h / 3));
    return sum;
}

#endif
