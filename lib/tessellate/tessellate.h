/* Triangles within a tolerance of trimmed faces, joined along the edges of their bodies. */
#ifndef STRAK_TESSELLATE_TESSELLATE_H
#define STRAK_TESSELLATE_TESSELLATE_H

#include "geom/body.h"
#include "geom/triangle_mesh.h"

enum {
    MAX_TRIANGLES = 20000000
};

/* About the diagonal of the box round the model's faces: what tolerances are fractions of. */
double strak_mesh_extent(const struct strak_model *model);

/* Curves are left out. On a closed body the triangles face outward, and each side has exactly one
 * twin. With STRAK_MISSED there is a mesh, but a face has failed or is out of tolerance. */
enum strak_status strak_tessellate(const struct strak_model *model, double tolerance,
                                   const struct observer *observer, struct mesh *mesh,
                                   struct strak_error *error);

/* The same for a picture: each face keeps its own normal, and gaps are bridged without a word. */
enum strak_status strak_tessellate_to_draw(const struct strak_model *model, double tolerance,
                                           const struct observer *observer, struct mesh *mesh,
                                           struct strak_error *error);

/* As that, for a model that is sewn already. The mesh's faces are those of the bodies. */
enum strak_status strak_tessellate_bodies(const struct strak_model *model,
                                          const struct bodies *bodies, double tolerance,
                                          struct mesh *mesh, struct strak_error *error);

#endif
