/* Programs, run on a model of Grbl 1.1 in single precision, and in double as RS274/NGC has them. */
#include <stdlib.h>
#include <string.h>

#include "geom/construct.h"
#include "geom/helix.h"
#include "io/cad/write.h"
#include "support/sweep.h"

/* The truth, in the program's unit: centre + radius (u cos a + v sin a) + a climb, for a from 0 to
 * `turn`. */
struct path {
    struct vec3 centre, u, v, climb;
    double radius, turn;
};

static struct vec3 path_point(const struct path *path, double angle)
{
    const struct vec3 out = vec3_add_scaled(vec3_scale(path->u, cos(angle)), sin(angle), path->v);
    return vec3_add_scaled(vec3_add_scaled(path->centre, path->radius, out), angle, path->climb);
}

struct machine {
    const struct path *path;
    double step, unit; /* the second in mm */
    double angle;      /* on the path, of the last point */
    size_t plane, arcs;
    struct vec3 position;
    float grbl[3], offset[3]; /* in the machine's coordinates */
    double distance, bend;    /* the worst; the second in mm */
};

/* Points come less than half a turn apart. */
static void visit(struct machine *machine, struct vec3 point)
{
    const struct path *const path = machine->path;
    const struct vec3 out = vec3_sub(point, path->centre);
    double angle = atan2(vec3_dot(out, path->v), vec3_dot(out, path->u));
    angle = machine->angle + remainder(angle - machine->angle, 2 * M_PI);
    const double climb = vec3_squared(path->climb), around = square(path->radius);
    machine->angle = (around * angle + vec3_dot(out, path->climb)) / (around + climb);
    machine->distance =
        greater(machine->distance, vec3_distance(point, path_point(path, machine->angle)));
}

/* Grbl keeps eight digits, and scales them by hundredths and tenths. */
static float read_as_grbl(const char *text, double unit)
{
    const bool negative = *text == '-';
    uint32_t whole = 0;
    int exponent = 0, digits = 0;
    bool behind = false;
    for (text += negative; *text == '.' || (*text >= '0' && *text <= '9'); text++) {
        if (*text == '.') {
            behind = true;
        } else if (++digits <= 8) {
            whole = 10 * whole + (uint32_t)(*text - '0');
            exponent -= behind;
        } else {
            exponent += !behind;
        }
    }
    float value = (float)whole;
    for (; exponent <= -2; exponent += 2)
        value *= 0.01F;
    value *= powf(10, (float)exponent);
    return (negative ? -value : value) * (float)unit;
}

struct move {
    struct vec3 end, centre; /* the second from the start */
    float target[3], to_centre[3];
    double sense;
};

static struct move read_move(const struct machine *machine, const char *line)
{
    struct move move = {.sense = line[1] == '3' ? 1 : -1};
    for (size_t k = 0; k < 3; k++) {
        const char *const axis = strchr(line, 'X' + (int)k), *const to = strchr(line, 'I' + (int)k);
        *vec3_axis(&move.end, k) = strtod(axis + 1, NULL);
        move.target[k] = read_as_grbl(axis + 1, machine->unit) + machine->offset[k];
        *vec3_axis(&move.centre, k) = to ? strtod(to + 1, NULL) : 0;
        move.to_centre[k] = to ? read_as_grbl(to + 1, machine->unit) : 0;
    }
    return move;
}

/* Returns the signed turn. */
static double run_exact_arc(struct machine *machine, const struct move *move)
{
    struct vec3 normal = {0};
    *vec3_axis(&normal, machine->plane) = 1;
    const struct vec3 chord = vec3_sub(move->end, machine->position);
    const struct vec3 a = vec3_scale(move->centre, -1), b = vec3_add(a, vec3_reject(chord, normal));
    const double mismatch = vec3_length(b) - vec3_length(a);
    assert_near(mismatch, 0, 1.001 * lesser(machine->step, 0.002 / machine->unit));
    ck_assert_double_gt(vec3_length(a) * machine->unit, 0.00127);
    double turn = atan2(vec3_dot(vec3_cross(a, b), normal), vec3_dot(a, b));
    turn += turn * move->sense <= 0 ? move->sense * 2 * M_PI : 0;
    for (int i = 1; i < 10; i++) {
        const double angle = turn * i / 10, scale = 1 + mismatch / vec3_length(a) * i / 10;
        const struct vec3 out =
            vec3_add_scaled(vec3_scale(a, cos(angle)), sin(angle), vec3_cross(normal, a));
        visit(machine, vec3_add_scaled(
                           vec3_add_scaled(vec3_add(machine->position, move->centre), scale, out),
                           vec3_dot(chord, normal) * i / 10, normal));
    }
    return turn;
}

