/* Gauss-Legendre quadrature. */
#ifndef STRAK_BASE_QUADRATURE_H
#define STRAK_BASE_QUADRATURE_H

#include <stddef.h>

enum {
    MAX_GAUSS_POINTS = 32
};

/* On [0, 1]; exact for polynomials of degree 2 count - 1. */
struct gauss_rule {
    size_t count;
    double node[MAX_GAUSS_POINTS];
    double weight[MAX_GAUSS_POINTS];
};

struct gauss_rule strak_gauss_rule(size_t count);

#endif
