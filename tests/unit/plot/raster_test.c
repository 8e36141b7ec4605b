#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "geom/construct.h"
#include "plot/raster.h"
#include "support/test.h"
#include "tessellate/tessellate.h"

enum {
    SIZE = 100
};

static struct strak_error error;
static const struct plot_options options = {.column = "dist", .has_view = true, .view = {-90, 90}};

/* A level square whose normal points up, or down if `way` is -1. */
static void add_square(struct scene *scene, double low, double high, double z, double way)
{
    const double y = way > 0 ? low : high;
    struct strak_curve side;
    struct strak_surface surface;
    assert_ok(strak_curve_polyline(&side, 3, (const struct vec3[]){{low, y, z}, {high, y, z}}, 2,
                                   &error));
    assert_ok(strak_make_extruded(&side, vec3(0, way * (high - low), 0), &surface, &error));
    assert_ok(strak_model_add_surface(&scene->model, &surface, &error));
    strak_curve_release(&side);
}

/* Seen from the top, with one pixel for each unit from the origin to (SIZE, SIZE). */
static const uint8_t *render(const struct scene *scene, enum colouring colouring)
{
    static uint8_t pixels[SIZE * SIZE];
    static struct fragment fragments[SIZE * SIZE];
    struct figure figure = {.scene = scene, .options = &options};
    const struct box box = {{0, 0, 0}, {SIZE, SIZE, 50}};
    assert_ok(strak_tessellate(&scene->model, 0.1, NULL, &figure.mesh, &error));
    assert_ok(strak_colour_scale_init(&figure.scale, scene,
                                      &(struct plot_options){.range = {-1, 1}}, &error));
    if (colouring != COLOUR_BY_VALUE) {
        assert_ok(strak_category_scale_init(&figure.scale, scene, colouring, &error));
        assert_ok(strak_find_face_kinds(&figure, &error));
    }
    assert_ok(strak_view_aim(&figure.view, box, &options, &error));
    strak_view_fit(&figure.view, box, 0);
    struct raster raster = {
        &figure, 1, {.width = SIZE, .height = SIZE, .pixels = pixels}, fragments};
    memset(pixels, 0, sizeof pixels);
    for (size_t i = 0; i < LENGTH_OF(fragments); i++)
        fragments[i].depth = NO_DEPTH;
    strak_raster_faces(&raster);
    ck_assert(strak_raster_points(&raster));
    strak_raster_edges(&raster);
    strak_mesh_release(&figure.mesh);
    free(figure.kinds);
    return pixels;
}

static size_t pixel_at(const uint8_t *pixels, size_t x, size_t y)
{
    return pixels[(SIZE - 1 - y) * SIZE + x];
}

/* The mesh is given wrong normals, which must not matter. On a sphere the normal is the place. */
START_TEST(stripes_on_a_sphere_obey_the_law_of_reflection)
{
    static uint8_t pixels[SIZE * SIZE];
    static struct fragment fragments[SIZE * SIZE];
    const double radius = 45;
    const struct transform frame = {{{radius, 0, 0}, {0, radius, 0}, {0, 0, 1}}, {50, 50, 0}};
    const struct plot_options striped = {.has_view = true, .view = {-90, 90}, .stripes = 8};
    const struct box box = {{0, 0, -50}, {SIZE, SIZE, 50}};
    struct scene scene = {0};
    struct strak_curve half;
    struct strak_surface ball;
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, 0, M_PI, &half, &error));
    assert_ok(
        strak_make_revolved(&half, vec3(50, 50, 0), vec3(1, 0, 0), 0, 2 * M_PI, &ball, &error));
    assert_ok(strak_model_add_surface(&scene.model, &ball, &error));
    struct figure figure = {.scene = &scene, .options = &striped};
    assert_ok(strak_tessellate(&scene.model, 0.3, NULL, &figure.mesh, &error));
    assert_ok(strak_view_aim(&figure.view, box, &striped, &error));
    strak_view_fit(&figure.view, box, 0);
    for (size_t f = 0; f < figure.mesh.faces[0].corner_count; f++)
        figure.mesh.faces[0].corners[f].normal = vec3(0, 0, 1);
    for (size_t i = 0; i < LENGTH_OF(fragments); i++)
        fragments[i].depth = NO_DEPTH;
    struct raster raster = {
        &figure, 1, {.width = SIZE, .height = SIZE, .pixels = pixels}, fragments};
    strak_raster_faces(&raster);
    ck_assert(strak_raster_zebra(&raster));
    for (size_t y = 25; y < 75; y++)
        for (size_t x = 25; x < 75; x++) {
            const double a = (double)x - 49.5, b = (double)y - 49.5;
            const struct vec3 normal = vec3_unit(vec3(a, b, sqrt(radius * radius - a * a - b * b)));
            const struct vec3 ray = vec3_unit(vec3(a, b, -1.2 * SIZE));
            const struct vec3 out = vec3_add_scaled(ray, -2 * vec3_dot(ray, normal), normal);
            const double wave = sin(2 * 8 * asin(0.8 * out.y - 0.6 * out.x));
            const size_t shade = (pixel_at(pixels, x, y) - FRONT_PIXELS) % FACE_SHADES;
            if (fabs(wave) > 0.7)
                ck_assert((wave > 0) == (shade > FACE_SHADES / 2));
        }
    strak_curve_release(&half);
    strak_mesh_release(&figure.mesh);
    strak_scene_release(&scene);
}

