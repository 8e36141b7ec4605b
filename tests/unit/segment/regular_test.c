#include "base/memory.h"
#include "geom/analytic_descent.h"
#include "geom/construct.h"
#include "segment/regular.h"
#include "support/parts.h"

static struct strak_error error;

/* A part's true partition, and the same with each shape fitted alone to noisy vertices. */
struct trial {
    struct setting setting;
    struct partition truth, found;
};

static void fit_alone(struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    struct vec3 *points = NEW_ARRAY(struct vec3, 3 * mesh->triangle_count);
    for (size_t r = 0; r < partition->region_count; r++) {
        struct analytic_points set = {.points = points};
        for (size_t h = 0; h < 3 * mesh->triangle_count; h++)
            if (mesh->labels[h / 3] == r)
                points[set.count++] = mesh->points[mesh->starts[h]];
        if (!is_free_form(&partition->regions[r]))
            strak_analytic_descend(&partition->regions[r].shape, &set, 20);
    }
    free(points);
}

/* Releases the model. A scan gets a noisy point in each triangle, several times over. */
static struct trial trial_of(struct strak_model *model, struct setting setting, enum scan_kind kind,
                             double tolerance, struct random *random)
{
    const double scale = setting.scale, noise = (kind == SCAN_EXACT_MESH ? 1e-7 : 3e-4) * scale;
    move_faces(model, 0, &setting.map);
    struct indexed_mesh mesh = exported_mesh(model, 2e-3 * scale);
    struct trial trial = {setting, true_partition(model, &mesh, kind, noise, tolerance * scale),
                          true_partition(model, &mesh, kind, noise, tolerance * scale)};
    struct partition *found = &trial.found;
    for (size_t round = 0; kind != SCAN_EXACT_MESH && round < 2; round++)
        for (size_t t = 0, count = found->mesh.triangle_count; t < count; t++) {
            const struct vec3 middle =
                vec3_lerp(vec3_lerp(manifold_corner(&found->mesh, t, 0),
                                    manifold_corner(&found->mesh, t, 1), 0.5),
                          manifold_corner(&found->mesh, t, 2), 1.0 / 3);
            const struct region *region = &found->regions[found->mesh.labels[t]];
            if (!strak_manifold_split_triangle(
                    &found->mesh, t,
                    is_free_form(region) ? middle : region_foot(region, middle).point))
                abort();
        }
    free(found->points);
    free(found->anchors);
    found->point_count = found->mesh.vertex_count;
    found->points = NEW_ARRAY(struct vec3, found->point_count);
    found->anchors = NEW_ARRAY(uint32_t, found->point_count);
    for (uint32_t v = 0; v < found->point_count; v++) {
        for (size_t k = 0; k < 3; k++)
            *vec3_axis(&found->mesh.points[v], k) += noise * strak_random_normal(random);
        found->points[v] = found->mesh.points[v];
        found->anchors[v] = v;
    }
    fit_alone(found);
    assert_ok(strak_regularise(found, &error));
    release_indexed_mesh(&mesh);
    strak_model_release(model);
    return trial;
}

static void release_trial(struct trial *trial)
{
    strak_partition_release(&trial->truth);
    strak_partition_release(&trial->found);
}

static const struct setting AS_MADE = {
    {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0, 0, 0}}, 1, 10 * DBL_EPSILON};

static double radius_of(const struct analytic *shape)
{
    return shape->kind == ANALYTIC_TORUS  ? shape->minor
           : shape->kind == ANALYTIC_CONE ? 0
                                          : shape->radius;
}

static double off_axis(const struct analytic *a, const struct analytic *b)
{
    return vec3_length(vec3_reject(vec3_sub(b->origin, a->origin), a->axis));
}

/* Measures that are 0 for parallel, square, coaxial, coplanar, and equal radii; NaN where they
 * mean nothing. */
enum {
    MEASURES = 5
};

static void measure_pair(const struct analytic *a, const struct analytic *b, double scale,
                         double measures[MEASURES])
{
    const bool have_axes = a->kind != ANALYTIC_SPHERE && b->kind != ANALYTIC_SPHERE;
    const size_t planes = (size_t)(a->kind == ANALYTIC_PLANE) + (b->kind == ANALYTIC_PLANE);
    const double sine = have_axes ? vec3_length(vec3_cross(a->axis, b->axis)) : NAN;
    measures[0] = sine;
    measures[1] = have_axes ? fabs(vec3_dot(a->axis, b->axis)) : NAN;
    measures[2] = planes == 0 ? sine + off_axis(a, b) / scale : NAN;
    measures[3] = planes == 2 ? sine + fabs(strak_analytic_distance(a, b->origin)) / scale : NAN;
    measures[4] = radius_of(a) * radius_of(b) > 0 ? fabs(radius_of(a) - radius_of(b)) / scale : NAN;
}

