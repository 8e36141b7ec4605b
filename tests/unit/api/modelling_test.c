/* A program's own splines and meshes, their intersections, and files for other programs. */
#include <string.h>

#include "support/interface.h"

static void note_message(void *text, size_t line, const char *message)
{
    (void)line;
    snprintf(text, 200, "%s", message);
}

START_TEST(own_splines_have_their_shape_and_survive_the_stream)
{
    struct strak_error error;
    struct strak_model *model;
    assert_ok(strak_model_new((struct strak_spline[]){CIRCLE, PIERCED_SQUARE}, 2, &model, &error));
    FILE *file = file_of("");
    assert_ok(strak_model_write(file, model, &error));
    strak_model_free(model);
    rewind(file);
    assert_ok(strak_model_read(file, &model, &error));
    fclose(file);

    double xyz[3];
    assert_ok(strak_curve_evaluate(strak_model_curve(model, 0), 1.5, 0, xyz, &error));
    assert_numbers(xyz, 1e-15, -M_SQRT2, M_SQRT2, 0);
    ck_assert_uint_eq(strak_curve_dim(strak_model_curve(model, 0)), 2);
    ck_assert_str_eq(strak_model_key(model, 1, "name"), "lid");
    ck_assert_str_eq(strak_model_key(model, 1, "unit"), "in");
    const struct strak_surface *square = strak_model_surface(model, 1);
    ck_assert(strak_surface_loop_curve(square, 0, 1) && !strak_surface_loop_curve(square, 1, 1));
    struct strak_points *in_hole = points_of("1.3 1.5 1.4\n", NULL);
    assert_near(farthest_off(model, in_hole), 0.5, 1e-12);
    strak_points_free(in_hole);
    strak_model_free(model);

    assert_ok(strak_model_new(NULL, 0, &model, &error));
    ck_assert_uint_eq(strak_model_count(model), 0);
    strak_model_free(model);
}

static void check_refused(struct strak_spline spline, const char *phrase)
{
    struct strak_error error;
    struct strak_model *model;
    const struct strak_spline both[] = {SEGMENT, spline};
    ck_assert(!has_result(strak_model_new(both, 2, &model, NULL)) && !model);
    ck_assert(!has_result(strak_model_new(both, 2, &model, &error)));
    ck_assert_msg(strstr(error.message, "object 1: ") && strstr(error.message, phrase),
                  "no '%s' in: %s", phrase, error.message);
}

START_TEST(faulty_splines_are_refused)
{
    const struct strak_basis line = SEGMENT.basis[0];
    const double *const ends = SEGMENT.xyzw;
    check_refused((struct strak_spline){0}, "dim");
    check_refused((struct strak_spline){2, {line, line}, PIERCED_SQUARE.xyzw}, "dim");
    check_refused((struct strak_spline){2, {line}}, "missing");
    check_refused((struct strak_spline){3, {line, {1, 2}}, PIERCED_SQUARE.xyzw}, "missing");
    check_refused((struct strak_spline){2, {{2, 2, line.knots}}, ends}, "at least 3");
    check_refused((struct strak_spline){2, {{0, 2, line.knots}}, ends}, "degree 0");
    check_refused((struct strak_spline){2, {{1, SIZE_MAX, line.knots}}, ends}, "limit");
    check_refused((struct strak_spline){2, {{1, 2, (double[]){0, 1, 2, 3}}}, ends}, "knot");
    check_refused((struct strak_spline){2, {{1, 2, (double[]){0, 0, NAN, NAN}}}, ends}, "knot");
    check_refused((struct strak_spline){2, {line}, (double[]){0, 0, 1, 1, 1, 0, 1, 1}}, "z must");
    check_refused((struct strak_spline){3, {line}, (double[]){0, 0, 1, 1, 1, 0, 1, 0}}, "weight");
    check_refused((struct strak_spline){3, {line}, (double[]){0, 0, 1, 1, NAN, 0, 1, 1}}, "nan");
    check_refused((struct strak_spline){2, {line}, ends, .trims = &SEGMENT, 1}, "needs a surface");

    char long_key[5000] = "a=";
    memset(long_key + 2, 'b', sizeof long_key - 3);
    const char *const keys[][2] = {{"name=a b", "key=value"}, {"=a", "key=value"},
                                   {"a#=1", "key=value"},     {"a\nend=1", "key=value"},
                                   {"a=1 a=2", "twice"},      {"degree=3", "itself"},
                                   {long_key, "limit"}};
    for (size_t k = 0; k < LENGTH_OF(keys); k++)
        check_refused((struct strak_spline){2, {line}, ends, keys[k][0]}, keys[k][1]);

    struct strak_spline face = PIERCED_SQUARE, hole = face.trims[2];
    face.trim_count = 1;
    check_refused(face, "open");
    face.trims = &hole;
    check_refused(face, "trim 0: loop 1 is out of turn");
    hole.loop = 0;
    check_refused(face, "clockwise");
    face.trims = &PIERCED_SQUARE;
    check_refused(face, "dim 2");
}

