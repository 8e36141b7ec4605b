/* The surface of a cloud, as a manifold through its points. */
#ifndef STRAK_CLOUD_RECONSTRUCT_H
#define STRAK_CLOUD_RECONSTRUCT_H

#include "geom/manifold.h"
#include "spatial/delaunay.h"

struct oriented_points {
    const struct vec3 *points;
    const struct vec3 *normals; /* unit, outwards */
    const double *reaches;      /* about 1.7 spacings */
};

/* The triangulation is that of the points. Point i is vertex i, and is
 * unused if the surface passes it by. Gaps of any size are spanned, and an open scan may be closed
 * behind: the caller opens it again. Release the mesh whatever the status. */
enum strak_status strak_reconstruct_surface(const struct delaunay *delaunay,
                                            struct oriented_points cloud, struct manifold *mesh,
                                            struct strak_error *error);

#endif
