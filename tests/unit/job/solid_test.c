/* From a part to its scan, through fitsolid's driver, and back to the part. */
#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "brep/sew.h"
#include "brep/valid.h"
#include "io/spline/stream.h"
#include "job/solid.h"
#include "support/parts.h"
#include "tessellate/crossings.h"
#include "tessellate/tessellate.h"

enum {
    CLOUD_POINTS = 30000,
    PROBES = 2000,
    PATCHES_EACH = 8, /* for a free-form face */
    SPARE_PATCHES = 3
};

static const double MESH_SPACING = 0.03;

static struct strak_error error;

/* Lengths are in units of the scale. */
struct trial {
    enum scan_kind kind;
    struct strak_model truth;
    struct known_part known;
    struct setting setting;
    double noise, tolerance;
    struct indexed_mesh scan; /* a cloud has no triangles */
    struct random random;
};

/* The triangles of a scanned mesh cut its edges off by up to about half their size. */
static struct trial scanned_part(enum part_kind part, enum scan_kind kind, uint64_t seed)
{
    struct trial trial = {.kind = kind, .random = {seed}};
    struct random *random = &trial.random;
    trial.known = add_part(&trial.truth, part, random);
    trial.setting = random_setting(random, 3);
    move_faces(&trial.truth, 0, &trial.setting.map);
    const double scale = trial.setting.scale;
    trial.noise = kind == SCAN_EXACT_MESH ? 0 : random_power(random, -4, -3);
    if (kind == SCAN_EXACT_MESH) {
        const double sag = random_power(random, -3.3, -2.7);
        trial.scan = exported_mesh(&trial.truth, sag * scale);
        trial.tolerance = 2 * sag;
    } else if (kind == SCAN_MESH) {
        trial.scan = scanned_mesh(&trial.truth, MESH_SPACING * scale, trial.noise * scale, random);
        trial.tolerance = MESH_SPACING;
    } else {
        trial.scan.vertices =
            scanned_cloud(&trial.truth, CLOUD_POINTS, trial.noise * scale, random);
        trial.scan.vertex_count = CLOUD_POINTS;
        trial.tolerance = 7 * trial.noise;
    }
    return trial;
}

static void release_trial(struct trial *trial)
{
    strak_model_release(&trial->truth);
    release_indexed_mesh(&trial->scan);
}

static struct solid_result rebuild(const struct trial *trial)
{
    const struct indexed_mesh *scan = &trial->scan;
    FILE *file = tmpfile();
    ck_assert_ptr_nonnull(file);
    if (scan->triangle_count > 0)
        fprintf(file, "OFF\n%zu %zu 0\n", scan->vertex_count, scan->triangle_count);
    for (size_t i = 0; i < scan->vertex_count; i++)
        fprintf(file, "%.17g %.17g %.17g\n", scan->vertices[i].x, scan->vertices[i].y,
                scan->vertices[i].z);
    for (size_t t = 0; t < scan->triangle_count; t++)
        fprintf(file, "3 %u %u %u\n", scan->triangles[t][0], scan->triangles[t][1],
                scan->triangles[t][2]);
    ck_assert_int_eq(fseek(file, 0, SEEK_SET), 0);
    struct point_input input = {0};
    struct job job = {0};
    struct solid_result result;
    assert_ok(strak_point_reader_open(file, &(struct point_options){0}, &input.reader, &error));
    assert_ok(strak_job_fit_solid(
        &job, &(struct solid_job){.tolerance = trial->tolerance * trial->setting.scale}, input,
        &result, &error));
    strak_point_reader_close(input.reader);
    fclose(file);
    ck_assert_int_eq(result.kind, trial->kind);
    return result;
}

static double farthest(const struct strak_model *from, const struct strak_model *to,
                       struct random *random)
{
    struct nearest_search *search;
    struct vec3 *points = scanned_cloud(from, PROBES, 0, random);
    double largest = 0;
    assert_ok(strak_nearest_of_model(to, NULL, &search, &error));
    for (size_t i = 0; i < PROBES; i++)
        largest =
            greater(largest, fabs(strak_nearest_point(search, points[i], INFINITY, NULL).distance));
    strak_nearest_free(search);
    free(points);
    return largest;
}

