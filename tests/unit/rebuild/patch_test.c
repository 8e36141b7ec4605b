#include "brep/sew.h"
#include "brep/valid.h"
#include "geom/manifold_measures.h"
#include "query/nearest.h"
#include "rebuild/patch/guide.h"
#include "rebuild/patch/kept.h"
#include "rebuild/patch/patches.h"
#include "support/grid_manifold.h"

enum {
    SIDE = 40
};

struct pose {
    struct vec3 origin, x, y, z; /* the axes have the length of the scale */
    double scale;
};

static struct pose random_pose(struct random *random)
{
    const double scale = pow(10, strak_random_between(random, -2, 3));
    struct vec3 z = {strak_random_normal(random), 0, 1};
    z.y = strak_random_normal(random);
    z = vec3_unit(z);
    const struct vec3 x = vec3_perpendicular(z);
    return (struct pose){vec3_scale(vec3(5e3, -2e3, 1e2), scale), vec3_scale(x, scale),
                         vec3_scale(vec3_cross(z, x), scale), vec3_scale(z, scale), scale};
}

static struct vec3 posed(const struct pose *pose, struct vec3 point)
{
    return vec3_add_scaled(
        vec3_add_scaled(vec3_add_scaled(pose->origin, point.x, pose->x), point.y, pose->y), point.z,
        pose->z);
}

/* One free-form region, whose vertices are the points. */
static struct partition partition_of(struct manifold mesh, const struct pose *pose,
                                     double tolerance)
{
    struct partition partition = {.kind = SCAN_MESH,
                                  .mesh = mesh,
                                  .point_count = mesh.vertex_count,
                                  .points = NEW_ARRAY(struct vec3, mesh.vertex_count),
                                  .anchors = NEW_ARRAY(uint32_t, mesh.vertex_count),
                                  .tolerance = tolerance * pose->scale};
    for (uint32_t v = 0; v < mesh.vertex_count; v++) {
        partition.points[v] = mesh.points[v] = posed(pose, mesh.points[v]);
        partition.anchors[v] = v;
    }
    ck_assert_uint_eq(strak_partition_add_region(&partition, (struct region){0}), 0);
    return partition;
}

/* The graph of a function on the square from -1 to 1. */
static struct manifold graph_of(double (*height)(double x, double y), double noise,
                                struct random *random)
{
    struct manifold mesh = grid_manifold(SIDE, 0);
    for (size_t j = 0; j <= SIDE; j++)
        for (size_t i = 0; i <= SIDE; i++) {
            const double x = 2.0 * (double)i / SIDE - 1, y = 2.0 * (double)j / SIDE - 1;
            mesh.points[j * (SIDE + 1) + i] =
                vec3(x, y, height(x, y) + noise * strak_random_normal(random));
        }
    return mesh;
}

struct outcome {
    struct strak_model model;
    struct layout layout;
    struct patches patches;
};

/* Runs rounds until no patch fails. With `fills`, every chart is made a filling. */
static struct outcome make_patches(struct partition *partition, bool fills)
{
    struct strak_error error;
    struct outcome outcome = {0};
    bool *failed = NULL, is_done = false;
    for (int round = 0; !is_done; round++) {
        ck_assert_int_lt(round, 4);
        assert_ok(strak_cut_charts(partition, failed, &outcome.patches, &error));
        assert_ok(strak_check_manifold(&partition->mesh, &error));
        for (size_t i = 0; fills && i < outcome.patches.memory->count; i++)
            strak_chart_to_filling(&outcome.patches.memory->charts[i]);
        free(failed);
        failed = NEW_ARRAY(bool, partition->region_count);
        struct strak_surface *faces = NEW_ARRAY(struct strak_surface, partition->region_count);
        strak_layout_release(&outcome.layout);
        strak_model_release(&outcome.model);
        assert_ok(strak_trace_layout(partition, &outcome.layout, &error));
        assert_ok(
            strak_fit_patches(partition, &outcome.layout, faces, failed, &outcome.patches, &error));
        is_done = true;
        for (size_t r = 0; r < partition->region_count; r++) {
            is_done = is_done && !failed[r];
            if (faces[r].control)
                assert_ok(strak_model_add_surface(&outcome.model, &faces[r], &error));
        }
        free(faces);
    }
    free(failed);
    return outcome;
}

static void release_all(struct outcome *outcome, struct partition *partition)
{
    strak_model_release(&outcome->model);
    strak_layout_release(&outcome->layout);
    strak_patches_release(&outcome->patches);
    strak_partition_release(partition);
}

static struct nearest_search *search_of(const struct outcome *outcome)
{
    struct strak_error error;
    struct nearest_search *search;
    assert_ok(strak_nearest_of_model(&outcome->model, NULL, &search, &error));
    return search;
}

static void assert_points_hold(const struct outcome *outcome, const struct partition *partition)
{
    struct nearest_search *search = search_of(outcome);
    for (size_t i = 0; i < partition->point_count; i++)
        assert_near(strak_nearest_point(search, partition->points[i], INFINITY, NULL).distance, 0,
                    partition->tolerance);
    strak_nearest_free(search);
}

