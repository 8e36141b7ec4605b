#include "base/memory.h"
#include "query/measure.h"
#include "rebuild/course.h"
#include "support/sweep.h"

static struct strak_error error;

static struct region placed(const struct setting *setting, enum analytic_kind kind,
                            struct vec3 origin, struct vec3 axis, double radius, double minor)
{
    return (struct region){.shape = {kind, transform_point(&setting->map, origin),
                                     vec3_unit(transform_vector(&setting->map, axis)),
                                     radius * setting->scale, minor * setting->scale, 0}};
}

static void assert_meets_at(const struct setting *setting, const struct region_pair *pairs,
                            size_t count, struct vec3 start, struct vec3 wanted)
{
    const struct meeting meeting = strak_meet(pairs, count, transform_point(&setting->map, start));
    assert_same_point(meeting.point, transform_point(&setting->map, wanted),
                      (1e-8 + 1e3 * setting->rounding) * setting->scale);
}

/* A fillet of radius 1 along x lies on the floor, and ends at a wall. */
START_TEST(a_node_lies_on_the_line_of_contact)
{
    struct random random = {(uint64_t)_i};
    const struct setting setting = random_setting(&random, 3);
    const struct region floor =
        placed(&setting, ANALYTIC_PLANE, vec3(0, 0, 0), vec3(0, 0, 1), 0, 0);
    const struct region wall = placed(&setting, ANALYTIC_PLANE, vec3(2, 0, 0), vec3(1, 0, 0), 0, 0);
    struct region fillet = placed(&setting, ANALYTIC_CYLINDER, vec3(0, 0, 1), vec3(1, 0, 0), 1, 0);
    fillet.reversed = true;
    const struct region_pair pairs[] = {
        {{&floor, &fillet}, true}, {{&fillet, &wall}, false}, {{&wall, &floor}, false}};
    assert_meets_at(&setting, pairs, 3, vec3(2.1, 0.2, 0.05), vec3(2, 0, 0));
}
END_TEST

/* On top of the bend, the torus and the cylinder have the same curvatures. */
START_TEST(a_fillet_meets_its_bend_where_they_osculate)
{
    struct random random = {(uint64_t)_i};
    const struct setting setting = random_setting(&random, 3);
    const struct region top = placed(&setting, ANALYTIC_PLANE, vec3(0, 0, 1), vec3(0, 0, 1), 0, 0);
    const struct region run =
        placed(&setting, ANALYTIC_CYLINDER, vec3(3, 0, 0), vec3(0, 1, 0), 1, 0);
    const struct region bend = placed(&setting, ANALYTIC_TORUS, vec3(0, 0, 0), vec3(0, 0, 1), 3, 1);
    const struct region_pair pairs[] = {
        {{&top, &run}, true}, {{&run, &bend}, true}, {{&bend, &top}, true}};
    assert_meets_at(&setting, pairs, 3, vec3(2.9, 0.3, 0.98), vec3(3, 0, 1));
}
END_TEST

/* Equal bores that make a T meet in two half ellipses with the half axes sqrt(2) and 1. The points
 * of the course are noisy along it, so that some step backwards. */
START_TEST(equal_bores_meet_in_a_ring_with_two_corners)
{
    enum {
        STEPS = 60
    };
    struct random random = {(uint64_t)_i};
    const struct setting setting = random_setting(&random, 3);
    const struct region main =
        placed(&setting, ANALYTIC_CYLINDER, vec3(0, 0, 0), vec3(1, 0, 0), 1, 0);
    const struct region side =
        placed(&setting, ANALYTIC_CYLINDER, vec3(0, 0, 0), vec3(0, 0, 1), 1, 0);
    struct vec3 points[STEPS + 1];
    for (size_t i = 0; i < STEPS; i++) {
        const double t = 2 * M_PI * (double)i / STEPS +
                         0.1 * sin(7.0 * (double)i) * cos(M_PI * 2 * (double)i / STEPS) + 0.02;
        points[i] = transform_point(&setting.map, vec3(cos(t), sin(t), fabs(cos(t))));
    }
    points[STEPS] = points[0];
    const struct course course = {COURSE_EXACT, {{&main, &side}, false}, STEPS + 1, points};
    const struct partition partition = {.kind = SCAN_CLOUD, .tolerance = 0.01 * setting.scale};
    struct strak_curve curve = {0};
    assert_ok(strak_course_curve(&partition, &course, NULL, &curve, &error));
    assert_near(strak_curve_length(&curve) / setting.scale, 7.6403955780554, 1e-4);
    for (size_t i = 0; i < 200; i++) {
        const double t = lerp(basis_start(&curve.basis), basis_end(&curve.basis), (double)i / 199);
        assert_near(strak_pair_gap(&course.pair, strak_curve_point(&curve, t)) / setting.scale, 0,
                    2e-5);
    }
    strak_curve_release(&curve);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_node_lies_on_the_line_of_contact, 0, 10 * SWEEP);
    tcase_add_loop_test(tests, a_fillet_meets_its_bend_where_they_osculate, 0, 10 * SWEEP);
    tcase_add_loop_test(tests, equal_bores_meet_in_a_ring_with_two_corners, 0, 6 * SWEEP);
}
