/*
 * The linear fit on known knots, spread over processes. Its normal equations N'WN c = N'WP are sums
 * over the points, so each part of a cloud gives its own in one pass, and their total is solved.
 */
#ifndef STRAK_FIT_SURFACE_PARTIAL_SUMS_H
#define STRAK_FIT_SURFACE_PARTIAL_SUMS_H

#include "fit/surface/input.h"

/* The row of control point (i, j), whose B-spline is N = N_i(u) N_j(v). */
enum equation_column {
    EQUATION_I,
    EQUATION_J,
    EQUATION_WEIGHT,                    /* the sum of w N */
    EQUATION_RIGHT,                     /* of w N x, w N y and w N z */
    EQUATION_CELL = EQUATION_RIGHT + 3, /* of w in cell (i, j); 0 where there is no such cell */
    EQUATION_ENTRIES /* of w N_i N_(i+a) N_j N_(j+b), for b and then a from 0 to the degrees */
};

enum {
    SAMPLE_WIDTH = 5 /* u v x y z */
};

/* Points are in the part's own frame, and weights in its own unit. The request has a domain, and
 * its lists are `knots`. With no points, the rest of the extent means nothing. */
struct partial_sums {
    struct surface_request request;
    struct extent extent; /* in the user's units, and without the parameters */
    struct frame frame;
    double unit_weight;
    double squares; /* the sum of w |P|^2 */
    size_t equation_count, sample_count;
    double *knots[2];
    double *equations; /* the rows that are not all 0; i and j are within the net */
    double *samples;   /* see first_samples.h */
};

static inline size_t equation_width(const struct surface_request *request)
{
    return EQUATION_ENTRIES + (request->degree[0] + 1) * (request->degree[1] + 1);
}

static inline size_t interior_knot_count(const struct surface_request *request, size_t d)
{
    return request->count[d] - request->degree[d] - 1;
}

void strak_partial_sums_release(struct partial_sums *sums);

/* Summing one part. The request streams, has a domain, and outlives the summation. */
struct summation;

enum strak_status strak_summation_new(const struct surface_request *request,
                                      struct summation **summation, struct strak_error *error);
enum strak_status strak_summation_add(struct summation *summation, const struct surface_row *rows,
                                      size_t count, struct strak_error *error);

/* Release the sums whatever the status. */
enum strak_status strak_summation_finish(struct summation *summation, struct partial_sums *sums,
                                         struct strak_error *error);
void strak_summation_free(struct summation *summation);

/* The parts, all for the request's net. A part that is loaded lasts until the next one is. */
struct sums_source {
    size_t count;
    struct extent extent; /* of all */
    enum strak_status (*load)(void *context, size_t number, const struct partial_sums **part,
                              struct strak_error *error);
    void *context;
};

/* As strak_fit_surface_stream on all the points. The largest error is not known, and nor is the rms
 * if the weights differ: they are NaN, and have no keys. */
enum strak_status strak_fit_surface_sums(const struct sums_source *source,
                                         const struct surface_request *request,
                                         struct surface_result *result, struct strak_error *error);

#endif
