#include "linalg/dense.h"

#include <math.h>

/* LAPACK prints and stops on a bad size, and may not return from a NaN. */
static bool is_valid(size_t rows, size_t columns, const double *matrix)
{
    if (rows == 0 || columns == 0 || rows > MAX_DENSE || columns > MAX_DENSE)
        return false;
    for (size_t i = 0; i < rows * columns; i++)
        if (!isfinite(matrix[i]))
            return false;
    return true;
}

bool strak_symmetric_eigen(size_t size, double *matrix, double *values)
{
    return is_valid(size, size, matrix) && strak_dsyev((int)size, matrix, values);
}

bool strak_svd(size_t rows, size_t columns, double *matrix, double *values, double *left,
               double *right_transposed)
{
    return is_valid(rows, columns, matrix) &&
           strak_dgesvd((int)rows, (int)columns, matrix, values, left, right_transposed);
}

bool strak_pencil_roots(size_t size, double *a, double *b, double *real, double *imaginary,
                        double *scale)
{
    return is_valid(size, size, a) && is_valid(size, size, b) &&
           strak_dggev((int)size, a, b, real, imaginary, scale);
}
