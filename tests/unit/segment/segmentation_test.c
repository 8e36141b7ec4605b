#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "query/nearest.h"
#include "segment/segmentation.h"
#include "segment/thinning.h"
#include "support/parts.h"

static struct strak_error error;

enum {
    MOST_POINTS = 40000,
    MOST_FACES = 64
};

/* Points with the numbers of their true faces. */
struct labelled {
    size_t count, faces;
    struct vec3 points[MOST_POINTS];
    size_t truth[MOST_POINTS];
    enum analytic_kind kinds[MOST_FACES];
};

static struct labelled cloud;

static void add_point(struct vec3 point, double noise, struct random *random)
{
    ck_assert_uint_lt(cloud.count, MOST_POINTS);
    for (size_t k = 0; k < 3; k++)
        *vec3_axis(&point, k) += noise * strak_random_normal(random);
    cloud.truth[cloud.count] = cloud.faces;
    cloud.points[cloud.count++] = point;
}

/* Draws a profile in x and y, which is extruded by LENGTH along z or turned about y. There is one
 * point to the unit of area, so the spacing is 1. */
struct pen {
    struct vec3 at;
    double heading;
    bool turns;
    double noise;
    struct random random;
};

static const double LENGTH = 100;

static struct pen start_profile(bool turns, double noise, size_t seed)
{
    cloud.count = cloud.faces = 0;
    return (struct pen){{20, 0, 0}, M_PI / 2, turns, noise, {seed}};
}

static struct vec3 ahead(const struct pen *pen, double length, double bend)
{
    const double chord = bend == 0 ? length : 2 * length * sin(bend / 2) / bend;
    const double heading = pen->heading + bend / 2;
    return vec3_add_scaled(pen->at, chord, vec3(cos(heading), sin(heading), 0));
}

/* A face after a corner of `corner`, which itself bends by `bend`. */
static void draw(struct pen *pen, double corner, double length, double bend,
                 enum analytic_kind kind)
{
    pen->heading += corner;
    const double width = pen->turns ? 2 * M_PI * ahead(pen, length / 2, bend / 2).x : LENGTH;
    for (size_t i = 0; i < (size_t)(length * width); i++) {
        const double along = strak_random_uniform(&pen->random);
        const double round = strak_random_uniform(&pen->random), angle = 2 * M_PI * round;
        const struct vec3 p = ahead(pen, along * length, along * bend);
        add_point(pen->turns ? vec3(p.x * cos(angle), p.y, p.x * sin(angle))
                             : vec3(p.x, p.y, round * LENGTH),
                  pen->noise, &pen->random);
    }
    pen->at = ahead(pen, length, bend);
    pen->heading += bend;
    cloud.kinds[cloud.faces++] = kind;
}

static struct segmentation segment(double tolerance)
{
    struct segmentation found;
    const struct segment_request request = {
        .count = cloud.count, .points = cloud.points, .tolerance = tolerance};
    assert_ok(strak_segment_points(&request, &found, &error));
    size_t counts[4 * MOST_FACES] = {0};
    ck_assert_uint_le(found.count, LENGTH_OF(counts));
    for (size_t i = 0; i < cloud.count; i++) {
        if (found.labels[i] == NO_SEGMENT)
            continue;
        const struct analytic *shape = &found.items[found.labels[i]].shape;
        counts[found.labels[i]]++;
        if (shape->kind != ANALYTIC_NONE &&
            fabs(strak_analytic_distance(shape, cloud.points[i])) > 1.001 * found.tolerance)
            ck_abort_msg("point %zu is beyond the tolerance", i);
    }
    for (size_t k = 0; k < found.count; k++) {
        ck_assert_uint_eq(found.items[k].count, counts[k]);
        ck_assert(counts[k] > 0 && (k == 0 || counts[k] <= counts[k - 1]));
    }
    return found;
}

/* The segment that has most of a face; `fraction` says how much. */
static size_t segment_of(const struct segmentation *found, size_t face, double *fraction)
{
    size_t counts[4 * MOST_FACES] = {0}, all = 0, best = 0;
    for (size_t i = 0; i < cloud.count; i++) {
        all += cloud.truth[i] == face;
        if (cloud.truth[i] == face && found->labels[i] != NO_SEGMENT &&
            ++counts[found->labels[i]] > counts[best])
            best = found->labels[i];
    }
    *fraction = (double)counts[best] / (double)all;
    return best;
}

