/* Alignment, elements and solids through strak.h. */
#include <string.h>

#include "support/interface.h"

/* A turn of 16 degrees about z with a shift, and its inverse. */
static const double THERE[12] = {0.96, -0.28, 0, 0.25, 0.28, 0.96, 0, 0, 0, 0, 1, 0.125};
static const double BACK[12] = {0.96, 0.28, 0, -0.24, -0.28, 0.96, 0, 0.07, 0, 0, 1, -0.125};

START_TEST(alignment_undoes_a_motion)
{
    struct strak_error error;
    struct strak_model *model = block_model();
    struct strak_points *points = block_points(4, THERE), *moved;
    struct strak_alignment alignment;
    struct strak_align_options options;
    strak_align_options_init(&options);
    options.refine = _i == 1;
    options.transform = _i == 2 ? BACK : NULL;
    assert_ok(strak_points_align(points, model, _i ? &options : NULL, &alignment, &moved, &error));
    assert_near(farthest_off(model, moved), 0, 1e-6);
    assert_near(alignment.rms, 0, 1e-6);
    ck_assert(!alignment.poor && alignment.free_motions == 0);
    ck_assert(alignment.ambiguous == (_i == 0)); /* the block fits in four ways */
    if (_i)
        check_numbers(alignment.transform, BACK, 12, 1e-6);
    strak_points_free(moved);
    strak_points_free(points);
    strak_model_free(model);
}

/* Points in the plane are lifted out of it. A later message still names the line in the file. */
START_TEST(moved_points_keep_their_sets_and_columns)
{
    struct strak_error error;
    struct strak_model *model = ball_model(), *curves;
    struct strak_points *moved,
        *points = points_of("# columns: x y weight\n# set: roof\n# degree: 1\n"
                            "# knots: 0.5\n0 0 1\n1 1 1\n2 2 1\n3 1 1\n4 0 1\n# set: next\n0 0 "
                            "1\n1 0 1\n2 0 1\n3 0 nan\n",
                            NULL);
    struct strak_alignment alignment;
    struct strak_align_options options;
    strak_align_options_init(&options);
    options.transform = THERE;
    assert_ok(strak_points_align(points, model, &options, &alignment, &moved, &error));
    strak_points_free(points);
    check_numbers(alignment.transform, THERE, 12, 1e-15);
    double xyz[9 * 3];
    strak_points_coordinates(moved, xyz);
    assert_numbers(xyz + 3, 1e-15, 0.93, 1.24, 0.125);
    ck_assert_str_eq(strak_points_set(moved, 1).name, "next");
    ck_assert(strak_model_fit_curves(moved, NULL, &curves, &error) == STRAK_BAD_INPUT);
    ck_assert_uint_eq(error.line, 14);
    strak_points_free(moved);
    strak_model_free(model);
}

START_TEST(a_ball_is_free_to_turn)
{
    struct strak_error error;
    struct strak_model *model = ball_model();
    struct strak_points *moved,
        *points =
            points_of("3.5 0 0\n-1.5 0 0\n1 2.5 0\n1 -2.5 0\n1 0 2.5\n1 0 -2.5\n2.5 2 0\n", NULL);
    struct strak_alignment alignment;
    const struct strak_align_options options = {.refine = true, .probe = 0.5};
    assert_ok(strak_points_align(points, model, &options, &alignment, &moved, &error));
    ck_assert_uint_eq(alignment.free_motions, 3);
    assert_near(alignment.rms, 0, 1e-6);
    assert_near(farthest_off(model, moved), 0.5, 1e-6);
    strak_points_free(moved);
    strak_points_free(points);
    strak_model_free(model);
}

START_TEST(senseless_alignments_are_refused)
{
    struct strak_model *model = block_model(), *empty = model_of("");
    struct strak_points *points = block_points(2, NULL), *moved;
    const struct strak_align_options bad[] = {
        {(const double[12]){2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}},
        {(const double[12]){1, 0, 0, NAN, 0, 1, 0, 0, 0, 0, 1}},
        {.datum = "6"},
        {.datum = "lid"},
        {.datum = ""},
        {.probe = NAN},
        {.offset = INFINITY}};
    for (size_t k = 0; k < LENGTH_OF(bad); k++)
        ck_assert_msg(strak_points_align(points, model, &bad[k], NULL, &moved, NULL) ==
                              STRAK_BAD_OPTION &&
                          !moved,
                      "%zu", k);
    ck_assert(strak_points_align(points, empty, NULL, NULL, &moved, NULL) == STRAK_BAD_INPUT);
    strak_points_free(points);
    strak_model_free(model);
    strak_model_free(empty);
}

