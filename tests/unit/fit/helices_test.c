/* Tool paths of known moves, fitted with helices. */
#include "base/memory.h"
#include "fit/arcs/arc_fit.h"
#include "io/cad/write.h"
#include "support/sweep.h"

enum {
    MOVES = 6,
    STEPS = 60,
    COUNT = MOVES * STEPS + 1
};

static const double TOLERANCE = 0.01;

/* Ramps, arcs, helices and plunges, which meet smoothly in plan unless `kinked`. */
static void make_path(struct random *random, size_t axis, bool kinked, double far,
                      struct vec3 *points)
{
    struct vec3 at = vec3(far, far, 0);
    double heading = 0;
    size_t count = 0;
    points[count++] = at;
    for (size_t k = 0; k < MOVES; k++) {
        const size_t kind = k == 0 ? 3 : strak_random_below(random, 5);
        const double length = kind == 4 ? 0 : strak_random_between(random, 5, 20);
        const double turn = kind == 0 || kind == 4 ? 0 : strak_random_between(random, -5, 5);
        const double rise = kind == 1 ? 0 : strak_random_between(random, -3, -1);
        heading += kinked ? strak_random_between(random, -2, 2) : 0;
        const double half = turn / STEPS / 2,
                     chord = length / STEPS * (half != 0 ? sin(half) / half : 1);
        for (size_t i = 0; i < STEPS; i++) {
            *vec3_axis(&at, (axis + 1) % 3) += chord * cos(heading + half);
            *vec3_axis(&at, (axis + 2) % 3) += chord * sin(heading + half);
            *vec3_axis(&at, axis) += rise / STEPS;
            heading += 2 * half;
            points[count++] = at;
        }
    }
}

/* The way back: the curves join, and keep to the polyline. */
static void check_curves(const struct strak_model *model, const struct vec3 *points, size_t count,
                         bool closed)
{
    struct vec3 end = points[0];
    for (size_t j = 0; j < model->count; j++) {
        const struct strak_curve *const curve = &model->objects[j].curve;
        ck_assert(vec3_equal(curve_first_point(curve), end));
        end = curve_last_point(curve);
        for (int k = 1; k < 5; k++) {
            const struct vec3 point = strak_curve_point(curve, k / 5.);
            double least = INFINITY;
            for (size_t i = 1; i < count + closed; i++)
                least = lesser(least, segment_distance(points[i - 1], points[i % count], point));
            assert_near(least, 0, 3 * TOLERANCE);
        }
    }
    ck_assert(vec3_equal(end, points[closed ? 0 : count - 1]));
}

START_TEST(a_tool_path_comes_back_as_about_its_moves)
{
    struct random random = {(uint64_t)_i};
    struct vec3 points[COUNT];
    const bool kinked = _i % 2, noisy = _i % 4 > 1;
    make_path(&random, (size_t)_i % 3, kinked, _i % 5 ? 0 : 5e6, points);
    for (size_t i = 0; i < COUNT && noisy; i++)
        for (size_t k = 0; k < 3; k++)
            *vec3_axis(&points[i], k) += TOLERANCE * strak_random_between(&random, -0.2, 0.2);
    const struct arc_request request = {
        .tolerance = TOLERANCE, .corner_angle = kinked ? radians(20) : 0, .helices = true};
    struct strak_model model = {0};
    struct arc_report report;
    struct strak_error error;
    assert_ok(strak_fit_arcs(points, COUNT, 3, &request, &model, &report, &error));
    ck_assert_uint_eq(report.arcs + report.lines + report.helices, model.count);
    ck_assert_uint_le(model.count, (size_t)3 * MOVES);
    check_curves(&model, points, COUNT, false);
    strak_model_release(&model);
}
END_TEST

/* Sharp turns, reversals and plunges, with no corners asked for. */
START_TEST(any_polyline_is_held_and_can_be_cut)
{
    struct random random = {(uint64_t)_i};
    struct vec3 points[12] = {{0}, {1, 1, 1}};
    for (size_t i = 2; i < LENGTH_OF(points); i++) {
        points[i] = points[i - 1 - (strak_random_below(&random, 5) == 0)];
        *vec3_axis(&points[i], strak_random_below(&random, 3)) +=
            pow(10, strak_random_between(&random, -3, 1));
        points[i].x -= strak_random_below(&random, 2) ? strak_random_uniform(&random) : 0;
    }
    const struct arc_request request = {
        .tolerance = TOLERANCE, .closed = _i % 2, .polyline = true, .helices = true};
    struct strak_model model = {0};
    struct arc_report report;
    struct strak_error error;
    assert_ok(strak_fit_arcs(points, LENGTH_OF(points), 3, &request, &model, &report, &error));
    check_curves(&model, points, LENGTH_OF(points), request.closed);
    struct text text = {0};
    assert_ok(strak_write_gcode(&model, &(struct write_options){.unit = strak_unit_named("mm")},
                                &text, &error));
    strak_text_release(&text);
    strak_model_release(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_tool_path_comes_back_as_about_its_moves, 0, 6 * SWEEP);
    tcase_add_loop_test(tests, any_polyline_is_held_and_can_be_cut, 0, 12 * SWEEP);
}
