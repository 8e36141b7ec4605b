/* Parts with spline faces, as a CAD system exports them: sections on rings, with flat ends. */
#include "brep/sew.h"
#include "brep/valid.h"
#include "query/nearest.h"
#include "rebuild/rebuild.h"
#include "segment/regular.h"
#include "support/file_meshes.h"

enum {
    PROBES = 400
};

static struct strak_error error;

/* `round` goes from 0 to 1 about the part, and `up` from its foot to its top. */
typedef struct vec3 wall(double round, double up);

struct lofting {
    wall *point;
    uint32_t count, rings;
    double tolerance;
};

struct rebuilt {
    struct partition partition;
    size_t free_regions; /* before they were cut */
    struct solid solid;
    struct setting setting;
};

/* Its body is closed, and holds the tolerance. */
static struct rebuilt rebuild(struct lofting part, int seed)
{
    struct indexed_mesh mesh = {0};
    struct vec3 *points = NEW_ARRAY(struct vec3, (size_t)part.count * part.rings);
    for (uint32_t ring = 0; ring < part.rings; ring++)
        for (uint32_t i = 0; i < part.count; i++)
            points[ring * part.count + i] =
                part.point((double)i / part.count, ring / (part.rings - 1.0));
    append_rings(&mesh, points, part.count, part.rings);
    free(points);
    const enum file_digits digits = seed % 2 ? DOUBLES : FLOATS;
    struct rebuilt made = {.setting = file_setting(&(struct random){(uint64_t)seed}, digits)};
    store_vertices(&mesh, &made.setting.map, digits);
    const double tolerance = part.tolerance * made.setting.scale;
    made.partition = partition_of(&mesh, (struct partition_request){.tolerance = tolerance});
    release_indexed_mesh(&mesh);
    ck_assert_int_eq(made.partition.kind, SCAN_EXACT_MESH);
    made.free_regions = count_regions(&made.partition, ANALYTIC_NONE);
    assert_ok(strak_regularise(&made.partition, &error));
    assert_ok(strak_rebuild(&made.partition, NULL, &made.solid, &error));
    assert_ok(strak_check_manifold(&made.partition.mesh, &error));
    struct bodies bodies;
    assert_ok(strak_sew(&made.solid.model, &bodies, &error));
    assert_ok(strak_check_bodies(&bodies, &error));
    ck_assert(bodies.count == 1 && bodies.items[0].closed && !made.solid.crosses);
    ck_assert(made.solid.largest <= tolerance && made.solid.back <= tolerance);
    strak_bodies_release(&bodies);
    return made;
}

/* The farthest that the true wall is from the body, between the vertices too. */
static double release_with_error(struct rebuilt *made, wall *point)
{
    struct nearest_search *search;
    struct random random = {1};
    double largest = 0;
    assert_ok(strak_nearest_of_model(&made->solid.model, NULL, &search, &error));
    for (size_t i = 0; i < PROBES; i++) {
        const double round = strak_random_uniform(&random), up = strak_random_uniform(&random);
        const struct vec3 probe = transform_point(&made->setting.map, point(round, up));
        largest =
            greater(largest, fabs(strak_nearest_point(search, probe, INFINITY, NULL).distance));
    }
    strak_nearest_free(search);
    strak_solid_release(&made->solid);
    strak_partition_release(&made->partition);
    return largest / made->setting.scale;
}

static struct vec3 twisted(double x, double y, double up)
{
    const double angle = 0.4 * up;
    return vec3(x * cos(angle) - y * sin(angle), x * sin(angle) + y * cos(angle), 2 * up);
}

static struct vec3 vase(double round, double up)
{
    const double radius = 1 + 0.3 * sin(5 * up + 0.4);
    return vec3(radius * cos(2 * M_PI * round), radius * sin(2 * M_PI * round), 3 * up);
}

