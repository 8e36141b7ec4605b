/*
 * A short cut through a face_index, for points that stand over a patch with a closed form. The foot
 * on such a patch is the nearest point of the model if it is inside the trim, and if every other
 * such foot and every obstacle is farther by a margin. The obstacles are all edges, and the cells
 * of the other patches. A point that fails is left to the general search, and with it all ties,
 * seams, poles and creases.
 */
#ifndef STRAK_QUERY_CLOSED_INDEX_H
#define STRAK_QUERY_CLOSED_INDEX_H

#include "query/closed_form.h"
#include "query/trim_grid.h"

struct closed_patch {
    struct closed_form form;
    struct trim_grid grid;        /* without tiles if all of its region is inside */
    struct rectangle sought;      /* that region and a little more, so that neighbours overlap */
    uint32_t object, patch, cell; /* the last is one of its own */
    double side;                  /* -1 if its body turns the face over, else 1 */
    bool has_knife_edge;
};

/* An edge also lies within `tube` of a circle, which bounds it far better than its capsule does. */
struct obstacle {
    uint32_t item; /* of the face_index */
    struct vec3 centre, axis;
    double radius, tube; /* the latter may be infinite */
};

/* A zeroed one is empty, and so is that of a model with too few such patches to pay. */
struct closed_index {
    size_t count, capacity, obstacle_count;
    struct closed_patch *patches;
    struct obstacle *obstacles;
    struct bvh tree, obstacle_tree;
    double margin;
    double range; /* farther points are left to the general search */
};

/* After the faces have been added, and before their index is finished. Release it also on failure.
 */
enum strak_status strak_closed_index_build(struct closed_index *index,
                                           const struct face_index *faces,
                                           struct strak_error *error);
void strak_closed_index_release(struct closed_index *index);

#endif
