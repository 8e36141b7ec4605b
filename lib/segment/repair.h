/* The steps from a file's triangles to a manifold that is wound outwards. Those that return bool
 * fail only when out of memory. */
#ifndef STRAK_SEGMENT_REPAIR_H
#define STRAK_SEGMENT_REPAIR_H

#include "geom/indexed_mesh.h"
#include "geom/manifold_measures.h"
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

/* If the triangles are one closed solid after another, gives each its own copies of the vertices
 * that it shares. They are then in `*own_vertices`, which is NULL on entry, for the caller to free.
 */
bool strak_part_solids(struct indexed_mesh *mesh, struct vec3 **own_vertices);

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

#endif
