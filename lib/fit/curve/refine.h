/* Levenberg-Marquardt on control points, weights, knots and foot points together. */
#ifndef STRAK_FIT_CURVE_REFINE_H
#define STRAK_FIT_CURVE_REFINE_H

#include "fit/curve/workspace.h"

/* Weights move if the draft is rational. Leaves in goal->damping what suited the last step. */
struct misfit strak_refine(struct workspace *work, struct draft *draft, struct goal *goal);

/* Least squares, guarded at a distance that follows the residual. */
struct misfit strak_refine_squares(struct workspace *work, struct draft *draft, struct goal goal);

/* Lowers the largest error until it is within goal.target, by ever higher powers up to
 * goal.sharpness. */
struct misfit strak_refine_largest(struct workspace *work, struct draft *draft, struct goal goal);

/* Puts the ends' control points where the frame wants them. */
void strak_apply_end_conditions(struct draft *draft);

#endif
