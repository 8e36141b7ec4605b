#include "geom/helix.h"

#include "geom/construct.h"
#include "geom/edit.h"
#include "support/sweep.h"

struct coil {
    struct vec3 centre;
    size_t axis;
    double radius, phase, turn, rise;
};

static struct vec3 on_coil(const struct coil *coil, double fraction)
{
    struct vec3 point = coil->centre;
    const double angle = coil->phase + fraction * coil->turn;
    *vec3_axis(&point, (coil->axis + 1) % 3) += coil->radius * cos(angle);
    *vec3_axis(&point, (coil->axis + 2) % 3) += coil->radius * sin(angle);
    *vec3_axis(&point, coil->axis) += fraction * coil->rise;
    return point;
}

START_TEST(a_helix_is_made_and_recognised)
{
    struct random random = {(uint64_t)_i};
    struct strak_error error;
    const double far = _i % 4 ? 0 : 5e6, rounding = 1e-13 + 1e-14 * far;
    const struct coil coil = {vec3(far, -far, 1),
                              (size_t)_i % 3,
                              strak_random_between(&random, 0.5, 20),
                              strak_random_between(&random, 0, 7),
                              (_i % 2 ? 1 : -1) * strak_random_between(&random, 0.1, 4),
                              strak_random_between(&random, -10, 10)};
    const struct helix helix =
        strak_helix_through(on_coil(&coil, 0), on_coil(&coil, 0.4), on_coil(&coil, 1), coil.axis);
    struct strak_curve curve;
    assert_ok(strak_make_helix(&helix, on_coil(&coil, 1), &curve, &error));
    for (int i = 0; i <= 200; i++) {
        const struct vec3 point = strak_curve_point(&curve, i / 200.);
        const struct vec3 out = vec3_sub(point, coil.centre);
        const double x = vec3_at(out, (coil.axis + 1) % 3), y = vec3_at(out, (coil.axis + 2) % 3);
        const double past = remainder(atan2(y, x) - coil.phase - coil.turn / 2, 2 * M_PI);
        assert_near(hypot(x, y), coil.radius, rounding);
        assert_near(vec3_at(out, coil.axis), coil.rise * (0.5 + past / coil.turn),
                    2e-6 * fabs(coil.rise / coil.turn) * M_PI / 8 + rounding);
    }

    struct helix again;
    bool found;
    assert_ok(strak_curve_elevate(&curve, 3 + (size_t)_i % 2, &error));
    assert_ok(strak_recognise_helix(&curve, &again, &found, &error));
    ck_assert(found);
    assert_same_point(strak_helix_point(&again, 0.7), on_coil(&coil, 0.7), 10 * rounding);

    *vec3_axis(&curve.control[1].point, coil.axis) += 1e-3 * (1 + square(coil.rise / coil.turn));
    assert_ok(strak_recognise_helix(&curve, &again, &found, &error));
    ck_assert(!found);
    strak_curve_release(&curve);
}
END_TEST

START_TEST(an_ellipse_on_a_cylinder_is_no_helix)
{
    struct strak_error error;
    const struct transform frame = {{{1, 0, 0.2}, {0, 1, 0.5}}};
    struct strak_curve curve;
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, 0, 1, &curve, &error));
    struct helix helix;
    bool found;
    assert_ok(strak_recognise_helix(&curve, &helix, &found, &error));
    ck_assert(!found);
    strak_curve_release(&curve);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_helix_is_made_and_recognised, 0, 24 * SWEEP);
    tcase_add_test(tests, an_ellipse_on_a_cylinder_is_no_helix);
}
