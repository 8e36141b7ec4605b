/* Fits of sparse, rounded and noisy samples of known shapes, judged between the points: by their
 * distance to the true shape, both ways, by how much they turn, and by whether they cross
 * themselves. The judging uses dense polylines, and nothing of the fitter. */
#include <stdio.h>
#include <stdlib.h>

#include "support/fits.h"
#include "support/sweep.h"

enum {
    MAX_DENSE = 6000,
    BETWEEN = 8 /* steps of the true shape from one point to the next */
};

enum kind {
    SHARP_TAIL,
    CUSPED_TAIL,
    BLUNT_TAIL,
    BARE_SIDES,
    ROUNDED_POLYGON,
    SHARP_POLYGON,
    GAPPED_CIRCLE,
    SPIRAL,
    HELIX,
    KINDS
};
static const char *const kind_names[] = {"sharp tail",    "cusped tail",     "blunt tail",
                                         "bare sides",    "rounded polygon", "sharp polygon",
                                         "gapped circle", "spiral",          "helix"};

enum size {
    BY_TOLERANCE,
    BY_COUNT,
    BY_CRITERION,
    SIZES
};

struct path {
    size_t count;
    struct vec3 at[MAX_DENSE];
};

/* About 1 across. Every BETWEEN-th place of the truth is a point. */
struct shape {
    enum kind kind;
    struct path truth;
    bool returns;   /* it ends where it began */
    size_t enough;  /* control points that can follow it */
    size_t corners; /* the first point is one, if there are any */
};

static void add(struct path *path, struct vec3 point)
{
    ck_assert(path->count < MAX_DENSE);
    path->at[path->count++] = point;
}

/* The NACA four-digit section, from the tail over the nose and back, at cosine stations. */
static void make_airfoil(struct shape *shape, struct random *random)
{
    const size_t steps = 2 * BETWEEN * (14 + strak_random_below(random, 30));
    const double thickness = strak_random_between(random, 0.08, 0.2),
                 camber = strak_random_between(random, 0, 0.05);
    for (size_t i = 0; i <= steps; i++) {
        const double root = cos(M_PI * (double)i / (double)steps), x = square(root);
        double half =
            5 * thickness *
            (0.2969 * fabs(root) - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1036 * x))));
        half = shape->kind == CUSPED_TAIL  ? half * (1 - x * x)
               : shape->kind == BLUNT_TAIL ? half + 0.003 * x
                                           : half;
        add(&shape->truth, vec3(x,
                                4 * camber * x * (1 - x) +
                                    (x < 1 || shape->kind == BLUNT_TAIL ? copysign(half, root) : 0),
                                0));
    }
    shape->returns = shape->kind != BLUNT_TAIL;
    shape->corners = 1;
    shape->enough = 14;
}

static struct vec3 polar(double radius, double angle)
{
    return vec3(radius * cos(angle), radius * sin(angle), 0);
}

/* A convex polygon, grown by a radius that may be 0. */
static void make_polygon(struct shape *shape, struct random *random)
{
    const size_t sides = 3 + strak_random_below(random, 4);
    const size_t on_side =
                     BETWEEN * (shape->kind == BARE_SIDES ? 1 : 6 + strak_random_below(random, 10)),
                 on_arc = shape->kind == SHARP_POLYGON
                              ? 0
                              : BETWEEN * (6 + strak_random_below(random, 6));
    const double radius = on_arc ? strak_random_between(random, 0.04, 0.12) : 0,
                 squeeze = strak_random_between(random, 0.6, 1);
    struct vec3 vertex[6];
    for (size_t k = 0; k < sides; k++) {
        vertex[k] = polar(0.5, 2 * M_PI * ((double)k + strak_random_between(random, -0.1, 0.1)) /
                                   (double)sides);
        vertex[k].y *= squeeze;
    }
    for (size_t k = 0; k < sides; k++) {
        const struct vec3 to = vertex[(k + 1) % sides], side = vec3_sub(to, vertex[k]),
                          next = vec3_sub(vertex[(k + 2) % sides], to);
        const double out = atan2(-side.x, side.y),
                     turn = atan2(vec3_cross(side, next).z, vec3_dot(side, next));
        for (size_t i = 0; i < on_side; i++)
            add(&shape->truth, vec3_add_scaled(vec3_add(vertex[k], polar(radius, out)),
                                               (double)i / (double)on_side, side));
        for (size_t i = 0; i < on_arc; i++)
            add(&shape->truth,
                vec3_add(to, polar(radius, out + turn * (double)i / (double)on_arc)));
    }
    add(&shape->truth, shape->truth.at[0]);
    shape->returns = true;
    shape->corners = on_arc ? 0 : sides;
    shape->enough = (on_arc ? 6 : 3) * sides + 4;
}

