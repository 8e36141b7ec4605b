/* The curves of a model, sorted by the planes that they lie in. */
#ifndef STRAK_EDIT_OFFSET_PLANES_H
#define STRAK_EDIT_OFFSET_PLANES_H

#include "geom/model.h"

struct curve_plane {
    struct vec3 point, normal; /* the unit normal points to the side that it is seen from */
    size_t count, capacity;
    size_t *members; /* object numbers, rising */
};

/* A zeroed one is empty. */
struct curve_planes {
    size_t count, capacity;
    struct curve_plane *items;
};

/* A curve's control points lie within `flatness` of its plane. A straight curve in space takes the
 * first plane that holds it, or else a level one. Release also on failure. */
enum strak_status strak_curve_planes_find(const struct strak_model *model, bool closed_only,
                                          double flatness, struct curve_planes *planes,
                                          struct strak_error *error);
void strak_curve_planes_release(struct curve_planes *planes);

#endif
