/* The cross-section of an edge between two faces: sharp, chamfered or rounded. */
#ifndef STRAK_SEGMENT_EDGE_PROFILE_H
#define STRAK_SEGMENT_EDGE_PROFILE_H

#include "base/vec.h"

/* A point by its distances from the two surfaces, each positive towards the other face. */
struct edge_point {
    double distances[2];
    double cosine; /* between the normals */
};

enum edge_kind {
    EDGE_SHARP,
    EDGE_CHAMFER,
    EDGE_FILLET
};

struct edge_profile {
    enum edge_kind kind;
    double size; /* a fillet's radius, or a chamfer's distance from the edge */
    double lean; /* a chamfer's normal is the unit of (1 - lean) n0 + lean n1 */
    double cost;
};

enum {
    ON_BLEND = 2
};

struct profile_place {
    size_t face; /* 0, 1 or ON_BLEND */
    double distance;
    double weights[2]; /* the unit normal, in those of the surfaces */
};

struct profile_place strak_profile_foot(const struct edge_profile *profile,
                                        struct edge_point point);

/* The least sum of squared distances, each cut off at `band`, for a size from `band` / 4 up to
 * `largest`. */
struct edge_profile strak_fit_edge_profile(enum edge_kind kind, const struct edge_point *points,
                                           size_t count, double band, double largest);

/* From the line in which the surfaces meet. */
static inline double squared_from_edge(struct edge_point point)
{
    const double a = point.distances[0], b = point.distances[1];
    return (a * a + b * b - 2 * point.cosine * a * b) / (1 - square(point.cosine));
}

#endif
