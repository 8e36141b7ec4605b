/* Bodies of known shape are written, checked as written, and read back. */
#include <stdlib.h>
#include <string.h>

#include "brep/sew.h"
#include "brep/valid.h"
#include "geom/arc.h"
#include "geom/construct.h"
#include "geom/edit.h"
#include "io/cad/write.h"
#include "io/cad/write_curve_fit.h"
#include "io/read_cad.h"
#include "query/measure.h"
#include "query/nearest.h"
#include "support/revolution.h"
#include "support/solids.h"
#include "support/step_check.h"

static struct strak_error error;

static const struct vec3 ORIGIN = {0, 0, 0}, Z = {0, 0, 1};

static struct text written(const struct strak_model *model)
{
    struct text text = {0};
    const struct write_options options = {.unit = strak_unit_named("mm"), .date.tm_mday = 1};
    assert_ok(strak_write_step(model, &options, &text, &error));
    ck_assert(!text.failed);
    return text;
}

static struct strak_model read_back(const struct text *text)
{
    FILE *const file = fmemopen(text->bytes, text->length, "r");
    struct strak_model model = {0};
    struct cad_report report;
    assert_ok(strak_read_cad(file, &(struct cad_options){.curves = true}, &model, &report, &error));
    fclose(file);
    return model;
}

/* Releases the text. */
static void assert_reads_as(struct text *text, size_t count, double volume, double precision)
{
    struct strak_model model = read_back(text);
    struct bodies bodies;
    assert_ok(strak_sew(&model, &bodies, &error));
    ck_assert_uint_eq(bodies.count, count);
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += strak_measure_body(&bodies, i).volume;
    assert_near(total / volume, 1, precision);
    strak_bodies_release(&bodies);
    strak_model_release(&model);
    strak_text_release(text);
}

#define assert_holds(text, keyword, count) \
    ck_assert_uint_eq(count_instances((text).bytes, keyword), count)

static void add_surface(struct strak_model *model, struct strak_surface surface)
{
    assert_ok(strak_model_add_surface(model, &surface, &error));
}

/* Releases the profile, which runs from top to bottom in the plane y = 0. */
static void add_revolved(struct strak_model *model, struct strak_curve *profile)
{
    struct strak_surface surface;
    assert_ok(strak_make_revolved(profile, ORIGIN, Z, 0, 2 * M_PI, &surface, &error));
    add_surface(model, surface);
    strak_curve_release(profile);
}

/* Returns the factor on volumes. */
static double place_at_random(struct strak_model *model, struct random *random)
{
    const struct setting setting = random_setting(random, 3);
    move_faces(model, 0, &setting.map);
    return pow(setting.scale, 3);
}

static void set_key(struct strak_model *model, size_t first, size_t end, const char *key,
                    const char *value)
{
    for (size_t i = first; i < end; i++)
        assert_ok(strak_keys_set(&model->objects[i].surface.keys, key, value, &error));
}

START_TEST(a_hollow_box_of_loose_faces_is_one_solid_of_planes)
{
    struct strak_model models[2] = {{0}};
    double scale = 1;
    for (size_t k = 0; k < 2; k++) {
        struct random random = {(uint64_t)_i};
        add_box(&models[k], (struct box){{0, 0, 0}, {3, 4, 5}}, (size_t)_i % 3, &random);
        const size_t outer = models[k].count;
        add_box(&models[k], (struct box){{1, 1, 1}, {2, 3, 2}}, 0, &random);
        turn_faces_over(&models[k], outer, 1, &random);
        label_faces(&models[k], 0, 0);
        scale = place_at_random(&models[k], &random);
        if (k)
            shuffle_faces(&models[k], &random);
    }
    struct text text = written(&models[1]);
    const struct step_facts facts = check_step(text.bytes, &models[0]);
    ck_assert(facts.solids == 1 && facts.voids == 1 && facts.faces == models[0].count);
    ck_assert_uint_eq(facts.vertices + facts.faces, facts.edges + 4);
    assert_holds(text, "PLANE", facts.faces);
    assert_holds(text, "LINE", facts.edges);
    assert_reads_as(&text, 1, 58 * scale, 1e-6);
    strak_model_release(&models[0]);
    strak_model_release(&models[1]);
}

