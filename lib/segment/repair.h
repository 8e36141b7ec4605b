/* The steps from a file's triangles to a manifold that is wound outwards. Those that return bool
 * fail only when out of memory. */
#ifndef STRAK_SEGMENT_REPAIR_H
#define STRAK_SEGMENT_REPAIR_H

#include "geom/indexed_mesh.h"
#include "segment/partition.h"

/* What was mended. Each step adds to it. */
struct repairs {
    size_t repeated, turned, degenerate, walls; /* triangles */
    size_t welded, spikes, folds;               /* vertices */
    size_t junctions;                           /* edges of more than two triangles */
    size_t scraps, holes, slits;                /* the last are holes with no width */
    struct vec3 scrap, hole, spike;             /* where the largest of each is */
    struct partition *partition;                /* unless NULL, the filled holes are listed in it */
};

/* Joins rims that run side by side. Vertices closer than `hairline` are one place. No vertex moves
 * by more than `most_move`. The mesh may be left without `polygons` that mean anything. */
bool strak_close_cracks(struct indexed_mesh *mesh, double hairline, double most_move,
                        struct repairs *repairs);

/* Orients the triangles, and parts them where they are no manifold. Leaves out repeats, inner walls
 * and scraps. Release the manifold whatever the status. */
enum strak_status strak_manifold_of_mesh(const struct indexed_mesh *source, struct manifold *mesh,
                                         struct repairs *repairs, struct strak_error *error);

/* Turns closed pieces outwards, and voids inwards. */
enum strak_status strak_orient_pieces(struct manifold *mesh, struct repairs *repairs,
                                      struct strak_error *error);

/* Numbers the pieces in the triangles' labels. */
bool strak_label_pieces(struct manifold *mesh, size_t *count);

/* Closes the small holes. A scan's get new vertices. Overwrites the labels. */
bool strak_fill_holes(struct manifold *mesh, bool is_exact, struct repairs *repairs);

/* Flips away the triangles that are lower than `hairline`. */
void strak_remove_caps(struct manifold *mesh, double hairline, struct repairs *repairs);

/* Moves each spike of a scan back among its neighbours, and marks it. */
void strak_remove_spikes(struct manifold *mesh, double noise, bool *is_spike,
                         struct repairs *repairs);

/* Unfolds the triangles of a scan that lie upside down, by flips or by moving their corners. */
bool strak_remove_folds(struct manifold *mesh, struct repairs *repairs);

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
