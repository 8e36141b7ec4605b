#include "support/grid_manifold.h"

static void assert_topology(const struct manifold *mesh, size_t pieces, size_t rims, size_t genus)
{
    struct strak_error error;
    struct manifold_topology topology;
    assert_ok(strak_check_manifold(mesh, &error));
    assert_ok(strak_manifold_topology(mesh, &topology, &error));
    ck_assert_uint_eq(topology.pieces, pieces);
    ck_assert_uint_eq(topology.rims, rims);
    ck_assert_uint_eq(topology.genus, genus);
}

START_TEST(splits_and_flips_keep_the_topology)
{
    static const size_t RIMS[] = {1, 2, 0};
    struct random random = {(uint64_t)_i};
    struct manifold mesh = grid_manifold(4, (uint32_t)_i);
    size_t flips = 0;
    for (size_t step = 0; step < 300; step++) {
        assert_topology(&mesh, 1, RIMS[_i], _i == 2);
        const uint32_t h = (uint32_t)strak_random_below(&random, 3 * mesh.triangle_count);
        const uint32_t start = mesh.starts[h], opposite = mesh.starts[previous_half_edge(h)];
        if (step % 3 == 0) {
            ck_assert(strak_manifold_split_edge(&mesh, h, vec3(0, 0, 0)));
            ck_assert(mesh.starts[h] == start && half_edge_end(&mesh, h) == mesh.vertex_count - 1);
        } else if (step % 3 == 1) {
            ck_assert(strak_manifold_split_triangle(&mesh, h / 3, vec3(0, 0, 0)));
        } else if (strak_manifold_flip_edge(&mesh, h)) {
            ck_assert_uint_eq(half_edge_end(&mesh, h), opposite);
            flips++;
        }
    }
    ck_assert_uint_gt(flips, 30);
    strak_manifold_release(&mesh);
}
END_TEST

START_TEST(two_tetrahedra_on_one_vertex_come_apart)
{
    const struct vec3 points[7] = {0};
    const uint32_t corners[] = {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3,
                                0, 5, 4, 0, 4, 6, 4, 5, 6, 5, 0, 6};
    struct manifold mesh;
    struct strak_error error;
    assert_ok(strak_manifold_init(&mesh, points, 7, corners, 8, &error));
    ck_assert_uint_eq(mesh.vertex_count, 8);
    assert_topology(&mesh, 2, 0, 0);
    mesh.twins[0] = mesh.twins[1];
    ck_assert_int_eq(strak_check_manifold(&mesh, &error), STRAK_BAD_INPUT);
    strak_manifold_release(&mesh);
}
END_TEST

START_TEST(three_triangles_on_one_edge_are_not_joined)
{
    const struct vec3 points[5] = {0};
    const uint32_t corners[] = {0, 1, 2, 1, 0, 3, 1, 0, 4};
    struct manifold mesh;
    struct strak_error error;
    assert_ok(strak_manifold_init(&mesh, points, 5, corners, 3, &error));
    assert_topology(&mesh, 3, 3, 0);
    strak_manifold_release(&mesh);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, splits_and_flips_keep_the_topology, 0, 3);
    tcase_add_test(tests, two_tetrahedra_on_one_vertex_come_apart);
    tcase_add_test(tests, three_triangles_on_one_edge_are_not_joined);
}
