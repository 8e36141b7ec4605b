/* Hot: built with -O3. */
#include "linalg/split_band.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/scalar.h"

enum {
    FEWEST_WIDTHS = 7,       /* in the size; with fewer, the middle costs more than a split saves */
    FEWEST_ENTRIES = 1 << 18 /* that are worth the threads' waiting */
};

enum strak_status strak_split_band_reset(struct split_band *band, size_t size, size_t width,
                                         bool may_split, struct strak_error *error)
{
    band->size = size;
    band->half[1].size = band->middle.size = 0;
    if (!may_split || size < FEWEST_WIDTHS * width || size * width < FEWEST_ENTRIES)
        return strak_band_reset(&band->half[0], size, width, error);
    const size_t sizes[2] = {(size + width) / 2, (size + width + 1) / 2};
    if (!RESERVE(band->sides, band->sides_capacity, sizes[1]))
        return OUT_OF_MEMORY(error);
    enum strak_status statuses[2];
    struct strak_error errors[2];
#pragma omp parallel for schedule(static)
    for (size_t h = 0; h < 2; h++)
        statuses[h] = strak_band_reset(&band->half[h], sizes[h], width, &errors[h]);
    for (size_t h = 0; h < 2; h++)
        if (statuses[h] != STRAK_OK)
            return FAIL(error, statuses[h], "%s", errors[h].message);
    return strak_band_reset(&band->middle, width, width - 1, error);
}

void strak_split_band_release(struct split_band *band)
{
    strak_band_release(&band->half[0]);
    strak_band_release(&band->half[1]);
    strak_band_release(&band->middle);
    free(band->sides);
    *band = (struct split_band){0};
}

/* The columns before the middle block. */
static size_t own_columns(const struct band *half)
{
    return half->size - half->width;
}

bool strak_split_band_factor(struct split_band *band)
{
    const size_t width = band->middle.size;
    if (width == 0)
        return strak_band_factor(&band->half[0]);
    /* The middle block's entries stand in the first half, and zeros for them in the second. */
    bool factored[2];
#pragma omp parallel for schedule(static)
    for (size_t h = 0; h < 2; h++)
        factored[h] = strak_band_eliminate(&band->half[h], own_columns(&band->half[h]));
    if (!factored[0] || !factored[1])
        return false;
    const size_t own = own_columns(&band->half[0]), last = band->half[1].size - 1;
    for (size_t j = 0; j < width; j++)
        for (size_t i = j; i < width; i++)
            *band_at(&band->middle, i, j) = *band_at(&band->half[0], own + i, own + j) +
                                            *band_at(&band->half[1], last - j, last - i);
    return strak_band_factor(&band->middle);
}

/* Substitutes with the first `columns` of L. All right sides go through at once, because reading
 * the factor is what takes the time. */
VECTORISED static void forward(const struct band *factor, size_t columns, lanes *x)
{
    for (size_t j = 0; j < columns; j++, x++) {
        const double *column = band_at(factor, j, j);
        const size_t below = min_size(factor->width, factor->size - 1 - j);
        const lanes known = x[0] /= column[0];
#pragma GCC unroll 4
        for (size_t i = 1; i <= below; i++)
            x[i] -= column[i] * known;
    }
}

/* The same with L^T. */
VECTORISED static void backward(const struct band *factor, size_t columns, lanes *x)
{
    for (size_t j = columns; j-- > 0;) {
        const double *column = band_at(factor, j, j);
        const size_t below = min_size(factor->width, factor->size - 1 - j);
        lanes sums[4] = {0};
        size_t i = below;
        for (; i >= 4; i -= 4)
            for (size_t k = 0; k < 4; k++)
                sums[k] += column[i - k] * x[j + i - k];
        for (; i > 0; i--)
            sums[0] += column[i] * x[j + i];
        x[j] = (x[j] - ((sums[0] + sums[1]) + (sums[2] + sums[3]))) / column[0];
    }
}

static void solve_whole(const struct band *factor, lanes *x)
{
    forward(factor, factor->size, x);
    backward(factor, factor->size, x);
}

void strak_split_band_solve(struct split_band *factor, lanes *right)
{
    const size_t width = factor->middle.size;
    if (width == 0) {
        solve_whole(&factor->half[0], right);
        return;
    }
    const size_t own[2] = {own_columns(&factor->half[0]), own_columns(&factor->half[1])};
    lanes *const x[2] = {right, factor->sides}, *middle = right + own[0];
#pragma omp parallel for schedule(static)
    for (size_t h = 0; h < 2; h++) {
        for (size_t k = 0; h == 1 && k < own[1] + width; k++)
            x[1][k] = k < own[1] ? right[factor->size - 1 - k] : (lanes){0};
        forward(&factor->half[h], own[h], x[h]);
    }
    for (size_t k = 0; k < width; k++)
        middle[width - 1 - k] += x[1][own[1] + k];
    solve_whole(&factor->middle, middle);
    for (size_t k = 0; k < width; k++)
        x[1][own[1] + k] = middle[width - 1 - k];
#pragma omp parallel for schedule(static)
    for (size_t h = 0; h < 2; h++) {
        backward(&factor->half[h], own[h], x[h]);
        for (size_t k = 0; h == 1 && k < own[1]; k++)
            right[factor->size - 1 - k] = x[1][k];
    }
}
