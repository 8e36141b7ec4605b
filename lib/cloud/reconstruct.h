/* The surface of a cloud, as a manifold through its points. */
#ifndef STRAK_CLOUD_RECONSTRUCT_H
#define STRAK_CLOUD_RECONSTRUCT_H

#include "geom/manifold.h"
#include "spatial/delaunay.h"

/* The unit normals point outwards. Point i of the triangulation is vertex i, at points[i], and is
 * unused if the surface passes it by. Gaps of any size are spanned, and an open scan may be closed
 * behind: the caller opens it again. Release the mesh whatever the status. */
enum strak_status strak_reconstruct_surface(const struct delaunay *delaunay,
                                            const struct vec3 *points, const struct vec3 *normals,
                                            struct manifold *mesh, struct strak_error *error);

#endif
