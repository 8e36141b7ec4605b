/* Searches in groups, and by closed forms, against the general search for one point. */
#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "brep/sew.h"
#include "geom/construct.h"
#include "geom/edit.h"
#include "support/closed_bodies.h"
#include "support/parts.h"
#include "support/revolution.h"

enum {
    POINTS = 600,
    EVERY = 5 /* of so many points, one is awkward and one is far */
};

static void assert_same_bytes(const struct nearest *a, const struct nearest *b)
{
    const size_t numbers = offsetof(struct nearest, edge);
    if (memcmp((const char *)a, (const char *)b, numbers) != 0 || a->edge != b->edge ||
        a->triangle != b->triangle)
        ck_abort_msg("%.17g on %zu is not %.17g on %zu", a->distance, a->object, b->distance,
                     b->object);
}

/* Where the general search has several answers, the closed forms must leave it the choice. It goes
 * by distance, so its foot may be off by the root of the rounding; the surface itself is stricter.
 */
static void assert_same_to_rounding(const struct strak_model *model, const struct setting *setting,
                                    const struct nearest *found, const struct nearest *general)
{
    if (found->object != general->object || found->edge != general->edge)
        ck_abort_msg("object %zu for %zu, edge %d", found->object, general->object, found->edge);
    if (found->object == NO_OBJECT)
        return;
    const struct strak_surface *surface = &model->objects[found->object].surface;
    const struct vec3 at_parameters = strak_surface_point(surface, found->u, found->v);
    const double rounding = 100 * setting->rounding * setting->scale;
    const double aside = sqrt(setting->rounding);
    const double misses[] = {fabs(found->distance - general->distance) / rounding,
                             vec3_distance(found->point, at_parameters) / rounding,
                             vec3_distance(vec3_add(found->point, found->offset),
                                           vec3_add(general->point, general->offset)) /
                                 rounding,
                             vec3_distance(found->point, general->point) / (aside * setting->scale),
                             vec3_distance(found->normal, general->normal) / (10 * aside),
                             (fabs(found->u - general->u) + fabs(found->v - general->v)) /
                                 (10 * aside)};
    for (size_t i = 0; i < LENGTH_OF(misses); i++)
        if (!(misses[i] <= 1))
            ck_abort_msg("check %zu fails %g times over, at (%g, %g) on %zu and %g away", i,
                         misses[i], found->u, found->v, found->object,
                         found->distance / setting->scale);
}

/* By squares in x and y, so that neighbours in the list mostly are so in space. */
static int compare_places(const void *first, const void *second)
{
    const struct vec3 *a = first, *b = second;
    const double keys[] = {100 * floor(2 * a->x) + floor(2 * a->y),
                           100 * floor(2 * b->x) + floor(2 * b->y)};
    return keys[0] != keys[1] ? compare_doubles(keys, keys + 1) : compare_doubles(&a->z, &b->z);
}

/* On every vector unit, and in runs of random lengths, the bytes are the same.
 * Returns the fraction that was answered in groups. */
static double run_in_every_way(const struct nearest_search *search, const struct vec3 *points,
                               size_t count, double limit, struct nearest *answers,
                               struct random *random)
{
    struct nearest *others = NEW_ARRAY(struct nearest, count);
    struct nearest_run whole = nearest_run_start();
    strak_nearest_run(search, &whole, points, count, limit, answers);
    for (enum vector_unit unit = VECTORS_128; unit <= widest_vector_unit(); unit++) {
        struct nearest_run run = {.unit = unit};
        for (size_t runs = 0; runs < 8; runs++) {
            const size_t first = strak_random_below(random, count);
            const size_t size = min_size(1 + strak_random_below(random, 50), count - first);
            run.radius *= random_power(random, -0.5, 0.5);
            strak_nearest_run(search, &run, points + first, size, limit, others);
            for (size_t i = 0; i < size; i++)
                assert_same_bytes(&others[i], &answers[first + i]);
        }
    }
    free(others);
    return (double)whole.grouped / (double)count;
}

static double knot_or_any(const struct basis *basis, struct random *random)
{
    return one_in(random, 3)
               ? strak_random_between(random, basis_start(basis), basis_end(basis))
               : basis->knots[basis->degree +
                              strak_random_below(random, basis->count - basis->degree + 1)];
}

/* Over a loop, a seam, a pole or a knot line, or on the axis of z; and a hair beside that. */
static struct vec3 awkward_point(const struct strak_model *model, struct random *random)
{
    const struct strak_surface *surface =
        &model->objects[strak_random_below(random, model->count)].surface;
    struct vec3 at = vec3(knot_or_any(&surface->basis[ALONG_U], random),
                          knot_or_any(&surface->basis[ALONG_V], random), 0);
    if (surface->loop_count > 0 && one_in(random, 2)) {
        const struct loop *loop = &surface->loops[strak_random_below(random, surface->loop_count)];
        const struct strak_curve *curve = &loop->curves[strak_random_below(random, loop->count)];
        at = strak_curve_point(curve, knot_or_any(&curve->basis, random));
    }
    const struct surface_jet jet = strak_surface_jet(surface, at.x, at.y, 1);
    const double height = strak_random_normal(random) * random_power(random, -8, -0.5);
    struct vec3 point = vec3_add_scaled(jet.point, one_in(random, 8) ? 0 : height,
                                        vec3_unit(vec3_cross(jet.du, jet.dv)));
    if (one_in(random, 40)) /* the general search takes long there */
        point.x = point.y = 0;
    return vec3_add_scaled(point, one_in(random, 4) ? 0 : random_power(random, -15, -2),
                           random_direction(random, 3));
}