/* Releases the segmentation. */
static void assert_true_faces(struct segmentation found, double least_fraction)
{
    for (size_t face = 0; face < cloud.faces; face++) {
        double fraction;
        const enum analytic_kind kind = found.items[segment_of(&found, face, &fraction)].shape.kind;
        ck_assert_msg(kind == cloud.kinds[face] && fraction >= least_fraction,
                      "%.2f of face %zu, a %s, is a %s", fraction, face,
                      strak_analytic_name(cloud.kinds[face]), strak_analytic_name(kind));
    }
    const struct segment *last = &found.items[found.count - 1];
    ck_assert_msg(found.count == cloud.faces,
                  "%zu segments for %zu faces; the last is a %s of %zu points", found.count,
                  cloud.faces, strak_analytic_name(last->shape.kind), last->count);
    strak_segmentation_release(&found);
}

static void scan_part(enum part_kind kind, size_t count, double noise, struct random *random)
{
    struct strak_model model = {0};
    add_part(&model, kind, random);
    struct vec3 *points = scanned_cloud(&model, count, noise, random);
    struct nearest_search *search;
    assert_ok(strak_nearest_of_model(&model, &(struct nearest_options){0}, &search, &error));
    for (size_t i = 0; i < count; i++) {
        cloud.points[i] = points[i];
        cloud.truth[i] = strak_nearest_point(search, points[i], INFINITY, NULL).object;
    }
    cloud.count = count;
    cloud.faces = model.count;
    ck_assert_uint_le(model.count, MOST_FACES);
    for (size_t face = 0; face < model.count; face++)
        cloud.kinds[face] = strak_recognise_surface(&model.objects[face].surface).shape.kind;
    strak_nearest_free(search);
    free(points);
    strak_model_release(&model);
}

START_TEST(a_part_gives_its_faces_in_any_pose_and_size)
{
    struct random random = {(uint64_t)_i};
    const double noise = 4e-4;
    scan_part((enum part_kind)(_i % PART_KINDS), 25000, noise, &random);
    const struct setting setting = random_setting(&random, 3);
    for (size_t i = 0; i < cloud.count; i++)
        cloud.points[i] = transform_point(&setting.map, cloud.points[i]);
    const struct segmentation found = segment(0);
    assert_near(found.noise / setting.scale, noise, 0.1 * noise);
    assert_true_faces(found, 0.75);
}
END_TEST

/* The two surfaces are within the noise of each other for 1.5 spacings to each side. */
START_TEST(tangent_faces_part_on_their_line_of_contact)
{
    struct pen pen = start_profile(false, 0.05, (size_t)_i);
    draw(&pen, 0, 30, 0, ANALYTIC_PLANE);
    draw(&pen, 0, 30, 1.3, ANALYTIC_CYLINDER);
    struct segmentation found = segment(0);
    double fraction;
    const size_t plane = segment_of(&found, 0, &fraction);
    for (size_t i = 0; i < cloud.count; i++)
        if (fabs(cloud.points[i].y - 30) > 0.3 &&
            (found.labels[i] == plane) != (cloud.truth[i] == 0))
            ck_abort_msg("the point at %g is on the wrong side", cloud.points[i].y);
    assert_true_faces(found, 0.99);
}
END_TEST

/* A seed's region is still a cylinder when it has many hundreds of points. */
START_TEST(a_dense_round_fillet_is_one_torus)
{
    struct pen pen = start_profile(true, 0.2, (size_t)_i);
    pen.at.x = 140;
    draw(&pen, 0, 40, -M_PI / 2, ANALYTIC_TORUS);
    struct segmentation found = segment(0);
    assert_near(found.items->shape.minor, 80 / M_PI, 0.1);
    assert_true_faces(found, 0.99);
}
END_TEST

