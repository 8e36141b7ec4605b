/* Turning a cloud's normals to one side of its surface. */
#ifndef STRAK_CLOUD_ORIENTATION_H
#define STRAK_CLOUD_ORIENTATION_H

#include "spatial/delaunay.h"

/* Reverses some of the unit normals of the triangulation's points, so that all point out of the
 * solid: into its voids too. On an open surface, most of its convex side is taken as the outside.
 * `faces` has a number for each point, which is the same on one smooth face. */
enum strak_status strak_orient_normals(const struct delaunay *delaunay, const uint32_t *faces,
                                       struct vec3 *normals, struct strak_error *error);

#endif
