/*
 * Small dense decompositions, by LAPACK. Matrices are stored column after column and are
 * overwritten. Each function returns false for a matrix that is not finite or is past MAX_DENSE, or
 * if LAPACK does not converge.
 */
#ifndef STRAK_LINALG_DENSE_H
#define STRAK_LINALG_DENSE_H

#include <stdbool.h>
#include <stddef.h>

#include "linalg/lapack.h"

/* Rising eigenvalues from the lower triangle; the matrix's columns become their unit vectors. */
bool strak_symmetric_eigen(size_t size, double *matrix, double *values);

/* matrix = left diag(values) right_transposed, values falling. Both factors are square, and
 * either may be NULL. */
bool strak_svd(size_t rows, size_t columns, double *matrix, double *values, double *left,
               double *right_transposed);

/* The roots (real + i imaginary) / scale of det(a - x b); a scale of 0 is a root at infinity. */
bool strak_pencil_roots(size_t size, double *a, double *b, double *real, double *imaginary,
                        double *scale);

#endif
