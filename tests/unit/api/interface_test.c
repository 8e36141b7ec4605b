/* The points, models, fits and searches of strak.h, as a program outside the project uses them. */
#include <string.h>

#include "io/cad/write.h"
#include "support/interface.h"

/* A quarter of the unit circle, and the sheet z = uv over [0, 2] by [0, 1] with a triangle of it.
 */
static const char SPLINES[] = "curve name=quarter dim=2 degree=2 count=3 rational=1\n"
                              "knots 0 0 0 1 1 1\n1 0 1\n1 1 0.7071067811865476\n0 1 1\nend\n"
                              "surface dim=3 degree=1,1 count=2,2 rational=0\n"
                              "uknots 0 0 2 2\nvknots 0 0 1 1\n0 0 0\n2 0 0\n0 1 0\n2 1 2\n"
                              "loop outer\ncurve dim=2 degree=1 count=4 rational=0\n"
                              "knots 0 0 1 2 3 3\n0 0\n2 0\n0 1\n0 0\nend\nend\n";
static const char FLAT[] = "surface dim=3 degree=1,1 count=2,2 rational=0\n"
                           "uknots 0 0 1 1\nvknots 0 0 1 1\n0 0 0\n10 0 0\n0 10 0\n10 10 0\nend\n";

static void count_notice(void *context, size_t line, const char *message)
{
    (void)line;
    *(size_t *)context += *message != '\0';
}

/* A sine wave, with its point 30 moved up by `spike`. */
static struct strak_points *wave(double spike)
{
    struct random random = {1};
    double rows[2 * 80];
    for (size_t i = 0; i < 80; i++) {
        rows[2 * i] = 0.1 * (double)i;
        rows[2 * i + 1] =
            sin(rows[2 * i]) + 1e-4 * strak_random_normal(&random) + (i == 30 ? spike : 0);
    }
    struct strak_error error;
    struct strak_points *points;
    assert_ok(strak_points_new(rows, 80, "x,y", &points, &error));
    return points;
}

START_TEST(points_come_from_named_columns)
{
    const double rows[] = {NAN, 2, 1, 3, NAN, 5, 4, 6};
    double xyz[6];
    struct strak_error error;
    struct strak_points *points;
    assert_ok(strak_points_new(rows, 2, "-,y,X,z", &points, &error));
    ck_assert_uint_eq(strak_points_count(points), 2);
    strak_points_coordinates(points, xyz);
    assert_numbers(xyz, 0, 1, 2, 3, 4, 5, 6);
    strak_points_free(points);

    const char *const bad[] = {"x", "x,y,x", "x,y,w", "x,y,", "", NULL};
    for (size_t k = 0; k < LENGTH_OF(bad); k++)
        ck_assert(strak_points_new(rows, 1, bad[k], &points, NULL) == STRAK_BAD_OPTION && !points);
    ck_assert(strak_points_new(NULL, 0, "x,y", &points, NULL) == STRAK_BAD_INPUT && !points);
    ck_assert(strak_points_new(rows + 1, 2, "x,y,z", &points, &error) == STRAK_BAD_INPUT);
    ck_assert_uint_eq(error.line, 2);
}

START_TEST(points_come_from_a_file)
{
    size_t notices = 0;
    double xyz[6];
    struct strak_points_options options;
    strak_points_options_init(&options);
    options.columns = "x=b,y=a";
    options.skip_bad = true;
    options.listener = (struct strak_listener){count_notice, &notices};
    struct strak_points *points = points_of("a;b\n1,5;2\n7;nan\n# set: next\n3;4\n", &options);
    ck_assert_uint_eq(strak_points_count(points), 2);
    strak_points_coordinates(points, xyz);
    assert_numbers(xyz, 0, 2, 1.5, 0, 4, 3, 0);
    ck_assert_uint_gt(notices, 0);
    strak_points_free(points);

    struct strak_error error;
    FILE *file = file_of("1 2\n3 4\n5 inf\n");
    ck_assert(strak_points_read(file, NULL, &points, &error) == STRAK_BAD_INPUT && !points);
    ck_assert_uint_eq(error.line, 3);
    fclose(file);
}