/* From a point near a line of contact, across the border to where the gap is least. */
static double least_gap(const struct region *a, const struct region *b, struct vec3 near,
                        struct vec3 across)
{
    double gaps[3], step = 1e-2;
    for (size_t round = 0; round < 4; round++, step /= 10) {
        for (size_t k = 0; k < 3; k++)
            gaps[k] =
                region_foot(
                    b, region_foot(a, vec3_add_scaled(near, ((double)k - 1) * step, across)).point)
                    .distance;
        const double bend = gaps[0] - 2 * gaps[1] + gaps[2];
        if (fabs(bend) > 1e-10 * vec3_length(across) && round < 3)
            near = vec3_add_scaled(near, -step * (gaps[2] - gaps[0]) / (2 * bend), across);
    }
    return gaps[1];
}

/* Returns the number of half-edges along tangent borders. */
static size_t check_tangencies(const struct trial *trial, double exact)
{
    const struct manifold *mesh = &trial->truth.mesh;
    size_t count = 0;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const uint32_t a = mesh->labels[h / 3], b = region_across(mesh, h);
        const struct region *truth = trial->truth.regions, *found = trial->found.regions;
        if (a >= b || b == NO_REGION || is_free_form(&truth[a]) || is_free_form(&truth[b]))
            continue;
        const struct vec3 at = mesh->points[mesh->starts[h]],
                          normal = region_foot(&truth[a], at).normal;
        if (vec3_angle(normal, region_foot(&truth[b], at).normal) > 1e-4)
            continue;
        const struct vec3 across =
            vec3_unit(vec3_cross(normal, vec3_sub(mesh->points[half_edge_end(mesh, h)], at)));
        assert_near(least_gap(&found[a], &found[b], at, vec3_scale(across, trial->setting.scale)) /
                        trial->setting.scale,
                    0, exact + 1e-9);
        count++;
    }
    return count;
}

START_TEST(the_true_relations_become_exact_and_no_others)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const enum part_kind part = (enum part_kind)(_i / 2 % PART_KINDS);
    add_part(&model, part, &random);
    struct trial trial = trial_of(&model, random_setting(&random, 3),
                                  _i % 2 ? SCAN_MESH : SCAN_EXACT_MESH, 2e-3, &random);
    const double scale = trial.setting.scale, exact = 1e-11 + 20 * trial.setting.rounding;
    for (size_t i = 0; i < trial.truth.region_count; i++) {
        const struct region *truth = trial.truth.regions, *found = trial.found.regions;
        ck_assert(found[i].shape.kind == truth[i].shape.kind);
        assert_near(radius_of(&found[i].shape), radius_of(&truth[i].shape), 4 * trial.found.noise);
        for (size_t j = 0; j < i && !is_free_form(&truth[i]); j++) {
            double wanted[MEASURES], got[MEASURES];
            measure_pair(&truth[i].shape, &truth[j].shape, scale, wanted);
            measure_pair(&found[i].shape, &found[j].shape, scale, got);
            for (size_t k = 0; k < MEASURES && !is_free_form(&truth[j]); k++)
                if (wanted[k] < 1e-6 ? got[k] > exact
                                     : wanted[k] > (_i % 2 ? 8e-3 : 1e-5) && got[k] <= exact)
                    ck_abort_msg("measure %zu of faces %zu and %zu is %g, not %g", k, i, j, got[k],
                                 wanted[k]);
        }
    }
    ck_assert((check_tangencies(&trial, exact) > 0) == (part <= DRAFTED_BOSS));
    release_trial(&trial);
}
END_TEST

START_TEST(axes_along_the_coordinates_are_exactly_so)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, PAD, &random);
    struct trial trial = trial_of(&model, AS_MADE, _i ? SCAN_MESH : SCAN_EXACT_MESH, 2e-3, &random);
    for (size_t i = 0; i < trial.truth.region_count; i++)
        for (size_t k = 0; k < 3; k++)
            if (fabs(vec3_at(trial.truth.regions[i].shape.axis, k)) < 1e-9)
                ck_assert_double_eq(vec3_at(trial.found.regions[i].shape.axis, k), 0);
    release_trial(&trial);
}
END_TEST

/* The bore is off the axis by a tenth of the tolerance, or by twice it. */
START_TEST(a_scan_is_judged_by_its_tolerance_and_an_exact_mesh_by_its_noise)
{
    struct random random = {1};
    struct strak_model model = {0};
    const double offset = _i == 2 ? 0.02 : 0.001;
    add_turned(&model, (struct vec3[]){{0.5, 0, 0}, {0.5, 0, 1}}, 2, &random);
    move_faces(&model, 0, &(struct transform){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {offset, 0, 0}});
    add_turned(&model, (struct vec3[]){{1, 0, 1}, {1, 0, 0}}, 2, &random);
    struct trial trial = trial_of(&model, AS_MADE, _i ? SCAN_MESH : SCAN_EXACT_MESH, 0.01, &random);
    const struct region *found = trial.found.regions;
    assert_near(off_axis(&found[0].shape, &found[trial.found.region_count - 1].shape),
                _i == 1 ? 0 : offset, _i == 1 ? 1e-12 : trial.found.noise);
    release_trial(&trial);
}
END_TEST