/* Each is a profile turned about the upright through (1, 2, 3), with its centroid there. */
static struct strak_points *turned_points(enum strak_shape_kind kind)
{
    double rows[12 * 7][3];
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        const double s = (double)(i % 7) - 3, turn = 2 * M_PI * (double)(i % 12) / 12;
        const double profiles[][2] = {
            [STRAK_SHAPE_PLANE] = {5 + s, 0},
            [STRAK_SHAPE_CYLINDER] = {5, s},
            [STRAK_SHAPE_CONE] = {5 + s, s},
            [STRAK_SHAPE_SPHERE] = {sqrt(25 - s * s), s},
            [STRAK_SHAPE_TORUS] = {5 + 2 * cos(0.9 * s), 2 * sin(0.9 * s)},
            [STRAK_SHAPE_LINE] = {0, s},
            [STRAK_SHAPE_CIRCLE] = {5, 0}};
        rows[i][0] = 1 + profiles[kind][0] * cos(turn);
        rows[i][1] = 2 + profiles[kind][0] * sin(turn);
        rows[i][2] = 3 + profiles[kind][1];
    }
    struct strak_error error;
    struct strak_points *points;
    assert_ok(strak_points_new((const double *)rows, LENGTH_OF(rows), "x,y,z", &points, &error));
    return points;
}

static void check_figure(double found, bool applies, double wanted)
{
    if (applies)
        assert_near(found, wanted, 1e-8);
    else
        ck_assert(isnan(found));
}

START_TEST(each_kind_of_element_is_found)
{
    const enum strak_shape_kind kind = (enum strak_shape_kind)_i;
    struct strak_error error;
    struct strak_points *points = turned_points(kind);
    struct strak_shapes *shapes;
    assert_ok(strak_shapes_fit(points, NULL, &shapes, &error));
    const struct strak_shape *shape = shapes->items;
    ck_assert(shapes->count == 1 && shape->kind == kind && shape->points == 84);
    assert_numbers(shape->point, 1e-8, 1, 2, 3);
    check_figure(shape->axis[2], kind != STRAK_SHAPE_SPHERE, 1);
    check_figure(shape->radius, kind != STRAK_SHAPE_PLANE && kind != STRAK_SHAPE_LINE, 5);
    check_figure(shape->minor, kind == STRAK_SHAPE_TORUS, 2);
    check_figure(shape->angle, kind == STRAK_SHAPE_CONE, 45);
    assert_near(shape->form, 0, 1e-8);
    assert_near(farthest_off(shapes->model, points), 0, 1e-8);
    strak_shapes_free(shapes);
    strak_points_free(points);
}

/* Eight points whose radii are 5 and 5.2 by turns, after a lone touch. */
START_TEST(each_criterion_has_its_radius)
{
    const double radii[] = {5.1, 5.1, 5, 5.2};
    struct strak_error error;
    struct strak_points *points =
        points_of("# set: touch0\n9 9\n# set: bore\n5 0\n3.12 4.16\n0 5\n-4.16 3.12\n"
                  "-5 0\n-3.12 -4.16\n0 -5\n4.16 -3.12\n",
                  NULL);
    struct strak_shapes *shapes;
    struct strak_shape_options options;
    strak_shape_options_init(&options);
    options.shape = STRAK_SHAPE_CIRCLE;
    options.fit = (enum strak_shape_fit)_i;
    options.probe = -1;
    options.tolerance = 0.1;
    ck_assert(strak_shapes_fit(points, &options, &shapes, &error) == STRAK_MISSED);
    ck_assert(shapes->count == 1 && shapes->items->set == 1);
    assert_near(shapes->items->radius, radii[_i] + 1, 1e-8);
    assert_near(shapes->items->form, 0.2, 1e-8);
    ck_assert_str_eq(strak_model_key(shapes->model, 0, "name"), "bore");
    strak_shapes_free(shapes);
    strak_points_free(points);
}

