#include "base/memory.h"
#include "segment/vertex_labels.h"
#include "support/sweep.h"

static struct strak_error error;

enum {
    COLUMNS = 12,
    ROWS = 150
};

enum profile {
    CHAMFER,
    FILLET,
    STEP,
    PROFILES
};

/* Regions 0 and 2 are planes along y, and 1 is the strip between them. */
static struct region region_of(enum profile profile, uint32_t label, double width)
{
    const double h = width / sqrt(2), r = 2 * width / M_PI;
    const struct analytic top = {ANALYTIC_PLANE, {0, 0, 0}, {0, 0, 1}, 0, 0, 0};
    const struct analytic shapes[PROFILES][3] = {
        {top,
         {ANALYTIC_PLANE, {0, 0, 0}, {M_SQRT1_2, 0, M_SQRT1_2}, 0, 0, 0},
         {ANALYTIC_PLANE, {h, 0, -h}, {1, 0, 0}, 0, 0, 0}},
        {top,
         {ANALYTIC_CYLINDER, {0, 0, -r}, {0, 1, 0}, r, 0, 0},
         {ANALYTIC_PLANE, {r, 0, -r}, {-1, 0, 0}, 0, 0, 0}},
        {top,
         {ANALYTIC_PLANE, {0, 0, 0}, {-1, 0, 0}, 0, 0, 0},
         {ANALYTIC_PLANE, {0, 0, -width}, {0, 0, 1}, 0, 0, 0}}};
    return (struct region){shapes[profile][label], false};
}

/* At the length s along the profile, on which the strip runs from 0 to its width. */
static struct vec3 point_of(enum profile profile, double width, double s, double y)
{
    const double on = clamp(s, 0, width), before = lesser(s, 0), after = greater(s - width, 0);
    const double r = 2 * width / M_PI;
    if (profile == CHAMFER)
        return vec3(before + on * M_SQRT1_2, y, -on * M_SQRT1_2 - after);
    if (profile == FILLET)
        return vec3(before + r * sin(on / r), y, r * cos(on / r) - r - after);
    return vec3(before + after, y, -on);
}

/* A jittered grid with a spacing of 1, and true labels. */
static struct partition scan_of(enum profile profile, double width, struct setting setting,
                                uint32_t *labels, struct random *random)
{
    struct partition partition = {
        .kind = SCAN_MESH, .noise = 0.005 * setting.scale, .tolerance = 0.035 * setting.scale};
    struct vec3 points[COLUMNS * ROWS];
    uint32_t corners[6 * COLUMNS * ROWS];
    size_t count = 0;
    for (uint32_t v = 0; v < COLUMNS * ROWS; v++) {
        const uint32_t column = v % COLUMNS, row = v / COLUMNS;
        const double s =
            column - COLUMNS / 2.0 + sin(row / 5.0) + strak_random_between(random, -0.25, 0.25);
        const struct vec3 noise = vec3_scale(random_direction(random, 3), 0.008);
        labels[v] = s < 0 ? 0 : s < width ? 1 : 2;
        points[v] =
            transform_point(&setting.map, vec3_add(point_of(profile, width, s, row), noise));
        const uint32_t quad[6] = {v, v + 1, v + COLUMNS + 1, v, v + COLUMNS + 1, v + COLUMNS};
        for (size_t k = 0; column + 1 < COLUMNS && row + 1 < ROWS && k < 6; k++)
            corners[count++] = quad[k];
    }
    assert_ok(strak_manifold_init(&partition.mesh, points, LENGTH_OF(points), corners, count / 3,
                                  &error));
    for (uint32_t label = 0; label < 3; label++) {
        struct region region = region_of(profile, label, width);
        region.shape.origin = transform_point(&setting.map, region.shape.origin);
        region.shape.axis = vec3_unit(transform_vector(&setting.map, region.shape.axis));
        region.shape.radius *= setting.scale;
        ck_assert_uint_eq(strak_partition_add_region(&partition, region), label);
    }
    return partition;
}

START_TEST(a_narrow_strip_is_unbroken)
{
    const enum profile profile = (enum profile)(_i % PROFILES);
    struct random random = {(uint64_t)_i};
    const struct setting setting = random_setting(&random, 3);
    uint32_t labels[COLUMNS * ROWS];
    struct partition partition =
        scan_of(profile, strak_random_between(&random, 0.4, 0.9), setting, labels, &random);
    labels[COLUMNS * 20 + 1] = NO_REGION;
    assert_ok(strak_label_triangles(&partition, labels, &error));
    const struct manifold *mesh = &partition.mesh;
    assert_ok(strak_check_manifold(mesh, &error));
    ck_assert_uint_eq(partition.region_count, 3);

    const uint32_t left = mesh->labels[mesh->leaving[0] / 3];
    const uint32_t right = mesh->labels[mesh->leaving[COLUMNS - 1] / 3];
    double farthest = 0;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        if (mesh->labels[h / 3] == left && region_across(mesh, h) == right)
            ck_abort_msg("the strip is broken");
        farthest = greater(farthest, fabs(region_foot(&partition.regions[mesh->labels[h / 3]],
                                                      mesh->points[mesh->starts[h]])
                                              .distance));
    }
    assert_near(farthest / setting.scale, 0, profile == FILLET ? 0.3 : 0.035);
    ck_assert(!partition.regions[left].reversed);
    ck_assert(partition.regions[right].reversed == (profile == FILLET));
    strak_partition_release(&partition);
}
END_TEST

/* A second segment of the first plane, and a free-form one, on points that the plane explains. */
START_TEST(specks_dissolve)
{
    struct random random = {(uint64_t)_i};
    const struct setting setting = random_setting(&random, 3);
    uint32_t labels[COLUMNS * ROWS];
    struct partition partition = scan_of(CHAMFER, 2, setting, labels, &random);
    const uint32_t copy = strak_partition_add_region(&partition, partition.regions[0]);
    const uint32_t free_form = strak_partition_add_region(&partition, (struct region){0});
    for (size_t v = 0; v < LENGTH_OF(labels); v++)
        if (labels[v] == 0 && v / COLUMNS % 40 > 30)
            labels[v] = v < LENGTH_OF(labels) / 2 ? copy : free_form;
    assert_ok(strak_label_triangles(&partition, labels, &error));
    ck_assert_uint_eq(partition.region_count, 3);
    for (size_t r = 0; r < 3; r++)
        ck_assert_int_eq(partition.regions[r].shape.kind, ANALYTIC_PLANE);
    strak_partition_release(&partition);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_narrow_strip_is_unbroken, 0, 8 * PROFILES * SWEEP);
    tcase_add_loop_test(tests, specks_dissolve, 0, 3 * SWEEP);
}
