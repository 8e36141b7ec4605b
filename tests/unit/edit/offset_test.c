/* Offsets, against their definition: the points on one side at just the distance. */
#include "base/memory.h"
#include "edit/offset/offset.h"
#include "geom/arc.h"
#include "geom/differential.h"
#include "geom/edit.h"
#include "intersect/intersect.h"
#include "query/measure.h"
#include "query/nearest.h"
#include "support/sweep.h"

enum {
    MOST_VERTICES = 400
};

/* As in DXF: the bulge is the tangent of a quarter of the turn, on the way to the next vertex. */
struct vertex {
    double x, y, bulge;
};

static struct strak_curve bulged(const struct vertex *vertices, size_t count, bool closed)
{
    struct strak_error error;
    struct loop pieces = {0};
    for (size_t i = 0; i + !closed < count; i++) {
        const struct vertex a = vertices[i], b = vertices[(i + 1) % count];
        const struct vec3 ends[2] = {{a.x, a.y, 0}, {b.x, b.y, 0}};
        const struct vec3 middle = vec3_add_scaled(vec3_lerp(ends[0], ends[1], 0.5), a.bulge / 2,
                                                   vec3(b.y - a.y, a.x - b.x, 0));
        struct strak_curve piece;
        assert_ok(a.bulge == 0 ? strak_curve_polyline(&piece, 2, ends, 2, &error)
                               : strak_make_arc(2, ends[0], middle, ends[1], &piece, &error));
        assert_ok(strak_loop_append(&pieces, &piece, &error));
    }
    struct strak_curve curve;
    assert_ok(strak_curves_join(pieces.curves, pieces.count, &curve, &error));
    strak_loop_release(&pieces);
    return curve;
}

static struct strak_model model_of(struct strak_curve curve)
{
    struct strak_error error;
    struct strak_model model = {0};
    assert_ok(strak_model_add_curve(&model, &curve, &error));
    return model;
}

static struct strak_model offset_of(const struct strak_model *model, struct offset_request request)
{
    struct strak_error error;
    struct strak_model out = {0};
    struct offset_report report;
    assert_ok(strak_offset_curves(model, &request, &out, &report, &error));
    ck_assert_uint_eq(report.opened.count, 0);
    return out;
}

static double length_of(const struct strak_model *model)
{
    double length = 0;
    for (size_t i = 0; i < model->count; i++)
        length += strak_curve_length(&model->objects[i].curve);
    return length;
}

/* The pieces and their length, in many places, sizes and directions. */
static void check_length(const struct vertex *vertices, size_t count, double distance,
                         size_t pieces, double length)
{
    for (uint64_t seed = 0; seed < 12 * SWEEP; seed++) {
        struct random random = {seed};
        const struct setting setting = seed > 0 ? random_setting(&random, 2)
                                                : (struct setting){transform_identity(), 1, 1e-15};
        struct strak_model model = model_of(bulged(vertices, count, true));
        strak_curve_transform(&model.objects->curve, &setting.map);
        struct strak_model out =
            offset_of(&model, (struct offset_request){distance * setting.scale,
                                                      .tolerance = 1e-4 * setting.scale});
        ck_assert_msg(out.count == pieces, "seed %d: %zu pieces", (int)seed, out.count);
        for (size_t i = 0; i < out.count; i++)
            ck_assert_uint_le(out.objects[i].curve.basis.degree, 2);
        assert_near(length_of(&out) / setting.scale, length, 1e3 * setting.rounding);
        strak_model_release(&out);
        strak_model_release(&model);
    }
}

#define CHECK_LENGTH(shape, ...) check_length(shape, LENGTH_OF(shape), __VA_ARGS__)

START_TEST(polygons_get_round_outer_and_sharp_inner_corners)
{
    const struct vertex box[] = {{0, 0, 0}, {8, 0, 0}, {8, 0, 0}, {8, 4, 0}, {4, 4, 0}, {0, 4, 0}};
    CHECK_LENGTH(box, 1, 1, 24 + 2 * M_PI);
    CHECK_LENGTH(box, -1, 1, 16);
    CHECK_LENGTH(box, -2, 1, 8); /* along the middle and back */
    CHECK_LENGTH(box, -2.01, 0, 0);
}
END_TEST