/* Fails where Grbl would refuse, and notes how far its chords' ends are from the written arc. */
static void run_grbl_arc(struct machine *machine, const struct move *move, double exact_turn)
{
    const size_t x = (machine->plane + 1) % 3, y = (machine->plane + 2) % 3, z = machine->plane;
    const float *const at = machine->grbl, i = move->to_centre[x], j = move->to_centre[y];
    const float dx = move->target[x] - at[x] - i, dy = move->target[y] - at[y] - j;
    const float radius = sqrtf(i * i + j * j), mismatch = fabsf(sqrtf(dx * dx + dy * dy) - radius);
    ck_assert(mismatch <= 0.005F || (mismatch <= 0.5F && mismatch <= 0.001F * radius));

    const float cx = at[x] + i, cy = at[y] + j;
    const float ex = move->target[x] - cx, ey = move->target[y] - cy;
    float turn = atan2f(j * ex - i * ey, -i * ex - j * ey);
    turn += turn * move->sense <= 5e-7 ? (float)(move->sense * 2 * M_PI) : 0;
    assert_near(turn, exact_turn, 0.5);
    const float count = floorf(fabsf(0.5F * turn * radius) / sqrtf(0.002F * (2 * radius - 0.002F)));
    const float angle = turn / count, twice_cos = 2 - angle * angle;
    const float sine = angle * 0.16666667F * (twice_cos + 4), cosine = twice_cos / 2;
    const double rise = (double)move->target[z] - at[z], written = hypot((double)i, (double)j);
    const double slope = rise / (turn * written);
    float rx = -i, ry = -j, height = at[z];
    for (int k = 1; k < (int)count; k++) {
        const float turned = (float)k * angle, next = rx * sine + ry * cosine;
        rx = k % 13 ? rx * cosine - ry * sine : j * sinf(turned) - i * cosf(turned);
        ry = k % 13 ? next : -i * sinf(turned) - j * cosf(turned);
        height += (move->target[z] - at[z]) / count;
        const double out = hypot((double)(cx + rx) - at[x] - i, (double)(cy + ry) - at[y] - j);
        const double above = ((double)height - at[z] - rise * k / count) / hypot(1, slope);
        machine->bend = greater(machine->bend, greater(fabs(out - written), fabs(above)));
    }
}

static void run_block(struct machine *machine, const char *line)
{
    size_t length = 0;
    for (const char *at = line; *at; at++)
        length += *at != ' ';
    ck_assert_uint_lt(length, 80);
    const long code = strtol(line + 1, NULL, 10);
    if (code >= 17 && code <= 19)
        machine->plane = (size_t)(19 - code);
    if (line[0] != 'G' || code > 3)
        return;
    const struct move move = read_move(machine, line);
    if (code == 1)
        visit(machine, vec3_lerp(machine->position, move.end, 0.5));
    if (code >= 2) {
        run_grbl_arc(machine, &move, run_exact_arc(machine, &move));
        machine->arcs++;
    }
    visit(machine, move.end);
    machine->position = move.end;
    memcpy(machine->grbl, move.target, sizeof move.target);
}

static struct machine run_path(const struct path *path, const char *unit, size_t decimals,
                               struct random *random)
{
    struct strak_error error;
    struct object object = {.kind = OBJECT_CURVE};
    const struct vec3 start = path_point(path, 0), end = path_point(path, path->turn);
    const struct helix helix = {
        {{start, path->v, vec3_scale(path->u, -1)}, 1 / path->radius, path->radius * path->turn},
        vec3_scale(path->climb, path->turn)};
    const struct transform frame = {
        {vec3_scale(path->u, path->radius), vec3_scale(path->v, path->radius)}, path->centre};
    if (vec3_squared(path->climb) > 0)
        assert_ok(strak_make_helix(&helix, end, &object.curve, &error));
    else
        assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, 0, path->turn, &object.curve, &error));
    const struct strak_model model = {.count = 1, .objects = &object};
    const struct write_options options = {.unit = strak_unit_named(unit), .decimals = decimals};
    struct text text = {0};
    assert_ok(strak_write_gcode(&model, &options, &text, &error));

    struct machine machine = {
        .path = path, .step = pow(10, -(double)decimals), .unit = options.unit->millimetres};
    for (size_t k = 0; k < 3; k++)
        machine.offset[k] = (float)strak_random_between(
            random, fabs(vec3_at(vec3_cross(path->u, path->v), k)) > 0 ? -250 : -2000, 0);
    char *rest = NULL;
    for (const char *line = strtok_r(text.bytes, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest))
        run_block(&machine, line);
    assert_same_point(machine.position, end, machine.step);
    strak_text_release(&text);
    strak_object_release(&object);
    return machine;
}