START_TEST(a_turned_part_has_cones_cylinders_and_circles_whichever_way_its_faces_lie)
{
    const struct vec3 profile[] = {{0, 0, 4}, {1, 0, 3}, {1, 0, 1},
                                   {2, 0, 1}, {2, 0, 0}, {0, 0, 0}};
    struct strak_model models[2] = {{0}};
    double scale = 1;
    for (size_t k = 0; k < 2; k++) {
        struct random random = {(uint64_t)_i};
        add_turned(&models[k], profile, 6, &random);
        scale = place_at_random(&models[k], &random);
        if (k)
            turn_faces_over(&models[k], 0, 2, &random);
    }
    struct text text = written(&models[1]);
    const struct step_facts facts = check_step(text.bytes, &models[0]);
    ck_assert(facts.solids == 1 && facts.faces == models[0].count);
    ck_assert_uint_eq(count_instances(text.bytes, "CIRCLE") + count_instances(text.bytes, "LINE"),
                      facts.edges);
    ck_assert_ptr_null(strstr(text.bytes, "B_SPLINE"));
    assert_reads_as(&text, 1, M_PI * (1.0 / 3 + 2 + 4) * scale, 1e-6);
    strak_model_release(&models[0]);
    strak_model_release(&models[1]);
}

/* A pin with a round head: the arc runs smoothly into the line, which meets the foot at a crease.
 */
START_TEST(one_revolved_profile_becomes_a_face_for_each_shape)
{
    struct strak_curve pieces[2], profile;
    const struct vec3 legs[] = {{1, 0, 0}, {1, 0, -3}, {0, 0, -3}};
    assert_ok(strak_make_arc(3, Z, vec3(0.6, 0, 0.8), legs[0], &pieces[0], &error));
    assert_ok(strak_curve_polyline(&pieces[1], 3, legs, 3, &error));
    assert_ok(strak_curves_join(pieces, 2, &profile, &error));
    struct strak_model model = {0};
    add_revolved(&model, &profile);
    struct random random = {(uint64_t)_i};
    const double scale = place_at_random(&model, &random);
    struct text text = written(&model);
    const struct step_facts facts = check_step(text.bytes, &model);
    /* Two rims, and the seams of the head and the shank; none on the foot. */
    ck_assert(facts.solids == 1 && facts.faces == 3 && facts.edges == 4 && facts.vertices == 3);
    assert_holds(text, "SPHERICAL_SURFACE", 1);
    assert_holds(text, "CYLINDRICAL_SURFACE", 1);
    assert_holds(text, "PLANE", 1);
    assert_reads_as(&text, 1, M_PI * (2.0 / 3 + 3) * scale, 1e-6);
    strak_curve_release(&pieces[0]);
    strak_curve_release(&pieces[1]);
    strak_model_release(&model);
}

/* A unit circle about (R, 0, 0), as far as it is off the axis: a lemon, ball, apple and ring. */
START_TEST(round_solids_are_one_analytic_face)
{
    static const double centres[] = {-0.6, 0, 0.6, 2};
    static const char *const keywords[] = {"DEGENERATE_TOROIDAL_SURFACE", "SPHERICAL_SURFACE",
                                           "DEGENERATE_TOROIDAL_SURFACE", "TOROIDAL_SURFACE"};
    const double r = centres[_i % 4], a = acos(greater(-r, -1));
    const struct transform frame = {{{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}, {r, 0, 0}};
    struct strak_curve profile;
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, -a, a, &profile, &error));
    struct strak_model model = {0};
    add_revolved(&model, &profile);
    struct random random = {(uint64_t)_i};
    const double scale = place_at_random(&model, &random);
    struct text text = written(&model);
    ck_assert_uint_eq(check_step(text.bytes, &model).solids, 1);
    assert_holds(text, keywords[_i % 4], 1);
    /* The integral of pi x^2 dz. */
    const double volume =
        2 * M_PI * ((r * r + 1) * sin(a) + r * (a + sin(a) * cos(a)) - pow(sin(a), 3) / 3);
    assert_reads_as(&text, 1, volume * scale, 1e-6);
    strak_model_release(&model);
}

