/* Adaptive quadrature, by the Gauss-Kronrod pair of 7 and 15 points. */
#ifndef STRAK_BASE_INTEGRATE_H
#define STRAK_BASE_INTEGRATE_H

#include <stddef.h>

struct integrand {
    double (*at)(const void *context, double x);
    const void *context;
};

/*
 * Halves the worst panel until the estimated error is below `relative` times the integral of |f|,
 * plus `absolute`. The work is bounded, so an integrand that is only rounding noise ends too.
 */
double strak_integrate(struct integrand f, double from, double to, double relative,
                       double absolute);

#endif
