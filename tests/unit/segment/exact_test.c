#include "geom/manifold_measures.h"
#include "support/file_meshes.h"

static const struct partition_request DEFAULTS = {0};

/* The triangles keep their order, so each can be compared with the face that it came from. */
static void check_faces(const struct partition *found, const struct indexed_mesh *mesh,
                        const struct partition *truth, double allowed)
{
    ck_assert_int_eq(found->kind, SCAN_EXACT_MESH);
    for (enum analytic_kind kind = ANALYTIC_NONE; kind <= ANALYTIC_TORUS; kind++)
        ck_assert_msg(count_regions(found, kind) == count_regions(truth, kind), "%zu for %zu: %s",
                      count_regions(found, kind), count_regions(truth, kind),
                      strak_analytic_name(kind));
    ck_assert_uint_eq(found->mesh.triangle_count, mesh->triangle_count);
    size_t wrong = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const struct analytic *shape = &found->regions[found->mesh.labels[t]].shape;
        const struct analytic *wanted = &truth->regions[mesh->polygons[t]].shape;
        wrong += shape->kind != wanted->kind;
        if (shape->kind != wanted->kind || shape->kind == ANALYTIC_CONE)
            continue;
        assert_near(shape->radius, wanted->radius, allowed);
        assert_near(shape->minor, wanted->minor, allowed);
    }
    ck_assert_uint_eq(wrong, 0);
}

START_TEST(exported_parts_give_their_faces_back)
{
    static const double PRECISIONS[FILE_DIGITS] = {1e-7, 2e-5, 2e-3};
    struct random random = {(uint64_t)_i};
    const enum file_digits digits = (enum file_digits)(_i / PART_KINDS % FILE_DIGITS);
    const struct setting setting = file_setting(&random, digits);
    const struct transform still = transform_identity();
    struct strak_model model = {0};
    add_part(&model, (enum part_kind)(_i % PART_KINDS), &random);
    move_faces(&model, 0, &setting.map);
    struct indexed_mesh mesh =
        exported_mesh(&model, random_power(&random, -3.3, -2.6) * setting.scale);
    struct partition truth = true_partition(&model, &mesh, SCAN_EXACT_MESH, 0, 1);
    store_vertices(&mesh, &still, digits);
    struct partition found = partition_of(&mesh, DEFAULTS);
    check_faces(&found, &mesh, &truth, PRECISIONS[digits] * setting.scale);
    strak_partition_release(&found);
    strak_partition_release(&truth);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

/* The counts are of free-form regions, planes, cylinders, cones, spheres and tori. */
static void expect(struct indexed_mesh *mesh, int seed, struct partition_request request,
                   const size_t counts[6])
{
    struct random random = {(uint64_t)seed};
    const enum file_digits digits = (enum file_digits)(seed % FILE_DIGITS);
    const struct setting setting = file_setting(&random, digits);
    store_vertices(mesh, &setting.map, digits);
    struct partition found = partition_of(mesh, request);
    ck_assert_int_eq(found.kind, SCAN_EXACT_MESH);
    for (enum analytic_kind kind = ANALYTIC_NONE; kind <= ANALYTIC_TORUS; kind++)
        ck_assert_msg(count_regions(&found, kind) == counts[kind], "%zu for %zu: %s",
                      count_regions(&found, kind), counts[kind], strak_analytic_name(kind));
    strak_partition_release(&found);
    release_indexed_mesh(mesh);
}

static const double ROD[][2] = {{1, 0}, {1, 1.5}};

START_TEST(a_hexagon_has_flats_and_a_coarse_rod_has_none)
{
    static const uint32_t SIDES[] = {3, 4, 6, 8, 10, 12, 17, 90};
    for (size_t i = 0; i < LENGTH_OF(SIDES); i++) {
        struct indexed_mesh mesh = {0};
        const bool is_round = SIDES[i] >= 10;
        append_turned(&mesh, ROD, 2, SIDES[i], vec3(0, 0, 0));
        expect(&mesh, _i, DEFAULTS, (size_t[6]){0, is_round ? 2 : 2 + SIDES[i], is_round});
    }
}
END_TEST

START_TEST(the_sag_of_the_rest_tells_a_polygon_from_a_circle)
{
    static const double PIN[][2] = {{0.02, 0}, {0.02, 1}};
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, ROD, 2, 48, vec3(0, 0, 0));
    append_turned(&mesh, ROD, 2, 12, vec3(3, 0, 0));
    append_turned(&mesh, PIN, 2, 8, vec3(0, 2, 0));
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 6 + 12, 2});
}
END_TEST

