/*
 * Orthogonal distance fitting by Levenberg-Marquardt (Marquardt, J. SIAM, 1963), on control points,
 * weights and knots together. A step solves the damped equations of gauss_newton.h, is shortened to
 * keep the knots in order, and finds the feet again. It is kept if the cost of measure.h falls and
 * the curve does not become unsound.
 *
 * Minimax refinement minimises ever higher powers of the errors, whose optima tend to that of the
 * largest error: Polya's algorithm (Cheney, Introduction to Approximation Theory, 1966).
 */
#ifndef STRAK_FIT_CURVE_REFINE_H
#define STRAK_FIT_CURVE_REFINE_H

#include "fit/curve/workspace.h"

/* Weights move if the curve is rational. Leaves in goal->damping what suited the last step. */
struct error_norms strak_refine(struct workspace *work, struct curve_state *curve,
                                struct goal *goal);

/* Lowers the largest error until it is within goal.target, by ever higher powers up to
 * goal.power_level. */
struct error_norms strak_refine_minimax(struct workspace *work, struct curve_state *curve,
                                        struct goal goal);

/* Least squares over the whole curve, in sections where it is long. */
struct error_norms strak_refine_sections(struct workspace *work, struct curve_state *curve,
                                         struct goal goal);

/* Least squares from where the curve is, on fewer samples if there are very many. */
struct error_norms strak_refine_binned(struct workspace *work, struct curve_state *curve,
                                       struct goal goal);

#endif