START_TEST(senseless_elements_and_solids_are_refused)
{
    struct strak_points *points = points_of("0 0\n1 0\n0 1\n# set: few\n0 0\n1 1\n", NULL);
    struct strak_shapes *shapes;
    struct strak_model *model;
    const struct strak_shape_options bad[] = {{99}, {.fit = 99}, {.tolerance = -1}, {.probe = NAN}};
    for (size_t k = 0; k < LENGTH_OF(bad); k++)
        ck_assert(strak_shapes_fit(points, &bad[k], &shapes, NULL) == STRAK_BAD_OPTION && !shapes);
    ck_assert(strak_shapes_fit(points, &(struct strak_shape_options){STRAK_SHAPE_CIRCLE}, &shapes,
                               NULL) == STRAK_BAD_INPUT &&
              !shapes);
    strak_shapes_free(shapes);
    ck_assert(strak_model_fit_solid(points, &(struct strak_solid_options){NAN}, NULL, &model,
                                    NULL) == STRAK_BAD_OPTION &&
              !model);
    ck_assert(strak_model_fit_solid(points, NULL, NULL, &model, NULL) == STRAK_BAD_INPUT && !model);
    strak_points_free(points);
}

START_TEST(a_mesh_becomes_a_solid)
{
    struct strak_error error;
    struct strak_mesh *mesh;
    struct strak_model *model;
    struct strak_solid_report report;
    assert_ok(strak_mesh_new(BLOCK_VERTICES, 8, BLOCK_CORNERS, _i ? 10 : 12, &mesh, &error));
    assert_ok(strak_model_fit_solid_to_mesh(mesh, NULL, &report, &model, &error));
    strak_mesh_free(mesh);
    ck_assert_uint_eq(strak_model_count(model), _i ? 5 : 6);
    ck_assert(report.solids == !_i && report.open_shells == (size_t)_i && report.tolerance > 0);
    assert_near(report.max + report.max_back, 0, 1e-9);
    struct strak_points *over_top = points_of("2 0.4 1.3\n", NULL);
    assert_near(farthest_off(model, over_top), _i ? 0.5 : 0.3, 1e-9);
    strak_points_free(over_top);
    strak_model_free(model);
}

/* A spiral of points on the ball, whose radii are 2 with an error of 0.001. */
START_TEST(a_cloud_becomes_a_solid)
{
    double rows[1500][3];
    struct random random = {1};
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        const double z = ((double)i + 0.5) / 750 - 1, turn = M_PI * (3 - sqrt(5)) * (double)i;
        const double radius = 2 + 0.001 * strak_random_normal(&random);
        memcpy(rows[i],
               (double[]){radius * sqrt(1 - z * z) * cos(turn),
                          radius * sqrt(1 - z * z) * sin(turn), radius * z},
               sizeof *rows);
    }
    struct strak_error error;
    struct strak_points *points;
    struct strak_model *model;
    struct strak_solid_report report;
    struct strak_solid_options options;
    strak_solid_options_init(&options);
    options.tolerance = 0.02;
    assert_ok(strak_points_new((const double *)rows, LENGTH_OF(rows), "x,y,z", &points, &error));
    assert_ok(strak_model_fit_solid(points, &options, &report, &model, &error));
    ck_assert(report.solids == 1 && report.tolerance == 0.02);
    assert_near(report.max, farthest_off(model, points), 1e-6);
    assert_near(report.rms, 0.001, 0.0001);
    strak_points_free(points);
    points = points_of("0 0 0\n", NULL);
    assert_near(farthest_off(model, points), 2, 0.001);
    strak_points_free(points);
    strak_model_free(model);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, alignment_undoes_a_motion, 0, 3);
    tcase_add_test(tests, moved_points_keep_their_sets_and_columns);
    tcase_add_test(tests, a_ball_is_free_to_turn);
    tcase_add_test(tests, senseless_alignments_are_refused);
    tcase_add_loop_test(tests, each_kind_of_element_is_found, STRAK_SHAPE_PLANE,
                        STRAK_SHAPE_CIRCLE + 1);
    tcase_add_loop_test(tests, each_criterion_has_its_radius, STRAK_FIT_SQUARES,
                        STRAK_FIT_CIRCUMSCRIBED + 1);
    tcase_add_test(tests, senseless_elements_and_solids_are_refused);
    tcase_add_loop_test(tests, a_mesh_becomes_a_solid, 0, 2);
    tcase_add_test(tests, a_cloud_becomes_a_solid);
}