START_TEST(a_flat_on_a_shaft_is_a_plane)
{
    enum {
        COUNT = 44
    };
    struct indexed_mesh mesh = {0};
    struct vec3 points[2 * COUNT];
    for (int i = 0; i < 2 * COUNT; i++)
        points[i] = vec3(cos(i % COUNT * M_PI / 24), sin(i % COUNT * M_PI / 24), i < COUNT ? 0 : 2);
    append_rings(&mesh, points, COUNT, 2);
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 3, 1});
}
END_TEST

/* Any three rings lie on a torus, and these four on a sphere. */
START_TEST(shallow_chamfers_are_cones)
{
    static const double BARREL[][2] = {{0.95, 0}, {1, 0.2}, {1, 1.2}, {0.95, 1.4}};
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, BARREL, 4, 40, vec3(0, 0, 0));
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 2, 1, 2});
}
END_TEST

START_TEST(bands_are_one_torus_however_few)
{
    for (uint32_t bands = 3; bands <= 12; bands += 3) {
        double profile[14][2] = {{1, -1}};
        for (uint32_t i = 0; i <= bands; i++) {
            profile[i + 1][0] = 0.94 + 0.06 * cos(M_PI / 2 * i / bands);
            profile[i + 1][1] = 0.06 * sin(M_PI / 2 * i / bands);
        }
        struct indexed_mesh mesh = {0};
        append_turned(&mesh, (const double(*)[2])profile, bands + 2, 48, vec3(0, 0, 0));
        expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 2, 1, 0, 0, 1});
    }
}
END_TEST

START_TEST(a_turned_spline_is_one_free_form_face)
{
    double profile[24][2];
    for (int i = 0; i < 24; i++) {
        profile[i][1] = i / 8.0;
        profile[i][0] = 1 + 0.3 * sin(2.1 * profile[i][1] + 0.4);
    }
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, (const double(*)[2])profile, 24, 40, vec3(0, 0, 0));
    expect(&mesh, _i, DEFAULTS, (size_t[6]){1, 2});
}
END_TEST

START_TEST(an_elliptic_rod_is_one_free_form_face)
{
    enum {
        COUNT = 60
    };
    struct indexed_mesh mesh = {0};
    struct vec3 points[2 * COUNT];
    for (int i = 0; i < 2 * COUNT; i++)
        points[i] = vec3(1.5 * cos(i * M_PI / 30), sin(i * M_PI / 30), i < COUNT ? 0 : 2);
    append_rings(&mesh, points, COUNT, 2);
    expect(&mesh, _i, DEFAULTS, (size_t[6]){1, 2});
}
END_TEST

/* Schwarz's lantern: every other ring is turned by half a step. On one side the middle three are so
 * close that the triangles between them stand upright. */
static struct indexed_mesh lantern(double width)
{
    enum {
        COUNT = 40,
        RINGS = 5
    };
    struct indexed_mesh mesh = {0};
    struct vec3 points[RINGS * COUNT];
    for (size_t ring = 0; ring < RINGS; ring++)
        for (size_t i = 0; i < COUNT; i++) {
            const double angle = M_PI * (2 * (double)i - (double)ring) / COUNT;
            const double apart = ring % 4 ? 0.001 + 0.2 * square(greater(cos(angle), 0)) : 0.5;
            points[ring * COUNT + i] =
                vec3(width * cos(angle), sin(angle), apart * ((double)ring - 2));
        }
    append_rings(&mesh, points, COUNT, RINGS);
    return mesh;
}

START_TEST(upright_slivers_belong_to_their_face)
{
    struct indexed_mesh mesh = lantern(1);
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 2, 1});
    mesh = lantern(1.4);
    expect(&mesh, _i, DEFAULTS, (size_t[6]){1, 2});
}
END_TEST