/* Points at uneven angles; the circle has one step of 35 to 70 degrees. */
static void make_winding(struct shape *shape, struct random *random)
{
    const bool circle = shape->kind == GAPPED_CIRCLE;
    const double total = 2 * M_PI * (circle ? 1 : strak_random_between(random, 1.5, 3)),
                 usual = strak_random_between(random, 0.08, 0.3);
    double gap_at = circle ? strak_random_between(random, 1, 4) : INFINITY;
    double to = 0;
    while (to < total) {
        const double from = to;
        to = from + usual * strak_random_between(random, 0.6, 1.4);
        if (from > gap_at) {
            to = from + strak_random_between(random, 0.6, 1.2);
            gap_at = INFINITY;
        }
        to = to > total - usual / 2 ? total : to;
        for (size_t i = from > 0; i <= BETWEEN; i++) {
            const double angle = lerp(from, to, (double)i / BETWEEN);
            struct vec3 point =
                polar(shape->kind == SPIRAL ? 0.1 + 0.4 * angle / total : 0.5, angle);
            point.z = shape->kind == HELIX ? 0.5 * angle / total : 0;
            add(&shape->truth, point);
        }
    }
    if (circle)
        shape->truth.at[shape->truth.count - 1] = shape->truth.at[0];
    shape->returns = circle;
    shape->enough = (size_t)(1.3 * total) + 4;
}

/* The largest distance from a place of one path to the other. The search for each place starts
 * where the last one ended, and stops once it cannot raise the result. */
static double farthest(const struct path *from, const struct path *to)
{
    double largest = 0;
    size_t start = 0;
    for (size_t i = 0; i < from->count; i++) {
        double least = INFINITY;
        for (size_t k = 0, first = start; k + 1 < to->count && least > largest; k++) {
            const size_t j = (first + k) % (to->count - 1);
            const double distance = segment_distance(to->at[j], to->at[j + 1], from->at[i]);
            start = distance < least ? j : start;
            least = lesser(least, distance);
        }
        largest = greater(largest, least);
    }
    return largest;
}

/* The total of the absolute turns. A fold, a loop or a hook adds half a turn or more. */
static double turning(const struct path *path)
{
    double total = 0;
    struct vec3 last = {0};
    for (size_t i = 1; i < path->count; i++) {
        const struct vec3 step = vec3_sub(path->at[i], path->at[i - 1]);
        if (vec3_length(step) < 1e-9)
            continue;
        if (vec3_squared(last) > 0)
            total += atan2(vec3_length(vec3_cross(last, step)), vec3_dot(last, step));
        last = step;
    }
    return total;
}

static bool straddles(const struct vec3 *line, const struct vec3 *other)
{
    const struct vec3 step = vec3_sub(line[1], line[0]);
    return vec3_cross(step, vec3_sub(other[0], line[0])).z *
               vec3_cross(step, vec3_sub(other[1], line[0])).z <
           -1e-30;
}

