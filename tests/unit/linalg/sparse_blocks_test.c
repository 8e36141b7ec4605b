#include "base/memory.h"
#include "linalg/sparse_blocks.h"
#include "support/test.h"

enum {
    NODES = 40,
    WIDTH = 3,
    PAIRS = 90
};

static struct strak_error error;

/* The right side is made from a known solution, row by row. Node 0 is a hub. */
START_TEST(a_known_solution_comes_back)
{
    struct random random = {(uint64_t)_i};
    uint32_t pairs[PAIRS][2];
    double truth[NODES][WIDTH], right[NODES][WIDTH];
    struct sparse_blocks matrix;
    for (size_t i = 0; i < PAIRS; i++) {
        pairs[i][0] = i % 3 ? (uint32_t)strak_random_below(&random, NODES) : 0;
        pairs[i][1] = (uint32_t)(pairs[i][0] + 1 + strak_random_below(&random, NODES - 1)) % NODES;
    }
    assert_ok(
        strak_sparse_blocks_init(&matrix, NODES, WIDTH, (uint32_t *)pairs, PAIRS, 1e6, &error));
    ck_assert(!strak_sparse_blocks_factor(&matrix));
    strak_sparse_blocks_clear(&matrix);
    for (uint32_t node = 0; node < NODES; node++)
        for (size_t k = 0; k < WIDTH; k++) {
            right[node][k] = truth[node][k] = strak_random_normal(&random);
            strak_sparse_diagonal(&matrix, node)[k * WIDTH + k] = 1;
        }
    for (size_t i = 0; i < PAIRS; i++) {
        double row[2 * WIDTH], product = 0;
        for (size_t k = 0; k < LENGTH_OF(row); k++) {
            row[k] = strak_random_normal(&random);
            product += row[k] * truth[pairs[i][k / WIDTH]][k % WIDTH];
        }
        strak_sparse_add_row(&matrix, pairs[i], row, row + WIDTH, 7);
        for (size_t k = 0; k < LENGTH_OF(row); k++)
            right[pairs[i][k / WIDTH]][k % WIDTH] += 7 * product * row[k];
    }
    ck_assert(strak_sparse_blocks_factor(&matrix));
    strak_sparse_blocks_solve(&matrix, (double *)right);
    for (size_t node = 0; node < NODES; node++)
        for (size_t k = 0; k < WIDTH; k++)
            assert_near(right[node][k], truth[node][k], 1e-11);
    strak_sparse_blocks_release(&matrix);
}
END_TEST

/* With the hub first, a star would fill in completely. */
START_TEST(a_star_has_no_fill)
{
    uint32_t pairs[NODES - 1][2];
    struct sparse_blocks matrix;
    for (uint32_t i = 0; i + 1 < NODES; i++) {
        pairs[i][0] = 0;
        pairs[i][1] = i + 1;
    }
    assert_ok(strak_sparse_blocks_init(&matrix, NODES, WIDTH, (uint32_t *)pairs, NODES - 1,
                                       2 * NODES, &error));
    ck_assert_uint_eq(matrix.first[NODES], 2 * NODES - 1);
    strak_sparse_blocks_release(&matrix);
    ck_assert_int_eq(strak_sparse_blocks_init(&matrix, NODES, WIDTH, (uint32_t *)pairs, NODES - 1,
                                              NODES, &error),
                     STRAK_TOO_LARGE);
    strak_sparse_blocks_release(&matrix);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_known_solution_comes_back, 0, 10);
    tcase_add_test(tests, a_star_has_no_fill);
}
