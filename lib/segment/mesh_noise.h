/* How well a mesh's vertices are known. */
#ifndef STRAK_SEGMENT_MESH_NOISE_H
#define STRAK_SEGMENT_MESH_NOISE_H

#include "geom/manifold.h"

/* The farthest that the rounding to a file's floats or digits can have moved a point. */
double strak_coordinate_precision(const struct vec3 *points, size_t count);

/* The precision that the flat pairs of triangles show, if the mesh was rounded before it was moved;
 * else that of the numbers. */
double strak_facet_precision(const struct manifold *mesh, double of_numbers);

/* The standard deviation of the vertices along the normal, from a sample. */
double strak_mesh_noise(const struct manifold *mesh);

#endif
