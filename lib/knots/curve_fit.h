/* From ordered points to a curve: the whole of fitcurve and knotsel. */
#ifndef STRAK_KNOTS_CURVE_FIT_H
#define STRAK_KNOTS_CURVE_FIT_H

#include "fit/curve_request.h"

/* One model that was tried. */
struct model_score {
    size_t knots; /* interior */
    double max, mean, rss, rms;
    double criterion[3]; /* by enum criterion */
};

struct score_table {
    size_t count, capacity;
    struct model_score *rows;
};

struct curve_result {
    struct strak_curve curve; /* clamped, with the keys closed, points, max and rms */
    double *t;                /* of each point on it */
    bool *left_out;           /* outliers, and points of weight 0 */
    size_t outliers;
    size_t worst; /* the point with the largest error */
    struct model_score score;
    struct score_table tried;
};

/* STRAK_MISSED leaves the best curve found, and a message. Release the result whatever the status.
 */
enum strak_status strak_fit_points(const struct curve_points *points,
                                   const struct curve_request *request, struct curve_result *result,
                                   struct strak_error *error);
void strak_curve_result_release(struct curve_result *result);

#endif