static bool crosses_itself(const struct path *path)
{
    for (size_t i = 0; i + 1 < path->count; i++)
        for (size_t j = i + 2; j + 1 < path->count; j++)
            if (straddles(path->at + i, path->at + j) && straddles(path->at + j, path->at + i))
                return true;
    return false;
}

/* Every span gets its steps, so that a fold within a short one shows. */
static void trace(const struct strak_curve *curve, struct path *path)
{
    const struct basis *basis = &curve->basis;
    const size_t steps = min_size(1200 / (basis->count - basis->degree) + 12, 200);
    path->count = 0;
    for (size_t span = basis->degree; span < basis->count; span++)
        for (size_t i = 0; i < steps && basis->knots[span] < basis->knots[span + 1]; i++)
            add(path, strak_curve_point(curve, lerp(basis->knots[span], basis->knots[span + 1],
                                                    (double)i / (double)steps)));
    add(path, strak_curve_point(curve, basis_end(basis)));
}

/* A cylinder of radius 1, on which lengths are those of the plane. */
static void cylinder(const void *context, struct vec3 uv, struct vec3 jet[3])
{
    (void)context;
    jet[0] = vec3(cos(uv.x), sin(uv.x), uv.y);
    jet[1] = vec3(-sin(uv.x), cos(uv.x), 0);
    jet[2] = vec3(0, 0, 1);
}

struct trial {
    int seed;
    struct shape shape;
    struct path points;
    double blur; /* the most that rounding or noise moved a point */
    bool on_surface, in_space;
    struct curve_request request;
};

/* Exact, rounded to four places, or noisy. A path that returns does so exactly. */
static void take_points(struct trial *trial, struct random *random)
{
    const struct shape *shape = &trial->shape;
    const size_t treatment = strak_random_below(random, 3);
    for (size_t i = 0; i < shape->truth.count; i += BETWEEN) {
        struct vec3 point = shape->truth.at[i];
        for (size_t axis = 0; axis < (shape->kind == HELIX ? 3U : 2U); axis++) {
            double *value = vec3_axis(&point, axis);
            *value = treatment == 1   ? round(*value * 1e4) / 1e4
                     : treatment == 2 ? *value + 5e-5 * strak_random_normal(random)
                                      : *value;
        }
        trial->blur = greater(trial->blur, vec3_distance(point, shape->truth.at[i]));
        add(&trial->points, point);
    }
    if (shape->returns)
        trial->points.at[trial->points.count - 1] = trial->points.at[0];
}

static void pose(struct trial *trial, int seed)
{
    struct random random = {(uint64_t)seed};
    struct shape *shape = &trial->shape;
    *trial = (struct trial){seed, {(enum kind)(seed % KINDS)}};
    (shape->kind <= BLUNT_TAIL      ? make_airfoil
     : shape->kind <= SHARP_POLYGON ? make_polygon
                                    : make_winding)(shape, &random);
    take_points(trial, &random);
    struct curve_request *request = &trial->request;
    *request = strak_curve_request_default();
    const enum size size = (enum size)(seed / KINDS % SIZES);
    if (size == BY_TOLERANCE)
        request->tolerance = greater(random_power(&random, -4, -2.7), 1.5 * trial->blur);
    if (size == BY_COUNT)
        request->count = min_size(shape->enough, trial->points.count);
    request->effort = one_in(&random, 2) ? 1 : strak_random_below(&random, MAX_EFFORT + 1);
    request->rational = one_in(&random, 5);
    request->closed = shape->returns && one_in(&random, shape->corners ? 5 : 2);
    trial->on_surface = shape->kind != HELIX && one_in(&random, 6);
    trial->in_space = shape->kind == HELIX || (!trial->on_surface && one_in(&random, 5));
}

/* Bends the plane into space, or back. Seen from above, a curve stays as it was. */
static void bend(struct path *path, double height)
{
    for (size_t i = 0; i < path->count; i++)
        path->at[i].z += height * square(path->at[i].x);
}

