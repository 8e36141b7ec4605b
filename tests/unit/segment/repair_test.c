#include <assert.h>

#include "support/file_meshes.h"

static struct strak_error error;

static void hear(void *context, size_t line, const char *message)
{
    (void)line;
    char *heard = context;
    snprintf(heard + strlen(heard), 1024 - strlen(heard), "%s\n", message);
}

struct outcome {
    struct partition partition;
    struct manifold_topology topology;
    double volume;
    char warnings[1024];
};

/* Releases the mesh. */
static void repair(struct indexed_mesh *mesh, bool free_form, struct outcome *outcome)
{
    *outcome = (struct outcome){0};
    const struct observer warnings = {hear, .context = outcome->warnings};
    outcome->partition = partition_of(
        mesh, (struct partition_request){.free_form = free_form, .warnings = &warnings});
    const struct manifold *found = &outcome->partition.mesh;
    assert_ok(strak_manifold_topology(found, &outcome->topology, &error));
    for (size_t t = 0; t < found->triangle_count; t++)
        outcome->volume += vec3_dot(manifold_cross(found, t),
                                    vec3_sub(manifold_corner(found, t, 0), found->points[0])) /
                           6;
    release_indexed_mesh(mesh);
}

static void expect(struct outcome *outcome, struct manifold_topology wanted, const char *warning)
{
    ck_assert_uint_eq(outcome->topology.pieces, wanted.pieces);
    ck_assert_uint_eq(outcome->topology.rims, wanted.rims);
    ck_assert_uint_eq(outcome->topology.genus, wanted.genus);
    ck_assert_msg(warning ? strstr(outcome->warnings, warning) != NULL : !*outcome->warnings, "%s",
                  outcome->warnings);
    strak_partition_release(&outcome->partition);
}

static void append_cube(struct indexed_mesh *mesh, struct vec3 low, double side)
{
    struct vec3 points[8];
    for (int i = 0; i < 8; i++)
        points[i] = vec3_add_scaled(low, side, vec3((i + 1) % 4 > 1, i % 4 > 1, i > 3));
    append_rings(mesh, points, 4, 2);
}

/* As a reader does. */
static void join_equal_vertices(struct indexed_mesh *mesh)
{
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++) {
        uint32_t first = 0;
        while (!vec3_equal(mesh->vertices[first], corner_of(mesh, i / 3, i % 3)))
            first++;
        mesh->triangles[i / 3][i % 3] = first;
    }
}

static void turn_over(struct indexed_mesh *mesh, size_t triangle)
{
    const uint32_t first = mesh->triangles[triangle][0];
    mesh->triangles[triangle][0] = mesh->triangles[triangle][1];
    mesh->triangles[triangle][1] = first;
}

START_TEST(repeats_and_flips_change_nothing)
{
    struct random random = {(uint64_t)_i};
    struct indexed_mesh mesh = {0};
    append_cube(&mesh, vec3(0, 0, 0), 3);
    append_cube(&mesh, vec3(1, 1, 1), 1);
    append_cube(&mesh, vec3(4, 0, 0), 2);
    for (size_t t = 0; t < 36; t++) {
        if (one_in(&random, 2))
            turn_over(&mesh, t);
        if (one_in(&random, 6))
            append_triangle(&mesh, mesh.triangles[t][1], mesh.triangles[t][2],
                            mesh.triangles[t][0]);
    }
    struct outcome outcome;
    repair(&mesh, false, &outcome);
    assert_near(outcome.volume, 27 - 1 + 8, 1e-12);
    ck_assert_uint_eq(outcome.partition.region_count, 18);
    expect(&outcome, (struct manifold_topology){.pieces = 3}, NULL);
}
END_TEST

START_TEST(solids_that_touch_stay_apart)
{
    struct indexed_mesh mesh = {0};
    append_cube(&mesh, vec3(0, 0, 0), 1);
    append_cube(&mesh, vec3(1, 1, 0), 1);
    append_cube(&mesh, vec3(2, 2, 1), 1);
    join_equal_vertices(&mesh);
    struct outcome outcome;
    repair(&mesh, false, &outcome);
    assert_near(outcome.volume, 3, 1e-12);
    expect(&outcome, (struct manifold_topology){.pieces = 3}, NULL);
}
END_TEST

/* The third repeats the second. */
START_TEST(solids_of_an_assembly_may_share_faces)
{
    struct indexed_mesh mesh = {0};
    for (int i = 0; i < 4; i++)
        append_cube(&mesh, vec3(i > 0, 0, i > 2), 1);
    join_equal_vertices(&mesh);
    struct outcome outcome;
    repair(&mesh, false, &outcome);
    assert_near(outcome.volume, 3, 1e-12);
    ck_assert_uint_eq(outcome.partition.region_count, 18);
    expect(&outcome, (struct manifold_topology){.pieces = 3}, NULL);
}
END_TEST