/* Two sheets are at an angle that shifts them by little on the whole. But one has a far corner,
 * which it would take out of the tolerance. */
START_TEST(no_point_is_pushed_out_of_the_tolerance)
{
    enum {
        SIDE = 30,
        COUNT = 2 * SIDE * SIDE
    };
    const struct vec3 corners[] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0},
                                   {0, 0, 1}, {1, 0, 1}, {0, 1, 1}};
    const double slope = 0.004;
    struct partition partition = {.kind = SCAN_CLOUD,
                                  .point_count = COUNT,
                                  .points = NEW_ARRAY(struct vec3, COUNT),
                                  .anchors = NEW_ARRAY(uint32_t, COUNT),
                                  .noise = 1e-4,
                                  .tolerance = 0.01};
    assert_ok(strak_manifold_init(&partition.mesh, corners, 6, (const uint32_t[]){0, 1, 2, 3, 4, 5},
                                  2, &error));
    for (uint32_t sheet = 0; sheet < 2; sheet++) {
        const struct analytic plane = {
            ANALYTIC_PLANE, {0, 0, sheet}, vec3_unit(vec3(-slope * sheet, 0, 1)), 0, 0, 0};
        partition.mesh.labels[sheet] =
            strak_partition_add_region(&partition, (struct region){.shape = plane});
    }
    for (uint32_t i = 0; i < COUNT; i++) {
        const double x = _i && i == 1 ? 7 : (double)(i / 2 % SIDE) / SIDE;
        partition.points[i] = vec3(x, floor(i / 2.0 / SIDE) / SIDE, i % 2 * (1 + slope * x));
        partition.anchors[i] = i % 2 * 3;
    }
    assert_ok(strak_regularise(&partition, &error));
    assert_near(vec3_angle(partition.regions[0].shape.axis, partition.regions[1].shape.axis),
                _i ? slope : 0, _i ? 1e-6 : 1e-12);
    for (size_t i = 0; i < COUNT; i++)
        assert_near(region_foot(&partition.regions[i % 2], partition.points[i]).distance, 0,
                    partition.tolerance);
    strak_partition_release(&partition);
}
END_TEST

/* A quarter turn of a pipe from `start`, which leaves along `way` and bends towards `side`. */
static void add_bend(struct strak_model *model, struct vec3 *start, struct vec3 *way,
                     struct vec3 side, double radius)
{
    const struct vec3 axis = vec3_cross(*way, side);
    const struct transform frame = {{vec3_scale(side, 0.3), vec3_scale(axis, 0.3), *way}, *start};
    struct strak_curve ring;
    struct strak_surface bend;
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, 0, 2 * M_PI, &ring, &error));
    assert_ok(strak_make_revolved(&ring, vec3_add_scaled(*start, radius, side), axis, 0, M_PI / 2,
                                  &bend, &error));
    assert_ok(strak_model_add_surface(model, &bend, &error));
    strak_curve_release(&ring);
    *start = vec3_add_scaled(*start, radius, vec3_add(*way, side));
    *way = side;
}

/* It bends on, bends back, and leaves its plane. */
START_TEST(the_bends_of_a_pipe_join_without_a_gap)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    struct vec3 start = {0, 0, 0}, way = {1, 0, 0};
    add_bend(&model, &start, &way, vec3(0, 1, 0), 1);
    add_bend(&model, &start, &way, vec3(-1, 0, 0), 0.7);
    add_bend(&model, &start, &way, vec3(0, 1, 0), 0.8);
    add_bend(&model, &start, &way, vec3(0.6, 0, 0.8), 0.9);
    struct trial trial = trial_of(&model, random_setting(&random, 3),
                                  _i ? SCAN_MESH : SCAN_EXACT_MESH, 2e-3, &random);
    for (size_t i = 0; i < 3; i++) {
        const struct analytic *a = &trial.found.regions[i].shape,
                              *b = &trial.found.regions[i + 1].shape;
        const struct vec3 apart = vec3_sub(b->origin, a->origin);
        const double cosine = i == 0 ? 1 : i == 1 ? -1 : fabs(vec3_dot(a->axis, b->axis));
        const double exact = (1e-11 + 50 * trial.setting.rounding) * trial.setting.scale;
        assert_near(a->minor, b->minor, exact);
        assert_near(
            vec3_length(apart),
            sqrt(square(a->radius) + square(b->radius) - 2 * a->radius * b->radius * cosine),
            exact);
    }
    release_trial(&trial);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_true_relations_become_exact_and_no_others, 0,
                        2 * PART_KINDS * SWEEP);
    tcase_add_loop_test(tests, axes_along_the_coordinates_are_exactly_so, 0, 2);
    tcase_add_loop_test(tests, a_scan_is_judged_by_its_tolerance_and_an_exact_mesh_by_its_noise, 0,
                        3);
    tcase_add_loop_test(tests, no_point_is_pushed_out_of_the_tolerance, 0, 2);
    tcase_add_loop_test(tests, the_bends_of_a_pipe_join_without_a_gap, 0, 2);
}
