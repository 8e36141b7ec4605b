#include "support/sweep.h"

#include "io/cad/write_common.h"
#include "io/cad/write_edges.h"

START_TEST(space_curves_follow_their_trims)
{
    struct strak_error error;
    struct random random = {(uint64_t)_i};
    const size_t degree = 1 + (size_t)_i % 3;
    struct strak_surface surface =
        random_surface(&random, degree, degree + 1 + (size_t)_i % 4, _i % 2);
    struct strak_curve trim =
        random_curve(&random, 2, 1 + (size_t)_i % 4, _i % 8 ? 7 : 2, _i % 8 % 3 == 1);
    if (_i % 8 == 0) /* along a parameter line */
        trim.control[1].point.y = trim.control[0].point.y;
    struct strak_curve image;
    assert_ok(strak_space_curve(&surface, &trim, 1e-8, &image, &error));
    assert_ok(strak_basis_validate(&image.basis, &error));
    ck_assert_uint_lt(image.basis.count, 3000);
    double worst = 0;
    for (int i = 0; i <= 2000; i++) {
        const struct vec3 uv = strak_curve_point(&trim, i / 2000.0);
        worst = greater(worst, vec3_distance(strak_curve_point(&image, i / 2000.0),
                                             strak_surface_point(&surface, uv.x, uv.y)));
    }
    assert_near(worst, 0, _i % 8 ? 1e-8 : 1e-14);
    strak_curve_release(&image);
    strak_curve_release(&trim);
    strak_surface_release(&surface);
}
END_TEST

START_TEST(a_face_gets_an_edge_for_each_side_that_lies_on_it)
{
    struct strak_error error;
    struct strak_surface surface = random_surface(&(struct random){(uint64_t)_i}, 3, 6, _i % 2);
    const struct vec3 corners[] = {{0.1, 0.2, 0}, {0.9, 0.1, 0}, {0.4, 0.8, 0}, {0.1, 0.2, 0}};
    struct strak_curve triangle;
    struct loop loop = {0};
    struct written_face face;
    assert_ok(strak_curve_polyline(&triangle, 2, corners, 4, &error));
    assert_ok(strak_loop_append(&loop, &triangle, &error));
    assert_ok(strak_surface_add_loop(&surface, &loop, &error));
    assert_ok(strak_written_face_init(&face, &surface, &error));
    ck_assert_uint_eq(face.edge_count, 3);
    for (size_t i = 0; i < 300; i++) {
        const struct strak_curve *const edge = &face.edges[i % 3].curve_3d;
        const double t = lerp(basis_start(&edge->basis), basis_end(&edge->basis), (double)i / 300);
        const struct vec3 uv = vec3_lerp(corners[i % 3], corners[i % 3 + 1], (double)i / 300);
        assert_same_point(strak_curve_point(edge, t), strak_surface_point(&surface, uv.x, uv.y),
                          1e-8 * box_diagonal(control_box(surface.control, 36)));
    }
    strak_written_face_release(&face);
    strak_surface_release(&surface);
}
END_TEST

START_TEST(reals_have_a_point)
{
    char text[NUMBER_SIZE];
    ck_assert_uint_eq(strak_format_real(-12, text), 4);
    ck_assert_str_eq(text, "-12.");
    strak_format_real(1e-5, text);
    ck_assert_str_eq(text, "1.E-05");
    strak_format_real(2.5e20, text);
    ck_assert_str_eq(text, "2.5E+20");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, space_curves_follow_their_trims, 0, 24 * SWEEP);
    tcase_add_loop_test(tests, a_face_gets_an_edge_for_each_side_that_lies_on_it, 0, 2 * SWEEP);
    tcase_add_test(tests, reals_have_a_point);
}
