/* How far a draft is from its points. */
#ifndef STRAK_FIT_CURVE_MISFIT_H
#define STRAK_FIT_CURVE_MISFIT_H

#include "fit/curve/workspace.h"

/* Moves each free sample to its foot point nearby, sets its error, and sorts the samples. The
 * workspace then holds the draft's forms and probes. */
struct misfit strak_measure(struct workspace *work, struct draft *draft, const struct goal *goal);

/* Adds a probe wherever the curve leaves the chord between two neighbouring samples by too much. */
void strak_find_strays(struct workspace *work, const struct draft *draft, double unit);

/* The places where the tangent reverses although the points, seen from `unit` away, go on. */
size_t strak_count_hooks(const struct draft *draft, double unit);

/* An error's part in the cost, and the factors of its slope and curvature. */
struct loss {
    double cost, slope, curvature;
};

/* A little of the plain square keeps the small errors in view of a high power. */
KERNEL struct loss loss_of(const struct goal *goal, double squared, double weight)
{
    if (goal->sharpness == 0)
        return (struct loss){weight * squared, weight, weight};
    const double power = (double)(1U << goal->sharpness) + 2, plain = 0.2 / square(power);
    double steep = squared / square(goal->unit);
    for (unsigned k = 1; k < goal->sharpness; k++)
        steep *= steep;
    return (struct loss){squared * (2 / power * steep + plain), steep + plain,
                         (power - 1) * steep + plain};
}

#endif
