/* Points where analytic regions meet. */
#ifndef STRAK_REBUILD_MEET_H
#define STRAK_REBUILD_MEET_H

#include "segment/partition.h"

/* Two regions that have a border. The second is NULL where there is no analytic one. */
struct region_pair {
    const struct region *regions[2];
    bool touching; /* they are tangent along the border, and do not cross */
};

struct meeting {
    struct vec3 point;
    double gap; /* the largest distance between the feet of a pair; NaN if they never touch */
};

/* The point near `start` that is on all the shapes, and on the line of contact of those that touch.
 * It stays as it is in any direction that they leave free, or nearly free. */
struct meeting strak_meet(const struct region_pair *pairs, size_t count, struct vec3 start);

/* A single point near `start` where two shapes are tangent, as two equal bores are where their axes
 * cross. The gap is NaN or wide if there is none. */
struct meeting strak_point_of_contact(const struct region_pair *pair, struct vec3 start);

/* The distance between a point's feet on two regions. */
double strak_pair_gap(const struct region_pair *pair, struct vec3 point);

/* The direction of their border at a point of it, of any length and either sign. */
struct vec3 strak_pair_tangent(const struct region_pair *pair, struct vec3 point);

#endif