/* Its seam passes the apex, at the middle of the line or at another eighth. */
START_TEST(a_double_cone_is_read_back)
{
    const double above = (double)(4 + _i % 3), below = 8 - above;
    const struct vec3 ends[] = {{above, 0, above}, {-below, 0, -below}};
    struct strak_curve profile;
    assert_ok(strak_curve_polyline(&profile, 3, ends, 2, &error));
    struct strak_model model = {0};
    add_revolved(&model, &profile);
    struct random random = {(uint64_t)_i};
    const double scale = _i ? cbrt(place_at_random(&model, &random)) : 1;
    struct text text = written(&model);
    struct strak_model back = read_back(&text);
    ck_assert_uint_eq(back.count, 1);
    assert_near(strak_surface_area(&back.objects[0].surface) / (scale * scale),
                M_PI * sqrt(2) * (above * above + below * below), 1e-2);
    strak_text_release(&text);
    strak_model_release(&back);
    strak_model_release(&model);
}

/* The side of a unit cylinder up to the plane z = 2 + x / 2, trimmed by a polyline of that many
 * steps, and the two caps, with loops of the same kind. */
static void add_cut_cylinder(struct strak_model *model, size_t steps)
{
    struct strak_curve circle, outline;
    struct strak_surface side;
    const struct transform unit = transform_identity();
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &unit, 0, 2 * M_PI, &circle, &error));
    assert_ok(strak_make_extruded(&circle, vec3(0, 0, 3), &side, &error));
    struct vec3 *const points = calloc(steps + 4, sizeof *points);
    ck_assert_ptr_nonnull(points);
    points[1] = vec3(2 * M_PI, 0, 0);
    for (size_t i = 0; i <= steps; i++) {
        const double u = 2 * M_PI * (double)(steps - i) / (double)steps;
        points[2 + i] = vec3(u, (2 + strak_curve_point(&circle, u).x / 2) / 3, 0);
    }
    struct loop loop = {0};
    assert_ok(strak_curve_polyline(&outline, 2, points, steps + 4, &error));
    assert_ok(strak_loop_append(&loop, &outline, &error));
    assert_ok(strak_surface_add_loop(&side, &loop, &error));
    add_surface(model, side);
    add_rectangle(model, vec3(-2, -2, 1), vec3(4, 0, 2), vec3(0, 4, 0), false);
    add_rectangle(model, vec3(-2, -2, 0), vec3(0, 4, 0), vec3(4, 0, 0), false);
    for (size_t k = 1; k <= 2; k++) {
        struct strak_surface *const cap = &model->objects[model->count - k].surface;
        strak_surface_rescale(cap, ALONG_U, -2, 2);
        strak_surface_rescale(cap, ALONG_V, -2, 2);
        outline = known_circle(ORIGIN, 1, false);
        assert_ok(strak_loop_append(&loop, &outline, &error));
        assert_ok(strak_surface_add_loop(cap, &loop, &error));
    }
    free(points);
    strak_curve_release(&circle);
}

START_TEST(a_rough_trim_between_analytic_faces_becomes_their_exact_ellipse)
{
    struct strak_model model = {0};
    add_cut_cylinder(&model, 200 + 77 * (size_t)_i);
    struct text text = written(&model);
    const struct step_facts facts = check_step(text.bytes, &model);
    ck_assert(facts.solids == 1 && facts.edges == 3);
    assert_holds(text, "ELLIPSE", 1);
    assert_holds(text, "CIRCLE", 1);
    assert_near(facts.miss, 0, 1e-9);
    assert_reads_as(&text, 1, 2 * M_PI, 1e-6);
    strak_model_release(&model);
}

START_TEST(the_uncertainty_covers_the_gaps)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    if (_i % 2)
        add_cusp(&model);
    else
        add_box(&model, (struct box){{0, 0, 0}, {1, 1, 1}}, 0, &random);
    loosen_faces(&model, 0, 1e-5, &random);
    struct text text = written(&model);
    const struct step_facts facts = check_step(text.bytes, NULL);
    ck_assert_uint_eq(facts.solids, 1);
    ck_assert(facts.uncertainty < 1e-3);
    assert_reads_as(&text, 1, _i % 2 ? 1.0 / 3 : 1, 1e-3);
    strak_model_release(&model);
}

/* A can whose lid is 1e-3 too wide, or fits. Its wall has two bounds, or one with a seam. */
START_TEST(a_seam_between_loose_vertices_is_left_out)
{
    const struct vec3 profile[] = {
        {0, 0, 2}, {1 + 1e-3 * _i, 0, 2}, {1, 0, 2}, {1, 0, 0}, {1, 0, 0}, {0, 0, 0}};
    struct strak_model model = {0};
    for (size_t k = 0; k < 3; k++) {
        struct strak_curve leg;
        assert_ok(strak_curve_polyline(&leg, 3, profile + 2 * k, 2, &error));
        add_revolved(&model, &leg);
    }
    struct text text = written(&model);
    ck_assert_uint_eq(check_step(text.bytes, NULL).solids, 1);
    assert_holds(text, "FACE_BOUND", (size_t)_i);
    assert_holds(text, "LINE", (size_t)(1 - _i));
    assert_reads_as(&text, 1, 2 * M_PI, 2e-3);
    strak_model_release(&model);
}
END_TEST