START_TEST(near_faces_hide_far_ones_and_their_edges)
{
    struct scene scene = {0};
    add_square(&scene, 40.5, 90.5, 50, 1);
    add_square(&scene, 10.5, 60.5, 0, -1);
    const uint8_t *pixels = render(&scene, COLOUR_BY_VALUE);
    ck_assert_uint_eq(pixel_at(pixels, 80, 20), 0);
    ck_assert_uint_eq((pixel_at(pixels, 20, 20) - FRONT_PIXELS) / FACE_SHADES, 1);
    ck_assert_uint_eq((pixel_at(pixels, 50, 50) - FRONT_PIXELS) / FACE_SHADES, 0);
    ck_assert_uint_eq(pixel_at(pixels, 60, 20), EDGE_PIXEL);
    ck_assert_uint_eq(pixel_at(pixels, 60, 50), pixel_at(pixels, 50, 50));
    strak_scene_release(&scene);
}
END_TEST

/* Points a little under a face show on it; those of the far side do not. */
START_TEST(a_colour_map_shows_the_near_side)
{
    static struct vec3 points[2 * 2500];
    static double values[2 * 2500];
    for (size_t i = 0; i < LENGTH_OF(points); i++) {
        const double x = 2 * (double)(i % 50), y = 2 * (double)(i / 50 % 50);
        values[i] = i >= 2500 ? 5 : x < 50 ? -0.9 : 0.3;
        points[i] = vec3(x, y, i >= 2500 ? 0 : 50 + values[i]);
    }
    struct layer layer = {.point_count = LENGTH_OF(points), .points = points, .values = values};
    struct scene scene = {.layer_count = 1, .layers = &layer};
    add_square(&scene, 0, 100, 50, 1);
    const uint8_t *pixels = render(&scene, COLOUR_BY_VALUE);
    size_t wrong = 0;
    for (size_t y = 5; y < 95; y++) {
        wrong += (pixel_at(pixels, 20, y) - POINT_PIXELS) / POINT_SHADES != 1;
        wrong += (pixel_at(pixels, 80, y) - POINT_PIXELS) / POINT_SHADES != 7;
    }
    ck_assert_uint_eq(wrong, 0);
    strak_model_release(&scene.model);
}
END_TEST

/* A mean of planes (1) and tori (5) would show kinds that are not there. */
START_TEST(kinds_do_not_blend)
{
    static struct vec3 points[25 * 50];
    static double values[25 * 50];
    for (size_t i = 0; i < LENGTH_OF(points); i++) {
        points[i] = vec3(2 * (double)(i % 50), 2 * floor((double)i / 50), 50);
        values[i] = points[i].x < 50 ? ANALYTIC_PLANE : ANALYTIC_TORUS;
    }
    struct layer layer = {.point_count = LENGTH_OF(points), .points = points, .values = values};
    struct scene scene = {.layer_count = 1, .layers = &layer};
    add_square(&scene, 0, 100, 50, 1);
    const uint8_t *pixels = render(&scene, COLOUR_BY_SHAPE);
    for (size_t x = 5; x < 95; x++) {
        ck_assert_uint_eq((pixel_at(pixels, x, 20) - POINT_PIXELS) / POINT_SHADES,
                          x < 49 ? ANALYTIC_PLANE : ANALYTIC_TORUS);
        ck_assert_uint_eq((pixel_at(pixels, x, 80) - FRONT_PIXELS) / KIND_SHADES, ANALYTIC_PLANE);
    }
    strak_model_release(&scene.model);
}
END_TEST

static size_t big_endian(const unsigned char *bytes)
{
    return (size_t)bytes[0] << 24 | (size_t)bytes[1] << 16 | (size_t)bytes[2] << 8 | bytes[3];
}

START_TEST(a_png_holds_its_rows)
{
    const struct image image = {.width = 3, .height = 2, .pixels = (uint8_t[]){1, 2, 3, 4, 5, 6}};
    struct text png = {0};
    unsigned char rows[9] = {0};
    uLongf size = sizeof rows;
    strak_png_encode(&image, &png);
    const unsigned char *bytes = (const unsigned char *)png.bytes, *chunk = bytes + 8;
    for (; chunk < bytes + png.length; chunk += 12 + big_endian(chunk)) {
        const size_t length = big_endian(chunk);
        ck_assert_uint_eq(big_endian(chunk + 8 + length), crc32(0, chunk + 4, (uInt)length + 4));
        if (memcmp(chunk + 4, "IDAT", 4) == 0)
            ck_assert_int_eq(uncompress(rows, &size, chunk + 8, length), Z_OK);
    }
    ck_assert_mem_eq(chunk - 8, "IEND\xae\x42\x60\x82", 8);
    ck_assert_uint_eq(size, 8);
    ck_assert_mem_eq(rows, "\0\1\2\3\0\4\5\6", 8);
    strak_text_release(&png);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, stripes_on_a_sphere_obey_the_law_of_reflection);
    tcase_add_test(tests, near_faces_hide_far_ones_and_their_edges);
    tcase_add_test(tests, a_colour_map_shows_the_near_side);
    tcase_add_test(tests, kinds_do_not_blend);
    tcase_add_test(tests, a_png_holds_its_rows);
}