START_TEST(arcs_of_just_the_distance_collapse)
{
    const double q = tan(M_PI / 8);
    const struct vertex rounded[] = {{1, 0, 0}, {7, 0, q}, {8, 1, 0}, {8, 5, q},
                                     {7, 6, 0}, {1, 6, q}, {0, 5, 0}, {0, 1, q}};
    CHECK_LENGTH(rounded, -1, 1, 20);
    CHECK_LENGTH(rounded, -2, 1, 12);
    CHECK_LENGTH(rounded, 1, 1, 20 + 4 * M_PI);
    const struct vertex circle[] = {{1, 0, 1}, {-1, 0, 1}};
    CHECK_LENGTH(circle, -1, 0, 0);
    CHECK_LENGTH(circle, -0.75, 1, M_PI / 2);
    const struct vertex stadium[] = {{0, 0, 0}, {5, 0, 1}, {5, 2, 0}, {0, 2, 1}};
    CHECK_LENGTH(stadium, -1, 1, 10);
}
END_TEST

START_TEST(a_slot_of_twice_the_distance_is_entered)
{
    for (int round = 0; round < 2; round++) {
        const struct vertex slotted[] = {{0, 0, 0},      {10, 0, 0}, {10, 8, 0}, {6, 8, 0},
                                         {6, 3, -round}, {4, 3, 0},  {4, 8, 0},  {0, 8, 0}};
        CHECK_LENGTH(slotted, 1, 1, 34 + 3 * M_PI + (round ? 10 : 8));
        CHECK_LENGTH(slotted, 2, 1, 34 + 4 * M_PI + 4 * asin(0.5));
    }
}
END_TEST

START_TEST(a_neck_splits_the_offset)
{
    const struct vertex bell[] = {{0, 0, 0},   {6, 0, 0},   {6, 2.5, 0}, {9, 2.5, 0},
                                  {9, 0, 0},   {15, 0, 0},  {15, 6, 0},  {9, 6, 0},
                                  {9, 3.5, 0}, {6, 3.5, 0}, {6, 6, 0},   {0, 6, 0}};
    CHECK_LENGTH(bell, -1, 2, 2 * (15 + 2 * asin(0.5)));
}
END_TEST

START_TEST(a_slit_has_no_inside_and_a_spike_has_an_outside)
{
    const struct vertex slit[] = {{0, 0, 0}, {8, 0, 0}, {8, 8, 0}, {4, 8, 0},
                                  {4, 4, 0}, {4, 8, 0}, {0, 8, 0}};
    CHECK_LENGTH(slit, 1, 1, 32 + 2 * M_PI);
    CHECK_LENGTH(slit, -1, 1, 28 + M_PI);
    const struct vertex spike[] = {{0, 0, 0},  {8, 0, 0}, {8, 8, 0}, {4, 8, 0},
                                   {4, 12, 0}, {4, 8, 0}, {0, 8, 0}};
    CHECK_LENGTH(spike, 1, 1, 36 + 3 * M_PI);
    CHECK_LENGTH(spike, -1, 1, 24);
    const struct vertex keyhole[] = {{0, 0, 0},  {12, 0, 0}, {12, 12, 0}, {6, 12, 0}, {6, 8, -1},
                                     {6, 4, -1}, {6, 8, 0},  {6, 12, 0},  {0, 12, 0}};
    CHECK_LENGTH(keyhole, 1, 2, 48 + 4 * M_PI);
}
END_TEST

enum shape {
    STAR,        /* lines and arcs round a centre */
    BLOCKS,      /* on a grid, where slots, ties and touching walls abound */
    NOISY,       /* short segments, some of them tiny or backwards */
    WAVY,        /* a spline round a centre */
    SCRIBBLE,    /* lines and arcs that cross */
    WILD_SPLINE, /* with loops and near cusps */
    SHAPE_COUNT
};

static size_t block_vertices(struct random *random, struct vertex *vertices)
{
    const size_t columns = 2 + strak_random_below(random, 8);
    size_t count = 0;
    for (size_t i = 0; i < 2 * columns; i++) {
        const double side = i < columns ? -1 : 1,
                     x = side * ((double)columns / 2 - (double)(i < columns ? i : i - columns));
        const double y = side * (double)strak_random_below(random, 5);
        vertices[count++] = (struct vertex){x / 4, y / 4, y != 0 && one_in(random, 4) ? 1 : 0};
        vertices[count++] = (struct vertex){(x - side) / 4, y / 4, 0};
    }
    return count;
}