START_TEST(curves_meet_curves_planes_and_faces)
{
    struct strak_error error;
    struct strak_intersections *found;
    struct strak_intersect_options options;
    strak_intersect_options_init(&options);
    struct strak_model *segment = model_of_spline(&SEGMENT), *circle = model_of_spline(&CIRCLE),
                       *ball = ball_model();
    double xyz[3];
    assert_ok(strak_intersections_find(segment, circle, NULL, &found, &error));
    ck_assert(found->count == 1 && found->items->kind == STRAK_CROSSING);
    assert_numbers(found->items->point, 1e-12, 1.2, 1.6, 0);
    assert_near(found->items->t, 0.4, 1e-12);
    assert_ok(strak_curve_evaluate(strak_model_curve(circle, 0), found->items->u, 0, xyz, &error));
    assert_numbers(xyz, 1e-12, 1.2, 1.6, 0);
    strak_intersections_free(found);

    assert_ok(strak_intersections_find(ball, segment, NULL, &found, &error));
    ck_assert_uint_eq(found->count, 1);
    assert_near(found->items->t, 0.4, 1e-12);
    assert_ok(strak_surface_evaluate(strak_model_surface(ball, 0), found->items->u, found->items->v,
                                     0, xyz, &error));
    assert_numbers(xyz, 1e-12, 1.2, 1.6, 0);
    strak_intersections_free(found);

    assert_ok(strak_intersections_find(segment, segment, NULL, &found, &error));
    ck_assert(found->count == 2 && found->items[0].kind == STRAK_OVERLAP_START &&
              found->items[1].kind == STRAK_OVERLAP_END);
    strak_intersections_free(found);
    assert_ok(strak_intersections_find(circle, NULL, NULL, &found, &error));
    ck_assert_uint_eq(found->count, 0);
    strak_intersections_free(found);

    options.extend = true;
    assert_ok(strak_intersections_find(segment, circle, &options, &found, &error));
    ck_assert_uint_eq(found->count, 2);
    assert_near(found->items->t, -0.4, 1e-12);
    strak_intersections_free(found);

    options = (struct strak_intersect_options){(const double[]){0, 5, 0, 10.005}, .gap = 0.01};
    assert_ok(strak_intersections_find(circle, NULL, &options, &found, &error));
    ck_assert(found->count == 1 && found->items->kind == STRAK_TOUCH);
    ck_assert(found->items->b == STRAK_NO_OBJECT && isnan(found->items->u));
    assert_numbers(found->items->point, 2e-3, 0, 2, 0);
    strak_intersections_free(found);
    strak_model_free(segment);
    strak_model_free(circle);
    strak_model_free(ball);
}

