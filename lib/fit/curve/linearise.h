/* The Gauss-Newton equations of a draft. */
#ifndef STRAK_FIT_CURVE_LINEARISE_H
#define STRAK_FIT_CURVE_LINEARISE_H

#include "fit/curve/workspace.h"

/* Fills work->unknowns, in an order that keeps the matrix banded. Equal knots share one. */
void strak_number_unknowns(struct workspace *work, const struct draft *draft, bool move_knots);

/* For the draft last measured: J^T W J, and the slope of the cost as the right side. */
void strak_linearise(struct workspace *work, const struct draft *draft, const struct goal *goal,
                     struct normal_eq *eq);

#endif
