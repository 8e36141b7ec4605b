#include "base/memory.h"
#include "brep/sew.h"
#include "geom/construct.h"
#include "support/closed_bodies.h"
#include "tessellate/crossings.h"
#include "tessellate/tessellate.h"

static struct strak_error error;

/* Releases the model. */
static struct face_crossings crossings_of(struct strak_model *model, double tolerance)
{
    struct bodies bodies;
    struct mesh mesh;
    struct face_crossings crossings;
    assert_ok(strak_sew(model, &bodies, &error));
    ck_assert(has_result(strak_tessellate_bodies(model, &bodies, tolerance, &mesh, &error)));
    assert_ok(strak_find_face_crossings(&bodies, &mesh, &crossings, &error));
    strak_mesh_release(&mesh);
    strak_bodies_release(&bodies);
    strak_model_release(model);
    return crossings;
}

/* The tolerance is often more than a wall is thick, so that the triangles do cross. */
START_TEST(thin_walls_knife_edges_and_poles_do_not_cross)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_closed_body(&model, (enum body_kind)(_i % BODY_KINDS), &random);
    const struct setting setting = random_setting(&random, 3);
    move_faces(&model, 0, &setting.map);
    const struct face_crossings crossings =
        crossings_of(&model, setting.scale * random_power(&random, -3, -1));
    ck_assert_uint_eq(crossings.count, 0);
}
END_TEST

/* The bore is moved aside by three times the wall. Both circles then pass through x = shift / 2 +
 * (1 - r^2) / (2 shift). */
START_TEST(a_bore_that_breaks_out_is_found_where_the_circles_meet)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const double r = 0.99, shift = 0.03;
    add_turned(&model, (struct vec3[]){{r, 0, 0}, {r, 0, 1}}, 2, &random);
    move_faces(&model, 0, &(struct transform){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {shift, 0, 0.5}});
    const size_t bores = model.count;
    add_turned(&model, (struct vec3[]){{1, 0, 2}, {1, 0, 0}}, 2, &random);
    const struct setting setting = random_setting(&random, 3);
    const struct transform back = transform_inverse(&setting.map);
    move_faces(&model, 0, &setting.map);
    const struct face_crossings crossings = crossings_of(&model, 1e-3 * setting.scale);
    ck_assert_uint_gt(crossings.count, 0);
    for (size_t i = 0; i < crossings.count; i++) {
        assert_near(transform_point(&back, crossings.items[i].place).x,
                    shift / 2 + (1 - r * r) / (2 * shift), 1e-4);
        ck_assert(crossings.items[i].faces[0] < bores && crossings.items[i].faces[1] >= bores);
    }
    free(crossings.items);
}
END_TEST

/* The pin is nearer to the hole's rim than the chords of that are. */
START_TEST(a_pin_crosses_a_plate_but_not_its_hole)
{
    struct random random = {1};
    struct strak_model model = {0};
    add_pierced_plate(&model, 0.5, &random);
    const double radius = _i ? 0.6 : 0.499;
    add_turned(&model, (struct vec3[]){{radius, 0, 1}, {radius, 0, -1}}, 2, &random);
    const struct face_crossings crossings = crossings_of(&model, 0.02);
    ck_assert((crossings.count > 0) == (_i == 1));
    free(crossings.items);
}
END_TEST

static struct face_crossings crossings_of_sheet(const struct vec3 points[4])
{
    struct strak_model model = {0};
    struct strak_curve curve;
    struct strak_surface sheet;
    assert_ok(strak_curve_init(&curve, 3, 3, 4, &error));
    strak_basis_make_uniform(&curve.basis, 0, 1);
    for (size_t i = 0; i < 4; i++)
        curve.control[i].point = points[i];
    assert_ok(strak_make_extruded(&curve, vec3(0, 0, 1), &sheet, &error));
    assert_ok(strak_model_add_surface(&model, &sheet, &error));
    strak_curve_release(&curve);
    return crossings_of(&model, 1e-3);
}

START_TEST(a_face_crosses_itself_in_a_loop_or_a_flat_fold)
{
    struct face_crossings crossings =
        crossings_of_sheet((struct vec3[]){{-1, 0, 0}, {3, 2, 0}, {-3, 2, 0}, {1, 0, 0}});
    ck_assert_uint_gt(crossings.count, 0);
    assert_near(crossings.items[0].place.x, 0, 1e-6);
    free(crossings.items);
    crossings = crossings_of_sheet((struct vec3[]){{-1, 0, 0}, {3, 0, 0}, {-3, 0, 0}, {1, 0, 0}});
    ck_assert_uint_gt(crossings.count, 0);
    free(crossings.items);
    crossings =
        crossings_of_sheet((struct vec3[]){{-1, 0, 0}, {0.9, 2, 0}, {-0.9, 2, 0}, {1, 0, 0}});
    ck_assert_uint_eq(crossings.count, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, thin_walls_knife_edges_and_poles_do_not_cross, 0,
                        6 * BODY_KINDS * SWEEP);
    tcase_add_loop_test(tests, a_bore_that_breaks_out_is_found_where_the_circles_meet, 0,
                        8 * SWEEP);
    tcase_add_loop_test(tests, a_pin_crosses_a_plate_but_not_its_hole, 0, 2);
    tcase_add_test(tests, a_face_crosses_itself_in_a_loop_or_a_flat_fold);
}