START_TEST(a_lemon_with_a_hole_is_a_b_spline)
{
    struct strak_model model = {0};
    struct strak_curve profile;
    assert_ok(strak_make_arc(3, vec3(1, 0, 1), vec3(1.2, 0, 0), vec3(1, 0, -1), &profile, &error));
    add_revolved(&model, &profile);
    struct strak_surface *face = &model.objects[0].surface;
    struct loop loop = {0};
    assert_ok(strak_surface_domain_loop(face, &loop, &error));
    assert_ok(strak_surface_add_loop(face, &loop, &error));
    if (_i) {
        struct strak_curve hole = known_circle(vec3(0.5, 3, 0), 0.2, true);
        assert_ok(strak_loop_append(&loop, &hole, &error));
        assert_ok(strak_surface_add_loop(face, &loop, &error));
    }
    struct text text = written(&model);
    assert_holds(text, "DEGENERATE_TOROIDAL_SURFACE", (size_t)(1 - _i));
    ck_assert_uint_eq(check_step(text.bytes, &model).faces, 1);
    strak_text_release(&text);
    strak_model_release(&model);
}
END_TEST

START_TEST(a_trimmed_free_form_face_is_an_open_shell)
{
    struct random random = {(uint64_t)_i};
    struct strak_surface surface = random_surface(&random, 3, 4 + (size_t)_i % 3, _i % 2);
    for (size_t k = 0; k < 2; k++) {
        struct loop loop = {0};
        struct strak_curve circle = known_circle(vec3(0.5, 0.5, 0), k ? 0.1 : 0.4, k);
        assert_ok(strak_loop_append(&loop, &circle, &error));
        assert_ok(strak_surface_add_loop(&surface, &loop, &error));
    }
    struct strak_model model = {0};
    add_surface(&model, surface);
    struct text text = written(&model);
    const struct step_facts facts = check_step(text.bytes, &model);
    ck_assert(facts.open_shells == 1 && facts.free_edges == 2 && facts.uncertainty < 1e-6);
    assert_holds(text, "PCURVE", 2);
    struct strak_model back = read_back(&text);
    assert_near(strak_surface_area(&back.objects[0].surface),
                strak_surface_area(&model.objects[0].surface), 1e-7);
    strak_model_release(&back);
    strak_text_release(&text);
    strak_model_release(&model);
}

/* Of the triangle's sides, one is a ruling, one an arc, and the third a short stretch of helix. */
START_TEST(a_short_edge_is_not_taken_for_its_osculating_circle)
{
    struct strak_curve circle, outline;
    struct strak_surface side;
    const struct transform unit = transform_identity();
    const struct vec3 corners[] = {{0.5, 0, 0}, {0.51, 0, 0}, {0.51, 0.01, 0}, {0.5, 0, 0}};
    struct loop loop = {0};
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &unit, 0, 1, &circle, &error));
    assert_ok(strak_make_extruded(&circle, Z, &side, &error));
    assert_ok(strak_curve_polyline(&outline, 2, corners, 4, &error));
    assert_ok(strak_loop_append(&loop, &outline, &error));
    assert_ok(strak_surface_add_loop(&side, &loop, &error));
    struct strak_model model = {0};
    add_surface(&model, side);
    struct text text = written(&model);
    ck_assert_uint_eq(check_step(text.bytes, &model).edges, 3);
    assert_holds(text, "CIRCLE", 1);
    assert_holds(text, "LINE", 1);
    strak_text_release(&text);
    strak_curve_release(&circle);
    strak_model_release(&model);
}

