/* Summaries of distances, against sums that the test keeps itself. */
#include "io/summary.h"
#include "support/sweep.h"

enum {
    OBJECTS = 3,
    SHARDS = 4
};

START_TEST(shards_merge_into_the_statistics_of_all_points)
{
    struct random random = {(uint64_t)_i + 1};
    const double scale = random_power(&random, -9, 9), high = scale * (_i % 2 ? 1 : 9);
    const size_t per_shard = 1 + strak_random_below(&random, 40);
    struct distance_stats wanted = {.least = INFINITY, .greatest = -INFINITY};
    size_t unmatched = 0;
    struct strak_error error;
    FILE *file = tmpfile();
    for (size_t k = 0; k < SHARDS; k++) {
        struct summary shard = {.limited = true, .limit = {-high / 2, high}};
        for (size_t object = 0; object < OBJECTS; object++)
            assert_ok(strak_summary_list(&shard, object, NULL, &error));
        for (size_t i = 0; i < per_shard; i++) {
            /* The first lies on the upper limit, which is within. */
            const double distance = i ? scale * strak_random_between(&random, -2, 2) : high;
            strak_summary_add(&shard, strak_random_below(&random, OBJECTS), distance);
            wanted.sum += distance;
            wanted.squares += square(distance);
            wanted.least = fmin(wanted.least, distance);
            wanted.greatest = fmax(wanted.greatest, distance);
            wanted.outside += distance < -high / 2 || distance > high;
        }
        for (; one_in(&random, 8); unmatched++)
            strak_summary_add(&shard, NO_OBJECT, NAN);
        assert_ok(strak_write_summary(file, &shard, "far", NULL, &error));
        strak_summary_release(&shard);
    }
    rewind(file);
    struct summary merged = {0};
    struct summary_merger merger = {.summary = &merged};
    assert_ok(strak_read_summaries(&merger, file, &error));
    assert_ok(strak_merge_summaries(&merger, &error));
    strak_summary_merger_release(&merger);
    const struct distance_stats total = strak_summary_total(&merged);
    ck_assert(total.count == SHARDS * per_shard && total.outside == wanted.outside);
    ck_assert(total.least == wanted.least && total.greatest == wanted.greatest);
    ck_assert(merged.unmatched.count == unmatched && merged.unmatched.outside == unmatched);
    assert_near(total.sum, wanted.sum, 1e-12 * scale);
    assert_near(total.squares / wanted.squares, 1, 1e-13);
    ck_assert(strak_summary_verdict(&merged, &error) ==
              (wanted.outside + unmatched ? STRAK_MISSED : STRAK_OK));
    strak_summary_release(&merged);
    fclose(file);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, shards_merge_into_the_statistics_of_all_points, 0, 20 * SWEEP);
}