/* The lantern's own valleys are over 120 degrees. */
START_TEST(a_convex_face_loses_its_wrinkles)
{
    struct indexed_mesh mesh = lantern(1.4);
    struct partition found = partition_of(&mesh, DEFAULTS);
    for (uint32_t h = 0; h < 3 * found.mesh.triangle_count; h++)
        ck_assert_double_gt(signed_dihedral_angle(&found.mesh, h), -radians(10));
    strak_partition_release(&found);
    release_indexed_mesh(&mesh);
}
END_TEST

START_TEST(a_spline_that_stands_for_a_cone_is_one)
{
    double profile[12][2];
    for (int i = 0; i < 12; i++) {
        profile[i][1] = i / 8.0;
        profile[i][0] = 1 - 0.3 * profile[i][1];
    }
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, (const double(*)[2])profile, 12, 40, vec3(0, 0, 0));
    for (size_t v = 0; v < mesh.vertex_count; v++) {
        const double ripple = 1 + 5e-4 * sin(0.3 * M_PI * (double)v + 4 * mesh.vertices[v].z);
        mesh.vertices[v].x *= ripple;
        mesh.vertices[v].y *= ripple;
    }
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 2, 0, 1});
}
END_TEST

START_TEST(free_form_regions_are_parted_at_creases_only)
{
    static const double profile[][2] = {{0.95, 0}, {1, 0.2}, {1, 1.2}};
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, profile, 3, 14, vec3(0, 0, 0));
    expect(&mesh, _i, (struct partition_request){.free_form = true}, (size_t[6]){4});

    struct strak_model model = {0};
    add_part(&model, CUSHION, &(struct random){(uint64_t)_i});
    mesh = exported_mesh(&model, 2e-3);
    struct partition found = partition_of(&mesh, (struct partition_request){.free_form = true});
    ck_assert_uint_le(found.region_count, 2);
    strak_partition_release(&found);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

/* As when a model's edges are splines near its faces. */
START_TEST(edges_may_be_off_their_faces)
{
    struct random random = {(uint64_t)_i};
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, (const double[][2]){{0.8, 0}, {1, 0.2}, {1, 1.2}}, 3, 40, vec3(0, 0, 0));
    for (size_t v = 40; v < mesh.vertex_count; v++)
        mesh.vertices[v] = vec3_add_scaled(mesh.vertices[v], 1e-5, random_direction(&random, 3));
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 2, 1, 1});
}
END_TEST

START_TEST(a_mesh_may_have_been_rounded_before_it_was_moved)
{
    struct transform far = transform_rotation(vec3(0.6, 0, 0.8), 1);
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, (const double[][2]){{0.8, 0}, {1, 0.2}, {1, 1.2}}, 3, 40, vec3(0, 0, 0));
    far.origin = vec3(60, 0, 0);
    store_vertices(&mesh, &far, FLOATS);
    far = transform_inverse(&far);
    store_vertices(&mesh, &far, DOUBLES);
    expect(&mesh, _i, DEFAULTS, (size_t[6]){0, 2, 1, 1});
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, exported_parts_give_their_faces_back, 0,
                        PART_KINDS * FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, a_hexagon_has_flats_and_a_coarse_rod_has_none, 0,
                        FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, the_sag_of_the_rest_tells_a_polygon_from_a_circle, 0,
                        FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, a_flat_on_a_shaft_is_a_plane, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, shallow_chamfers_are_cones, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, bands_are_one_torus_however_few, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, a_turned_spline_is_one_free_form_face, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, an_elliptic_rod_is_one_free_form_face, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, upright_slivers_belong_to_their_face, 0, FILE_DIGITS * SWEEP);
    tcase_add_test(tests, a_convex_face_loses_its_wrinkles);
    tcase_add_loop_test(tests, a_spline_that_stands_for_a_cone_is_one, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, free_form_regions_are_parted_at_creases_only, 0,
                        FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, edges_may_be_off_their_faces, 0, FILE_DIGITS * SWEEP);
    tcase_add_loop_test(tests, a_mesh_may_have_been_rounded_before_it_was_moved, 0,
                        FILE_DIGITS * SWEEP);
}
