#include "base/memory.h"
#include "spatial/delaunay.h"
#include "support/sweep.h"

static struct strak_error error;

enum {
    COUNT = 343
};

enum layout {
    SCATTERED,
    LATTICE, /* eight points on every ball */
    ON_SPHERE,
    ON_PLANE,
    LAYOUTS
};

static struct vec3 point_of(enum layout layout, size_t i, struct random *random)
{
    const size_t x = i % 7, y = i / 7 % 7, z = i / 49;
    if (layout == LATTICE || layout == ON_PLANE)
        return vec3((double)x, (double)y, layout == LATTICE ? (double)z : 0);
    const struct vec3 direction = random_direction(random, 3);
    return vec3_scale(direction, layout == ON_SPHERE ? 1 : strak_random_uniform(random));
}

static double six_volumes(const struct vec3 *grid, const uint32_t *v)
{
    return vec3_dot(vec3_sub(grid[v[1]], grid[v[0]]),
                    vec3_cross(vec3_sub(grid[v[2]], grid[v[0]]), vec3_sub(grid[v[3]], grid[v[0]])));
}

static void assert_neighbours_match(const struct delaunay *delaunay)
{
    size_t outer = 0;
    for (uint32_t facet = 0; facet < 4 * delaunay->count; facet++) {
        const uint32_t across = facet_across(delaunay, facet);
        outer += across == NO_FACET;
        if (across == NO_FACET)
            continue;
        size_t opposite_sides = 0;
        for (uint32_t k = 0; k < 9; k++)
            opposite_sides += facet_vertex(delaunay, facet, k / 3) ==
                                  facet_vertex(delaunay, across, (k + 1) % 3) &&
                              facet_vertex(delaunay, facet, (k / 3 + 1) % 3) ==
                                  facet_vertex(delaunay, across, k % 3);
        if (opposite_sides != 3 || facet_across(delaunay, across) != facet)
            ck_abort_msg("facet %u does not match its neighbour", facet);
    }
    ck_assert_uint_eq(outer, 4);
}

static void assert_stars_are_whole(const struct delaunay *delaunay)
{
    const size_t vertices = delaunay->point_count + FAR_VERTICES;
    ck_assert(delaunay->first[0] == 0 && delaunay->first[vertices] == 4 * delaunay->count);
    for (uint32_t v = 0; v < vertices; v++)
        for (size_t i = delaunay->first[v]; i < delaunay->first[v + 1]; i++) {
            const uint32_t facet = delaunay->opposite[i];
            if (delaunay->tetrahedra[facet / 4].vertices[facet % 4] != v ||
                (i > delaunay->first[v] && facet <= delaunay->opposite[i - 1]))
                ck_abort_msg("the star of vertex %u is wrong", v);
        }
}

START_TEST(empty_balls_fill_the_space)
{
    const enum layout layout = (enum layout)(_i % LAYOUTS);
    struct random random = {(uint64_t)_i};
    const struct setting setting = random_setting(&random, 3);
    struct vec3 points[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        const struct vec3 point = point_of(layout, i, &random);
        points[i] = _i < LAYOUTS ? point : transform_point(&setting.map, point);
    }
    struct delaunay delaunay;
    assert_ok(strak_delaunay_init(&delaunay, points, COUNT, &error));
    assert_neighbours_match(&delaunay);
    assert_stars_are_whole(&delaunay);

    bool used[COUNT + FAR_VERTICES] = {0};
    double volume = 0, deepest = 0;
    for (size_t t = 0; t < delaunay.count; t++) {
        const uint32_t *v = delaunay.tetrahedra[t].vertices;
        const struct vec3 centre = strak_circumcentre(&delaunay, t);
        const double radius = vec3_distance(centre, delaunay.grid[v[0]]);
        volume += fabs(six_volumes(delaunay.grid, v));
        for (size_t k = 0; k < 4; k++) {
            used[v[k]] = true;
            deepest = greater(deepest, vec3_distance(centre, delaunay.grid[v[k]]) / radius - 1);
        }
        for (size_t i = 0; i < COUNT; i++)
            deepest = greater(deepest, 1 - vec3_distance(centre, delaunay.grid[i]) / radius);
    }
    assert_near(deepest, 0, 1e-6);
    assert_near(volume / six_volumes(delaunay.grid + COUNT, (uint32_t[]){0, 1, 2, 3}), 1, 1e-12);
    size_t vertices = 0;
    for (size_t i = 0; i < COUNT; i++)
        vertices += used[i];
    ck_assert_uint_eq(vertices, layout == ON_PLANE ? 49 : COUNT);
    strak_delaunay_release(&delaunay);
}
END_TEST

START_TEST(skew_lines_are_refused)
{
    struct vec3 points[2000];
    for (size_t i = 0; i < LENGTH_OF(points); i++)
        points[i] = i % 2 ? vec3((double)i - 1000, 0, 0) : vec3(0, (double)i - 1000, 1000);
    struct delaunay delaunay;
    ck_assert_int_eq(strak_delaunay_init(&delaunay, points, LENGTH_OF(points), &error),
                     STRAK_BAD_INPUT);
    strak_delaunay_release(&delaunay);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, empty_balls_fill_the_space, 0, 3 * LAYOUTS * SWEEP);
    tcase_add_test(tests, skew_lines_are_refused);
}