static void check_path(const struct path *path, const char *unit, size_t decimals,
                       struct random *random)
{
    const struct machine machine = run_path(path, unit, decimals, random);
    assert_near(machine.distance, 0, 3 * machine.step);
    const double rounding = FLT_EPSILON * vec3_length(machine.position) * machine.unit;
    assert_near(machine.bend, 0, greater(0.002, machine.step * machine.unit) + rounding);
    if (path->radius > 10 * machine.step)
        assert_near(machine.angle, path->turn, 2 * machine.step / path->radius);
}

static double power_between(struct random *random, double low, double high)
{
    return pow(10, strak_random_between(random, low, high));
}

static struct path random_arc(struct random *random, double radius, double length, double reach)
{
    const size_t normal = strak_random_below(random, 3);
    const double phase = strak_random_between(random, 0, 7);
    const double sense = strak_random_below(random, 2) ? 1 : -1;
    struct path path = {.radius = radius,
                        .turn = lesser(2 * M_PI - power_between(random, -6, 0.7), length / radius)};
    *vec3_axis(&path.u, (normal + 1) % 3) = cos(phase);
    *vec3_axis(&path.u, (normal + 2) % 3) = sin(phase);
    *vec3_axis(&path.v, (normal + 1) % 3) = -sense * sin(phase);
    *vec3_axis(&path.v, (normal + 2) % 3) = sense * cos(phase);
    for (size_t k = 0; k < 3; k++)
        *vec3_axis(&path.centre, k) =
            strak_random_between(random, -reach, reach) - radius * vec3_at(path.u, k);
    return path;
}

/* From specks through nearly whole circles to nearly straight lines. */
START_TEST(no_arc_is_refused_or_bent)
{
    struct random random = {(uint64_t)_i};
    for (size_t i = 0; i < 200; i++) {
        const size_t decimals = 1 + i % 8;
        const double scale = i % 5 ? 1 : 25.4, most = decimals > 5 ? 3 : 300;
        const double radius = power_between(&random, -4, 6) / scale;
        const struct path path =
            random_arc(&random, radius, most * power_between(&random, -3, 0) / scale,
                       power_between(&random, 0, 4.3) / scale);
        check_path(&path, i % 5 ? "mm" : "in", decimals, &random);
    }
}
END_TEST

START_TEST(nor_one_near_the_largest_radius)
{
    struct random random = {(uint64_t)_i};
    for (size_t i = 0; i < 100; i++) {
        const struct path path = random_arc(&random, power_between(&random, 2.8, 3.6),
                                            power_between(&random, 1.5, 3), 300);
        check_path(&path, "mm", 3 + i % 2, &random);
    }
}
END_TEST

START_TEST(nor_a_helix)
{
    struct random random = {(uint64_t)_i};
    for (size_t i = 0; i < 50; i++) {
        struct path path = random_arc(&random, power_between(&random, -1, 3), 300, 200);
        path.climb = vec3_scale(vec3_cross(path.u, path.v),
                                (i % 2 ? 1 : -1) * power_between(&random, -3, 0.5));
        check_path(&path, "mm", 2 + i % 3, &random);
    }
}
END_TEST

START_TEST(an_oblique_arc_keeps_its_place)
{
    struct random random = {(uint64_t)_i};
    for (size_t i = 0; i < 10; i++) {
        struct path path = random_arc(&random, power_between(&random, -1, 2), 100, 200);
        const double tilt = power_between(&random, -5, 0.15);
        path.v =
            vec3_add_scaled(vec3_scale(path.v, cos(tilt)), sin(tilt), vec3_cross(path.u, path.v));
        check_path(&path, "mm", 2 + i % 3, &random);
    }
}
END_TEST

/* Caution must not cost the arcs of everyday work. */
START_TEST(an_ordinary_arc_is_one_move_for_each_half_turn)
{
    struct random random = {(uint64_t)_i};
    for (size_t i = 0; i < 100; i++) {
        struct path path =
            random_arc(&random, power_between(&random, -0.5, i % 2 ? 3 : 1), 100, 1000);
        path.climb = vec3_scale(vec3_cross(path.u, path.v), i % 2 ? 0 : 0.3);
        path.centre = i % 2 ? path.centre : vec3_scale(path.centre, 0.1);
        ck_assert_uint_eq(run_path(&path, "mm", 3 + i / 2 % 2, &random).arcs,
                          path.turn > M_PI ? 2 : 1);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, no_arc_is_refused_or_bent, 0, 8 * SWEEP);
    tcase_add_loop_test(tests, nor_one_near_the_largest_radius, 0, 3 * SWEEP);
    tcase_add_loop_test(tests, nor_a_helix, 0, 3 * SWEEP);
    tcase_add_loop_test(tests, an_oblique_arc_keeps_its_place, 0, 4 * SWEEP);
    tcase_add_loop_test(tests, an_ordinary_arc_is_one_move_for_each_half_turn, 0, 2 * SWEEP);
}