START_TEST(a_model_shows_its_numbers)
{
    struct strak_model *model = model_of(SPLINES);
    ck_assert_uint_eq(strak_model_count(model), 2);
    ck_assert(!strak_model_surface(model, 0) && !strak_model_curve(model, 1));
    ck_assert(!strak_model_curve(model, 2) && !strak_model_key(model, 2, "name"));
    ck_assert_str_eq(strak_model_key(model, 0, "name"), "quarter");

    double xyzw[16];
    const struct strak_curve *curve = strak_model_curve(model, 0);
    const struct strak_basis basis = strak_curve_basis(curve);
    ck_assert(strak_curve_dim(curve) == 2 && basis.degree == 2 && basis.count == 3);
    assert_numbers(basis.knots, 0, 0, 0, 0, 1, 1, 1);
    strak_curve_control_points(curve, xyzw);
    assert_numbers(xyzw, 1e-15, 1, 0, 0, 1, 1, 1, 0, sqrt(0.5), 0, 1, 0, 1);

    const struct strak_surface *surface = strak_model_surface(model, 1);
    assert_numbers(strak_surface_basis_u(surface).knots, 0, 0, 0, 2, 2);
    assert_numbers(strak_surface_basis_v(surface).knots, 0, 0, 0, 1, 1);
    strak_surface_control_points(surface, xyzw);
    assert_numbers(xyzw, 0, 0, 0, 0, 1, 2, 0, 0, 1, 0, 1, 0, 1, 2, 1, 2, 1);
    ck_assert_uint_eq(strak_curve_basis(strak_surface_loop_curve(surface, 0, 0)).count, 4);
    ck_assert(!strak_surface_loop_curve(surface, 0, 1) && !strak_surface_loop_curve(surface, 1, 0));
    strak_model_free(model);
}