static size_t round_vertices(struct random *random, enum shape shape, struct vertex *vertices)
{
    const size_t count = 4 + strak_random_below(random, shape == NOISY ? MOST_VERTICES - 4 : 16);
    const double depth = shape == NOISY ? random_power(random, -9, -1) : 0.8;
    for (size_t i = 0; i < count; i++) {
        const double angle = 2 * M_PI * (double)i / (double)count;
        const double radius = 1 - depth * strak_random_uniform(random);
        vertices[i] = (struct vertex){radius * cos(angle), 0.7 * radius * sin(angle), 0};
        if (shape == SCRIBBLE)
            vertices[i] = (struct vertex){strak_random_between(random, -1, 1),
                                          strak_random_between(random, -1, 1), 0};
        if (shape == NOISY && i > 0 && one_in(random, 10)) {
            const struct vec3 step =
                vec3_scale(random_direction(random, 2), random_power(random, -15, -3));
            vertices[i] =
                (struct vertex){vertices[i - 1].x + step.x, vertices[i - 1].y + step.y, 0};
        } else if ((shape == STAR || shape == SCRIBBLE) && one_in(random, 2)) {
            vertices[i].bulge = strak_random_between(random, -0.3, shape == STAR ? 0.3 : 2);
        }
    }
    return count;
}

/* The vertices are the control points; one that stands twice may make a cusp. */
static struct strak_curve spline_on(const struct vertex *vertices, size_t count, bool closed,
                                    struct random *random)
{
    struct strak_error error;
    struct strak_curve curve;
    const size_t degree = 2 + strak_random_below(random, 2);
    assert_ok(strak_curve_init(&curve, 2, degree, count + closed, &error));
    strak_basis_make_uniform(&curve.basis, 0, 1);
    for (size_t j = 0; j < curve.basis.count; j++) {
        const struct vertex at =
            vertices[(j - (j > 1 && j + 1 < count && one_in(random, 8))) % count];
        curve.control[j].point = vec3(at.x, at.y, 0);
    }
    return curve;
}

static struct strak_curve random_outline(struct random *random, enum shape shape, bool closed)
{
    struct vertex vertices[MOST_VERTICES];
    const size_t count =
        shape == BLOCKS ? block_vertices(random, vertices)
                        : round_vertices(random, shape == WILD_SPLINE ? SCRIBBLE : shape, vertices);
    struct strak_curve curve = shape == WAVY || shape == WILD_SPLINE
                                   ? spline_on(vertices, count, closed, random)
                                   : bulged(vertices, count, closed);
    if (one_in(random, 2))
        strak_curve_reverse(&curve);
    return curve;
}

struct trial {
    int seed;
    struct offset_request request;
    struct strak_model model, out;
    struct nearest_search *to_curve, *to_offset; /* the second is NULL if nothing is left */
    struct curve_samples polygon;                /* of a closed curve */
    double area;
};

/* Of the sampled curve, by the angles that its sides subtend. */
static bool is_on_the_side(const struct trial *trial, struct vec3 point)
{
    double angle = 0;
    for (size_t i = 1; i < trial->polygon.count; i++) {
        const struct vec3 a = vec3_sub(trial->polygon.items[i - 1].point, point),
                          b = vec3_sub(trial->polygon.items[i].point, point);
        angle += atan2(vec3_cross(a, b).z, vec3_dot(a, b));
    }
    return (fabs(angle) > M_PI) == (trial->area * trial->request.distance < 0);
}

static double distance_from(const struct nearest_search *search, struct vec3 point)
{
    return search ? fabs(strak_nearest_point(search, point, INFINITY, NULL).distance) : INFINITY;
}

static void check_from_offset(const struct trial *trial)
{
    for (size_t i = 0; i < trial->out.count; i++) {
        const struct strak_curve *curve = &trial->out.objects[i].curve;
        const struct basis *basis = &curve->basis;
        if (trial->polygon.count > 0)
            ck_assert_msg(strak_curve_is_closed(curve) &&
                              (trial->area == 0 || is_on_the_side(trial, curve_first_point(curve))),
                          "seed %d: open, or on the wrong side", trial->seed);
        for (size_t span = basis->degree; span < basis->count; span++)
            for (int k = 0; k <= 4 && !basis_span_is_empty(basis, span); k++) {
                const struct vec3 point = strak_curve_point(
                    curve, lerp(basis->knots[span], basis->knots[span + 1], k / 4.0));
                const double miss =
                    distance_from(trial->to_curve, point) - fabs(trial->request.distance);
                if (!(fabs(miss) <= trial->request.tolerance))
                    ck_abort_msg("seed %d: %g tolerances off", trial->seed,
                                 miss / trial->request.tolerance);
            }
    }
}

