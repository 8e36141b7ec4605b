#include "base/memory.h"
#include "brep/sew.h"
#include "brep/valid.h"
#include "geom/construct.h"
#include "rebuild/verify.h"
#include "support/parts.h"

static struct strak_error error;

static struct verification verify(const struct partition *partition,
                                  const struct strak_model *model)
{
    struct verifier *verifier;
    struct bodies bodies;
    struct verification result;
    assert_ok(strak_verifier_new(partition, &verifier, &error));
    assert_ok(strak_sew(model, &bodies, &error));
    assert_ok(strak_verify(verifier, model, &bodies, &result, &error));
    strak_bodies_release(&bodies);
    strak_verifier_free(verifier);
    return result;
}

/* A scanned mesh cuts corners off, by less than its tolerance. The others do by far more. */
static struct partition scan_of(const struct strak_model *model, enum scan_kind kind, double scale,
                                struct random *random)
{
    const double noise = 2e-4 * scale;
    struct indexed_mesh mesh = kind == SCAN_EXACT_MESH
                                   ? exported_mesh(model, 0.01 * scale)
                                   : scanned_mesh(model, 0.06 * scale, noise, random);
    static const double TOLERANCES[] = {
        [SCAN_EXACT_MESH] = 1e-5, [SCAN_MESH] = 0.09, [SCAN_CLOUD] = 1.4e-3};
    struct partition partition =
        true_partition(model, &mesh, kind, noise, TOLERANCES[kind] * scale);
    if (kind == SCAN_CLOUD)
        measure_by_cloud(&partition, scanned_cloud(model, 10000, noise, random), 10000);
    release_indexed_mesh(&mesh);
    return partition;
}

START_TEST(the_parts_are_what_they_claim)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    struct bodies bodies;
    size_t genus;
    const struct known_part known = add_part(&model, (enum part_kind)_i, &random);
    assert_ok(strak_sew(&model, &bodies, &error));
    assert_ok(strak_check_bodies(&bodies, &error));
    ck_assert_uint_eq(bodies.count, known.bodies);
    ck_assert(bodies.items[0].closed && strak_body_genus(&bodies, 0, &genus) &&
              genus == known.genus);
    for (size_t i = 0; i < bodies.face_count; i++)
        ck_assert(!bodies.faces[i].reversed);
    strak_bodies_release(&bodies);
    strak_model_release(&model);
}
END_TEST

START_TEST(the_true_part_has_no_fault)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const enum scan_kind kind = (enum scan_kind)(_i % 3);
    add_part(&model, (enum part_kind)(_i / 3 % PART_KINDS), &random);
    const struct setting setting = random_setting(&random, 3);
    move_faces(&model, 0, &setting.map);
    struct partition partition = scan_of(&model, kind, setting.scale, &random);
    struct verification result = verify(&partition, &model);
    ck_assert_msg(result.fault_count == 0,
                  "%zu faults, the first of kind %d on face %zu at %g tolerances",
                  result.fault_count, result.fault_count ? (int)result.faults[0].kind : 0,
                  result.fault_count ? result.faults[0].faces[0] : 0,
                  result.fault_count ? result.faults[0].distance / partition.tolerance : 0);
    assert_near(result.rms, kind == SCAN_EXACT_MESH ? 0 : partition.noise, 0.1 * partition.noise);
    strak_verification_release(&result);
    strak_partition_release(&partition);
    strak_model_release(&model);
}
END_TEST

/* A lid for the unit cube. At its middle it rises by 4/9 of `lift`, over four spans each way. */
static void add_lid(struct strak_model *model, size_t spans, double lift)
{
    struct strak_surface lid;
    assert_ok(strak_surface_init(&lid, 3, 3, spans + 3, spans + 3, &error));
    for (size_t k = 0; k < 2; k++)
        strak_basis_make_uniform(&lid.basis[k], 0, 1);
    const double *t = lid.basis[0].knots;
    for (size_t j = 0; j < spans + 3; j++)
        for (size_t i = 0; i < spans + 3; i++)
            surface_control(&lid, i, j)->point =
                vec3((t[i + 1] + t[i + 2] + t[i + 3]) / 3, (t[j + 1] + t[j + 2] + t[j + 3]) / 3, 1);
    surface_control(&lid, spans / 2 + 1, spans / 2 + 1)->point.z += lift;
    strak_object_release(&model->objects[--model->count]);
    assert_ok(strak_model_add_surface(model, &lid, &error));
}

static size_t count_of(const struct verification *result, enum fault_kind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < result->fault_count; i++)
        count += result->faults[i].kind == kind;
    return count;
}

