/* Searches for a group of points at once. Each is compiled for every vector unit, by group_128.c
 * and its like, and gives the same bytes on all. */
#ifndef STRAK_QUERY_GROUP_H
#define STRAK_QUERY_GROUP_H

#include "query/closed_index.h"
#include "query/triangle_index.h"
#include "spatial/point_group.h"

struct group_query {
    struct point_group points;
    unsigned wanted;
    double limit; /* farther answers may be left out */
    struct nearest_run *run;
    struct nearest *answers;
};

/* Each returns the set of points that it has answered, and leaves the others to the search for one
 * point. */
struct group_kernels {
    unsigned (*on_faces)(const struct closed_index *index, const struct face_index *faces,
                         const struct group_query *query);
    unsigned (*on_triangles)(const struct triangle_index *index, const struct group_query *query);
};

struct group_kernels strak_group_kernels_128(void);
struct group_kernels strak_group_kernels_256(void);
struct group_kernels strak_group_kernels_512(void);

/* In sizes of the model: the radius of the first search, which is a guess at how far a scan is from
 * its model, and the least that it shrinks to. */
#define FIRST_RADIUS 0.003
#define LEAST_RADIUS 1e-6

static inline double run_radius(const struct nearest_run *run, const struct bvh *tree)
{
    return run->radius > 0 ? greater(run->radius, LEAST_RADIUS / tree->scale)
                           : FIRST_RADIUS / tree->scale;
}

#endif