/* A point that is just the distance away is on the offset, if it has some room beyond: where it has
 * none, it may be lost within the tolerance. */
static void check_place(const struct trial *trial, struct vec3 foot, struct vec3 direction)
{
    const double distance = fabs(trial->request.distance), tolerance = trial->request.tolerance;
    const double beyond = distance + 20 * tolerance;
    if (distance_from(trial->to_curve, vec3_add_scaled(foot, beyond, direction)) <
        beyond - 1e-3 * tolerance)
        return;
    const struct vec3 point = vec3_add_scaled(foot, distance, direction);
    const double miss = distance_from(trial->to_offset, point);
    if (miss > tolerance &&
        (trial->polygon.count == 0 || (trial->area != 0 && is_on_the_side(trial, point))))
        ck_abort_msg("seed %d: the offset misses %.15g %.15g by %g tolerances", trial->seed,
                     point.x, point.y, miss / tolerance);
}

/* A tiny step backwards has its right side on the curve's left. */
static bool is_in_a_speck(const struct trial *trial, double t)
{
    const struct strak_curve *curve = &trial->model.objects->curve;
    const double *knots = curve->basis.knots + strak_basis_span(&curve->basis, t);
    return vec3_distance(strak_curve_point(curve, knots[0]), strak_curve_point(curve, knots[1])) <
           1e-3 * box_diagonal(strak_object_hull(trial->model.objects));
}

/* Only a passage that is within the tolerance of twice the distance wide lets it cross itself. */
static void check_for_loops(const struct trial *trial)
{
    struct strak_error error;
    struct intersections found = {0};
    assert_ok(strak_intersect_curves(&trial->out, NULL, 0, &found, &error));
    for (size_t i = 0; i < found.count; i++) {
        const struct intersection *item = &found.items[i];
        const struct vec3 a = strak_curve_tangent(&trial->out.objects[item->a].curve,
                                                  item->place.t),
                          b = strak_curve_tangent(&trial->out.objects[item->b].curve,
                                                  item->place.u);
        if (item->kind == INTERSECTION_CROSSING && vec3_dot(a, b) > -0.98)
            ck_abort_msg("seed %d: it crosses itself at %.15g %.15g", trial->seed,
                         item->place.point.x, item->place.point.y);
    }
    free(found.items);
}

static void check_from_curve(const struct trial *trial, struct random *random)
{
    const struct strak_curve *curve = &trial->model.objects->curve;
    const struct box box =
        box_widened(strak_model_hull(&trial->model), fabs(trial->request.distance));
    for (int i = 0; i < 100; i++) {
        const double t =
            strak_random_between(random, basis_start(&curve->basis), basis_end(&curve->basis));
        const struct vec3 tangent = strak_curve_tangent(curve, t);
        const struct vec3 near = vec3(strak_random_between(random, box.low.x, box.high.x),
                                      strak_random_between(random, box.low.y, box.high.y), 0);
        const struct nearest foot = strak_nearest_point(trial->to_curve, near, INFINITY, NULL);
        if (trial->polygon.count > 0) /* this reaches the corners too */
            check_place(trial, foot.point, vec3_unit(foot.offset));
        else if (vec3_squared(tangent) > 0 && !is_in_a_speck(trial, t))
            check_place(
                trial, strak_curve_point(curve, t),
                vec3_scale(vec3(tangent.y, -tangent.x, 0), copysign(1, trial->request.distance)));
    }
}

static void measure_polygon(struct trial *trial, double scale)
{
    struct strak_error error;
    struct curve_samples *polygon = &trial->polygon;
    for (size_t i = 0; i < trial->model.count; i++) {
        assert_ok(
            strak_curve_flatten(&trial->model.objects[i].curve, 1e-3 * scale, polygon, &error));
        /* The way to the next curve and back encloses nothing. */
        ck_assert(RESERVE(polygon->items, polygon->capacity, polygon->count + 1));
        polygon->items[polygon->count++] = polygon->items[0];
    }
    const struct curve_sample *items = trial->polygon.items;
    for (size_t i = 1; i < trial->polygon.count; i++)
        trial->area += vec3_cross(vec3_sub(items[i - 1].point, items->point),
                                  vec3_sub(items[i].point, items->point))
                           .z /
                       2;
    if (fabs(trial->area) < 0.02 * square(scale)) /* the polygon cannot tell the sense */
        trial->area = 0;
}

