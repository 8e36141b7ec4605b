#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "segment/from_cloud.h"
#include "segment/repair.h"
#include "segment/rim.h"
#include "support/parts.h"

static struct strak_error error;

struct cloud {
    size_t count;
    struct vec3 *points;
};

static struct cloud scan_of(struct strak_model *model, size_t count, double noise,
                            struct random *random)
{
    const struct cloud cloud = {count, scanned_cloud(model, count, noise, random)};
    strak_model_release(model);
    return cloud;
}

/* On the unit sphere, below a height. */
static struct cloud ball_below(double top, size_t count, double noise, struct random *random)
{
    const struct cloud cloud = {count, NEW_ARRAY(struct vec3, count)};
    for (size_t i = 0; i < count;) {
        const struct vec3 direction = random_direction(random, 3);
        if (direction.z <= top)
            cloud.points[i++] = vec3_scale(direction, 1 + noise * strak_random_normal(random));
    }
    return cloud;
}

/* Frees the cloud. */
static struct partition partition_of(struct cloud cloud, const struct vec3 *normals,
                                     struct partition_request request)
{
    struct partition partition;
    assert_ok(
        strak_partition_cloud(cloud.points, normals, cloud.count, &request, &partition, &error));
    assert_ok(strak_check_manifold(&partition.mesh, &error));
    ck_assert(request.robust || partition.point_count == cloud.count);
    for (size_t i = 0; i < partition.point_count; i++)
        if (partition.mesh.leaving[partition.anchors[i]] == NO_HALF_EDGE)
            ck_abort_msg("point %zu is anchored at an unused vertex", i);
    free(cloud.points);
    return partition;
}

static void assert_topology(const struct partition *partition, struct manifold_topology wanted)
{
    struct manifold_topology found;
    assert_ok(strak_manifold_topology(&partition->mesh, &found, &error));
    ck_assert_uint_eq(found.pieces, wanted.pieces);
    ck_assert_uint_eq(found.rims, wanted.rims);
    ck_assert_uint_eq(found.genus, wanted.genus);
}

/* Of the cones from a point. */
static double volume_about(const struct manifold *mesh, struct vec3 apex)
{
    double volume = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        volume +=
            vec3_dot(vec3_sub(manifold_corner(mesh, t, 0), apex), manifold_cross(mesh, t)) / 6;
    return volume;
}

static double volume_of(const struct partition *partition)
{
    return volume_about(&partition->mesh, partition->points[0]);
}

/* The fraction of the area at which the shapes' outward normals are against the triangles'. */
static double folded_area(const struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    double whole = 0, folded = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const struct region *region = &partition->regions[mesh->labels[t]];
        const struct vec3 cross = manifold_cross(mesh, t);
        whole += vec3_length(cross);
        if (!is_free_form(region) &&
            vec3_dot(cross, region_foot(region, triangle_centroid(mesh, t)).normal) < 0)
            folded += vec3_length(cross);
    }
    return folded / whole;
}

START_TEST(parts_keep_their_topology_and_faces)
{
    static const enum part_kind KINDS[] = {FLANGE, PAD, HOLLOW_BLOCK, TWO_PIECES};
    const enum part_kind kind = KINDS[(size_t)_i % LENGTH_OF(KINDS)];
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const struct known_part part = add_part(&model, kind, &random);
    const struct setting setting = random_setting(&random, 3);
    move_faces(&model, 0, &setting.map);
    struct indexed_mesh exact = exported_mesh(&model, 1e-3 * setting.scale);
    struct partition truth = true_partition(&model, &exact, SCAN_EXACT_MESH, 0, setting.scale);
    const double noise = random_power(&random, -4, -3.2) * setting.scale;
    struct partition found = partition_of(scan_of(&model, 30000, noise, &random), NULL,
                                          (struct partition_request){.tolerance = 7 * noise});
    assert_topology(
        &found, (struct manifold_topology){part.bodies + (kind == HOLLOW_BLOCK), 0, part.genus});
    assert_near(volume_of(&found) / volume_of(&truth), 1, 0.01);
    assert_near(folded_area(&found), 0, 1e-3);
    ck_assert_uint_eq(found.region_count, truth.region_count);
    release_indexed_mesh(&exact);
    strak_partition_release(&truth);
    strak_partition_release(&found);
}
END_TEST

/* A turned disc that tapers to a knife edge, thinner than the spacing over its outer quarter. */
START_TEST(a_knife_edge_has_no_handles)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_turned(&model, (struct vec3[]){{0, 0, 0.08}, {1, 0, 0}, {0, 0, 0}}, 3, &random);
    struct partition found = partition_of(scan_of(&model, 15000, 3e-4, &random), NULL,
                                          (struct partition_request){.tolerance = 2e-3});
    assert_topology(&found, (struct manifold_topology){1, 0, 0});
    assert_near(volume_of(&found) / (M_PI * 0.08 / 3), 1, 0.02);
    ck_assert_uint_eq(found.region_count, 2);
    strak_partition_release(&found);
}
END_TEST

