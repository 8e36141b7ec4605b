/* Arcs beyond their ends. Each test arc is part of a circle through points that are known. */
#include "base/memory.h"
#include "geom/edit.h"
#include "intersect/extended.h"
#include "query/chainage.h"
#include "query/extension.h"
#include "query/measure.h"
#include "support/sweep.h"

/* At the length s along the circle that leaves `point` along `tangent`, in extended precision. */
static struct vec3 on_circle(struct arc_frame frame, double curvature, double s)
{
    const long double k = curvature;
    const double x = k == 0 ? s : (double)(sinl(k * s) / k),
                 y = k == 0 ? 0 : (double)(2 * sinl(k * s / 2) * sinl(k * s / 2) / k);
    return vec3_add_scaled(vec3_add_scaled(frame.point, x, frame.tangent), y, frame.inward);
}

static struct strak_model arc_model(size_t dim, struct arc_frame frame, double curvature,
                                    double from, double to)
{
    struct strak_error error;
    struct strak_curve curve;
    struct strak_model model = {0};
    assert_ok(strak_make_arc(dim, on_circle(frame, curvature, from),
                             on_circle(frame, curvature, (from + to) / 2),
                             on_circle(frame, curvature, to), &curve, &error));
    assert_ok(strak_model_add_curve(&model, &curve, &error));
    return model;
}

static struct arc_frame random_frame(struct random *random, size_t dim, struct vec3 point)
{
    const struct vec3 tangent = random_direction(random, dim);
    return (struct arc_frame){point, tangent,
                              vec3_unit(vec3_reject(random_direction(random, dim), tangent))};
}

/* From a radius of 1 to one of 1e15, and lines. */
static double random_curvature(struct random *random)
{
    return one_in(random, 6) ? 0 : random_power(random, one_in(random, 2) ? -15 : -1, 0);
}

START_TEST(circles_of_any_radius_meet_where_they_were_made_to)
{
    struct strak_error error;
    for (uint64_t seed = 0; seed < 600 * SWEEP; seed++) {
        struct random random = {seed};
        const size_t dim = 2 + seed % 2;
        const double far = one_in(&random, 3) ? 5e6 : 1;
        const struct vec3 point = vec3_scale(random_direction(&random, dim), far);
        const struct arc_frame frames[2] = {random_frame(&random, dim, point),
                                            random_frame(&random, dim, point)};
        const double sine = vec3_length(vec3_cross(frames[0].tangent, frames[1].tangent));
        const double rounding = 400 * DBL_EPSILON * (far + 3);
        struct strak_model models[2];
        for (size_t k = 0; k < 2; k++)
            models[k] = arc_model(dim, frames[k], random_curvature(&random), 0.5,
                                  strak_random_between(&random, 1.5, 4));
        /* The second then has no closed form, and must itself pass through the point. */
        if (seed % 3 == 0) {
            strak_curve_release(&models[1].objects->curve);
            const struct vec3 hook[] = {on_circle(frames[1], 0, -1), on_circle(frames[1], 0, 1),
                                        on_circle(frames[1], 1, 2)};
            assert_ok(strak_curve_polyline(&models[1].objects->curve, dim, hook, 3, &error));
        }
        struct intersections found = {0};
        assert_ok(strak_intersect_extended(&models[0], &(struct cutters){.b = &models[1]},
                                           dim == 3 ? rounding : 0, &found, &error));
        size_t near = 0;
        for (size_t i = 0; i < found.count; i++) {
            const struct place *place = &found.items[i].place;
            if (vec3_distance(place->point, point) > rounding / sine)
                continue;
            near++;
            ck_assert_double_lt(place->t, 0);
            ck_assert_int_eq(found.items[i].kind, INTERSECTION_CROSSING);
            assert_same_point(strak_curve_point(&models[0].objects->curve, place->t), place->point,
                              4 * rounding);
        }
        ck_assert_msg(near == 1 || sine < 0.01, "seed %d: %zu there", (int)seed, near);
        free(found.items);
        strak_model_release(&models[0]);
        strak_model_release(&models[1]);
    }
}
END_TEST

START_TEST(cuts_and_chainages_go_on_past_both_ends)
{
    struct strak_error error;
    for (uint64_t seed = 0; seed < 300 * SWEEP; seed++) {
        struct random random = {seed};
        const size_t dim = 2 + seed % 2;
        const struct arc_frame frame = random_frame(&random, dim, random_direction(&random, dim));
        const double k = random_curvature(&random), length = strak_random_between(&random, 1, 3);
        struct strak_model model = arc_model(dim, frame, k, 0, length);
        struct strak_curve *curve = &model.objects->curve;
        if (seed % 5 == 0)
            assert_ok(strak_curve_elevate(curve, 3, &error));
        if (seed % 7 == 0)
            assert_ok(strak_curve_insert(curve, (double[]){0.3}, 1, &error));
        struct nearest_search *search;
        struct chainages *chainages;
        assert_ok(strak_nearest_of_model(&model, &(struct nearest_options){.whole_circles = true},
                                         &search, &error));
        assert_ok(strak_chainages_new(&model, &chainages, &error));
        double s[2], t[2];
        s[0] = strak_random_between(&random, -1.5, length + 1);
        s[1] = strak_random_between(&random, s[0] + 0.1, length + 1.5);
        for (size_t i = 0; i < 2; i++) {
            const struct nearest foot =
                strak_nearest_point(search, on_circle(frame, k, s[i]), INFINITY, NULL);
            assert_near(strak_chainage(chainages, &foot), s[i], 1e-11);
            t[i] = foot.u;
        }
        assert_ok(strak_curve_cut_extended(curve, t[0], t[1], &error));
        assert_same_point(curve_first_point(curve), on_circle(frame, k, s[0]), 1e-11);
        assert_same_point(curve_last_point(curve), on_circle(frame, k, s[1]), 1e-11);
        assert_near(strak_curve_length(curve), s[1] - s[0], 1e-11);
        const double inner = lerp(t[0], t[1], strak_random_uniform(&random));
        const struct nearest foot =
            strak_nearest_point(search, strak_curve_point(curve, inner), INFINITY, NULL);
        assert_near(foot.distance, 0, 1e-11);
        assert_near(foot.u, inner, 1e-9 * (1 + square(inner)));
        strak_chainages_free(chainages);
        strak_nearest_free(search);
        strak_model_release(&model);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, circles_of_any_radius_meet_where_they_were_made_to);
    tcase_add_test(tests, cuts_and_chainages_go_on_past_both_ends);
}
