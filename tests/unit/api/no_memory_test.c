/*
 * Each call of strak.h with one of its allocations failing: it must say so, make nothing, and keep
 * no memory, which the sanitizer sees to. The methods are tried under tests/faults, so this takes
 * the first and last allocations, where the interface has its own, and a few between.
 */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "support/interface.h"

enum {
    EACH_END = 24,
    BETWEEN = 12
};

static atomic_size_t allocations;
static size_t doomed; /* from 1; 0 for none */

static bool must_fail(void)
{
    return ++allocations == doomed;
}

/* This copy of the library's allocator is linked in the place of its own. */
#define calloc(count, size) (must_fail() ? NULL : calloc(count, size))
#define realloc(items, size) (must_fail() ? NULL : realloc(items, size))
#include "base/memory.c" /* NOLINT(bugprone-suspicious-include) */

static const char SETS[] = "# set: a\n# knots: 0.5\n0 0 0\n1 0 0\n2 1 0\n3 1 0\n4 0 0\n5 0 0\n"
                           "# set: b\n0 0 1\n1 0 1\n1 1 1\n0 2 1\n";

struct inputs {
    struct strak_model *block, *circle, *segment;
    struct strak_points *sets;
    struct strak_mesh *mesh;
    FILE *table, *triangle, *stream, *step, *out;
};

struct results {
    struct strak_model *model;
    struct strak_points *points;
    struct strak_search *search;
    struct strak_intersections *intersections;
    struct strak_mesh *mesh;
    struct strak_shapes *shapes;
};

enum {
    CALL_COUNT = 18
};

static enum strak_status call(int number, const struct inputs *in, struct results *out,
                              struct strak_error *error)
{
    static const double lift[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 1}, plane[] = {0, 0, 1, 0.5};
    switch (number) {
    case 0:
        return strak_points_new(BLOCK_VERTICES, 8, "x,y,z", &out->points, error);
    case 1:
        return strak_points_read(in->table, NULL, &out->points, error);
    case 2:
        return strak_model_read(in->stream, &out->model, error);
    case 3:
        return strak_model_read_cad(in->step, NULL, &out->model, error);
    case 4:
        return strak_model_fit_curves(in->sets, &(struct strak_curve_options){.fixed = true},
                                      &out->model, error);
    case 5:
        return strak_model_fit_surfaces(
            in->sets, &(struct strak_surface_options){.count = {2, 2}, {1, 1}}, &out->model, error);
    case 6:
        return strak_search_new(in->block, NULL, &out->search, error);
    case 7:
        return strak_model_new((struct strak_spline[]){CIRCLE, PIERCED_SQUARE}, 2, &out->model,
                               error);
    case 8:
        return strak_intersections_find(in->circle, in->segment, NULL, &out->intersections, error);
    case 9:
        return strak_points_section(in->block, NULL, &(struct strak_intersect_options){plane},
                                    &out->points, error);
    case 10:
        return strak_points_align(in->sets, in->block, &(struct strak_align_options){lift}, NULL,
                                  &out->points, error);
    case 11:
        return strak_mesh_new(BLOCK_VERTICES, 8, BLOCK_CORNERS, 12, &out->mesh, error);
    case 12:
        return strak_mesh_read(in->triangle, NULL, &out->mesh, error);
    case 13:
        return strak_mesh_tessellate(in->block, NULL, &out->mesh, error);
    case 14:
        return strak_model_export(in->out, in->block, STRAK_FORMAT_STEP, NULL, error);
    case 15:
        return strak_model_export(in->out, in->block, STRAK_FORMAT_STL, NULL, error);
    case 16:
        return strak_shapes_fit(in->sets, &(struct strak_shape_options){STRAK_SHAPE_PLANE},
                                &out->shapes, error);
    default:
        return strak_model_fit_solid_to_mesh(in->mesh, NULL, NULL, &out->model, error);
    }
}

/* A call may find another way, without the memory. */
static enum strak_status try_call(int number, const struct inputs *in, size_t failing)
{
    struct strak_error error;
    struct results out = {0};
    FILE *const files[] = {in->table, in->triangle, in->stream, in->step, in->out, NULL};
    for (size_t k = 0; files[k]; k++)
        rewind(files[k]);
    allocations = 0;
    doomed = failing;
    const enum strak_status status = call(number, in, &out, &error);
    doomed = 0;
    if (status != STRAK_OK) {
        ck_assert_msg(status == STRAK_NO_MEMORY && strstr(error.message, "memory"),
                      "allocation %zu: %s", failing, error.message);
        ck_assert(memcmp(&out, &(struct results){0}, sizeof out) == 0);
    }
    strak_model_free(out.model);
    strak_points_free(out.points);
    strak_search_free(out.search);
    strak_intersections_free(out.intersections);
    strak_mesh_free(out.mesh);
    strak_shapes_free(out.shapes);
    return status;
}

START_TEST(a_failed_allocation_is_told_and_leaves_nothing)
{
    struct strak_error error;
    struct inputs in = {block_model(),
                        model_of_spline(&CIRCLE),
                        model_of_spline(&SEGMENT),
                        points_of(SETS, NULL),
                        NULL,
                        file_of(SETS),
                        file_of("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"),
                        file_of(""),
                        file_of(""),
                        file_of("")};
    assert_ok(strak_mesh_new(BLOCK_VERTICES, 8, BLOCK_CORNERS, 12, &in.mesh, &error));
    assert_ok(strak_model_write(in.stream, in.circle, &error));
    assert_ok(strak_model_export(in.step, in.circle, STRAK_FORMAT_STEP, NULL, &error));

    ck_assert(try_call(_i, &in, 0) == STRAK_OK);
    const size_t count = allocations;
    size_t failures = 0;
    for (size_t n = 1; n <= count; n++)
        if (n <= EACH_END || n + EACH_END > count || n % (count / BETWEEN) == 0)
            failures += try_call(_i, &in, n) != STRAK_OK;
    ck_assert_uint_gt(2 * failures, min_size(count, EACH_END));

    strak_model_free(in.block);
    strak_model_free(in.circle);
    strak_model_free(in.segment);
    strak_points_free(in.sets);
    strak_mesh_free(in.mesh);
    FILE *const files[] = {in.table, in.triangle, in.stream, in.step, in.out, NULL};
    for (size_t k = 0; files[k]; k++)
        fclose(files[k]);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_failed_allocation_is_told_and_leaves_nothing, 0, CALL_COUNT);
}
