/* Segmentation of measured points into the surfaces that they lie on. */
#ifndef STRAK_SEGMENT_SEGMENTATION_H
#define STRAK_SEGMENT_SEGMENTATION_H

#include "cloud/neighbour_graph.h"
#include "geom/analytic.h"

#define NO_SEGMENT UINT32_MAX

struct segment_request {
    size_t count;
    const struct vec3 *points;
    const struct vec3 *normals;          /* unit, of either sign; NULL to estimate them */
    const struct neighbour_graph *graph; /* such as a mesh's edges; NULL for the nearest points */
    double tolerance;                    /* 0 to take it from the noise */
    const struct observer *observer;
};

/* Its points hang together, and are within the tolerance of its shape unless that is free-form. */
struct segment {
    struct analytic shape;
    size_t count;
};

/* A zeroed one is empty. The largest segment comes first. */
struct segmentation {
    size_t count;
    struct segment *items;
    uint32_t *labels;     /* of each point; NO_SEGMENT for a stray */
    struct vec3 *normals; /* of each point: unit, of either sign; its shape's where it has one */
    double noise;         /* the standard deviation along the normal */
    double tolerance;     /* the one that was used */
};

/* STRAK_BAD_INPUT says why the points are no surface. Release the result whatever the status. */
enum strak_status strak_segment_points(const struct segment_request *request,
                                       struct segmentation *result, struct strak_error *error);
void strak_segmentation_release(struct segmentation *segmentation);

/* Numbers the segments of `count` points from the largest down, and drops those that have none. */
enum strak_status strak_sort_segments(struct segmentation *segmentation, size_t count,
                                      struct strak_error *error);

#endif