START_TEST(a_lattice_far_out_is_a_box)
{
    enum {
        SIDE = 21
    };
    struct cloud cloud = {0, NEW_ARRAY(struct vec3, (size_t)6 * SIDE * SIDE)};
    for (int x = 0; x < SIDE; x++)
        for (int y = 0; y < SIDE; y++)
            for (int z = 0; z < SIDE; z++)
                if (x % (SIDE - 1) == 0 || y % (SIDE - 1) == 0 || z % (SIDE - 1) == 0)
                    cloud.points[cloud.count++] = vec3(5e6 + x, 5e6 + y, z);
    struct partition found = partition_of(cloud, NULL, (struct partition_request){0});
    assert_topology(&found, (struct manifold_topology){1, 0, 0});
    assert_near(volume_of(&found), 8000, 1);
    ck_assert_uint_eq(found.region_count, 6);
    strak_partition_release(&found);
}
END_TEST

/* The lines are twenty times as far apart as the points on them. */
START_TEST(scan_lines_are_joined)
{
    struct random random = {1};
    struct cloud cloud = {0, NEW_ARRAY(struct vec3, (size_t)40 * 2400)};
    for (int line = 0; line < 40; line++)
        for (int i = 0; i < 2400; i++) {
            const double u = i * M_PI / 1200, v = line * M_PI / 20;
            const double tube = 0.7 + 1e-4 * strak_random_normal(&random), out = 2 + tube * cos(v);
            cloud.points[cloud.count++] = vec3(out * cos(u), out * sin(u), tube * sin(v));
        }
    struct partition found =
        partition_of(cloud, NULL, (struct partition_request){.free_form = true});
    assert_topology(&found, (struct manifold_topology){1, 0, 1});
    assert_near(volume_of(&found) / (2 * M_PI * M_PI * 2 * square(0.7)), 1, 0.02);
    ck_assert(found.region_count == 1 && is_free_form(&found.regions[0]));
    strak_partition_release(&found);
}
END_TEST

START_TEST(noise_as_wide_as_the_spacing_is_smoothed)
{
    struct random random = {(uint64_t)_i};
    struct partition found =
        partition_of(ball_below(1, 40000, 0.015, &random), NULL, (struct partition_request){0});
    assert_topology(&found, (struct manifold_topology){1, 0, 0});
    assert_near(volume_of(&found), 4 * M_PI / 3, 0.12);
    assert_near(folded_area(&found), 0, 1e-3);
    strak_partition_release(&found);
}
END_TEST

static void keep_notice(void *context, size_t line, const char *message)
{
    (void)line;
    strncat(context, message, 200);
}

START_TEST(a_small_hole_is_closed_and_listed)
{
    struct random random = {(uint64_t)_i};

    struct partition found =
        partition_of(ball_below(0.985, 30000, 1e-4, &random), NULL, (struct partition_request){0});
    assert_topology(&found, (struct manifold_topology){1, 0, 0});
    bool is_listed = false;
    for (size_t i = 0; i < found.hole_count; i++)
        is_listed |= vec3_distance(found.holes[i].centre, vec3(0, 0, 1)) < found.holes[i].radius;
    ck_assert(is_listed);
    ck_assert_uint_eq(found.region_count, 1);
    strak_partition_release(&found);
}
END_TEST

/* Without normals, the bowl faces away from its centre; given ones turn it in. */
START_TEST(an_open_scan_has_one_rim_round_all_points)
{
    struct random random = {(uint64_t)_i};
    const struct cloud cloud = ball_below(0.3, 20000, 1e-4, &random);
    struct vec3 *inwards = _i % 2 ? NEW_ARRAY(struct vec3, cloud.count) : NULL;
    double top = 0, rim_top = 0, rim_bottom = 1;
    for (size_t i = 0; i < cloud.count; i++) {
        top = greater(top, cloud.points[i].z);
        if (inwards)
            inwards[i] = vec3_scale(cloud.points[i], -3);
    }
    struct partition found = partition_of(cloud, inwards, (struct partition_request){0});
    ck_assert(strak_widen_rim(&found));
    assert_topology(&found, (struct manifold_topology){1, 1, 0});
    assert_near(volume_about(&found.mesh, vec3(0, 0, 0)), (inwards ? -1 : 1) * 2.6 * M_PI / 3,
                0.04);
    for (size_t h = 0; h < 3 * found.mesh.triangle_count; h++)
        if (found.mesh.twins[h] == NO_HALF_EDGE) {
            rim_top = greater(rim_top, found.mesh.points[found.mesh.starts[h]].z);
            rim_bottom = lesser(rim_bottom, found.mesh.points[found.mesh.starts[h]].z);
        }
    assert_near(rim_top, top, 0.005);
    assert_near(rim_bottom, top, 0.025); /* about a spacing */
    free(inwards);
    strak_partition_release(&found);
}
END_TEST