START_TEST(fins_and_scraps_are_told_of)
{
    struct indexed_mesh mesh = {0};
    append_cube(&mesh, vec3(0, 0, 0), 1);
    append_triangle(&mesh, 0, 1, append_vertex(&mesh, vec3(0.5, -0.3, -0.3)));
    append_cube(&mesh, vec3(2, 0, 0), 1e-3);
    struct outcome outcome;
    repair(&mesh, false, &outcome);
    ck_assert_uint_eq(outcome.partition.point_count, 8);
    expect(&outcome, (struct manifold_topology){.pieces = 1}, "left out 2 loose scraps");
}
END_TEST

/* Each face gets vertices of its own, a hair off, and some edges are split on one side only. */
START_TEST(cracks_and_t_junctions_close)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const struct known_part part = add_part(&model, _i % 2 ? FLANGE : DRAFTED_BOSS, &random);
    struct indexed_mesh whole = exported_mesh(&model, 3e-3), mesh = {0};
    struct partition truth = true_partition(&model, &whole, SCAN_EXACT_MESH, 0, 1);
    uint32_t *copies = NEW_ARRAY(uint32_t, whole.vertex_count * model.count);
    append_vertex(&mesh, vec3(0, 0, 0));
    for (size_t t = 0; t < whole.triangle_count; t++) {
        uint32_t corners[3];
        for (size_t k = 0; k < 3; k++) {
            uint32_t *copy = &copies[whole.triangles[t][k] * model.count + whole.polygons[t]];
            if (!*copy)
                *copy = append_vertex(&mesh, vec3_add_scaled(corner_of(&whole, t, k), 2e-7,
                                                             random_direction(&random, 3)));
            corners[k] = *copy;
        }
        const struct vec3 side = vec3_sub(corner_of(&whole, t, 1), corner_of(&whole, t, 0));
        if (t % 3 == 0 && vec3_length(side) > 0.5 &&
            truth.regions[whole.polygons[t]].shape.kind == ANALYTIC_PLANE) {
            const uint32_t middle = append_vertex(
                &mesh, vec3_lerp(mesh.vertices[corners[0]], mesh.vertices[corners[1]], 0.4));
            append_triangle(&mesh, corners[0], middle, corners[2]);
            corners[0] = middle;
        }
        append_triangle(&mesh, corners[0], corners[1], corners[2]);
    }
    struct outcome outcome;
    repair(&mesh, false, &outcome);
    ck_assert_uint_eq(outcome.partition.region_count, model.count);
    expect(&outcome, (struct manifold_topology){1, 0, part.genus}, NULL);
    free(copies);
    strak_partition_release(&truth);
    release_indexed_mesh(&whole);
    strak_model_release(&model);
}
END_TEST

/* A unit sphere but for two tiny flats, with noise. */
static struct indexed_mesh scanned_ball(struct random *random)
{
    enum {
        RINGS = 60
    };
    double profile[RINGS][2];
    for (int i = 0; i < RINGS; i++) {
        profile[i][0] = sin(M_PI * (i + 0.5) / RINGS);
        profile[i][1] = -cos(M_PI * (i + 0.5) / RINGS);
    }
    struct indexed_mesh mesh = {0};
    append_turned(&mesh, (const double(*)[2])profile, RINGS, 100, vec3(0, 0, 0));
    for (size_t v = 0; v < mesh.vertex_count; v++)
        if (fabs(mesh.vertices[v].z) < 0.999)
            mesh.vertices[v] = vec3_scale(mesh.vertices[v], 1 + 2e-4 * strak_random_normal(random));
    return mesh;
}

static void cut_hole(struct indexed_mesh *mesh, struct vec3 centre, double radius)
{
    for (size_t t = mesh->triangle_count; t-- > 0;)
        if (vec3_distance(corner_of(mesh, t, 0), centre) < radius)
            memmove(mesh->triangles[t], mesh->triangles[--mesh->triangle_count],
                    sizeof *mesh->triangles);
}

static double roundness(const struct manifold *mesh)
{
    double worst = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        worst = greater(worst, fabs(vec3_length(manifold_corner(mesh, t, 0)) - 1));
    return worst;
}

/* A flat fill would be 0.016 inside. */
START_TEST(small_holes_are_filled_fairly)
{
    struct random random = {(uint64_t)_i};
    struct indexed_mesh mesh = scanned_ball(&random);
    cut_hole(&mesh, vec3(1, 0, 0), 0.18);
    cut_hole(&mesh, vec3(0, 0.8, 0.6), 0.06);
    for (size_t t = 0; t < mesh.triangle_count; t++)
        turn_over(&mesh, t);
    struct outcome outcome;
    repair(&mesh, true, &outcome);
    ck_assert_int_eq(outcome.partition.kind, SCAN_MESH);
    ck_assert_uint_eq(outcome.partition.hole_count, 2);
    assert_near(outcome.volume, 4 * M_PI / 3, 0.02);
    assert_near(roundness(&outcome.partition.mesh), 0, 0.005);
    expect(&outcome, (struct manifold_topology){.pieces = 1}, "closed 2 small holes");
}
END_TEST