static const char *describe(const struct trial *trial)
{
    static char text[200];
    const struct curve_request *request = &trial->request;
    snprintf(text, sizeof text, "seed %d, %s%s%s: -t %g -n %zu --effort %zu%s%s", trial->seed,
             kind_names[trial->shape.kind], trial->on_surface ? " on a surface" : "",
             trial->in_space ? " in space" : "", request->tolerance, request->count,
             request->effort, request->rational ? " -r" : "", request->closed ? " --closed" : "");
    return text;
}

/* How far the points' own polyline is from the shape: what they leave open. */
static double sagitta(const struct path *truth)
{
    double largest = 0;
    for (size_t i = 0; i + 1 < truth->count; i++) {
        const struct vec3 *from = truth->at + i / BETWEEN * BETWEEN;
        largest = greater(largest, segment_distance(from[0], from[BETWEEN], truth->at[i]));
    }
    return largest;
}

/* Moving a point turns its short step by blur / step, and a parabola that leaves the end of a bare
 * side at that angle bows by a quarter of the side times the angle. */
static double open_bow(const struct trial *trial)
{
    double shortest = INFINITY, longest = 0;
    for (size_t i = 0; i + 1 < trial->points.count; i++) {
        const double step = vec3_distance(trial->points.at[i], trial->points.at[i + 1]);
        shortest = lesser(shortest, step);
        longest = greater(longest, step);
    }
    return trial->shape.kind == BARE_SIDES ? trial->blur / shortest * longest / 4 : 0;
}

static void judge(struct trial *trial, const struct curve_result *result)
{
    static struct path fit;
    const struct shape *shape = &trial->shape;
    const char *name = describe(trial);
    trace(&result->curve, &fit);
    const double allowed = 3 * greater(result->score.max, trial->request.tolerance) +
                           3 * trial->blur + 2e-4 + open_bow(trial) +
                           (shape->kind == GAPPED_CIRCLE ? 0.25 : 1) * sagitta(&shape->truth);
    const double away = farthest(&fit, &shape->truth), short_of = farthest(&shape->truth, &fit);
    ck_assert_msg(away <= allowed, "%s: leaves the shape by %g, above %g", name, away, allowed);
    ck_assert_msg(short_of <= allowed, "%s: misses the shape by %g, above %g", name, short_of,
                  allowed);
    /* A closed fit may take its turn at the first point inside the path. */
    const double turns = turning(&fit),
                 own = greater(turning(&shape->truth), shape->returns ? 2 * M_PI : 0);
    ck_assert_msg(turns <= own + 2.5, "%s: turns by %g, not %g", name, turns, own);
    if (shape->returns)
        ck_assert_msg(vec3_distance(fit.at[0], fit.at[fit.count - 1]) < 1e-12, "%s: is open", name);
    if (shape->kind != HELIX && !crosses_itself(&trial->points))
        ck_assert_msg(!crosses_itself(&fit), "%s: crosses itself", name);
}

START_TEST(a_fit_follows_the_true_shape)
{
    static struct trial trial;
    pose(&trial, _i);
    if (trial.in_space && trial.shape.kind != HELIX) {
        bend(&trial.points, 0.3);
        bend(&trial.shape.truth, 0.3);
    }
    const struct embedding surface = {cylinder};
    const struct curve_points points = {trial.points.count, trial.in_space ? 3 : 2, trial.points.at,
                                        .embedding = trial.on_surface ? &surface : NULL};
    struct curve_result result;
    struct strak_error error;
    const enum strak_status status = strak_fit_points(&points, &trial.request, &result, &error);
    ck_assert_msg(status == STRAK_OK, "%s: %s", describe(&trial), error.message);
    judge(&trial, &result);
    strak_curve_result_release(&result);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_fit_follows_the_true_shape, 0, 4 * KINDS * SIZES * SWEEP);
}