static struct bodies sound_bodies(const struct trial *trial, const struct strak_model *model)
{
    struct bodies bodies;
    struct mesh mesh;
    struct face_crossings crossings;
    assert_ok(strak_sew(model, &bodies, &error));
    assert_ok(strak_check_bodies(&bodies, &error));
    assert_ok(strak_tessellate_bodies(model, &bodies, 1e-3 * trial->setting.scale, &mesh, &error));
    assert_ok(strak_find_face_crossings(&bodies, &mesh, &crossings, &error));
    ck_assert_uint_eq(crossings.count, 0);
    for (size_t i = 0; i < bodies.face_count; i++)
        ck_assert(!bodies.faces[i].reversed);
    for (size_t i = 0; i < bodies.edge_count; i++)
        assert_near(bodies.edges[i].gap / trial->setting.scale, 0, trial->tolerance / 4);
    strak_mesh_release(&mesh);
    return bodies;
}

static struct body_measures total_of(const struct bodies *bodies, size_t *genus)
{
    struct body_measures total = {0};
    *genus = 0;
    for (size_t i = 0; i < bodies->count; i++) {
        size_t handles;
        ck_assert(bodies->items[i].closed && strak_body_genus(bodies, i, &handles));
        const struct body_measures measures = strak_measure_body(bodies, i);
        total.area += measures.area;
        total.volume += measures.volume;
        *genus += handles;
    }
    return total;
}

static double radius_of(const struct analytic *shape)
{
    return shape->kind == ANALYTIC_TORUS  ? shape->minor
           : shape->kind == ANALYTIC_CONE ? shape->angle
                                          : shape->radius;
}

/* Each analytic face of the part has its like; a cone is compared by its angle. A scan may need a
 * few patches besides, where faces meet. */
static void check_kinds(const struct trial *trial, const struct solid *solid, double precision)
{
    size_t counts[ANALYTIC_TORUS + 1] = {0};
    for (size_t i = 0; i < trial->truth.count; i++) {
        const struct analytic wanted =
            strak_recognise_surface(&trial->truth.objects[i].surface).shape;
        double least = INFINITY;
        counts[wanted.kind]++;
        for (size_t j = 0; j < solid->model.count; j++) {
            const struct analytic found =
                strak_recognise_surface(&solid->model.objects[j].surface).shape;
            if (found.kind == wanted.kind)
                least = lesser(least, fabs(radius_of(&found) - radius_of(&wanted)));
        }
        ck_assert_msg(
            least <= precision * (wanted.kind == ANALYTIC_CONE ? 10 : trial->setting.scale),
            "the %s of face %zu is off by %g", strak_analytic_name(wanted.kind), i, least);
    }
    for (enum analytic_kind kind = ANALYTIC_PLANE; kind <= ANALYTIC_TORUS; kind++)
        ck_assert_msg(solid->faces[kind] == counts[kind], "%zu faces are %s, not %zu",
                      solid->faces[kind], strak_analytic_name(kind), counts[kind]);
    ck_assert_uint_le(solid->faces[ANALYTIC_NONE],
                      PATCHES_EACH * counts[ANALYTIC_NONE] +
                          (trial->kind == SCAN_EXACT_MESH ? 0 : SPARE_PATCHES));
}

START_TEST(a_part_comes_back_from_each_kind_of_scan)
{
    struct trial trial = scanned_part((enum part_kind)(_i % PART_KINDS),
                                      (enum scan_kind)((_i + 2) % 3), (uint64_t)_i);
    struct solid_result result = rebuild(&trial);
    const struct strak_model *model = &result.solid.model;
    const double scale = trial.setting.scale;
    struct bodies truth, bodies = sound_bodies(&trial, model);
    size_t genus;
    assert_ok(strak_sew(&trial.truth, &truth, &error));
    const struct body_measures wanted = total_of(&truth, &genus), found = total_of(&bodies, &genus);
    ck_assert_uint_eq(bodies.count, trial.known.bodies);
    ck_assert_uint_eq(bodies.shell_count, truth.shell_count);
    ck_assert_uint_eq(genus, trial.known.genus);
    assert_near((found.volume - wanted.volume) / wanted.area / scale, 0, trial.tolerance / 4);
    assert_near(farthest(&trial.truth, model, &trial.random) / scale, 0, 1.5 * trial.tolerance);
    assert_near(farthest(model, &trial.truth, &trial.random) / scale, 0, 1.5 * trial.tolerance);
    /* In a scan, a coarse tolerance may swallow the draft. */
    if (_i % PART_KINDS != DRAFTED_BOSS || trial.kind == SCAN_EXACT_MESH ||
        trial.tolerance < radians(DRAFT) / 8)
        check_kinds(&trial, &result.solid, 3 * trial.noise + 1e-9 + 100 * trial.setting.rounding);
    strak_bodies_release(&truth);
    strak_bodies_release(&bodies);
    strak_solid_release(&result.solid);
    release_trial(&trial);
}
END_TEST