/* Its chords sag by 1.3 (1 - cos(pi / 24)) = 0.011. */
START_TEST(a_turned_spline_is_two_patches_closer_than_its_triangles)
{
    struct rebuilt made = rebuild((struct lofting){vase, 24, 20, 0.002}, _i);
    ck_assert_uint_eq(made.solid.faces[ANALYTIC_NONE], 2);
    ck_assert_uint_eq(made.solid.model.count, 4);
    assert_near(release_with_error(&made, vase), 0, 0.005);
}
END_TEST

/* Two parabolas, which meet at 23 degrees. */
static struct vec3 knife(double round, double up)
{
    const double x = round < 0.5 ? 1 - 4 * round : 4 * round - 3;
    return twisted(x, (round < 0.5 ? 0.1 : -0.1) * (1 - x * x), up);
}

START_TEST(faces_that_meet_in_knife_edges_are_a_patch_each)
{
    struct rebuilt made = rebuild((struct lofting){knife, 32, 16, 0.002}, _i);
    ck_assert_uint_eq(made.solid.faces[ANALYTIC_NONE], 2);
    ck_assert_uint_eq(made.solid.model.count, 4);
    assert_near(release_with_error(&made, knife), 0, 0.002);
}
END_TEST

/* A slab with round edges. Each of its four faces takes a quarter of the way round. */
static struct vec3 blade(double round, double up)
{
    const double radius = 0.04 + 0.02 * up, side = round < 0.5 ? 1 : -1, along = fmod(4 * round, 2);
    const double angle = M_PI * greater(along - 1, 0);
    return twisted(side * (1 - 2 * lesser(along, 1) - radius * sin(angle)),
                   side * radius * cos(angle), up);
}

START_TEST(narrow_blends_are_patches_of_their_own)
{
    struct rebuilt made = rebuild((struct lofting){blade, 40, 14, 0.002}, _i);
    ck_assert_uint_eq(made.free_regions, 4);
    ck_assert_uint_eq(made.solid.model.count, 6);
    assert_near(release_with_error(&made, blade), 0, 0.002);
}
END_TEST

START_TEST(a_tolerance_wider_than_a_wall_leaves_it_sound)
{
    struct rebuilt made = rebuild((struct lofting){blade, 40, 8, 0.2}, _i);
    ck_assert_uint_le(made.solid.model.count, 6);
    assert_near(release_with_error(&made, blade), 0, 0.005);
}
END_TEST

/* A block with a low ridge, whose parabolic blend runs out in a cusp at the foot. */
static struct vec3 ridge(double round, double up)
{
    static const double CORNERS[][2] = {{-1, -0.2}, {-1, -1}, {1, -1}, {1, -0.2}};
    const double width = 0.6 * up * up, place = 12 * round, slope = 0.2;
    if (place <= 7) {
        const double x = width * (1 - place / 3.5);
        return vec3(x, up > 0 ? -slope * (x * x / width + width) / 2 : 0, 2 * up);
    }
    const size_t side = (size_t)(place - 7);
    const double *a = side > 0 ? CORNERS[side - 1] : (const double[]){-width, -slope * width};
    const double *b = side < 4 ? CORNERS[side] : (const double[]){width, -slope * width};
    const double fraction = place - 7 - (double)side;
    return vec3(lerp(a[0], b[0], fraction), lerp(a[1], b[1], fraction), 2 * up);
}

START_TEST(a_blend_may_run_out_in_a_cusp)
{
    struct rebuilt made = rebuild((struct lofting){ridge, 12, 17, 0.002}, _i);
    ck_assert_uint_eq(made.solid.faces[ANALYTIC_PLANE], 7);
    ck_assert_uint_le(made.solid.model.count, 7 + 4);
    assert_near(release_with_error(&made, ridge), 0, 0.004);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_turned_spline_is_two_patches_closer_than_its_triangles, 0,
                        2 * SWEEP);
    tcase_add_loop_test(tests, faces_that_meet_in_knife_edges_are_a_patch_each, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, narrow_blends_are_patches_of_their_own, 0, 2 * SWEEP);
    tcase_add_loop_test(tests, a_tolerance_wider_than_a_wall_leaves_it_sound, 0, SWEEP);
    tcase_add_loop_test(tests, a_blend_may_run_out_in_a_cusp, 0, 2 * SWEEP);
}
