/*
 * The LAPACK routines in use, each true if it reports no failure. The build puts the reference
 * LAPACK's code behind them where it can; see rules.mk beside this file.
 */
#ifndef STRAK_LINALG_LAPACK_H
#define STRAK_LINALG_LAPACK_H

#include <stdbool.h>

/* The work arrays are sized for matrices with up to this many rows and columns. */
enum {
    MAX_DENSE = 128
};

bool strak_dgbsv(int size, int below, int above, int sides, double *band, int *pivots,
                 double *right);

/* With the vectors, from the lower triangle. */
bool strak_dsyev(int size, double *matrix, double *values);

/* Either factor may be NULL. */
bool strak_dgesvd(int rows, int columns, double *matrix, double *values, double *left,
                  double *right_transposed);

/* Without the vectors. */
bool strak_dggev(int size, double *a, double *b, double *real, double *imaginary, double *scale);

#endif
