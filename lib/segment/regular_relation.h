/* The relations that a designer gives to two shapes, each as a few equations. */
#ifndef STRAK_SEGMENT_REGULAR_RELATION_H
#define STRAK_SEGMENT_REGULAR_RELATION_H

#include "segment/partition.h"

enum {
    MAX_MISSES = 7
};

enum relation_kind {
    RELATION_PARALLEL, /* axes; a plane's is its normal */
    RELATION_SQUARE,
    RELATION_COAXIAL, /* a sphere's centre is on the other's axis, or at its centre */
    RELATION_COPLANAR,
    RELATION_EQUAL_RADII, /* a torus has that of its tube */
    RELATION_EQUAL_ANGLES,

    /* Tangency, with the outsides of the two regions on the same side. The second shape is the more
     * curved. */
    TANGENT_EVERYWHERE, /* two pieces of one surface */
    TANGENT_IN_PROFILE, /* along a circle round a common axis; the second is a sphere or torus */
    TANGENT_ALONG_LINE, /* the second is a cylinder or cone */
    TANGENT_ROUND_TUBE, /* the first is a torus, and the second leads its tube on */
    TANGENT_ROUND_BEND, /* the same for two tori whose axes are not parallel */
    RELATION_KINDS
};

/* The equations are written in this frame, which stays while the shapes move. */
struct relation_frame {
    struct vec3 place;     /* near the second region; for a tangency, on the border */
    struct vec3 across[2]; /* square to the axis that matters */
    double lever;          /* the length by which an angle counts */
};

/* Whether two analytic regions, in this order, are of kinds that can have the relation. */
bool strak_relation_applies(enum relation_kind kind, const struct region *a,
                            const struct region *b);

struct relation_frame strak_relation_frame(const struct region *a, const struct region *b,
                                           struct vec3 place, double lever);

/* Lengths that are all 0 just if the relation holds. Returns their number. */
size_t strak_relation_misses(enum relation_kind kind, const struct relation_frame *frame,
                             const struct region *a, const struct region *b,
                             double misses[static MAX_MISSES]);

static inline double rolling_radius(const struct analytic *shape)
{
    return shape->kind == ANALYTIC_TORUS ? shape->minor : shape->radius;
}

#endif