/* The scanner has not seen the part below a plane that cuts through its walls. */
static void cut_off_foot(struct trial *trial)
{
    const struct transform back = transform_inverse(&trial->setting.map);
    struct indexed_mesh *scan = &trial->scan;
    uint32_t *numbers = NEW_ARRAY(uint32_t, scan->vertex_count);
    const double level = trial->kind == SCAN_EXACT_MESH ? -1 : 0.2;
    uint32_t vertices = 0;
    size_t triangles = 0;
    for (size_t i = 0; i < scan->vertex_count; i++) {
        numbers[i] = transform_point(&back, scan->vertices[i]).z > level ? vertices : UINT32_MAX;
        if (numbers[i] == vertices)
            scan->vertices[vertices++] = scan->vertices[i];
    }
    for (size_t t = 0; t < scan->triangle_count; t++) {
        double top = -INFINITY;
        bool is_seen = true;
        for (size_t k = 0; k < 3; k++) {
            const uint32_t vertex = scan->triangles[triangles][k] = numbers[scan->triangles[t][k]];
            is_seen = is_seen && vertex != UINT32_MAX;
            top = is_seen ? greater(top, transform_point(&back, scan->vertices[vertex]).z) : top;
        }
        triangles += is_seen && top > 1e-3;
    }
    scan->vertex_count = vertices;
    scan->triangle_count = triangles;
    free(numbers);
}

START_TEST(an_open_scan_gives_an_open_shell)
{
    static const enum part_kind PARTS[] = {PAD, WAVY_BLOCK, CUSHION};
    struct trial trial =
        scanned_part(PARTS[(_i + _i / 3) % 3], (enum scan_kind)(_i % 3), 1000 + (uint64_t)_i);
    cut_off_foot(&trial);
    struct solid_result result = rebuild(&trial);
    struct bodies bodies = sound_bodies(&trial, &result.solid.model);
    ck_assert(bodies.count == 1 && !bodies.items[0].closed && result.solid.open_count == 1);
    ck_assert_uint_le(bodies.face_count, trial.truth.count + PATCHES_EACH);
    assert_near(farthest(&result.solid.model, &trial.truth, &trial.random) / trial.setting.scale, 0,
                1.5 * trial.tolerance);
    strak_bodies_release(&bodies);
    strak_solid_release(&result.solid);
    release_trial(&trial);
}
END_TEST

START_TEST(threads_change_no_byte)
{
    struct trial trial =
        scanned_part(_i % 2 ? WAVY_BLOCK : PAD, (enum scan_kind)(2 - _i % 3), 2000 + (uint64_t)_i);
    const size_t threads = thread_count();
    char *streams[2];
    size_t lengths[2];
    for (size_t k = 0; k < 2; k++) {
        set_thread_count(k + 1);
        struct solid_result result = rebuild(&trial);
        FILE *file = open_memstream(&streams[k], &lengths[k]);
        assert_ok(strak_write_splines(file, &result.solid.model, &error));
        fclose(file);
        strak_solid_release(&result.solid);
    }
    set_thread_count(threads);
    ck_assert(lengths[0] == lengths[1] && memcmp(streams[0], streams[1], lengths[0]) == 0);
    free(streams[0]);
    free(streams[1]);
    release_trial(&trial);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_part_comes_back_from_each_kind_of_scan, 0, 2 * PART_KINDS * SWEEP);
    tcase_add_loop_test(tests, an_open_scan_gives_an_open_shell, 0, 3 * SWEEP);
    tcase_add_loop_test(tests, threads_change_no_byte, 0, 2 * SWEEP);
}
