/* How good a finished fit is. */
#ifndef STRAK_FIT_CURVE_QUALITY_H
#define STRAK_FIT_CURVE_QUALITY_H

#include "fit/curve/workspace.h"

enum {
    MAX_COVARIANCE_COUNT = 4000
};

/* The clamped curve in the points' own coordinates. */
enum strak_status strak_draft_to_curve(const struct draft *draft, struct strak_curve *curve,
                                       struct strak_error *error);

/* The correlation of each error with the next, of the draft last measured: near 0 for noise. */
double strak_error_correlation(const struct workspace *work, const struct draft *draft);

/* How many control points a smoothed fit is worth. */
double strak_smoothed_freedom(struct workspace *work, struct draft *draft, double smoothing);

/* variance (A^T W A + smoothing B)^-1 for the clamped curve's `count` control points: that of any
 * one coordinate, with the knots, weights and parameters taken as known. The caller frees it. */
enum strak_status strak_covariance(const struct draft *draft, double smoothing, double variance,
                                   size_t count, double **matrix, struct strak_error *error);

#endif
