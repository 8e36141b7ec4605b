/* Where the faces of bodies cut through each other, or through themselves. */
#ifndef STRAK_TESSELLATE_CROSSINGS_H
#define STRAK_TESSELLATE_CROSSINGS_H

#include "geom/body.h"
#include "geom/triangle_mesh.h"

struct face_crossing {
    size_t
        faces[2]; /* in rising order; equal if a face cuts itself, folds, or has loops that cross */
    struct vec3 place;
    double depth; /* that one was seen to reach behind the other; 0 for folds and loops */
};

/* A zeroed one is empty. A curve of crossing gives many. The caller frees `items`. */
struct face_crossings {
    size_t count, capacity;
    struct face_crossing *items;
};

/* `mesh` is that of strak_tessellate_bodies. Faces that only touch, or overshoot by no more than
 * the gaps of their edges, do not cross. A crossing shallower than the mesh's tolerance may be
 * missed. */
enum strak_status strak_find_face_crossings(const struct bodies *bodies, const struct mesh *mesh,
                                            struct face_crossings *crossings,
                                            struct strak_error *error);

#endif