/* Offsetting the other way first makes arcs and slots of just the distance. */
static void offset_back(struct trial *trial, double distance)
{
    struct strak_model moved =
        offset_of(&trial->model, (struct offset_request){-distance, .tolerance = 1e-5});
    struct strak_model *unused = moved.count > 0 ? &trial->model : &moved;
    strak_model_release(unused);
    while (moved.count > 1)
        strak_object_release(&moved.objects[--moved.count]);
    if (moved.count > 0)
        trial->model = moved;
}

/* They become holes, islands, neighbours or overlapping parts. */
static void add_neighbours(struct trial *trial, enum shape shape, struct random *random)
{
    struct strak_error error;
    for (size_t n = 1 + strak_random_below(random, 3); n > 0; n--) {
        struct strak_curve curve = random_outline(random, shape, true);
        const double size = (double)(1 + strak_random_below(random, 4)) / 4;
        const struct transform map = {{{size, 0, 0}, {0, size, 0}, {0, 0, 1}},
                                      {(double)strak_random_below(random, 9) / 4,
                                       (double)strak_random_below(random, 3) / 4, 0}};
        strak_curve_transform(&curve, &map);
        assert_ok(strak_model_add_curve(&trial->model, &curve, &error));
    }
    trial->request.together = true;
}

/* As a file does. */
static void round_digits(struct strak_curve *curve, double step)
{
    for (size_t j = 0; j < curve->basis.count; j++) {
        struct vec3 *point = &curve->control[j].point;
        *point = vec3(round(point->x / step) * step, round(point->y / step) * step, 0);
    }
}

static void run_trial(int seed)
{
    struct strak_error error;
    struct random random = {(uint64_t)seed};
    const enum shape shape = (enum shape)(seed % SHAPE_COUNT);
    const bool closed = shape == BLOCKS || !one_in(&random, 4);
    const struct setting setting = random_setting(&random, 2);
    const double distance = shape == BLOCKS ? (double)(1 + strak_random_below(&random, 4)) / 8
                                            : random_power(&random, -2, 0.3);
    struct trial trial = {seed,
                          {(one_in(&random, 2) ? distance : -distance) * setting.scale,
                           .tolerance = random_power(&random, -6, -2.5) * setting.scale},
                          .model = model_of(random_outline(&random, shape, closed))};
    const bool tight = one_in(&random, 3);
    if (tight)
        offset_back(&trial, trial.request.distance / setting.scale);
    if (strak_curve_is_closed(&trial.model.objects->curve) && one_in(&random, 4))
        add_neighbours(&trial, shape, &random);
    const double digit = one_in(&random, 3) ? random_power(&random, -12, -4) * setting.scale : 0;
    for (size_t i = 0; i < trial.model.count; i++) {
        strak_curve_transform(&trial.model.objects[i].curve, &setting.map);
        if (digit > 0)
            round_digits(&trial.model.objects[i].curve, digit);
    }
    if (trial.request.together)
        assert_ok(strak_orient_curves(&trial.model, trial.request.tolerance, &error));
    if (strak_curve_is_closed(&trial.model.objects->curve))
        measure_polygon(&trial, setting.scale);
    struct offset_report report;
    assert_ok(strak_offset_curves(&trial.model, &trial.request, &trial.out, &report, &error));
    assert_ok(strak_nearest_of_model(&trial.model, NULL, &trial.to_curve, &error));
    if (trial.out.count > 0)
        assert_ok(strak_nearest_of_model(&trial.out, NULL, &trial.to_offset, &error));
    check_from_offset(&trial);
    if (trial.out.count > 0 && shape != BLOCKS && !tight)
        check_for_loops(&trial);
    check_from_curve(&trial, &random);
    strak_nearest_free(trial.to_curve);
    strak_nearest_free(trial.to_offset);
    strak_model_release(&trial.model);
    strak_model_release(&trial.out);
    free(trial.polygon.items);
}

START_TEST(random_outlines_keep_the_distance_both_ways)
{
    for (int seed = 0; seed < 240 * SWEEP; seed++)
        run_trial(seed);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, polygons_get_round_outer_and_sharp_inner_corners);
    tcase_add_test(tests, arcs_of_just_the_distance_collapse);
    tcase_add_test(tests, a_slot_of_twice_the_distance_is_entered);
    tcase_add_test(tests, a_neck_splits_the_offset);
    tcase_add_test(tests, a_slit_has_no_inside_and_a_spike_has_an_outside);
    tcase_add_test(tests, random_outlines_keep_the_distance_both_ways);
}