/* The notch is a rectangle of parameters, from latitude 0 to 45 degrees, and 90 to each side. */
START_TEST(a_ball_with_a_notch_across_its_seam_has_no_seam_left)
{
    struct strak_surface ball = known_ball(ORIGIN, 1);
    const struct vec3 corners[] = {{0, 0, 0},   {4, 0, 0}, {4, 1, 0}, {3, 1, 0},   {3, 1.5, 0},
                                   {4, 1.5, 0}, {4, 2, 0}, {0, 2, 0}, {0, 1.5, 0}, {1, 1.5, 0},
                                   {1, 1, 0},   {0, 1, 0}, {0, 0, 0}};
    struct strak_curve outline;
    struct loop loop = {0};
    assert_ok(strak_curve_polyline(&outline, 2, corners, 13, &error));
    assert_ok(strak_loop_append(&loop, &outline, &error));
    assert_ok(strak_surface_add_loop(&ball, &loop, &error));
    struct strak_model model = {0};
    add_surface(&model, ball);
    struct text text = written(&model);
    const struct step_facts facts = check_step(text.bytes, &model);
    ck_assert(facts.open_shells == 1 && facts.faces == 2);
    assert_holds(text, "SPHERICAL_SURFACE", 2);
    struct strak_model back = read_back(&text);
    assert_near(strak_surface_area(&back.objects[0].surface) +
                    strak_surface_area(&back.objects[1].surface),
                M_PI * (4 - sqrt(0.5)), 1e-6);
    strak_text_release(&text);
    strak_model_release(&back);
    strak_model_release(&model);
}

/* Three equal blocks, one of them with a name of its own, and a fourth that is a little longer. */
START_TEST(copies_are_occurrences_of_one_part_and_keep_names_and_colours)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    for (size_t k = 0; k < 4; k++) {
        add_box(&model, (struct box){{0, 0, 0}, {1, 2, k == 3 ? 3.000001 : 3}}, 0,
                &(struct random){1});
        struct transform motion = transform_rotation(random_direction(&random, 3), 2);
        motion.origin = vec3(10 * (double)k + 5e6 * (_i % 2), 0, 0);
        move_faces(&model, 6 * k, &motion);
        set_key(&model, 6 * k, 6 * k + 6, "part", k == 1 ? "it's');" : "block");
        set_key(&model, 6 * k + (k == 3), 6 * k + 6, "colour", "ff8000");
        set_key(&model, 6 * k + 2, 6 * k + 3, "colour", "0000fe");
    }
    struct text text = written(&model);
    ck_assert_uint_eq(check_step(text.bytes, &model).solids, 3);
    assert_holds(text, "NEXT_ASSEMBLY_USAGE_OCCURRENCE", 4);
    assert_holds(text, "COLOUR_RGB", 2);
    struct strak_model back = read_back(&text);
    struct nearest_search *search;
    assert_ok(strak_nearest_of_model(&back, NULL, &search, &error));
    for (size_t i = 0; i < model.count; i++) {
        const struct strak_surface *const face = &model.objects[i].surface;
        const struct vec3 middle = box_centre(control_box(face->control, 4));
        const struct nearest foot = strak_nearest_point(search, middle, INFINITY, NULL);
        assert_near(foot.distance, 0, 1e-7);
        const struct keys *const keys = object_keys(&back.objects[foot.object]);
        ck_assert_pstr_eq(strak_keys_get(keys, "part"), strak_keys_get(&face->keys, "part"));
        ck_assert_pstr_eq(strak_keys_get(keys, "colour"), strak_keys_get(&face->keys, "colour"));
    }
    assert_reads_as(&text, 4, 24.000002, 1e-8);
    strak_nearest_free(search);
    strak_model_release(&back);
    strak_model_release(&model);
}

/* Faces that touch, and faces narrower than the checker's first step, are no reason to fail. */
START_TEST(a_thin_plate_on_a_block_keeps_its_sides)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_box(&model, (struct box){{0, 0, 0}, {3, 4, 1}}, 0, &random);
    label_faces(&model, 0, 0);
    add_box(&model, (struct box){{1, 1, 1}, {2, 3, 1.001}}, 0, &random);
    label_faces(&model, 6, 1);
    const double scale = place_at_random(&model, &random);
    struct text text = written(&model);
    ck_assert_uint_eq(check_step(text.bytes, &model).solids, 2);
    assert_reads_as(&text, 2, 12.002 * scale, 1e-6);
    strak_model_release(&model);
}