START_TEST(a_wide_tolerance_swallows_no_shallow_cone)
{
    struct pen pen = start_profile(true, 0.02, (size_t)_i);
    draw(&pen, 0, 30, 0, ANALYTIC_CYLINDER);
    draw(&pen, radians(1), 20, 0, ANALYTIC_CONE);
    assert_true_faces(segment(1), 0.95);
}
END_TEST

START_TEST(blends_of_one_and_a_half_spacings_have_their_kinds_and_sizes)
{
    const bool turns = _i % 2;
    struct pen pen = start_profile(turns, 0.03, (size_t)_i);
    draw(&pen, 0, 15, 0, turns ? ANALYTIC_CYLINDER : ANALYTIC_PLANE);
    draw(&pen, 0, 1.5, -M_PI / 2, turns ? ANALYTIC_TORUS : ANALYTIC_CYLINDER);
    draw(&pen, 0, 15, 0, ANALYTIC_PLANE);
    draw(&pen, M_PI / 4, 1.5, 0, turns ? ANALYTIC_CONE : ANALYTIC_PLANE);
    draw(&pen, M_PI / 4, 15, 0, turns ? ANALYTIC_CYLINDER : ANALYTIC_PLANE);
    const struct segmentation found = segment(0);
    double fraction;
    const struct analytic *fillet = &found.items[segment_of(&found, 1, &fraction)].shape;
    assert_near(turns ? fillet->minor : fillet->radius, 3 / M_PI, 0.06);
    assert_true_faces(found, 0.85);
}
END_TEST

START_TEST(a_step_lower_than_the_spacing_has_one_square_wall)
{
    const bool turns = _i % 2;
    struct pen pen = start_profile(turns, 0.04, (size_t)_i);
    draw(&pen, 0, 20, 0, turns ? ANALYTIC_CYLINDER : ANALYTIC_PLANE);
    draw(&pen, -M_PI / 2, 0.6, 0, ANALYTIC_PLANE);
    draw(&pen, M_PI / 2, 20, 0, turns ? ANALYTIC_CYLINDER : ANALYTIC_PLANE);
    const struct segmentation found = segment(0);
    double fraction;
    assert_near(fabs(found.items[segment_of(&found, 1, &fraction)].shape.axis.y), 1, 1e-3);
    assert_true_faces(found, 0.6);
}
END_TEST

START_TEST(the_sides_of_a_thin_wall_stay_apart)
{
    const bool turns = _i % 2;
    struct pen pen = start_profile(turns, 0.02, (size_t)_i);
    draw(&pen, 0, 30, 0, turns ? ANALYTIC_CYLINDER : ANALYTIC_PLANE);
    draw(&pen, -M_PI / 2, 1.2, 0, ANALYTIC_PLANE);
    draw(&pen, -M_PI / 2, 30, 0, turns ? ANALYTIC_CYLINDER : ANALYTIC_PLANE);
    assert_true_faces(segment(0), 0.85);
}
END_TEST

START_TEST(a_smooth_surface_is_no_quilt)
{
    struct random random = {(uint64_t)_i};
    cloud.count = cloud.faces = 0;
    for (size_t i = 0; i < 4000; i++) {
        const double x = strak_random_between(&random, 0, 30),
                     y = strak_random_between(&random, 0, 30);
        add_point(vec3(x, y, 2 * sin(x / 4 + y / 9) * cos(y / 5)), _i % 2 ? 0.01 : 0, &random);
    }
    cloud.kinds[cloud.faces++] = ANALYTIC_NONE;
    assert_true_faces(segment(0.08), 0.99);
}
END_TEST