/* A wide bulge just past the tolerance, and a spike that is narrower than the points are apart. */
START_TEST(a_bulge_or_a_spike_is_found_at_its_top)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    const bool is_spike = _i / 3;
    add_box(&model, (struct box){{0, 0, 0}, {1, 1, 1}}, 0, &random);
    struct partition partition = scan_of(&model, (enum scan_kind)(_i % 3), 1, &random);
    const double height = is_spike ? 0.3 : greater(1.6 * partition.tolerance, 1e-3);
    add_lid(&model, is_spike ? 200 : 8, height * 9 / 4);
    struct verification result = verify(&partition, &model);
    ck_assert_uint_gt(count_of(&result, FAULT_FACE_TOO_FAR), 0);
    assert_same_point(result.back_at, vec3(0.5, 0.5, 1 + height), is_spike ? 0.02 : 0.06);
    assert_near(result.back, height, (partition.kind == SCAN_CLOUD ? 0.35 : 0.05) * height);
    for (size_t i = 0; i < result.fault_count; i++) {
        const struct body_fault *fault = &result.faults[i];
        ck_assert_uint_eq(fault->faces[0], 5);
        assert_same_point(partition.mesh.points[fault->vertex], vec3(0.5, 0.5, 1),
                          partition.kind == SCAN_EXACT_MESH ? 0.71 : 0.3);
    }
    strak_verification_release(&result);

    struct filled_hole hole = {{0.5, 0.5, 1}, 0.35};
    partition.holes = strak_duplicate(&hole, partition.hole_count = 1, sizeof hole);
    result = verify(&partition, &model);
    ck_assert_uint_eq(count_of(&result, FAULT_FACE_TOO_FAR), 0);
    strak_verification_release(&result);
    strak_partition_release(&partition);
    strak_model_release(&model);
}
END_TEST

/* The fillet at one corner goes the long way round its axis, through the material. */
START_TEST(a_face_on_the_wrong_side_of_its_loop_is_found)
{
    struct random random = {(uint64_t)_i};
    struct strak_model model = {0};
    add_part(&model, CUSHION, &random);
    struct partition partition = scan_of(&model, (enum scan_kind)_i, 1, &random);
    const size_t face = 3;
    const struct analytic shape = partition.regions[face].shape;
    ck_assert_int_eq(shape.kind, ANALYTIC_CYLINDER);
    struct strak_surface *fillet = &model.objects[face].surface;
    const struct vec3 ends[] = {fillet->control[0].point, fillet->control[1].point};
    struct strak_curve line;
    strak_surface_release(fillet);
    assert_ok(strak_curve_polyline(&line, 3, ends, 2, &error));
    assert_ok(strak_make_revolved(&line, shape.origin, vec3(0, 0, 1), M_PI / 2, 2 * M_PI, fillet,
                                  &error));
    struct verification result = verify(&partition, &model);
    ck_assert_uint_gt(count_of(&result, FAULT_FACE_TOO_FAR), 0);
    ck_assert_double_gt(result.back, shape.radius / 2);
    for (size_t i = 0; i < result.fault_count; i++)
        ck_assert(result.faults[i].kind != FAULT_FACE_TOO_FAR || result.faults[i].faces[0] == face);
    ck_assert(count_of(&result, FAULT_POINT_TOO_FAR) > 0 || partition.kind == SCAN_EXACT_MESH);
    strak_curve_release(&line);
    strak_verification_release(&result);
    strak_partition_release(&partition);
    strak_model_release(&model);
}
END_TEST

START_TEST(a_far_point_is_named_and_a_dent_through_the_floor_crosses)
{
    struct random random = {1};
    struct strak_model model = {0};
    add_box(&model, (struct box){{0, 0, 0}, {1, 1, 1}}, 0, &random);
    struct partition partition = scan_of(&model, SCAN_CLOUD, 1, &random);
    partition.points[77] = vec3(1.25, 0.5, 0.5);
    struct verification result = verify(&partition, &model);
    ck_assert_uint_eq(result.fault_count, 1);
    ck_assert(result.faults[0].faces[0] == 1 && result.faults[0].vertex == partition.anchors[77]);
    assert_near(result.largest, 0.25, 1e-12);
    assert_same_point(result.largest_at, partition.points[77], 0);
    strak_verification_release(&result);

    add_lid(&model, 8, -3);
    result = verify(&partition, &model);
    const struct body_fault *last = &result.faults[result.fault_count - 1];
    ck_assert(last->kind == FAULT_CROSSING && last->faces[0] == 4 && last->faces[1] == 5);
    assert_near(last->place.z, 0, 1e-9);
    strak_verification_release(&result);
    strak_partition_release(&partition);
    strak_model_release(&model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_parts_are_what_they_claim, 0, PART_KINDS);
    tcase_add_loop_test(tests, the_true_part_has_no_fault, 0, 3 * PART_KINDS * SWEEP);
    tcase_add_loop_test(tests, a_bulge_or_a_spike_is_found_at_its_top, 0, 6);
    tcase_add_loop_test(tests, a_face_on_the_wrong_side_of_its_loop_is_found, 0, 3);
    tcase_add_test(tests, a_far_point_is_named_and_a_dent_through_the_floor_crosses);
}