/* Uses up the model, which lies within 3 of the origin. One seed in three stays on the axes. */
static double compare_on_faces(struct strak_model *model, int seed, struct random *random)
{
    struct vec3 *points = scanned_cloud(model, POINTS, 0.01, random);
    for (size_t i = 0; i < POINTS; i += EVERY) {
        points[i] = awkward_point(model, random);
        points[i + 1] = vec3_add_scaled(points[i + 1], random_power(random, -2, 0.5),
                                        random_direction(random, 3));
    }
    qsort(points, POINTS, sizeof *points, compare_places);
    const struct setting setting =
        seed % 3 ? random_setting(random, 3)
                 : (struct setting){transform_identity(), 1, 10 * DBL_EPSILON};
    move_faces(model, 0, &setting.map);
    for (size_t i = 0; i < POINTS; i++)
        points[i] = transform_point(&setting.map, points[i]);
    struct nearest_search *search;
    struct strak_error error;
    assert_ok(strak_nearest_of_bodies(model, &(struct nearest_options){.many_points = true},
                                      &search, &error));
    const double limit = one_in(random, 4) ? 0.03 * setting.scale : (double)INFINITY;
    struct nearest *answers = NEW_ARRAY(struct nearest, POINTS);
    const double grouped = run_in_every_way(search, points, POINTS, limit, answers, random);
    for (size_t i = 0; i < POINTS; i++) {
        const struct nearest general = strak_nearest_point(search, points[i], limit, NULL);
        assert_same_to_rounding(model, &setting, &answers[i], &general);
    }
    free(answers);
    free(points);
    strak_nearest_free(search);
    strak_model_release(model);
    return grouped;
}

START_TEST(machined_parts_give_the_general_answers)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, (enum part_kind)(_i % PART_KINDS), &random);
    turn_faces_over(&model, 0, _i % 5 == 4 ? 1 : 3, &random);
    const double grouped = compare_on_faces(&model, _i, &random);
    ck_assert_double_gt(grouped, _i % PART_KINDS == WAVY_BLOCK ? 0.1 : 0.3);
}
END_TEST

/* Thin walls, knife edges and slivers; every other body overlaps a second one. */
START_TEST(awkward_bodies_give_the_general_answers)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_closed_body(&model, (enum body_kind)(_i % BODY_KINDS), &random);
    if (_i % 2)
        add_box(&model, (struct box){{-0.3, -0.4, 0.1}, {1.7, 0.6, 0.9}}, 0, &random);
    const double grouped = compare_on_faces(&model, _i, &random);
    ck_assert(grouped > 0 || _i % 2 == 0);
}
END_TEST

static void add_surface(struct strak_model *model, struct strak_surface surface)
{
    struct strak_error error;
    assert_ok(strak_model_add_surface(model, &surface, &error));
}

/* A zigzag, turned or extruded as one face: each span has a closed form, with creases between. */
static struct strak_surface zigzag(bool is_turned, struct random *random)
{
    struct strak_curve profile = random_curve(random, 3, 1, 5, false);
    for (size_t i = 0; i < 5; i++)
        profile.control[i].point =
            vec3(1 + (double)(i % 2) * random_power(random, -7, 0), 0, 0.5 * (double)i - 1);
    struct strak_surface surface;
    struct strak_error error;
    if (is_turned)
        assert_ok(
            strak_make_revolved(&profile, vec3(0, 0, 0), vec3(0, 0, 1), 0, 5, &surface, &error));
    else
        assert_ok(strak_make_extruded(&profile, vec3(0, 2, 0), &surface, &error));
    strak_curve_release(&profile);
    return surface;
}

static struct strak_surface lone_face(int kind, struct random *random)
{
    const struct vec3 origin = {0};
    switch (kind) {
    case 0:
        return known_ball(origin, 1);
    case 1:
        return known_cone(origin, strak_random_between(random, 0.2, 2), 1);
    case 2:
        return known_torus(origin, 1, 0.3);
    case 3: /* it runs through its axis */
        return known_torus(origin, 0.6, 1);
    default:
        return zigzag(kind == 4, random);
    }
}

/* Inserted knots leave arcs whose end weights differ. */
START_TEST(poles_apexes_and_creases_give_the_general_answers)
{
    struct random random = {(uint64_t)_i};
    struct strak_surface surface = lone_face(_i / 2 % 6, &random);
    struct strak_error error;
    for (enum direction k = ALONG_U; k <= ALONG_V && _i % 2; k++) {
        const struct basis *basis = &surface.basis[k];
        const double knot = strak_random_between(&random, basis_start(basis), basis_end(basis));
        assert_ok(strak_surface_insert(&surface, k, &knot, 1, &error));
    }
    struct strak_model model = {0};
    add_surface(&model, surface);
    ck_assert_double_gt(compare_on_faces(&model, _i, &random), 0.1);
}
END_TEST

