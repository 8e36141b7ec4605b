#include "fit/curve/moments.h"

#include <string.h>

/* Lane j of power[k] is the coefficient of s^k in the span's B-spline j. */
static void basis_powers(const struct basis *basis, size_t span, lanes *power)
{
    const size_t degree = basis->degree;
    const double half = (basis->knots[span + 1] - basis->knots[span]) / 2;
    lanes unit[MAX_FIT_ORDER] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};
    struct taylor_table table;
    fill_taylor_table(&table, basis->knots + span, degree, basis->knots[span] + half);
    to_power_series(&table, degree, half, unit, power);
}

void strak_linear_add_moments(struct linear_fit *fit, size_t span, const struct span_moments *sums,
                              size_t count)
{
    struct row_block *block = &fit->block;
    const size_t order = min_size(block->size, LANES);
    lanes power[MAX_FIT_ORDER] = {{0}};
    size_t index[LANES] = {0};
    basis_powers(&fit->draft->basis, span, power);
    for (size_t i = 0; i < order; i++) {
        lanes products = {0}, sides = {0};
        for (size_t k = 0; k < order; k++) {
            sides += power[k][i] * sums->low[k];
            for (size_t l = 0; l < order; l++)
                products += power[k][i] * power[l] *
                            (k + l < 4 ? sums->low[k + l][WEIGHT_LANE] : sums->high[k + l - 4]);
        }
        memcpy(block->sums + i * block->stride, &products, order * sizeof(double));
        memcpy(block->sums + i * block->stride + order, &sides, block->sides * sizeof(double));
        index[i] = linear_unknown(fit->draft, span + 1 - order + i);
    }
    strak_normal_eq_add(&fit->data, block, index);
    fit->counts[span] += count;
    fit->weight += sums->low[0][WEIGHT_LANE];
    fit->squares += sums->high[3];
}
