/* Rational Bezier pieces on [0, 1], in the caller's memory. A patch has u running fastest. */
#ifndef STRAK_GEOM_BEZIER_H
#define STRAK_GEOM_BEZIER_H

#include "geom/surface.h"

/* The degree + 1 points of a span that is not empty. */
void strak_bezier_of_span(const struct strak_curve *curve, size_t span, struct control *bezier);

/* The (degree_u + 1) (degree_v + 1) points of a patch. */
void strak_bezier_of_patch(const struct strak_surface *surface, size_t span_u, size_t span_v,
                           struct control *bezier);

/* De Casteljau's split at `fraction`. Either half may be `bezier` itself. */
void strak_bezier_split(const struct control *bezier, size_t degree, double fraction,
                        struct control *low, struct control *high);
void strak_bezier_split_patch(const struct control *bezier, size_t degree_u, size_t degree_v,
                              enum direction direction, double fraction, struct control *low,
                              struct control *high);

/* Keeps the part between two fractions, with 0 <= from <= to <= 1. */
void strak_bezier_cut(struct control *bezier, size_t degree, double from, double to);

struct vec3 strak_bezier_point(const struct control *bezier, size_t degree, double fraction);

/* Its curve is no longer. */
static inline double control_polygon_length(const struct control *control, size_t legs)
{
    double length = 0;
    for (size_t j = 0; j < legs; j++)
        length += vec3_distance(control[j].point, control[j + 1].point);
    return length;
}

#endif
