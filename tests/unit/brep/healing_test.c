/* Single steps of face healing, with faults that whole files seldom reach. */
#include "base/memory.h"
#include "brep/face.h"
#include "brep/link.h"
#include "brep/repair.h"
#include "brep/seam.h"
#include "brep/simplify.h"
#include "geom/edit.h"
#include "support/revolution.h"
#include "support/sweep.h"

START_TEST(knots_that_differ_by_rounding_become_equal)
{
    struct strak_error error;
    struct strak_curve circle = known_circle(vec3(0, 0, 0), 1, false);
    circle.basis.knots[4] += 1e-14;
    circle.basis.knots[6] -= 1e-10;
    assert_ok(strak_repair_curve(&circle, &error));
    assert_near(circle.basis.knots[4], 1, 0);
    assert_near(circle.basis.knots[6], 2, 0);
    strak_curve_release(&circle);
}
END_TEST

/* A band whose two circles run the same way, with the seam between them. */
START_TEST(a_closed_edge_that_runs_backwards_is_reversed)
{
    struct strak_error error;
    struct strak_surface torus = known_torus(vec3(0, 0, 0), 4, 1);
    const struct domain domain = strak_domain_of(&torus);
    static const double sides[4][4] = {{0, 1, 4, 1}, {0, 1, 0, 2}, {0, 2, 4, 2}, {0, 2, 0, 1}};
    struct wire wire = {0};
    for (size_t k = 0; k < 4; k++)
        assert_ok(strak_loop_append_line(&wire.loop, vec3(sides[k][0], sides[k][1], 0),
                                         vec3(sides[k][2], sides[k][3], 0), &error));
    double gap = 0;
    assert_ok(strak_link_wire(&domain, (struct linking){.projected = true}, &wire, &gap, &error));
    ck_assert(!wire_winds(&wire));
    assert_near(strak_loop_area(&wire.loop), 4, 1e-12);
    strak_wire_release(&wire);
    strak_surface_release(&torus);
}
END_TEST

/* Two triangles in mixed order, and two edges that are each passed both ways. */
START_TEST(seam_edges_go_and_the_rest_is_chained)
{
    struct strak_error error;
    static const struct vec3 vertex[] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0},
                                         {5, 0, 0}, {7, 0, 0}, {5, 2, 0}};
    static const size_t edges[][2] = {{0, 1}, {1, 3}, {4, 5}, {2, 0}, {2, 5},
                                      {3, 4}, {3, 1}, {1, 2}, {5, 2}, {5, 3}};
    struct face_draft draft = {0};
    struct boundary *boundary = strak_draft_add_boundary(&draft);
    for (size_t k = 0; k < 10; k++)
        assert_ok(strak_loop_append_line(&boundary->space, vertex[edges[k][0]], vertex[edges[k][1]],
                                         &error));
    assert_ok(strak_draft_drop_seams(&draft, &error));
    ck_assert_uint_eq(draft.count, 3);
    ck_assert_uint_eq(draft.boundaries[0].space.count, 0);
    for (size_t i = 1; i < 3; i++) {
        const struct loop *loop = &draft.boundaries[i].space;
        ck_assert_uint_eq(loop->count, 3);
        for (size_t k = 0; k < 3; k++)
            assert_same_point(curve_last_point(&loop->curves[k]),
                              curve_first_point(&loop->curves[(k + 1) % 3]), 0);
        assert_near(strak_loop_area(loop), i == 1 ? 0.5 : 2, 1e-12);
    }
    strak_draft_release(&draft);
}
END_TEST

static enum strak_status fit_a_chord(const struct strak_surface *surface, const struct vec3 *uv,
                                     size_t count, size_t degree, double tolerance,
                                     struct strak_curve *fit, struct strak_error *error)
{
    (void)surface, (void)degree, (void)tolerance;
    return strak_make_segment(2, uv[0], uv[count - 1], 0, 1, fit, error);
}

/* The fitter's poor curve must be turned down, and the needless knots go all the same. */
START_TEST(a_pcurve_gets_smaller_and_keeps_its_shape)
{
    struct strak_error error;
    struct random random = {(uint64_t)_i};
    struct strak_surface torus = known_torus(vec3(0, 0, 0), 4, 1);
    struct projector projector = strak_projector_of(&torus, 10);
    projector.fit_pcurve = fit_a_chord;
    struct strak_curve given = random_curve(&random, 2, 3, 6, false), pcurve;
    assert_ok(strak_curve_copy(&given, &pcurve, &error));
    assert_ok(strak_curve_insert(&pcurve, (double[]){0.21, 0.52, 0.83}, 3, &error));
    assert_ok(strak_simplify_pcurve(&projector, 1e-9, &pcurve, &error));
    ck_assert_uint_eq(pcurve.basis.count, 6);
    for (int k = 0; k <= 20; k++)
        assert_same_point(strak_curve_point(&pcurve, k / 20.0), strak_curve_point(&given, k / 20.0),
                          1e-9);
    strak_curve_release(&given);
    strak_curve_release(&pcurve);
    strak_projector_release(&projector);
    strak_surface_release(&torus);
}
END_TEST