START_TEST(evaluation_gives_derivatives_inside_the_domain)
{
    struct strak_error error;
    struct strak_model *model = model_of(SPLINES);
    const struct strak_curve *curve = strak_model_curve(model, 0);
    const struct strak_surface *surface = strak_model_surface(model, 1);
    double first[6], all[18];
    assert_ok(strak_curve_evaluate(curve, 0, 1, first, &error));
    assert_numbers(first, 1e-15, 1, 0, 0, 0, sqrt(2), 0);
    assert_ok(strak_surface_evaluate(surface, 1.5, 0.25, 2, all, &error));
    assert_numbers(all, 1e-15, 1.5, 0.25, 0.375, 1, 0, 0.25, 0, 1, 1.5, 0, 0, 0, 0, 0, 1, 0, 0, 0);
    ck_assert(strak_curve_evaluate(curve, NAN, 0, all, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_curve_evaluate(curve, 0, 4, all, NULL) == STRAK_TOO_LARGE);
    ck_assert(strak_surface_evaluate(surface, 1, 1.5, 0, all, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_surface_evaluate(surface, 1, 1, 3, all, NULL) == STRAK_TOO_LARGE);
    strak_model_free(model);
}

START_TEST(streams_are_written_as_read_and_faults_are_told)
{
    struct strak_error error;
    struct strak_model *model = model_of(SPLINES);
    char text[sizeof SPLINES + 64] = "";
    FILE *file = fmemopen(text, sizeof text, "w");
    assert_ok(strak_model_write(file, model, &error));
    ck_assert_str_eq(strchr(text, '\n') + 1, SPLINES);
    fclose(file);
    file = fopen("/dev/full", "w");
    ck_assert(strak_model_write(file, model, &error) == STRAK_IO_ERROR);
    fclose(file);
    strak_model_free(model);

    file = file_of("curve dim=2 degree=1 count=2 rational=0\nknots 0 0 1 1\n0 0\n1 x\nend\n");
    ck_assert(strak_model_read(file, &model, NULL) == STRAK_BAD_INPUT && !model);
    fclose(file);
}

START_TEST(cad_files_come_in_the_unit_asked_for)
{
    struct strak_error error;
    struct strak_model *model = model_of(FLAT);
    struct text text = {0};
    const struct write_options writing = {strak_unit_named("cm"), {.tm_mday = 1, .tm_year = 100}};
    assert_ok((_i ? strak_write_step : strak_write_iges)(model, &writing, &text, &error));
    strak_model_free(model);

    struct strak_cad_options options;
    strak_cad_options_init(&options);
    FILE *file = file_of(text.bytes);
    options.unit = "furlong";
    ck_assert(strak_model_read_cad(file, &options, &model, NULL) == STRAK_BAD_OPTION && !model);
    options.unit = "m";
    assert_ok(strak_model_read_cad(file, _i ? &options : NULL, &model, &error));
    ck_assert_str_eq(strak_model_key(model, 0, "unit"), _i ? "m" : "mm");
    struct strak_points *probe = points_of(_i ? "0.4 0.1 0.4\n" : "100.3 100 0.4\n", NULL);
    assert_near(farthest_off(model, probe), 0.5, 1e-9);
    strak_points_free(probe);
    strak_model_free(model);
    strak_text_release(&text);
    fclose(file);
}

START_TEST(a_search_outlives_its_model)
{
    struct strak_error error;
    struct strak_model *model = model_of(FLAT);
    struct strak_search_options options;
    struct strak_search *search;
    strak_search_options_init(&options);
    options.max_distance = 6;
    assert_ok(strak_search_new(model, &options, &search, &error));
    strak_model_free(model);

    const double xyz[] = {2, 3, -1, 13, 5, 4, 5, 5, 7, 0, NAN, 0};
    struct strak_nearest found[4];
    assert_ok(strak_search_nearest(search, xyz, 3, found, &error));
    assert_numbers(((double[]){found[0].u, found[0].v, found[0].distance}), 1e-14, 0.2, 0.3, -1);
    assert_numbers(found[0].normal, 1e-14, 0, 0, 1);
    assert_numbers(found[1].point, 1e-14, 10, 5, 0);
    ck_assert(found[0].object == 0 && !found[0].edge && found[1].edge);
    ck_assert(found[2].object == STRAK_NO_OBJECT && isnan(found[2].distance));
    ck_assert(strak_search_nearest(search, xyz, 4, found, &error) == STRAK_BAD_INPUT);
    ck_assert_uint_eq(error.line, 4);
    strak_search_free(search);
}

START_TEST(a_search_takes_any_number_of_points)
{
    const size_t count = 70000;
    double *xyz = NEW_ARRAY(double, 3 * count), worst = 0;
    struct strak_nearest *found = NEW_ARRAY(struct strak_nearest, count);
    struct strak_error error;
    struct strak_search *search;
    struct strak_model *model = model_of("curve dim=2 degree=2 count=3 rational=1\n"
                                         "knots 0 0 0 1 1 1\n1 0 1\n1 1 0.7071067811865476\n"
                                         "0 1 1\nend\n");
    struct strak_search_options options;
    strak_search_options_init(&options);
    options.extend = true;
    for (size_t i = 0; i < count; i++)
        xyz[3 * i] = -2 - (double)i / 1024;
    assert_ok(strak_search_new(model, &options, &search, &error));
    assert_ok(strak_search_nearest(search, xyz, count, found, &error));
    for (size_t i = 0; i < count; i++)
        worst = greater(worst, fabs(found[i].distance + xyz[3 * i] + 1));
    assert_near(worst, 0, 1e-12);
    strak_search_free(search);
    strak_model_free(model);
    free(found);
    free(xyz);
}

START_TEST(a_curve_meets_its_tolerance_or_says_where_not)
{
    struct strak_error error;
    struct strak_curve_options options;
    struct strak_model *model;
    struct strak_points *points = wave(0);
    strak_curve_options_init(&options);
    options.tolerance = 1e-3;
    options.degree = 4;
    assert_ok(strak_model_fit_curves(points, &options, &model, &error));
    ck_assert_uint_eq(strak_curve_basis(strak_model_curve(model, 0)).degree, 4);
    ck_assert_double_le(farthest_off(model, points), 1e-3);
    strak_model_free(model);
    strak_points_free(points);

    points = wave(0.05);
    options.knots = (const double[]){1, 2, 3, 4, 5, 6, 7};
    options.knot_count = 7;
    options.param = STRAK_PARAM_X;
    ck_assert(strak_model_fit_curves(points, &options, &model, &error) == STRAK_MISSED);
    ck_assert_uint_eq(error.line, 31);
    ck_assert_uint_eq(strak_curve_basis(strak_model_curve(model, 0)).count, 12);
    strak_model_free(model);

    size_t notices = 0;
    options.robust = true;
    options.listener = (struct strak_listener){count_notice, &notices};
    assert_ok(strak_model_fit_curves(points, &options, &model, &error));
    assert_near(farthest_off(model, points), 0.05 / hypot(1, cos(3)), 1e-3);
    ck_assert_uint_gt(notices, 0);
    strak_model_free(model);
    strak_points_free(points);
}

START_TEST(each_set_is_fitted_as_it_describes_itself)
{
    struct strak_error error;
    struct strak_model *model;
    struct strak_points *points =
        points_of("# set: roof\n# degree: 1\n# param: x\n# knots: 2\n0 0\n1 1\n2 2\n3 1\n4 0\n"
                  "# set: line\n0 0\n1 2\n2 4\n3 6\n4 8\n",
                  NULL);
    assert_ok(strak_model_fit_curves(points, NULL, &model, &error));
    ck_assert_str_eq(strak_model_key(model, 0, "name"), "roof");
    ck_assert_str_eq(strak_model_key(model, 1, "name"), "line");
    assert_numbers(strak_curve_basis(strak_model_curve(model, 0)).knots, 0, 0, 0, 2, 4, 4);
    assert_near(farthest_off(model, points), 0, 1e-6);
    strak_model_free(model);
    strak_points_free(points);
}

START_TEST(senseless_options_are_refused)
{
    const struct strak_curve_options curves[] = {
        {.tolerance = NAN}, {.degree = 16},  {.count = 2},
        {.effort = 4},      {.corners = -1}, {.smooth = -2},
        {.knot_count = 1},  {.param = 99},   {.interpolate = true, .count = 9}};
    const struct strak_surface_options surfaces[] = {
        {.tolerance = INFINITY}, {.degree = {3, 16}}, {.count = {8, 0}}, {.smooth = NAN}};
    struct strak_points *points = wave(0);
    struct strak_model *model;
    for (size_t k = 0; k < LENGTH_OF(curves); k++)
        ck_assert(strak_model_fit_curves(points, &curves[k], &model, NULL) == STRAK_BAD_OPTION &&
                  !model);
    for (size_t k = 0; k < LENGTH_OF(surfaces); k++)
        ck_assert(strak_model_fit_surfaces(points, &surfaces[k], &model, NULL) ==
                      STRAK_BAD_OPTION &&
                  !model);
    strak_points_free(points);
}

/* The saddle z = xy over a ring, with and without its own parameters. */
START_TEST(a_surface_is_fitted_and_trimmed)
{
    double rows[5 * 900], xyz[3];
    size_t count = 0;
    for (size_t i = 0; i < 900; i++) {
        const double x = (double)(i % 30) / 14.5 - 1, y = floor((double)i / 30) / 14.5 - 1;
        if (hypot(x, y) > 0.4 && hypot(x, y) < 1)
            memcpy(rows + 5 * count++, (double[]){x, y, x * y / 4, x, y}, 5 * sizeof *rows);
    }
    struct strak_error error;
    struct strak_points *points;
    struct strak_model *model;
    struct strak_surface_options options;
    strak_surface_options_init(&options);
    options.tolerance = 1e-4;
    options.trim = true;
    options.fixed = _i;
    assert_ok(strak_points_new(rows, count, _i ? "x,y,z,u,v" : "x,y,z,-,-", &points, &error));
    assert_ok(strak_model_fit_surfaces(points, &options, &model, &error));
    const struct strak_surface *surface = strak_model_surface(model, 0);
    ck_assert_double_le(farthest_off(model, points), 1e-4);
    ck_assert(strak_surface_loop_curve(surface, 1, 0) && !strak_surface_loop_curve(surface, 2, 0));
    if (_i) {
        assert_ok(strak_surface_evaluate(surface, 0.6, -0.5, 0, xyz, &error));
        assert_numbers(xyz, 1e-4, 0.6, -0.5, -0.075);
    }
    strak_model_free(model);
    strak_points_free(points);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, points_come_from_named_columns);
    tcase_add_test(tests, points_come_from_a_file);
    tcase_add_test(tests, a_model_shows_its_numbers);
    tcase_add_test(tests, evaluation_gives_derivatives_inside_the_domain);
    tcase_add_test(tests, streams_are_written_as_read_and_faults_are_told);
    tcase_add_loop_test(tests, cad_files_come_in_the_unit_asked_for, 0, 2);
    tcase_add_test(tests, a_search_outlives_its_model);
    tcase_add_test(tests, a_search_takes_any_number_of_points);
    tcase_add_test(tests, a_curve_meets_its_tolerance_or_says_where_not);
    tcase_add_test(tests, each_set_is_fitted_as_it_describes_itself);
    tcase_add_test(tests, senseless_options_are_refused);
    tcase_add_loop_test(tests, a_surface_is_fitted_and_trimmed, 0, 2);
}
