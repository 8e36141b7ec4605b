/* The curves of a model, sorted by the planes that they lie in. */
#ifndef STRAK_EDIT_OFFSET_PLANES_H
#define STRAK_EDIT_OFFSET_PLANES_H

#include "edit/offset/outline.h"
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

/* The curves of one plane that are taken together. */
struct curve_group {
    const struct strak_model *model;
    const struct curve_plane *plane;
    const size_t *members;
    size_t count;
};

struct box strak_group_hull(const struct curve_group *group);

/* The origin is moved only if it is far away, so that round numbers stay round. */
struct transform strak_group_frame(const struct curve_group *group, struct box hull, bool mirrored);

/* Of a distance in that frame, with room for a few dozen operations. */
static inline double frame_rounding(struct box hull, double distance)
{
    return 64 * DBL_EPSILON * (lesser(box_reach(hull), 4 * box_diagonal(hull)) + distance);
}

/* Adds the curves to an outline that has none, and finishes it. */
enum strak_status strak_group_trace(const struct curve_group *group, struct arc_outline *outline,
                                    struct strak_error *error);

#endif