/* Three slanted slots side by side, which together cross every circle round the axis. Some coil
 * past their own start. */
START_TEST(a_torus_whose_holes_cross_every_cut_is_covered_once)
{
    struct strak_error error;
    struct random random = {(uint64_t)_i};
    struct strak_surface torus = known_torus(vec3(0, 0, 0), 4, 1);
    const struct domain domain = strak_domain_of(&torus);
    const double width = domain_period(&domain, ALONG_U), height = domain_period(&domain, ALONG_V);
    const double left = strak_random_uniform(&random), slant = _i % 4 < 2 ? 0.12 : -0.12;
    struct wires wires = {0};
    double area = width * height;
    for (int i = 0; i < 3; i++) {
        const double low = (i + strak_random_uniform(&random) / 4) / 3;
        const double rise = 0.5 + 1.2 * strak_random_uniform(&random) * (_i % 2);
        struct vec3 corners[4];
        for (int k = 0; k < 4; k++) {
            const double y = low + (k < 2 ? 0 : rise), x = left + i / 3.0 + (k % 3 ? 0.1 : 0);
            corners[k] = vec3(width * (x + slant * y), height * y, 0);
        }
        struct loop loop = {0};
        for (int k = 0; k < 4; k++)
            assert_ok(strak_loop_append_line(&loop, corners[k], corners[(k + 1) % 4], &error));
        assert_ok(strak_wires_add_loop(&wires, &loop, 0, &error));
        area -= 0.1 * width * rise * height;
    }
    assert_ok(strak_wires_measure(&wires, SAMPLE_COARSELY, &error));
    assert_ok(strak_insert_seam(&domain, true, &wires, &error));
    struct box box = box_empty();
    for (size_t i = 0; i < wires.count; i++) {
        area -= strak_loop_area(&wires.items[i].loop);
        box = box_union(box, wires.items[i].box);
    }
    assert_near(area, 0, 1e-9);
    assert_same_point(vec3_sub(box.high, box.low), vec3(width, height, 0), 1e-9);
    strak_wires_release(&wires);
    strak_surface_release(&torus);
}
END_TEST

/* The upper rim has a dovetail, whose corners are its first vertices. A seam at one of them would
 * touch the rim there, besides crossing it. */
START_TEST(a_seam_keeps_clear_of_where_a_rim_turns_back)
{
    static const struct vec3 RIM[] = {
        {0.3, 0.2, 0}, {0.1, 0.2, 0}, {0.15, 0.3, 0}, {-0.75, 0.3, 0}, {-0.7, 0.2, 0}};
    struct strak_error error;
    struct strak_surface torus = known_torus(vec3(0, 0, 0), 4, 1);
    const struct domain domain = strak_domain_of(&torus);
    const struct transform scale = {
        .axis = {{domain_period(&domain, ALONG_U), 0, 0}, {0, domain_period(&domain, ALONG_V), 0}}};
    struct wires wires = {0};
    struct wire upper = {.winding = {-1, 0}}, lower = {.winding = {1, 0}};
    for (size_t k = 0; k + 1 < LENGTH_OF(RIM); k++)
        assert_ok(strak_loop_append_line(&upper.loop, transform_point(&scale, RIM[k]),
                                         transform_point(&scale, RIM[k + 1]), &error));
    assert_ok(strak_loop_append_line(&lower.loop, transform_point(&scale, vec3(0.1, 0.1, 0)),
                                     transform_point(&scale, vec3(1.1, 0.1, 0)), &error));
    assert_ok(strak_wires_add(&wires, &lower, &error));
    assert_ok(strak_wires_add(&wires, &upper, &error));
    assert_ok(strak_wires_measure(&wires, SAMPLE_COARSELY, &error));
    assert_ok(strak_insert_seam(&domain, true, &wires, &error));
    ck_assert_uint_eq(wires.count, 1);
    const struct wire *face = &wires.items[0];
    size_t on_seam = 0;
    for (size_t k = 0; k < face->loop.count; k++) {
        const double u = curve_first_point(&face->loop.curves[k]).x;
        on_seam += lesser(u - face->box.low.x, face->box.high.x - u) < 1e-9;
    }
    ck_assert_uint_eq(on_seam, 4);
    strak_wires_release(&wires);
    strak_surface_release(&torus);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, knots_that_differ_by_rounding_become_equal);
    tcase_add_test(tests, a_closed_edge_that_runs_backwards_is_reversed);
    tcase_add_test(tests, seam_edges_go_and_the_rest_is_chained);
    tcase_add_test(tests, a_seam_keeps_clear_of_where_a_rim_turns_back);
    tcase_add_loop_test(tests, a_torus_whose_holes_cross_every_cut_is_covered_once, 0, 20 * SWEEP);
    tcase_add_loop_test(tests, a_pcurve_gets_smaller_and_keeps_its_shape, 0, 3 * SWEEP);
}
