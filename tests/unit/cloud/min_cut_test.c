#include "base/memory.h"
#include "cloud/min_cut.h"
#include "support/sweep.h"

static struct strak_error error;

static struct delaunay random_triangulation(size_t count, struct random *random)
{
    struct vec3 *points = NEW_ARRAY(struct vec3, count);
    for (size_t i = 0; i < count; i++)
        points[i] = vec3_scale(random_direction(random, 3), strak_random_uniform(random));
    struct delaunay delaunay;
    assert_ok(strak_delaunay_init(&delaunay, points, count, &error));
    free(points);
    return delaunay;
}

static struct cut_costs random_costs(size_t count, uint64_t seed)
{
    struct random random = {seed};
    const struct cut_costs costs = {NEW_ARRAY(int32_t, count), NEW_ARRAY(int16_t, 4 * count)};
    for (size_t t = 0; t < count; t++)
        costs.leanings[t] =
            one_in(&random, 3) ? 0 : (int32_t)strak_random_below(&random, 2001) - 1000;
    for (size_t facet = 0; facet < 4 * count; facet++)
        costs.facets[facet] = (int16_t)strak_random_below(&random, 400);
    return costs;
}

static void release_costs(struct cut_costs costs)
{
    free(costs.leanings);
    free(costs.facets);
}

static int64_t cost_of(const struct delaunay *delaunay, struct cut_costs costs, const bool *inside)
{
    int64_t sum = 0;
    for (size_t t = 0; t < delaunay->count; t++)
        sum += inside[t] ? 0 : costs.leanings[t];
    for (uint32_t facet = 0; facet < 4 * delaunay->count; facet++) {
        const uint32_t across = facet_across(delaunay, facet);
        sum += inside[facet / 4] && across != NO_FACET && !inside[across / 4] ? costs.facets[facet]
                                                                              : 0;
    }
    return sum;
}

START_TEST(no_division_is_cheaper)
{
    struct random random = {(uint64_t)_i};
    struct delaunay delaunay = random_triangulation(3, &random);
    const struct cut_costs costs = random_costs(delaunay.count, random.state);
    const struct cut_costs spent = random_costs(delaunay.count, random.state);
    bool inside[16];
    ck_assert_uint_le(delaunay.count, LENGTH_OF(inside));
    assert_ok(strak_min_cut(&delaunay, spent, inside, &error));
    const int64_t found = cost_of(&delaunay, costs, inside);
    int64_t least = INT64_MAX;
    for (size_t set = 0; set < (size_t)1 << delaunay.count; set++) {
        for (size_t t = 0; t < delaunay.count; t++)
            inside[t] = set >> t & 1;
        const int64_t cost = cost_of(&delaunay, costs, inside);
        least = cost < least ? cost : least;
    }
    ck_assert_int_eq(found, least);
    release_costs(costs);
    release_costs(spent);
    strak_delaunay_release(&delaunay);
}
END_TEST

/* What is left of the costs differs from them by a flow. If the cut then has nothing left to pay,
 * it equals that flow, which no cut can be below. */
START_TEST(a_large_cut_equals_a_flow)
{
    struct random random = {(uint64_t)_i};
    struct delaunay delaunay = random_triangulation(500, &random);
    const struct cut_costs costs = random_costs(delaunay.count, random.state);
    const struct cut_costs left = random_costs(delaunay.count, random.state);
    bool *inside = NEW_ARRAY(bool, delaunay.count);
    assert_ok(strak_min_cut(&delaunay, left, inside, &error));
    int64_t bound = 0;
    for (size_t t = 0; t < delaunay.count; t++) {
        int64_t sent = 0;
        for (size_t facet = 4 * t; facet < 4 * t + 4; facet++) {
            ck_assert_int_ge(left.facets[facet], 0);
            sent += costs.facets[facet] - left.facets[facet];
        }
        ck_assert_int_eq(sent, costs.leanings[t] - left.leanings[t]);
        bound += left.leanings[t] < 0 ? left.leanings[t] : 0;
    }
    ck_assert_int_eq(cost_of(&delaunay, costs, inside), bound);
    free(inside);
    release_costs(costs);
    release_costs(left);
    strak_delaunay_release(&delaunay);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, no_division_is_cheaper, 0, 30 * SWEEP);
    tcase_add_loop_test(tests, a_large_cut_equals_a_flow, 0, 3 * SWEEP);
}