START_TEST(a_bore_without_a_bottom_gets_a_free_form_cap)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const struct vec3 profile[] = {{0, 0, 0.5}, {0.1, 0, 0.5}, {0.1, 0, 1},
                                   {0.5, 0, 1}, {0.5, 0, 0},   {0, 0, 0}};
    add_turned(&model, profile, LENGTH_OF(profile), &random);
    struct cloud cloud = scan_of(&model, 15000, 3e-4, &random);
    size_t kept = 0;
    for (size_t i = 0; i < cloud.count; i++)
        if (hypot(cloud.points[i].x, cloud.points[i].y) > 0.2 ||
            fabs(cloud.points[i].z - 0.5) > 0.2)
            cloud.points[kept++] = cloud.points[i];
    cloud.count = kept;
    struct partition found =
        partition_of(cloud, NULL, (struct partition_request){.tolerance = 2e-3});
    assert_topology(&found, (struct manifold_topology){1, 0, 0});
    size_t caps = 0;
    for (size_t r = 0; r < found.region_count; r++)
        caps += is_free_form(&found.regions[r]);
    ck_assert(found.region_count == 5 && caps == 1);
    strak_partition_release(&found);
}
END_TEST

START_TEST(strays_leave_the_surface_alone)
{
    enum {
        STRAYS = 200
    };
    struct random random = {(uint64_t)_i};
    const struct cloud cloud = ball_below(1, 10000, 5e-4, &random);
    for (size_t i = 0; i < STRAYS; i++) {
        const double out = strak_random_between(&random, 0.1, 0.9);
        cloud.points[i] = vec3_scale(cloud.points[i], i == 0 ? 50 : i % 2 ? out : 1 + out);
    }
    char told[1000] = "";
    const struct observer warnings = {.notice = keep_notice, .context = told};
    const struct partition_request request = {
        .tolerance = 4e-3, .robust = _i % 2, .warnings = &warnings};
    struct partition found = partition_of(cloud, NULL, request);
    assert_topology(&found, (struct manifold_topology){1, 0, 0});
    assert_near(volume_about(&found.mesh, vec3(0, 0, 0)), 4 * M_PI / 3, 0.03);
    ck_assert_uint_eq(found.region_count, 1);
    ck_assert_uint_eq(found.point_count, cloud.count - (request.robust ? STRAYS : 0));
    ck_assert_str_eq(told, request.robust ? "left out 200 stray points" : "");
    strak_partition_release(&found);
}
END_TEST

START_TEST(what_is_no_surface_is_refused)
{
    struct random random = {1};
    struct vec3 points[3000];
    for (size_t i = 0; i < LENGTH_OF(points); i++) {
        const double t = strak_random_uniform(&random);
        points[i] = _i == 0   ? vec3_scale(random_direction(&random, 3), cbrt(t))
                    : _i == 1 ? vec3(cos(20 * t), sin(20 * t), 4 * t)
                              : vec3(1, 2, 3);
    }
    struct partition found;
    ck_assert_int_eq(strak_partition_cloud(points, NULL, LENGTH_OF(points),
                                           &(struct partition_request){0}, &found, &error),
                     STRAK_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(error.message, "surface"));
    strak_partition_release(&found);
}
END_TEST

/* With points enough for several blocks of the thinning, and for the loops to be shared. */
START_TEST(threads_change_nothing)
{
    struct partition found[2];
    const size_t threads = thread_count();
    for (size_t k = 0; k < 2; k++) {
        struct random random = {7};
        struct strak_model model = {0};
        add_part(&model, FLANGE, &random);
        set_thread_count(1 + 2 * k);
        found[k] = partition_of(scan_of(&model, 50000, 5e-4, &random), NULL,
                                (struct partition_request){0});
    }
    set_thread_count(threads);
    const struct manifold *a = &found[0].mesh, *b = &found[1].mesh;
    ck_assert(a->vertex_count == b->vertex_count && a->triangle_count == b->triangle_count);
    ck_assert_mem_eq(a->starts, b->starts, 3 * a->triangle_count * sizeof *a->starts);
    ck_assert_mem_eq(a->points, b->points, a->vertex_count * sizeof *a->points);
    strak_partition_release(&found[0]);
    strak_partition_release(&found[1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, parts_keep_their_topology_and_faces, 0, 4 * SWEEP);
    tcase_add_loop_test(tests, a_knife_edge_has_no_handles, 0, SWEEP);
    tcase_add_test(tests, a_lattice_far_out_is_a_box);
    tcase_add_test(tests, scan_lines_are_joined);
    tcase_add_loop_test(tests, noise_as_wide_as_the_spacing_is_smoothed, 0, SWEEP);
    tcase_add_loop_test(tests, a_small_hole_is_closed_and_listed, 0, SWEEP);
    tcase_add_loop_test(tests, an_open_scan_has_one_rim_round_all_points, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, a_bore_without_a_bottom_gets_a_free_form_cap, 0, SWEEP);
    tcase_add_loop_test(tests, strays_leave_the_surface_alone, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, what_is_no_surface_is_refused, 0, 3);
    tcase_add_test(tests, threads_change_nothing);
}
