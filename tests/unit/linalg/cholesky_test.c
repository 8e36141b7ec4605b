#include "base/memory.h"
#include "linalg/band.h"
#include "support/test.h"

/* Positive definite, because the diagonal outweighs the rest. With `ragged`, rows start late. */
static struct band random_band(struct random *random, size_t size, size_t width, bool ragged)
{
    struct strak_error error;
    struct band band = {0};
    assert_ok(strak_band_reset(&band, size, width, &error));
    for (size_t i = 0; i < size; i++) {
        const size_t reach = min_size(i, ragged ? (i / 21 * 13) % (width + 1) : width);
        for (size_t j = i - reach; j < i; j++)
            *band_at(&band, i, j) = strak_random_between(random, -1, 1);
        *band_at(&band, i, i) = 2 * (double)width + 1;
    }
    return band;
}

/* The textbook's formula, an entry at a time. */
static void eliminate_plainly(struct band *band, size_t columns)
{
    for (size_t i = 0; i < band->size; i++) {
        const size_t first = i - min_size(i, band->width);
        for (size_t j = first; j <= i; j++) {
            double *entry = band_at(band, i, j);
            for (size_t k = first; k < min_size(j, columns); k++)
                *entry -= *band_at(band, i, k) * *band_at(band, j, k);
            if (j < columns)
                *entry = i == j ? sqrt(*entry) : *entry * (1 / *band_at(band, j, j));
        }
    }
}

START_TEST(strips_round_as_the_formula_does)
{
    struct strak_error error;
    struct random random = {(uint64_t)_i};
    const size_t size = 1 + strak_random_below(&random, 150),
                 width = strak_random_below(&random, 70);
    const size_t columns = _i % 2 ? size : strak_random_below(&random, size + 1);
    struct band band = random_band(&random, size, width, _i % 3 == 0), plain = {0};
    assert_ok(strak_band_assign(&plain, &band, &error));
    ck_assert(strak_band_eliminate(&band, columns));
    eliminate_plainly(&plain, columns);
    size_t wrong = 0;
    for (size_t k = 0; k < size * (width + 1); k++)
        wrong += band.entries[k] != plain.entries[k];
    ck_assert_uint_eq(wrong, 0);
    strak_band_release(&band);
    strak_band_release(&plain);
}
END_TEST

START_TEST(a_solve_undoes_a_product)
{
    enum {
        SIZE = 90,
        SIDES = 3
    };
    struct random random = {(uint64_t)_i};
    struct band band = random_band(&random, SIZE, 11 * (size_t)_i, false);
    double known[SIDES][SIZE], right[SIDES][SIZE] = {{0}};
    for (size_t side = 0; side < SIDES; side++)
        for (size_t j = 0; j < SIZE; j++) {
            known[side][j] = strak_random_between(&random, -1, 1);
            for (size_t i = 0; i < SIZE; i++)
                right[side][i] += band_get(&band, i, j) * known[side][j];
        }
    ck_assert(strak_band_factor(&band));
    strak_band_solve(&band, SIDES, (double *)right);
    for (size_t side = 0; side < SIDES; side++)
        for (size_t j = 0; j < SIZE; j++)
            assert_near(right[side][j], known[side][j], 1e-14);
    strak_band_release(&band);
}
END_TEST

START_TEST(one_bad_entry_anywhere_is_noticed)
{
    const double bad[] = {NAN, INFINITY, -1e3};
    struct random random = {(uint64_t)_i};
    const size_t size = 75, width = _i % 2 ? 3 : 40, i = strak_random_below(&random, size);
    const size_t j = _i % 4 < 2 ? i : i - strak_random_below(&random, min_size(i, width) + 1);
    struct band band = random_band(&random, size, width, false);
    *band_at(&band, i, j) = bad[_i % 3];
    ck_assert(!strak_band_factor(&band));
    strak_band_release(&band);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, strips_round_as_the_formula_does, 0, 60);
    tcase_add_loop_test(tests, a_solve_undoes_a_product, 0, 10);
    tcase_add_loop_test(tests, one_bad_entry_anywhere_is_noticed, 0, 24);
}