/* A face that is round to any eye, and to a recogniser, but not to rounding. */
START_TEST(a_dent_is_measured_and_not_the_shape_that_it_nearly_is)
{
    struct random random = {(uint64_t)_i};
    struct strak_surface surface = lone_face(_i % 3, &random);
    const double dent = random_power(&random, -10, -5);
    for (size_t i = 0; i < surface_control_count(&surface); i += 2)
        if (_i % 2)
            surface.control[i].weight *= 1 + dent * strak_random_normal(&random);
        else
            surface.control[i].point.x += dent * strak_random_normal(&random);
    struct strak_model model = {0};
    add_surface(&model, surface);
    ck_assert_double_lt(compare_on_faces(&model, 0, &random), 0.5);
}
END_TEST

/* Vertices, and the middles of edges, tie between triangles. */
START_TEST(a_mesh_gives_the_same_bytes_in_groups)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, (enum part_kind)(_i % PART_KINDS), &random);
    struct indexed_mesh mesh = exported_mesh(&model, 0.03);
    struct vec3 *points = scanned_cloud(&model, POINTS, 0.01, &random);
    for (size_t i = 0; i < POINTS; i += EVERY) {
        const size_t t = strak_random_below(&random, mesh.triangle_count);
        points[i] = vec3_lerp(corner_of(&mesh, t, 0), corner_of(&mesh, t, i % 2), 0.5);
        points[i + 1] = vec3_add_scaled(points[i], random_power(&random, -9, 0.5),
                                        random_direction(&random, 3));
    }
    qsort(points, POINTS, sizeof *points, compare_places);
    const struct transform map = _i % 2 ? random_setting(&random, 3).map : transform_identity();
    for (size_t i = 0; i < mesh.vertex_count; i++)
        mesh.vertices[i] = transform_point(&map, mesh.vertices[i]);
    for (size_t i = 0; i < POINTS; i++)
        points[i] = transform_point(&map, points[i]);
    points[7].x = NAN;
    points[8].y = 1e300;
    struct nearest_search *search;
    struct strak_error error;
    assert_ok(strak_nearest_of_mesh(&mesh, &search, &error));
    const double limit = _i % 3 ? (double)INFINITY : 0.02 * vec3_length(map.axis[0]);
    struct nearest *answers = NEW_ARRAY(struct nearest, POINTS);
    ck_assert_double_gt(run_in_every_way(search, points, POINTS, limit, answers, &random), 0.1);
    for (size_t i = 0; i < POINTS; i++) {
        const struct nearest alone = strak_nearest_point(search, points[i], limit, NULL);
        assert_same_bytes(&answers[i], &alone);
    }
    free(answers);
    free(points);
    strak_nearest_free(search);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

/* The model has enough faces, and the mesh enough triangles, for threads to share the building. */
START_TEST(an_index_is_the_same_on_any_number_of_threads)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, PAD, &random);
    struct vec3 *points = scanned_cloud(&model, POINTS, 0.02, &random);
    struct indexed_mesh mesh = _i ? exported_mesh(&model, 6e-5) : (struct indexed_mesh){0};
    ck_assert_uint_gt(_i ? mesh.triangle_count : model.count, _i ? 16384 : 24);
    const size_t threads = thread_count();
    struct nearest *answers = NEW_ARRAY(struct nearest, 2 * POINTS);
    for (size_t k = 0; k < 2; k++) {
        struct nearest_search *search;
        struct strak_error error;
        set_thread_count(1 + 2 * k);
        assert_ok(_i ? strak_nearest_of_mesh(&mesh, &search, &error)
                     : strak_nearest_of_bodies(&model,
                                               &(struct nearest_options){.many_points = true},
                                               &search, &error));
        strak_nearest_points(search, points, POINTS, INFINITY, answers + k * POINTS);
        strak_nearest_free(search);
    }
    set_thread_count(threads);
    for (size_t i = 0; i < POINTS; i++) {
        assert_same_bytes(&answers[POINTS + i], &answers[i]);
        ck_assert(answers[POINTS + i].piece == answers[i].piece);
    }
    free(answers);
    free(points);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, machined_parts_give_the_general_answers, 0, 2 * PART_KINDS * SWEEP);
    tcase_add_loop_test(tests, awkward_bodies_give_the_general_answers, 0, 2 * BODY_KINDS * SWEEP);
    tcase_add_loop_test(tests, poles_apexes_and_creases_give_the_general_answers, 0, 12 * SWEEP);
    tcase_add_loop_test(tests, a_dent_is_measured_and_not_the_shape_that_it_nearly_is, 0,
                        6 * SWEEP);
    tcase_add_loop_test(tests, a_mesh_gives_the_same_bytes_in_groups, 0, PART_KINDS * SWEEP);
    tcase_add_loop_test(tests, an_index_is_the_same_on_any_number_of_threads, 0, 2);
}