/* The torus has radii 3 and 1, and so the volume 6 pi^2. */
START_TEST(a_torus_closes_without_creases)
{
    struct strak_error error;
    struct random random = {(uint64_t)_i};
    const struct pose pose = random_pose(&random);
    struct manifold mesh = grid_manifold(SIDE, 2);
    for (size_t v = 0; v < mesh.vertex_count; v++)
        mesh.points[v].z += 0.002 * _i * strak_random_normal(&random);
    struct partition partition = partition_of(mesh, &pose, 0.03);
    struct outcome outcome = make_patches(&partition, false);
    ck_assert_uint_le(outcome.model.count, 30);
    ck_assert_double_lt(outcome.patches.crease, radians(1));
    assert_points_hold(&outcome, &partition);

    struct bodies bodies;
    size_t genus;
    assert_ok(strak_sew(&outcome.model, &bodies, &error));
    assert_ok(strak_check_bodies(&bodies, &error));
    ck_assert(bodies.count == 1 && strak_body_genus(&bodies, 0, &genus) && genus == 1);
    for (size_t f = 0; f < bodies.face_count; f++)
        ck_assert(!bodies.faces[f].reversed);
    const struct body_measures measures = strak_measure_body(&bodies, 0);
    assert_near(measures.volume / pow(pose.scale, 3), 6 * square(M_PI), 0.7);
    assert_near(measures.gap, 0, partition.tolerance / 8);
    strak_bodies_release(&bodies);
    release_all(&outcome, &partition);
}
END_TEST

static double roof(double x, double y)
{
    return 0.1 * y * y - fabs(x);
}

/* A scan, an exact mesh, and fillings. */
START_TEST(a_ridge_stays_sharp)
{
    struct random random = {(uint64_t)_i};
    const struct pose pose = random_pose(&random);
    struct partition partition = partition_of(graph_of(roof, _i % 3 == 1 ? 0 : 3e-4, &random),
                                              &pose, _i % 3 == 2 ? 0.03 : 0.004);
    partition.kind = _i % 3 == 1 ? SCAN_EXACT_MESH : SCAN_MESH;
    struct outcome outcome = make_patches(&partition, _i % 3 == 2);
    ck_assert_uint_eq(outcome.model.count, 2);
    assert_points_hold(&outcome, &partition);
    struct nearest_search *search = search_of(&outcome);
    for (int side = -1; side <= 1; side += 2) {
        const double beside = 2.5 * partition.tolerance / pose.scale;
        const struct vec3 point = posed(&pose, vec3(beside * side, 0, -beside));
        const struct vec3 normal = vec3_add_scaled(pose.z, side, pose.x);
        assert_near(vec3_angle(strak_nearest_point(search, point, INFINITY, NULL).normal, normal),
                    0, radians(4));
    }
    strak_nearest_free(search);
    release_all(&outcome, &partition);
}
END_TEST

static double hump(double x, double y)
{
    return 0.25 * pow(greater(1 - 2 * (x * x + y * y), 0), 3);
}

/* The hump's region ends in a ragged border on the plane round it. */
START_TEST(a_hump_leaves_its_plane_smoothly)
{
    struct random random = {(uint64_t)_i};
    const struct pose pose = random_pose(&random);
    struct partition partition = partition_of(graph_of(hump, 2e-4 * _i, &random), &pose, 0.004);
    const struct region plane = {
        .shape = {.kind = ANALYTIC_PLANE, .origin = pose.origin, .axis = vec3_unit(pose.z)}};
    const uint32_t flat = strak_partition_add_region(&partition, plane);
    for (size_t t = 0; t < partition.mesh.triangle_count; t++)
        if (vec3_distance(manifold_corner(&partition.mesh, t, 0), pose.origin) > 0.75 * pose.scale)
            partition.mesh.labels[t] = flat;
    struct outcome outcome = make_patches(&partition, false);
    ck_assert_uint_eq(outcome.model.count, 1);
    struct nearest_search *search = search_of(&outcome);
    size_t edges = 0;
    for (size_t b = 0; b < outcome.layout.border_count; b++) {
        const struct strak_curve *curve = &outcome.layout.borders[b].curve;
        edges += curve->control != NULL;
        for (int k = 0; k < 100 && curve->control; k++) {
            const struct vec3 point = strak_curve_point(curve, k / 100.0);
            const struct nearest nearest = strak_nearest_point(search, point, INFINITY, NULL);
            assert_near(region_foot(&plane, point).distance, 0, partition.tolerance / 1000);
            assert_near(vec3_distance(point, pose.origin) / pose.scale, 0.765, 0.07);
            assert_near(nearest.distance, 0, partition.tolerance / 10);
            assert_near(vec3_angle(nearest.normal, pose.z), 0, radians(1.5));
        }
    }
    ck_assert_uint_eq(edges, 1);
    strak_nearest_free(search);
    release_all(&outcome, &partition);
}
END_TEST

/* A bend of radius 0.15 through 53 degrees, three triangles wide. */
static double bend(double x, double y)
{
    (void)y;
    const double within = clamp(x, 0, 0.12);
    return 0.15 - sqrt(square(0.15) - square(within)) + greater(x - 0.12, 0) * 4 / 3;
}