START_TEST(a_long_slit_is_closed_and_a_large_hole_stays)
{
    struct random random = {(uint64_t)_i};
    struct indexed_mesh mesh = scanned_ball(&random);
    for (int i = 0; i < 170; i++)
        cut_hole(&mesh, vec3(cos(i * M_PI / 200), sin(i * M_PI / 200), 0.02), 0.02);
    cut_hole(&mesh, vec3(0, 0, 1), 0.6);
    struct outcome outcome;
    repair(&mesh, true, &outcome);
    assert_near(roundness(&outcome.partition.mesh), 0, 0.005);
    expect(&outcome, (struct manifold_topology){.pieces = 1, .rims = 1}, "closed 1 small hole");
}
END_TEST

START_TEST(spikes_and_folds_are_smoothed)
{
    struct random random = {(uint64_t)_i};
    struct indexed_mesh mesh = scanned_ball(&random);
    const size_t count = mesh.vertex_count;
    mesh.vertices[2050] = vec3_scale(mesh.vertices[2050], 1.5);
    mesh.vertices[3020] = vec3_scale(mesh.vertices[3020], 0.7);
    mesh.vertices[3070] = vec3_unit(vec3_lerp(mesh.vertices[3070], mesh.vertices[3071], 1.4));
    struct outcome outcome;
    repair(&mesh, true, &outcome);
    const struct manifold *found = &outcome.partition.mesh;
    ck_assert_uint_eq(outcome.partition.point_count, count - 2);
    assert_near(roundness(found), 0, 0.005);
    size_t folded = 0;
    for (size_t t = 0; t < found->triangle_count; t++)
        folded += vec3_dot(manifold_cross(found, t), manifold_corner(found, t, 0)) < 0;
    ck_assert_uint_eq(folded, 0);
    expect(&outcome, (struct manifold_topology){.pieces = 1}, "left out 2 spikes");
}
END_TEST

static void expect_refusal(struct indexed_mesh *mesh, const char *cause)
{
    struct partition partition;
    ck_assert_int_eq(strak_partition_mesh(mesh, &(struct partition_request){0}, &partition, &error),
                     STRAK_BAD_INPUT);
    ck_assert_msg(strstr(error.message, cause), "%s", error.message);
    strak_partition_release(&partition);
    release_indexed_mesh(mesh);
}

START_TEST(what_is_no_surface_is_refused)
{
    struct random random = {1};
    struct indexed_mesh mesh = {0};
    for (int i = 0; i < 3; i++)
        append_vertex(&mesh, vec3(i, i, i));
    append_triangle(&mesh, 0, 1, 2);
    expect_refusal(&mesh, "has an area");

    for (uint32_t v = 0; v < 300; v++)
        append_vertex(&mesh, random_direction(&random, 3));
    for (uint32_t v = 0; v < 300; v += 3)
        append_triangle(&mesh, v, v + 1, v + 2);
    expect_refusal(&mesh, "do not hang together");
}
END_TEST

/* Whatever the triangles are, the result is a manifold or a refusal. */
START_TEST(a_tangle_does_no_harm)
{
    struct random random = {(uint64_t)_i};
    struct indexed_mesh mesh = {0};
    const uint32_t count = 4 + (uint32_t)_i % 24;
    assert(count > 3);
    for (uint32_t v = 0; v < count; v++)
        append_vertex(&mesh, _i % 2 ? random_direction(&random, 3)
                                    : vec3(v % 3, v / 3 % 3, floor(v / 9.0)));
    for (size_t t = 1 + strak_random_below(&random, 60); t > 0; t--) {
        const uint32_t a = (uint32_t)strak_random_below(&random, count);
        const uint32_t step = 1 + (uint32_t)strak_random_below(&random, 2);
        const uint32_t more = step + 1 + (uint32_t)strak_random_below(&random, count - step - 1);
        append_triangle(&mesh, a, (a + step) % count, (a + more) % count);
    }
    struct partition partition;
    const enum strak_status status =
        strak_partition_mesh(&mesh, &(struct partition_request){0}, &partition, &error);
    if (status == STRAK_OK)
        assert_ok(strak_check_manifold(&partition.mesh, &error));
    else
        ck_assert_msg(strstr(error.message, "no surface"), "%s", error.message);
    strak_partition_release(&partition);
    release_indexed_mesh(&mesh);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, repeats_and_flips_change_nothing, 0, 8 * SWEEP);
    tcase_add_test(tests, solids_that_touch_stay_apart);
    tcase_add_test(tests, solids_of_an_assembly_may_share_faces);
    tcase_add_test(tests, fins_and_scraps_are_told_of);
    tcase_add_loop_test(tests, cracks_and_t_junctions_close, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, small_holes_are_filled_fairly, 0, SWEEP);
    tcase_add_loop_test(tests, a_long_slit_is_closed_and_a_large_hole_stays, 0, SWEEP);
    tcase_add_loop_test(tests, spikes_and_folds_are_smoothed, 0, SWEEP);
    tcase_add_test(tests, what_is_no_surface_is_refused);
    tcase_add_loop_test(tests, a_tangle_does_no_harm, 0, 60 * SWEEP);
}
