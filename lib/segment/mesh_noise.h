/* How well a mesh's vertices are known, and whether they come from CAD or from a scanner. */
#ifndef STRAK_SEGMENT_MESH_NOISE_H
#define STRAK_SEGMENT_MESH_NOISE_H

#include "geom/manifold.h"

/* The farthest that the rounding to a file's floats or digits can have moved a point. */
double strak_coordinate_precision(const struct vec3 *points, size_t count);

/* Whether many pairs of triangles lie in one plane, as a CAD system's do. If so, it may raise the
 * precision: the mesh may have been rounded before it was moved. */
bool strak_has_exact_facets(const struct manifold *mesh, double *precision);

/* The standard deviation of the vertices along the normal, from a sample. */
double strak_mesh_noise(const struct manifold *mesh);

#endif
