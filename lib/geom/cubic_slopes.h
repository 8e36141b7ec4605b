/*
 * The slopes D of the C2 cubic spline through given points. Between the steps a and b of the
 * parameter, with the chords' slopes A and B, they solve
 *
 *     b D[k-1] + 2 (a + b) D[k] + a D[k+1] = 3 (b A + a B)
 *
 * (de Boor, A Practical Guide to Splines, 1978, chapter IV).
 */
#ifndef STRAK_GEOM_CUBIC_SLOPES_H
#define STRAK_GEOM_CUBIC_SLOPES_H

#include "geom/control.h"

enum cubic_end {
    END_NATURAL,    /* no curvature */
    END_GIVEN,      /* its slope stays as it is */
    END_NOT_A_KNOT, /* at both ends, of three points or more; three give a parabola */
    END_PERIODIC    /* at both ends; a last step leads back to the first point */
};

/* A row has one entry for each of `width` splines on the same steps, which are positive. */
struct cubic_data {
    size_t count, width;
    const double *steps;
    const struct homogeneous *chords; /* a row for each step: the rise over it, divided by it */
    enum cubic_end ends[2];
};

static inline struct homogeneous homogeneous_mix(double a, struct homogeneous x, double b,
                                                 struct homogeneous y)
{
    return homogeneous_add_scaled((struct homogeneous){vec3_scale(x.scaled, a), a * x.weight}, b,
                                  y);
}

/* out = a x + b y */
static inline void mix_rows(size_t width, struct homogeneous *out, double a,
                            const struct homogeneous *x, double b, const struct homogeneous *y)
{
    for (size_t i = 0; i < width; i++)
        out[i] = homogeneous_mix(a, x[i], b, y[i]);
}

/* `slopes` has a row for each point, zero unless it is given; `scratch` a number for each. */
void strak_cubic_slopes(const struct cubic_data *data, struct homogeneous *slopes, double *scratch);

#endif
