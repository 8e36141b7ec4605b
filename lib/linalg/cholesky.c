/* Hot: built with -O3. */
/*
 * Cholesky's factorisation of a band: L_ij = (A_ij - sum_{k < j} L_ik L_jk) / L_jj (Golub and Van
 * Loan, "Matrix Computations", 4.3). A wide band goes by strips of rows, from left to right. The
 * strip is copied to where its columns follow each other, with zeros outside the band, and tiles of
 * it stay in registers while the sum runs. Every sum is taken in the order of k, so neither the
 * tiles nor the processor's vector unit change the rounding.
 */
#include <string.h>

#include "base/lanes.h"
#include "base/parallel.h"
#include "base/scalar.h"
#include "linalg/band.h"

enum {
    STRIP_LANES = BAND_STRIP / LANES,
    TILE_LANES = 2, /* with TILE_COLUMNS, what sixteen registers can hold */
    TILE_COLUMNS = 4,
    NARROWEST_FOR_STRIPS = 24 /* below this, copying the strips costs more than it saves */
};

static bool is_pivot(double square)
{
    return square > 0 && square <= DBL_MAX;
}

static bool eliminate_narrow(struct band *band, size_t columns)
{
    for (size_t j = 0; j < columns; j++) {
        double *restrict column = band_at(band, j, j);
        const size_t below = min_size(band->width, band->size - 1 - j);
        if (!is_pivot(column[0]))
            return false;
        column[0] = sqrt(column[0]);
        const double inverse = 1 / column[0];
        for (size_t i = 1; i <= below; i++)
            column[i] *= inverse;
        for (size_t k = 1; k <= below; k++) {
            double *restrict later = band_at(band, j + k, j + k);
            for (size_t i = k; i <= below; i++)
                later[i - k] -= column[i] * column[k];
        }
    }
    return true;
}

/* Rows [top, end) from column `left` on. Entries above the diagonal are computed and never used. */
struct strip {
    size_t top, end, left;
    lanes (*column)[STRIP_LANES];
};

KERNEL void copy_strip(const struct band *band, const struct strip *strip, bool back)
{
    for (size_t j = strip->left; j < strip->end; j++) {
        const size_t first = max_size(strip->top, j),
                     count = min_size(strip->end, j + band->width + 1) - first;
        double *packed = (double *)strip->column[j - strip->left], *home = band_at(band, first, j);
        if (count == BAND_STRIP) {
            memcpy(back ? home : packed, back ? packed : home, sizeof *strip->column);
            continue;
        }
        if (!back)
            memset(packed, 0, sizeof *strip->column);
        packed += first - strip->top;
        memcpy(back ? home : packed, back ? packed : home, count * sizeof *packed);
    }
}

/* Takes the first `count` columns of the strip off the `columns` at `target`. Their factors stand
 * side by side, and those of the next column `stride` further. */
KERNEL void subtract(lanes (*target)[STRIP_LANES], size_t columns, lanes (*source)[STRIP_LANES],
                     size_t count, const double *factors, size_t stride)
{
    for (size_t row = 0; row < STRIP_LANES; row += TILE_LANES) {
        lanes tile[TILE_COLUMNS][TILE_LANES];
        for (size_t c = 0; c < columns; c++)
            for (size_t r = 0; r < TILE_LANES; r++)
                tile[c][r] = target[c][row + r];
        for (size_t k = 0; k < count; k++)
#pragma GCC unroll 4
            for (size_t c = 0; c < columns; c++)
                for (size_t r = 0; r < TILE_LANES; r++)
                    tile[c][r] -= source[k][row + r] * factors[k * stride + c];
        for (size_t c = 0; c < columns; c++)
            for (size_t r = 0; r < TILE_LANES; r++)
                target[c][row + r] = tile[c][r];
    }
}

