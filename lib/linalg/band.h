/* Band matrices: symmetric ones with their Cholesky factors, and general ones, solved by LAPACK. */
#ifndef STRAK_LINALG_BAND_H
#define STRAK_LINALG_BAND_H

#include "base/error.h"

/* The lower triangle, as LAPACK stores it. A zeroed struct is an empty matrix. */
struct band {
    size_t size, width; /* width: diagonals below the main one */
    size_t capacity;
    double *entries;
};

/* For column <= row <= column + width. */
static inline double *band_at(const struct band *band, size_t row, size_t column)
{
    return &band->entries[column * band->width + row];
}

/* The entries are followed by room for a strip of this many rows, which the factorisation uses. */
enum {
    BAND_STRIP = 16
};

static inline double *band_scratch(const struct band *band)
{
    return band->entries + band->size * (band->width + 1);
}

/* Any entry, in either triangle. */
static inline double band_get(const struct band *band, size_t i, size_t j)
{
    const size_t row = i > j ? i : j, column = i > j ? j : i;
    return row - column <= band->width ? *band_at(band, row, column) : 0;
}

/* Makes a zero matrix, keeping the memory that `band` has. So does strak_band_assign. */
enum strak_status strak_band_reset(struct band *band, size_t size, size_t width,
                                   struct strak_error *error);
enum strak_status strak_band_assign(struct band *band, const struct band *from,
                                    struct strak_error *error);
void strak_band_release(struct band *band);

/* band += factor other, where `other` has the same size and is no wider. */
void strak_band_add(struct band *band, double factor, const struct band *other);
void strak_band_scale(struct band *band, double factor);
double strak_band_trace(const struct band *band);

/* The trace of a product of two matrices of one size. */
double strak_band_inner(const struct band *a, const struct band *b);

/* Replaces the matrix by L, with L L^T = matrix; false unless it is positive definite. */
bool strak_band_factor(struct band *band);

/* The same for the first `columns`. What is right of them becomes their Schur complement. */
bool strak_band_eliminate(struct band *band, size_t columns);

/* The least fraction of a diagonal entry that survives as a pivot. Its inverse bounds the condition
 * of the scaled matrix from below. */
double strak_band_least_pivot(const struct band *factor);

/* `right` holds `sides` columns, one after another, which become the solutions. */
void strak_band_solve(const struct band *factor, size_t sides, double *right);

/* The entries of (L L^T)^-1 that lie inside the band. */
enum strak_status strak_band_invert(const struct band *factor, struct band *inverse,
                                    struct strak_error *error);

/* A band matrix with no symmetry, solved by LU with pivoting. */
struct general_band {
    size_t size, below, above;
    double *entries;
};

static inline double *general_band_at(const struct general_band *band, size_t row, size_t column)
{
    return &band->entries[column * (2 * band->below + band->above) + band->below + band->above +
                          row];
}

enum strak_status strak_general_band_init(struct general_band *band, size_t size, size_t below,
                                          size_t above, struct strak_error *error);
enum strak_status strak_general_band_solve(struct general_band *band, size_t sides, double *right,
                                           struct strak_error *error);
void strak_general_band_release(struct general_band *band);

#endif
