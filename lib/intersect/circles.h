/* Whole circles and lines in space, against each other and against planes, in closed form. */
#ifndef STRAK_INTERSECT_CIRCLES_H
#define STRAK_INTERSECT_CIRCLES_H

#include "geom/arc.h"

/* The circle or line through a frame. */
struct whole_circle {
    struct arc_frame frame;
    double curvature;
    double base; /* the length over which the frame was measured; its directions are as good as the
                    rounding of the coordinates over this */
};

struct circle_meetings {
    bool together; /* they are one, or it lies in the plane; there are no points then */
    size_t count;
    struct circle_meeting {
        struct vec3 point;
        double gap;
        bool touch;
    } items[4];
};

/* Things meet where they come within `gap`, or within rounding if that is more. */
struct circle_meetings strak_circles_meet(const struct whole_circle *a,
                                          const struct whole_circle *b, double gap);

/* With normal . x = offset, for a unit normal. */
struct circle_meetings strak_circle_meets_plane(const struct whole_circle *circle,
                                                struct vec3 normal, double offset, double gap);

#endif