/* The flat is dense, and so rough: its seeds come when many have failed on the waves. */
START_TEST(a_face_is_found_after_many_failures_on_any_threads)
{
    struct random random = {(uint64_t)_i};
    cloud.count = cloud.faces = 0;
    for (size_t i = 0; i < 10000; i++) {
        const double x = strak_random_between(&random, 0, 50),
                     y = strak_random_between(&random, 0, 50);
        add_point(vec3(x, y, 2 * sin(x / 4 + y / 9) * cos(y / 5)), 0.01, &random);
    }
    cloud.kinds[cloud.faces++] = ANALYTIC_NONE;
    for (size_t i = 0; i < 4000; i++) {
        const double x = strak_random_between(&random, 0, 12),
                     y = strak_random_between(&random, 0, 12);
        add_point(vec3(x, y, 10), 0.01, &random);
    }
    cloud.kinds[cloud.faces++] = ANALYTIC_PLANE;
    struct segmentation found[2];
    const size_t threads = thread_count();
    for (size_t k = 0; k < 2; k++) {
        set_thread_count(1 + 2 * k);
        found[k] = segment(0.06);
    }
    set_thread_count(threads);
    ck_assert_mem_eq(found[0].labels, found[1].labels, cloud.count * sizeof *found->labels);
    strak_segmentation_release(&found[0]);
    assert_true_faces(found[1], 0.99);
}
END_TEST

/* It is flooded and thinned in blocks, whose seams must not show. */
START_TEST(a_large_face_is_thinned_evenly)
{
    struct pen pen = start_profile(false, 0.1, (size_t)_i);
    draw(&pen, 0, 390, 0, ANALYTIC_PLANE);
    struct segmentation found = segment(0);
    struct thinned_cloud thinned;
    struct kd_tree tree;
    assert_ok(strak_thin_cloud(cloud.points, cloud.count, &found, NULL, &thinned, &error));
    assert_ok(strak_kd_tree_init(&tree, thinned.points, thinned.count, &error));
    double closest = INFINITY, farthest = 0;
    for (size_t i = 0; i < thinned.count; i++) {
        struct neighbour near[2];
        strak_kd_tree_nearest(&tree, thinned.points[i], 2, near);
        closest = lesser(closest, sqrt(near[1].squared_distance));
    }
    for (size_t i = 0; i < cloud.count; i++)
        if (thinned.samples[i] != NO_SAMPLE)
            farthest = greater(farthest,
                               vec3_distance(cloud.points[i], thinned.points[thinned.samples[i]]));
    ck_assert_msg(closest > 0.5 && farthest < 15 && 10 * thinned.count < cloud.count,
                  "%zu samples, from %g apart, up to %g from a point", thinned.count, closest,
                  farthest);
    strak_kd_tree_release(&tree);
    strak_thinned_cloud_release(&thinned);
    assert_true_faces(found, 0.999);
}
END_TEST

static struct pen draw_collar(double noise, size_t seed)
{
    struct pen pen = start_profile(true, noise, seed);
    draw(&pen, 0, 20, 0, ANALYTIC_CYLINDER);
    draw(&pen, -M_PI / 2, 15, 0, ANALYTIC_PLANE);
    draw(&pen, M_PI / 3, 15, 0, ANALYTIC_CONE);
    return pen;
}

START_TEST(errors_of_form_do_not_change_the_kinds)
{
    draw_collar(0.01, (size_t)_i);
    for (struct vec3 *p = cloud.points; p < cloud.points + cloud.count; p++)
        *p = vec3_add_scaled(*p, 0.03, vec3(sin(p->z / 7), sin(p->x / 9), sin(p->y / 5)));
    assert_true_faces(segment(0.3), 0.95);
}
END_TEST

START_TEST(outliers_are_strays)
{
    struct pen pen = draw_collar(0.02, (size_t)_i);
    const size_t good = cloud.count;
    for (size_t i = 0; i < good / 30; i++)
        add_point(vec3(0, 15, 0), 25, &pen.random);
    const struct segmentation found = segment(0);
    size_t strays = 0;
    for (size_t i = good; i < cloud.count; i++)
        strays += found.labels[i] == NO_SEGMENT;
    ck_assert_uint_ge(strays, 9 * (cloud.count - good) / 10);
    assert_true_faces(found, 0.98);
}
END_TEST

START_TEST(repeated_points_share_a_segment)
{
    draw_collar(0.02, 1);
    const size_t count = cloud.count;
    for (; cloud.count < 3 * count; cloud.count++) {
        cloud.points[cloud.count] = cloud.points[cloud.count - count];
        cloud.truth[cloud.count] = cloud.truth[cloud.count - count];
    }
    const struct segmentation found = segment(0);
    ck_assert_mem_eq(found.labels, found.labels + count, count * sizeof *found.labels);
    assert_near(found.noise, 0.02, 0.002);
    assert_true_faces(found, 0.98);
}
END_TEST