START_TEST(loose_conics_come_back_from_end_to_end)
{
    struct random random = {(uint64_t)_i};
    struct transform frame = transform_rotation(random_direction(&random, 3), 1);
    frame.axis[1] = vec3_scale(frame.axis[1], _i % 2 ? 1 : strak_random_between(&random, 0.2, 3));
    const double start = strak_random_between(&random, -3, 3);
    /* A whole ellipse would start at the end of an axis. */
    const double sweep = _i % 10 != 5 ? strak_random_between(&random, 1, 6) : 2 * M_PI;
    struct strak_curve curve;
    struct strak_model model = {0};
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, start, start + sweep, &curve, &error));
    assert_ok(strak_model_add_curve(&model, &curve, &error));
    struct text text = written(&model);
    check_step(text.bytes, NULL);
    assert_holds(text, _i % 2 ? "CIRCLE" : "ELLIPSE", 1);
    struct strak_model back = read_back(&text);
    const struct strak_curve *const a = &model.objects[0].curve, *const b = &back.objects[0].curve;
    for (int k = 0; k <= 2; k++)
        assert_same_point(
            strak_curve_point(a, lerp(basis_start(&a->basis), basis_end(&a->basis), k / 2.0)),
            strak_curve_point(b, lerp(basis_start(&b->basis), basis_end(&b->basis), k / 2.0)),
            1e-9);
    strak_text_release(&text);
    strak_model_release(&back);
    strak_model_release(&model);
}

/* Viviani's curve, where a cylinder meets a sphere. */
START_TEST(compact_splines_keep_their_tolerance_between_the_samples)
{
    struct vec3 points[400];
    for (size_t i = 0; i < 400; i++) {
        const double t = 5 * pow((double)i / 399, 1.3);
        points[i] = vec3(1 + cos(t), sin(t), 2 * sin(t / 2));
    }
    const struct edge_samples samples = {400, 400, points};
    const double tolerance = pow(10, -3 - _i);
    ck_assert_int_eq(strak_fit_section(&samples, tolerance).kind, SECTION_NONE);
    struct strak_curve curve;
    assert_ok(strak_fit_compact(&samples, tolerance, 70, &curve, &error));
    ck_assert_ptr_nonnull(curve.control);
    for (int i = 0; i <= 3000; i++) {
        const struct vec3 point = strak_curve_point(&curve, basis_end(&curve.basis) * i / 3000);
        assert_near(vec3_length(point), 2, 1.1 * tolerance);
        assert_near(hypot(point.x - 1, point.y), 1, 1.1 * tolerance);
    }
    strak_curve_release(&curve);
    assert_ok(strak_fit_compact(&samples, tolerance, 6, &curve, &error));
    ck_assert_ptr_null(curve.control);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_seam_between_loose_vertices_is_left_out, 0, 2);
    tcase_add_loop_test(tests, a_lemon_with_a_hole_is_a_b_spline, 0, 2);
    tcase_add_loop_test(tests, a_hollow_box_of_loose_faces_is_one_solid_of_planes, 0, 9 * SWEEP);
    tcase_add_loop_test(tests,
                        a_turned_part_has_cones_cylinders_and_circles_whichever_way_its_faces_lie,
                        0, 12 * SWEEP);
    tcase_add_loop_test(tests, one_revolved_profile_becomes_a_face_for_each_shape, 0, 6 * SWEEP);
    tcase_add_loop_test(tests, round_solids_are_one_analytic_face, 0, 16 * SWEEP);
    tcase_add_loop_test(tests, a_double_cone_is_read_back, 0, 12 * SWEEP);
    tcase_add_loop_test(tests, a_rough_trim_between_analytic_faces_becomes_their_exact_ellipse, 0,
                        3);
    tcase_add_loop_test(tests, the_uncertainty_covers_the_gaps, 0, 8 * SWEEP);
    tcase_add_loop_test(tests, a_trimmed_free_form_face_is_an_open_shell, 0, 4 * SWEEP);
    tcase_add_test(tests, a_short_edge_is_not_taken_for_its_osculating_circle);
    tcase_add_test(tests, a_ball_with_a_notch_across_its_seam_has_no_seam_left);
    tcase_add_loop_test(tests, copies_are_occurrences_of_one_part_and_keep_names_and_colours, 0,
                        4 * SWEEP);
    tcase_add_loop_test(tests, a_thin_plate_on_a_block_keeps_its_sides, 0, 4 * SWEEP);
    tcase_add_loop_test(tests, loose_conics_come_back_from_end_to_end, 0, 10 * SWEEP);
    tcase_add_loop_test(tests, compact_splines_keep_their_tolerance_between_the_samples, 0, 5);
}
