/*
 * A twisted (two-sided) Cholesky factorisation: the band is eliminated from both ends at once, so
 * that two threads can share the work. The halves meet in a middle block as wide as the band, where
 * their Schur complement is factored. Whether a matrix is split depends on its size alone, so the
 * rounding is the same for any number of threads.
 */
#ifndef STRAK_LINALG_SPLIT_BAND_H
#define STRAK_LINALG_SPLIT_BAND_H

#include "base/lanes.h"
#include "linalg/band.h"

/* A zeroed struct is an empty matrix. */
struct split_band {
    size_t size;
    /* Each half ends in the middle block, and the second is numbered backwards. A matrix that is
     * not split is all in the first. */
    struct band half[2];
    struct band middle;
    lanes *sides; /* the second half's right sides */
    size_t sides_capacity;
};

/* For column <= row <= column + width. */
static inline double *split_band_at(const struct split_band *band, size_t row, size_t column)
{
    return row < band->half[0].size
               ? band_at(&band->half[0], row, column)
               : band_at(&band->half[1], band->size - 1 - column, band->size - 1 - row);
}

/* Makes a zero matrix, keeping the memory that `band` has. */
enum strak_status strak_split_band_reset(struct split_band *band, size_t size, size_t width,
                                         bool may_split, struct strak_error *error);
void strak_split_band_release(struct split_band *band);

/* Replaces the matrix by its factors; false unless it is positive definite. */
bool strak_split_band_factor(struct split_band *band);

/* Each lane is a right side, and becomes its solution. */
void strak_split_band_solve(struct split_band *factor, lanes *right);

#endif
