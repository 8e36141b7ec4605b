#include "spatial/kd_tree.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "support/sweep.h"

static void count_visit(void *context, size_t index)
{
    (void)index;
    ++*(size_t *)context;
}

/* Odd runs round the coordinates, which gives many equal ones and repeated points. */
START_TEST(agrees_with_a_full_sort)
{
    struct strak_error error;
    struct random random = {_i};
    struct vec3 points[400] = {0};
    const size_t count = 1 + strak_random_below(&random, _i < 4 ? 12 : LENGTH_OF(points));
    for (size_t i = 0; i < 3 * count; i++) {
        const double x = strak_random_between(&random, 0, 4);
        *vec3_axis(&points[i / 3], i % 3) = _i % 2 ? round(x) : x;
    }
    struct kd_tree tree;
    assert_ok(strak_kd_tree_init(&tree, points, count, &error));
    for (size_t i = 0; i < count; i += 7) {
        double sorted[LENGTH_OF(points)];
        size_t inside = 0, visited = 0;
        for (size_t j = 0; j < count; j++) {
            sorted[j] = vec3_squared(vec3_sub(points[j], points[i]));
            inside += sorted[j] <= 1;
        }
        qsort(sorted, count, sizeof *sorted, compare_doubles);
        struct neighbour found[10];
        ck_assert_uint_eq(strak_kd_tree_nearest(&tree, points[i], 10, found), min_size(count, 10));
        for (size_t k = 0; k < min_size(count, 10); k++)
            assert_near(vec3_squared(vec3_sub(points[found[k].index], points[i])), sorted[k], 0);
        strak_kd_tree_within(&tree, points[i], 1, count_visit, &visited);
        ck_assert_uint_eq(visited, inside);
    }
    strak_kd_tree_release(&tree);
}
END_TEST

/* The points are on a lattice, so which of several is found shows the order of the nodes. */
START_TEST(a_large_tree_is_the_same_on_any_threads)
{
    enum {
        COUNT = 150001
    };
    struct strak_error error;
    struct random random = {1};
    struct vec3 *points = NEW_ARRAY(struct vec3, COUNT);
    for (size_t i = 0; i < 3 * (size_t)COUNT; i++)
        *vec3_axis(&points[i / 3], i % 3) = (double)strak_random_below(&random, 40);
    struct kd_tree trees[2];
    const size_t threads = thread_count();
    for (size_t k = 0; k < 2; k++) {
        set_thread_count(1 + 2 * k);
        assert_ok(strak_kd_tree_init(&trees[k], points, COUNT, &error));
    }
    set_thread_count(threads);
    for (size_t probe = 0; probe < 50; probe++) {
        const struct vec3 point = vec3_scale(points[probe], 1.01);
        struct neighbour found[2];
        double least = INFINITY;
        for (size_t i = 0; i < COUNT; i++)
            least = lesser(least, vec3_squared(vec3_sub(points[i], point)));
        for (size_t k = 0; k < 2; k++)
            strak_kd_tree_nearest(&trees[k], point, 1, &found[k]);
        assert_near(found[0].squared_distance, least, 0);
        ck_assert_uint_eq(found[0].index, found[1].index);
    }
    strak_kd_tree_release(&trees[0]);
    strak_kd_tree_release(&trees[1]);
    free(points);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, agrees_with_a_full_sort, 0, 12 * SWEEP);
    tcase_add_test(tests, a_large_tree_is_the_same_on_any_threads);
}
