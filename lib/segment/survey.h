/* What is known of a cloud before it is segmented: neighbours, normals and noise. */
#ifndef STRAK_SEGMENT_SURVEY_H
#define STRAK_SEGMENT_SURVEY_H

#include "segment/segmentation.h"

/* For each neighbour of a point. */
#define FOR_NEIGHBOURS(graph, point, other)                        \
    for (uint32_t other##_at = (graph)->first[point], (other) = 0; \
         other##_at < (graph)->first[(point) + 1] &&               \
         ((other) = (graph)->neighbours[other##_at], 1);           \
         other##_at++)

enum {
    MAX_PATCH = 64
};

/*
 * The points are the request's, about their centre, scaled to a size near 1 and in Morton order.
 * Where the nearest ones do not show a sheet, as among duplicates, along scan lines or in dense
 * noise, they are an even subsample in which they do. The graph has no loops and no edge twice.
 */
struct survey {
    size_t count;
    struct vec3 centre;
    double scale; /* a power of two, by which all lengths here are the request's multiplied */
    struct vec3 *points;
    uint32_t *sources; /* of each point, its number in the request */
    struct neighbour_graph graph;
    bool is_mesh;         /* the graph is the request's */
    struct vec3 *normals; /* unit, of either sign */
    float *radii;         /* the root mean square distance of the neighbours */
    float *roughness;     /* their root mean square height above their plane, in radii */
    bool *is_isolated;    /* far from others, and on no sheet of its own */
    double radius;        /* the median one */
    double size;          /* the diagonal */
    double noise;
    bool is_noise_white; /* it is the same in wide patches as in small ones */
};

/* Refuses what is no surface. Release the survey whatever the status. */
enum strak_status strak_survey_init(struct survey *survey, const struct segment_request *request,
                                    struct strak_error *error);
void strak_survey_release(struct survey *survey);

static inline struct vec3 in_survey(const struct survey *survey, struct vec3 point)
{
    return vec3_scale(vec3_sub(point, survey->centre), survey->scale);
}

/* Joins each of the wanted points to the nearest others of those, unless they are far. Release the
 * graph whatever the status. */
enum strak_status strak_link_some(const struct survey *survey, const bool *wanted,
                                  struct neighbour_graph *graph, struct strak_error *error);

/* A point and those about it, the nearer ones first. */
struct point_patch {
    size_t count;
    uint32_t members[MAX_PATCH];
    struct vec3 points[MAX_PATCH];
    struct vec3 normals[MAX_PATCH]; /* all to one side */
};

/* Up to `wanted` <= MAX_PATCH points that hang together. Unless `labels` is NULL, only those with
 * none. */
void strak_gather_patch(const struct survey *survey, const struct neighbour_graph *graph,
                        const uint32_t *labels, uint32_t centre, size_t wanted,
                        struct point_patch *patch);

/* Whether they spread over an area. A scan line does not, and lies in a plane of its own. */
bool strak_is_areal(const struct vec3 *points, size_t count);

/* Of the planes through the first of count <= MAX_PATCH points and two of the next few, the one
 * that has most within the band. Copies those to `sheet`, and returns their number. */
size_t strak_fullest_sheet(const struct vec3 *points, size_t count, double band,
                           struct vec3 *sheet);

#endif
