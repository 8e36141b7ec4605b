#include "support/file_meshes.h"

/* The measured points are within the tolerance of the shapes that they are given to. */
static void check_tolerance(const struct partition *found, size_t measured)
{
    const struct manifold *mesh = &found->mesh;
    double worst = 0;
    for (size_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const struct region *region = &found->regions[mesh->labels[h / 3]];
        if (!is_free_form(region) && mesh->starts[h] < measured)
            worst =
                greater(worst, fabs(region_foot(region, mesh->points[mesh->starts[h]]).distance));
    }
    assert_near(worst, 0, found->tolerance);
}

START_TEST(a_machined_part_gives_its_faces)
{
    static const enum part_kind KINDS[] = {CUSHION, HOLLOW_BLOCK, TWO_PIECES};
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, KINDS[_i % 3], &random);
    struct indexed_mesh mesh = scanned_mesh(&model, 0.04, 3e-4, &random);
    const struct setting setting = random_setting(&random, 3);
    store_vertices(&mesh, &setting.map, DOUBLES);
    struct partition found = partition_of(&mesh, (struct partition_request){0});
    ck_assert_int_eq(found.kind, SCAN_MESH);
    assert_near(found.noise / setting.scale, 3e-4, 1e-4);
    ck_assert_uint_eq(found.region_count, model.count);
    ck_assert_uint_eq(count_regions(&found, ANALYTIC_NONE), 0);
    check_tolerance(&found, mesh.vertex_count);
    strak_partition_release(&found);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

START_TEST(a_bump_is_a_patch_or_a_stray)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_box(&model, (struct box){{0, 0, 0}, {1, 1, 1}}, 0, &random);
    struct indexed_mesh mesh = scanned_mesh(&model, 0.04, 3e-4, &random);
    size_t top = 0;
    while (vec3_distance(mesh.vertices[top], vec3(0.5, 0.5, 1)) > 0.1)
        top++;
    mesh.vertices[top].z += 0.03;
    struct partition plain = partition_of(&mesh, (struct partition_request){.tolerance = 0.005});
    struct partition robust =
        partition_of(&mesh, (struct partition_request){0.005, .robust = true});
    ck_assert_uint_eq(count_regions(&plain, ANALYTIC_PLANE), 6);
    ck_assert_uint_eq(count_regions(&plain, ANALYTIC_NONE), 1);
    ck_assert_uint_eq(robust.region_count, 6);
    ck_assert_uint_eq(robust.point_count + 1, plain.point_count);
    strak_partition_release(&plain);
    strak_partition_release(&robust);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

/* Smooth errors of form, far above the noise. */
static void warp(struct indexed_mesh *mesh, double depth, double waves)
{
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        const struct vec3 p = vec3_scale(mesh->vertices[v], waves);
        mesh->vertices[v] = vec3_add_scaled(
            mesh->vertices[v], depth,
            vec3(sin(p.y + 0.7 * p.z), sin(p.z + 0.6 * p.x + 1), sin(p.x + 0.8 * p.y + 2)));
    }
}

START_TEST(errors_of_form_do_not_change_the_kind)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, TWO_PIECES, &random);
    struct indexed_mesh mesh = scanned_mesh(&model, 0.04, 5e-5, &random);
    warp(&mesh, 2e-3, 6);
    struct partition found = partition_of(&mesh, (struct partition_request){.tolerance = 0.012});
    ck_assert_uint_eq(count_regions(&found, ANALYTIC_PLANE), 8);
    ck_assert_uint_eq(count_regions(&found, ANALYTIC_CYLINDER), 1);
    ck_assert_uint_le(found.region_count - count_regions(&found, ANALYTIC_NONE), 9);
    check_tolerance(&found, mesh.vertex_count);
    strak_partition_release(&found);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

START_TEST(a_figure_is_one_free_form_region)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, CUSHION, &random);
    struct indexed_mesh mesh = scanned_mesh(&model, 0.05, 1e-4, &random);
    warp(&mesh, 0.15, 2.5);
    struct partition found = partition_of(&mesh, (struct partition_request){.tolerance = 0.005});
    ck_assert_uint_eq(found.region_count, 1);
    ck_assert(is_free_form(&found.regions[0]));
    strak_partition_release(&found);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_machined_part_gives_its_faces, 0, 3 * SWEEP);
    tcase_add_loop_test(tests, a_bump_is_a_patch_or_a_stray, 0, SWEEP);
    tcase_add_loop_test(tests, errors_of_form_do_not_change_the_kind, 0, SWEEP);
    tcase_add_loop_test(tests, a_figure_is_one_free_form_region, 0, SWEEP);
}
