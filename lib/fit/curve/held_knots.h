/* The fit that a request asks for, once the knots are chosen. */
#ifndef STRAK_FIT_CURVE_HELD_KNOTS_H
#define STRAK_FIT_CURVE_HELD_KNOTS_H

#include "fit/curve/trace.h"
#include "fit/curve/workspace.h"

/* From a fresh draft, by the request's method, without smoothing. With a tolerance, the largest
 * error is lowered where least squares come close to it. */
struct misfit strak_fit_held_knots(struct workspace *work, const struct trace *trace,
                                   struct draft *draft);

/* Least squares from where the draft is, on fewer samples if there are very many. */
struct misfit strak_polish(struct workspace *work, struct draft *draft, struct goal goal);

/* Aims at the trace's tolerance. */
struct goal strak_tolerance_goal(const struct trace *trace, bool move_knots);

/* strak_repair to the trace's tolerance, first on fewer samples if there are very many. */
struct misfit strak_meet_tolerance(struct workspace *work, const struct trace *trace,
                                   struct draft *draft, bool move_knots, size_t most_count);

/* Refits a fitted draft with the request's smoothing, or less if the tolerance needs it. Returns
 * the factor of strak_bending_matrix that it used. */
double strak_smooth(struct workspace *work, const struct trace *trace, struct draft *draft);

#endif