START_TEST(a_section_is_ready_for_a_fit)
{
    struct strak_error error;
    struct strak_model *ball = ball_model(), *curves;
    struct strak_points *points;
    struct strak_intersect_options options = {(const double[]){0, 0, 2, 2.4}, 1e-3};
    assert_ok(strak_points_section(ball, NULL, &options, &points, &error));
    const struct strak_set set = strak_points_set(points, 0);
    ck_assert(set.closed && set.count == strak_points_count(points));
    ck_assert_str_eq(set.name, "branch0");
    ck_assert_uint_eq(strak_points_set(points, 1).count, 0);
    assert_ok(strak_model_fit_curves(points, &(struct strak_curve_options){1e-4}, &curves, &error));
    ck_assert_str_eq(strak_model_key(curves, 0, "closed"), "1");
    struct strak_points *probes = points_of("1.6 0 1.2\n-0.96 1.28 1.2\n0 -1.6 1.2\n", NULL);
    assert_near(farthest_off(curves, probes), 0, 2e-4);
    strak_points_free(probes);
    strak_points_free(points);
    strak_model_free(curves);

    options.plane = (const double[]){1, 0, 0, 3};
    assert_ok(strak_points_section(ball, NULL, &options, &points, &error));
    ck_assert(strak_points_count(points) == 0 && !strak_points_set(points, 0).name);
    ck_assert(strak_model_fit_curves(points, NULL, &curves, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_model_fit_surfaces(points, NULL, &curves, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_model_fit_solid(points, NULL, NULL, &curves, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_shapes_fit(points, NULL, &(struct strak_shapes *){0}, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_points_align(points, ball, NULL, NULL, &probes, NULL) == STRAK_BAD_INPUT);
    strak_points_free(points);
    strak_model_free(ball);
}

/* The circle of radius sqrt(3) at z = 1 passes through the square's hole. */
START_TEST(a_section_of_two_models_respects_trims)
{
    struct strak_error error;
    struct strak_model *ball = ball_model(), *square;
    struct strak_points *points;
    char heard[200] = "";
    assert_ok(strak_model_new((struct strak_spline[]){CIRCLE, PIERCED_SQUARE}, 2, &square, &error));
    const struct strak_intersect_options options = {.listener = {note_message, heard}};
    assert_ok(strak_points_section(ball, square, &options, &points, &error));
    ck_assert_str_eq(heard, "model b: its 1 loose curves are left out");
    ck_assert(strak_points_set(points, 1).count > 1 && !strak_points_set(points, 1).closed);
    ck_assert_uint_eq(strak_points_set(points, 2).count, 0);
    assert_near(farthest_off(ball, points), 0, 1e-4);
    assert_near(farthest_off(square, points), 0, 1e-4);
    strak_points_free(points);
    strak_model_free(ball);
    strak_model_free(square);
}

START_TEST(senseless_intersections_are_refused)
{
    struct strak_model *ball = ball_model(), *circle = model_of_spline(&CIRCLE),
                       *empty = model_of("");
    struct strak_points *points;
    struct strak_intersections *found;
    const double level[] = {0, 0, 1, 0};
    const struct strak_intersect_options bad[] = {{(const double[]){0, 0, 0, 1}},
                                                  {(const double[]){1, 0, 0, NAN}},
                                                  {level, -1},
                                                  {level, .gap = INFINITY},
                                                  {level, .extend = true}},
                                         good = {level};
    for (size_t k = 0; k < LENGTH_OF(bad); k++)
        ck_assert(strak_points_section(ball, NULL, &bad[k], &points, NULL) == STRAK_BAD_OPTION &&
                  !points);
    ck_assert(strak_intersections_find(circle, ball, &good, &found, NULL) == STRAK_BAD_OPTION);
    ck_assert(strak_points_section(circle, NULL, &good, &points, NULL) == STRAK_BAD_INPUT);
    ck_assert(strak_points_section(ball, NULL, NULL, &points, NULL) == STRAK_BAD_INPUT);
    const struct strak_model *const pairs[][2] = {
        {ball, ball}, {ball, NULL}, {empty, circle}, {circle, empty}};
    for (size_t k = 0; k < LENGTH_OF(pairs); k++)
        ck_assert(strak_intersections_find(pairs[k][0], pairs[k][1], NULL, &found, NULL) ==
                      STRAK_BAD_INPUT &&
                  !found);
    strak_intersections_free(found);
    strak_model_free(ball);
    strak_model_free(circle);
    strak_model_free(empty);
}

static struct vec3 corner(const struct strak_triangles *mesh, size_t triangle, size_t k)
{
    const double *const xyz = mesh->xyz + (size_t)3 * mesh->corners[3 * triangle + k];
    return vec3(xyz[0], xyz[1], xyz[2]);
}

static double volume_of(const struct strak_triangles *mesh)
{
    double volume = 0;
    for (size_t i = 0; i < mesh->count; i++)
        volume +=
            vec3_dot(corner(mesh, i, 0), vec3_cross(corner(mesh, i, 1), corner(mesh, i, 2))) / 6;
    return volume;
}

START_TEST(a_mesh_is_closed_and_within_its_tolerance)
{
    struct strak_error error;
    struct strak_model *model = _i ? block_model() : ball_model();
    struct strak_mesh *mesh;
    struct strak_mesh_options options;
    strak_mesh_options_init(&options);
    options.tolerance = 0.002;
    assert_ok(strak_mesh_tessellate(model, &options, &mesh, &error));
    strak_model_free(model);
    const struct strak_triangles triangles = strak_mesh_triangles(mesh);
    ck_assert_uint_eq(2 * triangles.vertex_count - triangles.count, 4); /* Euler's formula */
    assert_near(volume_of(&triangles), _i ? 8 : 32 * M_PI / 3, _i ? 1e-12 : 16 * M_PI * 0.002);
    for (size_t i = 0; i < triangles.count; i++) {
        const struct vec3 middle =
            vec3_scale(vec3_add(corner(&triangles, i, 0),
                                vec3_add(corner(&triangles, i, 1), corner(&triangles, i, 2))),
                       1.0 / 3);
        const size_t face = triangles.objects[i];
        if (_i)
            assert_near(vec3_at(middle, face / 2), face % 2 ? vec3_at(vec3(4, 2, 1), face / 2) : 0,
                        1e-12);
        else
            assert_near(vec3_length(middle), 2, 0.002);
    }
    strak_mesh_free(mesh);
}

START_TEST(a_soup_of_triangles_is_welded)
{
    double xyz[39 * 3] = {0}; /* the last triangle is a point */
    uint32_t corners[39];
    for (uint32_t i = 0; i < 39; i++)
        corners[i] = i;
    for (size_t i = 0; i < 36; i++)
        memcpy(xyz + 3 * i, BLOCK_VERTICES + (size_t)3 * BLOCK_CORNERS[i], 3 * sizeof *xyz);
    struct strak_error error;
    struct strak_mesh *mesh;
    assert_ok(strak_mesh_new(xyz, 39, corners, 13, &mesh, &error));
    const struct strak_triangles triangles = strak_mesh_triangles(mesh);
    ck_assert(triangles.vertex_count == 8 && triangles.count == 12 && !triangles.objects);
    assert_near(volume_of(&triangles), 8, 1e-12);
    strak_mesh_free(mesh);

    ck_assert(strak_mesh_new(xyz, 38, corners, 13, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    ck_assert(strak_mesh_new(xyz, 39, corners + 36, 1, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    ck_assert(strak_mesh_new(NULL, 0, NULL, 0, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    ck_assert(strak_mesh_new(xyz, 39, corners, SIZE_MAX, &mesh, NULL) == STRAK_TOO_LARGE && !mesh);
    xyz[4] = INFINITY;
    ck_assert(strak_mesh_new(xyz, 39, corners, 13, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    FILE *file = file_of("0 0 0\n1 0 0\n0 1 0\n");
    ck_assert(strak_mesh_read(file, NULL, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    fclose(file);
    strak_mesh_free(mesh);
}

START_TEST(an_exported_file_reads_back_as_the_same_shape)
{
    const enum strak_format format = (enum strak_format)_i;
    const bool curves_only = format == STRAK_FORMAT_DXF || format == STRAK_FORMAT_GCODE;
    struct strak_error error;
    struct strak_model *model = curves_only ? model_of_spline(&CIRCLE) : block_model();
    FILE *file = file_of(""), *full = fopen("/dev/full", "w");
    assert_ok(strak_model_export(file, model, format, NULL, &error));
    ck_assert(strak_model_export(full, model, format, NULL, NULL) == STRAK_IO_ERROR);
    fclose(full);
    strak_model_free(model);
    rewind(file);
    if (format >= STRAK_FORMAT_STL) {
        struct strak_mesh *mesh;
        assert_ok(strak_mesh_read(file, NULL, &mesh, &error));
        const struct strak_triangles triangles = strak_mesh_triangles(mesh);
        assert_near(volume_of(&triangles), 8, 1e-6);
        strak_mesh_free(mesh);
    } else {
        assert_ok(strak_model_read_cad(file, NULL, &model, &error));
        struct strak_points *points =
            curves_only ? points_of("1.2 1.6\n-2 0\n0 -2\n", NULL) : block_points(2, NULL);
        assert_near(farthest_off(model, points), 0, 1e-9);
        strak_points_free(points);
        strak_model_free(model);
    }
    fclose(file);
}

START_TEST(an_export_has_its_date_and_refuses_senseless_options)
{
    struct strak_error error;
    struct strak_model *model = model_of_spline(&CIRCLE), *empty = model_of("");
    struct strak_mesh *mesh;
    char text[4096] = "";
    FILE *file = fmemopen(text, sizeof text, "w");
    const struct strak_export_options bad[] = {
        {"furlong"},    {.date = -1}, {.date = INT64_MAX}, {.feed = -1}, {.clearance = INFINITY},
        {.decimals = 9}};
    for (size_t k = 0; k < LENGTH_OF(bad); k++)
        ck_assert(strak_model_export(file, model, STRAK_FORMAT_GCODE, &bad[k], NULL) ==
                  STRAK_BAD_OPTION);
    ck_assert(strak_model_export(file, model, STRAK_FORMAT_STL,
                                 &(struct strak_export_options){.tolerance = NAN},
                                 NULL) == STRAK_BAD_OPTION);
    ck_assert(strak_model_export(file, model, (enum strak_format)99, NULL, NULL) ==
              STRAK_BAD_OPTION);
    ck_assert(strak_model_export(file, empty, STRAK_FORMAT_STEP, NULL, NULL) == STRAK_BAD_INPUT);
    ck_assert(ftell(file) == 0);
    assert_ok(strak_model_export(file, model, STRAK_FORMAT_STEP,
                                 &(struct strak_export_options){.date = 1000000000}, &error));
    ck_assert(strstr(text, "2001-09-09T01:46:40"));
    fclose(file);

    ck_assert(strak_mesh_tessellate(model, &(struct strak_mesh_options){-1}, &mesh, NULL) ==
              STRAK_BAD_OPTION);
    ck_assert(strak_mesh_tessellate(model, NULL, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    ck_assert(strak_mesh_tessellate(empty, NULL, &mesh, NULL) == STRAK_BAD_INPUT && !mesh);
    strak_model_free(model);
    strak_model_free(empty);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, own_splines_have_their_shape_and_survive_the_stream);
    tcase_add_test(tests, faulty_splines_are_refused);
    tcase_add_test(tests, curves_meet_curves_planes_and_faces);
    tcase_add_test(tests, a_section_is_ready_for_a_fit);
    tcase_add_test(tests, a_section_of_two_models_respects_trims);
    tcase_add_test(tests, senseless_intersections_are_refused);
    tcase_add_loop_test(tests, a_mesh_is_closed_and_within_its_tolerance, 0, 2);
    tcase_add_test(tests, a_soup_of_triangles_is_welded);
    tcase_add_loop_test(tests, an_exported_file_reads_back_as_the_same_shape, STRAK_FORMAT_IGES,
                        STRAK_FORMAT_OBJ + 1);
    tcase_add_test(tests, an_export_has_its_date_and_refuses_senseless_options);
}
