#include "linalg/band.h"

#include <assert.h>
#include <limits.h>
#include <string.h>

#include "base/memory.h"
#include "base/scalar.h"
#include "linalg/lapack.h"

static size_t entry_count(const struct band *band)
{
    return band->size * (band->width + 1);
}

static size_t last_row(const struct band *band, size_t column)
{
    return min_size(column + band->width, band->size - 1);
}

static enum strak_status check_size(size_t size, size_t rows, struct strak_error *error)
{
    if ((double)size * (double)rows > INT_MAX)
        return FAIL(error, STRAK_TOO_LARGE, "%zu unknowns in a band of %zu are too many", size,
                    rows);
    return STRAK_OK;
}

static enum strak_status resize(struct band *band, size_t size, size_t width,
                                struct strak_error *error)
{
    const size_t scratch = BAND_STRIP * (min_size(width, size) + BAND_STRIP);
    if (!RESERVE(band->entries, band->capacity, size * (width + 1) + scratch))
        return OUT_OF_MEMORY(error);
    band->size = size;
    band->width = width;
    return STRAK_OK;
}

enum strak_status strak_band_reset(struct band *band, size_t size, size_t width,
                                   struct strak_error *error)
{
    TRY(check_size(size, width + 1, error));
    TRY(resize(band, size, width, error));
    memset(band->entries, 0, entry_count(band) * sizeof(double));
    return STRAK_OK;
}

enum strak_status strak_band_assign(struct band *band, const struct band *from,
                                    struct strak_error *error)
{
    TRY(resize(band, from->size, from->width, error));
    memcpy(band->entries, from->entries, entry_count(band) * sizeof(double));
    return STRAK_OK;
}

void strak_band_release(struct band *band)
{
    free(band->entries);
    *band = (struct band){0};
}

void strak_band_add(struct band *band, double factor, const struct band *other)
{
    assert(other->size <= band->size);
    for (size_t j = 0; j < other->size; j++)
        for (size_t i = j; i <= last_row(other, j); i++)
            *band_at(band, i, j) += factor * *band_at(other, i, j);
}

void strak_band_scale(struct band *band, double factor)
{
    for (size_t i = 0; i < entry_count(band); i++)
        band->entries[i] *= factor;
}

double strak_band_trace(const struct band *band)
{
    double sum = 0;
    for (size_t j = 0; j < band->size; j++)
        sum += *band_at(band, j, j);
    return sum;
}

double strak_band_inner(const struct band *a, const struct band *b)
{
    double sum = 0;
    for (size_t j = 0; j < a->size; j++)
        for (size_t i = j; i <= min_size(last_row(a, j), last_row(b, j)); i++)
            sum += (i == j ? 1 : 2) * *band_at(a, i, j) * *band_at(b, i, j);
    return sum;
}

double strak_band_least_pivot(const struct band *factor)
{
    double least = 1;
    for (size_t i = 0; i < factor->size; i++) {
        double diagonal = 0;
        for (size_t j = i - min_size(i, factor->width); j <= i; j++)
            diagonal += square(*band_at(factor, i, j));
        least = lesser(least, diagonal > 0 ? square(*band_at(factor, i, i)) / diagonal : 0);
    }
    return least;
}

/* Selected inversion by Takahashi's recurrence (Erisman and Tinney, "On computing certain elements
 * of the inverse of a sparse matrix", Communications of the ACM, 1975). From L^T Z = L^-1, Z_ij =
 * (delta_ij / L_jj - sum_{k > j} L_kj Z_ki) / L_jj. */
enum strak_status strak_band_invert(const struct band *factor, struct band *inverse,
                                    struct strak_error *error)
{
    TRY(strak_band_reset(inverse, factor->size, factor->width, error));
    for (size_t j = factor->size; j-- > 0;) {
        const size_t below = last_row(factor, j) - j;
        const double *l = band_at(factor, j, j);
        double *z = band_at(inverse, j, j);
        for (size_t k = 1; k <= below; k++) {
            const double *column = band_at(inverse, j + k, j + k);
            double sum = column[0] * l[k];
            for (size_t i = k + 1; i <= below; i++) {
                sum += column[i - k] * l[i];
                z[i] += column[i - k] * l[k];
            }
            z[k] += sum;
        }
        z[0] = 1 / l[0];
        for (size_t k = 1; k <= below; k++) {
            z[k] /= -l[0];
            z[0] -= l[k] * z[k];
        }
        z[0] /= l[0];
    }
    return STRAK_OK;
}

enum strak_status strak_general_band_init(struct general_band *band, size_t size, size_t below,
                                          size_t above, struct strak_error *error)
{
    const size_t rows = 2 * below + above + 1; /* pivoting fills `below` more diagonals */
    *band = (struct general_band){size, below, above, NULL};
    TRY(check_size(size, rows, error));
    band->entries = NEW_ARRAY(double, size *rows);
    return band->entries ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_general_band_solve(struct general_band *band, size_t sides, double *right,
                                           struct strak_error *error)
{
    int *pivots = NEW_ARRAY(int, band->size);
    if (!pivots)
        return OUT_OF_MEMORY(error);
    const bool solved = strak_dgbsv((int)band->size, (int)band->below, (int)band->above, (int)sides,
                                    band->entries, pivots, right);
    free(pivots);
    return solved ? STRAK_OK : FAIL(error, STRAK_SINGULAR, "the equations are singular");
}

void strak_general_band_release(struct general_band *band)
{
    free(band->entries);
    *band = (struct general_band){0};
}
