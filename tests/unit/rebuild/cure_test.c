/* Partitions that are spoilt on purpose must still give the part. */
#include "base/memory.h"
#include "brep/sew.h"
#include "brep/valid.h"
#include "rebuild/excise.h"
#include "rebuild/rebuild.h"
#include "support/grid_manifold.h"
#include "support/parts.h"

static struct strak_error error;

static bool count_vertex(void *context, uint32_t vertex)
{
    (void)vertex;
    ++*(size_t *)context;
    return true;
}

/* The grid is stretched tenfold, as the slivers along a thinned cloud's edges are. */
START_TEST(a_ball_takes_a_disc_out_of_long_triangles)
{
    struct partition partition = {.mesh = grid_manifold(8, 0), .tolerance = 0.01};
    struct manifold *mesh = &partition.mesh;
    for (size_t row = 0; row < 9; row++)
        for (size_t column = 0; column < 9; column++)
            mesh->points[9 * row + column] = vec3(10.0 * (double)column, (double)row, 0);
    strak_partition_add_region(&partition,
                               (struct region){.shape = {ANALYTIC_PLANE, .axis = {0, 0, 1}}});
    const uint32_t patch = strak_partition_add_region(&partition, (struct region){0});
    const struct ball ball = {40, 0.3 + _i};
    size_t visited = 0;
    ck_assert(strak_excise_balls(&partition, &ball, 1, patch, count_vertex, &visited));
    assert_ok(strak_check_manifold(mesh, &error));
    double area = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        area += mesh->labels[t] == patch ? manifold_cross(mesh, t).z / 2 : 0;
    assert_near(area / (M_PI * square(ball.radius)), 1, 0.15);
    ck_assert(visited > 10 && mesh->triangle_count < 2000);
    strak_partition_release(&partition);
}
END_TEST

enum damage {
    NONE,
    SPECKS,      /* of a plane of their own, in every face */
    UNEXPLAINED, /* the smallest face is free-form */
    MISSING,     /* it is given to a neighbour */
    BROKEN,      /* its neighbours meet across it, in two places */
    DAMAGES
};

static uint32_t smallest_region(const struct partition *partition)
{
    size_t *counts = NEW_ARRAY(size_t, partition->region_count);
    for (size_t t = 0; t < partition->mesh.triangle_count; t++)
        counts[partition->mesh.labels[t]]++;
    uint32_t smallest = 0;
    for (uint32_t r = 1; r < partition->region_count; r++)
        smallest = counts[r] < counts[smallest] ? r : smallest;
    free(counts);
    return smallest;
}

/* Within a distance of a place, each triangle of a region goes to a neighbour's, breadth first. */
static void break_at(struct partition *partition, uint32_t region, struct vec3 place, double reach)
{
    const struct manifold *mesh = &partition->mesh;
    for (size_t pass = 0; pass < 8; pass++) {
        uint32_t *before = strak_duplicate(mesh->labels, mesh->triangle_count, sizeof *before);
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
            if (before[h / 3] == region && before[mesh->twins[h] / 3] != region &&
                vec3_distance(mesh->points[mesh->starts[h]], place) < reach)
                mesh->labels[h / 3] = before[mesh->twins[h] / 3];
        free(before);
    }
}

/* Breaks a cone where it reaches farthest along x, either way. */
static void break_cone(struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    uint32_t cone = 0;
    while (partition->regions[cone].shape.kind != ANALYTIC_CONE)
        cone++;
    struct vec3 ends[2] = {{INFINITY, 0, 0}, {-INFINITY, 0, 0}};
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const struct vec3 corner = manifold_corner(mesh, t, 0);
        ends[0] = mesh->labels[t] == cone && corner.x < ends[0].x ? corner : ends[0];
        ends[1] = mesh->labels[t] == cone && corner.x > ends[1].x ? corner : ends[1];
    }
    for (size_t k = 0; k < 2; k++)
        break_at(partition, cone, ends[k], 0.25);
}

static void spoil(struct partition *partition, enum damage damage, struct random *random)
{
    const struct manifold *mesh = &partition->mesh;
    const uint32_t smallest = smallest_region(partition);
    for (size_t i = 0; damage == SPECKS && i < 20; i++) {
        const size_t t = strak_random_below(random, mesh->triangle_count);
        const struct analytic plane = {ANALYTIC_PLANE, manifold_corner(mesh, t, 0),
                                       .axis = random_direction(random, 3)};
        mesh->labels[t] = strak_partition_add_region(partition, (struct region){.shape = plane});
    }
    if (damage == BROKEN)
        break_cone(partition);
    if (damage == UNEXPLAINED)
        partition->regions[smallest] = (struct region){0};
    uint32_t heir = smallest;
    for (uint32_t h = 0; damage == MISSING && heir == smallest; h++)
        heir = mesh->labels[h / 3] == smallest ? region_across(mesh, h) : heir;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        mesh->labels[t] = mesh->labels[t] == smallest ? heir : mesh->labels[t];
    assert_ok(strak_partition_renumber(partition, &error));
}

static double volume_of(const struct strak_model *model, size_t genus)
{
    struct bodies bodies;
    size_t found;
    assert_ok(strak_sew(model, &bodies, &error));
    assert_ok(strak_check_bodies(&bodies, &error));
    ck_assert(bodies.count == 1 && bodies.items[0].closed);
    ck_assert(strak_body_genus(&bodies, 0, &found) && found == genus);
    const double volume = strak_measure_body(&bodies, 0).volume;
    strak_bodies_release(&bodies);
    return volume;
}

START_TEST(a_spoilt_partition_gives_a_valid_body_within_the_tolerance)
{
    const enum damage damage = (enum damage)(_i % DAMAGES);
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const enum part_kind kind = _i / DAMAGES % 2 ? PAD : FLANGE;
    const struct known_part known = add_part(&model, kind, &random);
    struct indexed_mesh mesh = scanned_mesh(&model, 0.05, 0, &random);
    struct partition partition = true_partition(&model, &mesh, SCAN_CLOUD, 1e-3, 0.02);
    spoil(&partition, damage, &random);
    struct solid solid;
    assert_ok(strak_rebuild(&partition, NULL, &solid, &error));
    ck_assert(solid.largest <= 0.02 && solid.back <= 0.02 && solid.gap < 0.005 && !solid.crosses);
    assert_near(volume_of(&solid.model, known.genus) / volume_of(&model, known.genus), 1, 0.005);
    if (damage == NONE || damage == SPECKS)
        ck_assert_uint_eq(solid.model.count, model.count);
    if (damage == BROKEN && kind == FLANGE) /* whose cone is a ring */
        ck_assert_uint_eq(solid.faces[ANALYTIC_NONE], 0);
    if (damage == UNEXPLAINED)
        ck_assert_uint_gt(solid.faces[ANALYTIC_NONE], 0);
    strak_solid_release(&solid);
    strak_partition_release(&partition);
    release_indexed_mesh(&mesh);
    strak_model_release(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_ball_takes_a_disc_out_of_long_triangles, 0, 3);
    tcase_add_loop_test(tests, a_spoilt_partition_gives_a_valid_body_within_the_tolerance, 0,
                        2 * DAMAGES * SWEEP);
}