static double ramp(double x, double y)
{
    (void)y;
    return greater(x, 0) * 4 / 3;
}

/* The plane has grown into the bend, to where that slopes by 19 degrees, and must give it back. At
 * the foot of a ramp of the same slope, the edge stays where it is, and sharp. */
START_TEST(a_bend_is_tangent_and_a_ramp_is_not)
{
    const bool is_ramp = _i % 2;
    struct random random = {(uint64_t)_i};
    const struct pose pose = random_pose(&random);
    struct partition partition =
        partition_of(graph_of(is_ramp ? ramp : bend, 2e-4, &random), &pose, 0.01);
    const uint32_t flat = strak_partition_add_region(
        &partition,
        (struct region){
            .shape = {.kind = ANALYTIC_PLANE, .origin = pose.origin, .axis = vec3_unit(pose.z)}});
    for (size_t t = 0; t < partition.mesh.triangle_count; t++)
        if (vec3_dot(vec3_sub(triangle_centroid(&partition.mesh, t), pose.origin), pose.x) <
            (is_ramp ? 0 : 0.05) * square(pose.scale))
            partition.mesh.labels[t] = flat;
    struct outcome outcome = make_patches(&partition, false);
    struct nearest_search *search = search_of(&outcome);
    size_t checked = 0;
    for (size_t b = 0; b < outcome.layout.border_count; b++) {
        const struct strak_curve *curve = &outcome.layout.borders[b].curve;
        for (int k = 0; k < 50 && curve->control; k++) {
            const struct vec3 point = strak_curve_point(curve, k / 50.0),
                              local =
                                  vec3_scale(vec3_sub(point, pose.origin), 1 / square(pose.scale));
            if (fabs(vec3_dot(local, pose.y)) > 0.7)
                continue;
            const struct nearest nearest = strak_nearest_point(search, point, INFINITY, NULL);
            assert_near(nearest.distance, 0, partition.tolerance / 8);
            assert_near(vec3_dot(local, pose.x), 0, is_ramp ? 0.005 : 0.025);
            assert_near(vec3_angle(nearest.normal, pose.z), is_ramp ? atan2(4, 3) : 0, radians(2));
            checked++;
        }
    }
    ck_assert_uint_gt(checked, 20);
    strak_nearest_free(search);
    release_all(&outcome, &partition);
}
END_TEST

/* The boss needs knots that run on through the flat, whose waves slope by 5 degrees. */
static double boss_among_waves(double x, double y)
{
    return 0.08 * exp(-(x * x + y * y) / 0.01) + 0.003 * sin(10 * M_PI * y);
}

START_TEST(waves_within_the_tolerance_are_ironed_out)
{
    struct random random = {(uint64_t)_i};
    const struct pose pose = random_pose(&random);
    struct partition partition = partition_of(graph_of(boss_among_waves, 0, &random), &pose, 0.01);
    struct outcome outcome = make_patches(&partition, false);
    assert_points_hold(&outcome, &partition);
    struct nearest_search *search = search_of(&outcome);
    for (int k = -15; k <= 15; k++) {
        const struct vec3 point = posed(&pose, vec3(0.7, k / 50.0, 0));
        assert_near(vec3_angle(strak_nearest_point(search, point, INFINITY, NULL).normal, pose.z),
                    0, radians(1.5));
    }
    strak_nearest_free(search);
    release_all(&outcome, &partition);
}
END_TEST

/* A straight line or a circle with teeth that are within the room needs no knots for them. */
START_TEST(a_guide_passes_over_teeth)
{
    enum {
        COUNT = 81
    };
    const bool is_ring = _i;
    struct guide_point points[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        const double t = 2 * M_PI * (double)i / (COUNT - 1), tooth = i % 2 ? 0.02 : -0.02;
        points[i] = (struct guide_point){is_ring ? vec3(cos(t), sin(t), tooth) : vec3(t, 0, tooth),
                                         t, .allowed = 0.05};
    }
    struct strak_curve curve = {0};
    ck_assert(strak_fit_guide(points, COUNT, is_ring, &curve));
    ck_assert_uint_le(curve.basis.count, is_ring ? 11 : 4);
    ck_assert(strak_curve_is_closed(&curve) == is_ring);
    for (size_t i = 0; i < COUNT; i++)
        assert_same_point(strak_curve_point(&curve, points[i].t), points[i].point, 0.06);
    strak_curve_release(&curve);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_torus_closes_without_creases, 0, 3);
    tcase_add_loop_test(tests, a_ridge_stays_sharp, 0, 6);
    tcase_add_loop_test(tests, a_hump_leaves_its_plane_smoothly, 0, 4);
    tcase_add_loop_test(tests, a_bend_is_tangent_and_a_ramp_is_not, 0, 4);
    tcase_add_loop_test(tests, waves_within_the_tolerance_are_ironed_out, 0, 2);
    tcase_add_loop_test(tests, a_guide_passes_over_teeth, 0, 2);
}