/* Finishes the strip's columns from j on, which lie all left of its diagonal block or all in it. */
KERNEL bool finish_columns(const struct band *band, const struct strip *strip, size_t j,
                           size_t columns, size_t limit)
{
    const bool is_diagonal = j >= strip->top;
    const size_t stride = is_diagonal ? BAND_STRIP : band->width, at = j - strip->left;
    const size_t known = max_size(limit, strip->left) - strip->left;
    /* Row j of L, from column `left` on. */
    double *row =
        is_diagonal ? (double *)strip->column + (j - strip->top) : band_at(band, j, strip->left);
    subtract(strip->column + at, columns, strip->column, min_size(at, known), row, stride);
    for (size_t c = 0; c < columns && at + c < known; c++) {
        lanes *column = strip->column[at + c];
        double *below = row + (at + c) * stride;
        if (is_diagonal && !is_pivot(below[c]))
            return false;
        const double pivot = is_diagonal ? sqrt(below[c]) : below[c], inverse = 1 / pivot;
        for (size_t r = 0; r < STRIP_LANES; r++)
            column[r] *= inverse;
        if (is_diagonal)
            below[c] = pivot;
        for (size_t later = c + 1; later < columns; later++) {
            const double factor = below[later];
            for (size_t r = 0; r < STRIP_LANES; r++)
                strip->column[at + later][r] -= column[r] * factor;
        }
    }
    return true;
}

/* Fill stays right of each row's first entry, so columns of zeros at the left stay so. */
KERNEL void skip_zeros(struct strip *strip)
{
    for (; strip->left < strip->top; strip->left++, strip->column++)
        for (size_t i = 0; i < BAND_STRIP; i++)
            if (((const double *)strip->column)[i] != 0)
                return;
}

VECTORISED static bool eliminate_wide(struct band *band, size_t limit)
{
    for (size_t top = 0; top < band->size; top += BAND_STRIP) {
        struct strip strip = {top, min_size(top + BAND_STRIP, band->size),
                              top - min_size(top, band->width),
                              (lanes(*)[STRIP_LANES])band_scratch(band)};
        copy_strip(band, &strip, false);
        skip_zeros(&strip);
        for (size_t j = strip.left; j < strip.end;) {
            const bool is_tile = (top - j) % TILE_COLUMNS == 0 && j + TILE_COLUMNS <= strip.end;
            if (is_tile ? !finish_columns(band, &strip, j, TILE_COLUMNS, limit)
                        : !finish_columns(band, &strip, j, 1, limit))
                return false;
            j += is_tile ? TILE_COLUMNS : 1;
        }
        copy_strip(band, &strip, true);
    }
    return true;
}

bool strak_band_eliminate(struct band *band, size_t columns)
{
    return band->width < NARROWEST_FOR_STRIPS ? eliminate_narrow(band, columns)
                                              : eliminate_wide(band, columns);
}

bool strak_band_factor(struct band *band)
{
    return strak_band_eliminate(band, band->size);
}

KERNEL double dot(const double *a, const double *b, size_t count)
{
    lanes sums[2] = {0};
    size_t i = 0;
    for (; i + 2 * (size_t)LANES <= count; i += 2 * (size_t)LANES)
        for (size_t k = 0; k < 2; k++)
            sums[k] += ((const lanes *)(a + i))[k] * ((const lanes *)(b + i))[k];
    sums[0] += sums[1];
    double sum = (sums[0][0] + sums[0][1]) + (sums[0][2] + sums[0][3]);
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Each column of L serves all right sides while it is at hand. */
VECTORISED static void substitute(const struct band *factor, size_t sides, double *right)
{
    const size_t size = factor->size;
    for (size_t j = 0; j < size; j++) {
        const double *restrict column = band_at(factor, j, j);
        const size_t below = min_size(factor->width, size - 1 - j);
        for (size_t side = 0; side < sides; side++) {
            double *restrict x = right + side * size + j;
            const double known = x[0] /= column[0];
            for (size_t i = 1; i <= below; i++)
                x[i] -= column[i] * known;
        }
    }
    for (size_t j = size; j-- > 0;) {
        const double *column = band_at(factor, j, j);
        const size_t below = min_size(factor->width, size - 1 - j);
        for (size_t side = 0; side < sides; side++) {
            double *x = right + side * size + j;
            x[0] = (x[0] - dot(column + 1, x + 1, below)) / column[0];
        }
    }
}

void strak_band_solve(const struct band *factor, size_t sides, double *right)
{
    substitute(factor, sides, right);
}