/* Twenty points along a line to each step between lines, on a roof. */
START_TEST(scan_lines_make_a_surface)
{
    struct random random = {1};
    cloud.count = cloud.faces = 0;
    for (size_t side = 0; side < 2; side++) {
        for (size_t line = 0; line < 30; line++)
            for (size_t i = 0; i < 400; i++)
                add_point(vec3((side ? 0.05 : -0.05) * (double)i, (double)line, 0.03 * (double)i),
                          0.005, &random);
        cloud.kinds[cloud.faces++] = ANALYTIC_PLANE;
    }
    assert_true_faces(segment(0), 0.98);
}
END_TEST

/* The plate is one spacing thick, so most points of its rim lie on the edges. */
START_TEST(exact_faces_are_found_from_the_points_on_their_edges)
{
    struct random random = {(uint64_t)_i};
    cloud.count = 0;
    for (cloud.faces = 0; cloud.faces < 2; cloud.faces++) {
        for (size_t i = 0; i < 1100; i++) {
            const double radius = 19.3 * sqrt(((double)i + 0.5) / 1100);
            const double angle = 2.399963 * (double)i + (double)cloud.faces;
            add_point(vec3(radius * cos(angle), radius * sin(angle), (double)cloud.faces), 0,
                      &random);
        }
        cloud.kinds[cloud.faces] = ANALYTIC_PLANE;
    }
    for (size_t i = 0; i < 360; i++) {
        const double angle = M_PI * (double)i / 180;
        add_point(vec3(20 * cos(angle), 20 * sin(angle), (double)(i % 3) / 2), 0, &random);
    }
    cloud.kinds[cloud.faces++] = ANALYTIC_CYLINDER;
    assert_true_faces(segment(0), 0.95);
}
END_TEST

START_TEST(what_is_no_surface_is_refused)
{
    static const char *const CAUSES[] = {"too few", "along curves", "fill a volume"};
    struct random random = {1};
    cloud.count = 0;
    for (size_t i = 0; i < (_i == 0 ? 9 : 5000); i++) {
        const double t = (double)i / 500;
        add_point(_i == 1 ? vec3(cos(t), sin(t), t / 5) : vec3(0, 0, 0), _i == 1 ? 0.003 : 1,
                  &random);
    }
    struct segmentation found;
    const struct segment_request request = {.count = cloud.count, .points = cloud.points};
    ck_assert_int_eq(strak_segment_points(&request, &found, &error), STRAK_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(error.message, CAUSES[_i]));
    strak_segmentation_release(&found);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_part_gives_its_faces_in_any_pose_and_size, 0, PART_KINDS * SWEEP);
    tcase_add_loop_test(tests, tangent_faces_part_on_their_line_of_contact, 0, SWEEP);
    tcase_add_loop_test(tests, a_dense_round_fillet_is_one_torus, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, a_wide_tolerance_swallows_no_shallow_cone, 0, SWEEP);
    tcase_add_loop_test(tests, blends_of_one_and_a_half_spacings_have_their_kinds_and_sizes, 0,
                        2 * SWEEP);
    tcase_add_loop_test(tests, a_step_lower_than_the_spacing_has_one_square_wall, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, the_sides_of_a_thin_wall_stay_apart, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, a_smooth_surface_is_no_quilt, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, a_face_is_found_after_many_failures_on_any_threads, 0, SWEEP);
    tcase_add_loop_test(tests, a_large_face_is_thinned_evenly, 0, SWEEP);
    tcase_add_loop_test(tests, errors_of_form_do_not_change_the_kinds, 0, SWEEP);
    tcase_add_loop_test(tests, outliers_are_strays, 0, SWEEP);
    tcase_add_test(tests, repeated_points_share_a_segment);
    tcase_add_test(tests, scan_lines_make_a_surface);
    tcase_add_test(tests, exact_faces_are_found_from_the_points_on_their_edges);
    tcase_add_loop_test(tests, what_is_no_surface_is_refused, 0, 3);
}
