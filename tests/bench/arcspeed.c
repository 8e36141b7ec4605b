/* arcspeed RADIUS: nanoseconds and largest errors of projection and crossing on arcs of chord 100,
 * beside the centre-and-radius formulas. */
#include <stdio.h>
#include <time.h>

#include "base/number.h"
#include "base/random.h"
#include "intersect/arcs.h"

enum {
    CASES = 1000,
    ROUNDS = 300
};

struct shape {
    struct arc arc;
    struct vec3 centre, ends[2];
    double radius;
};

struct trial {
    struct shape shape;
    struct vec3 points[CASES], feet[CASES];
    struct shape others[CASES]; /* each crosses the shape at its foot */
};

/* With its top at `apex`, the point `height` above the circle and x from its axis; free of
 * cancellation. */
static struct vec3 beside(struct vec3 apex, double turn, double radius, double x, double height)
{
    const double angle = asin(x / radius), along = x + height * sin(angle),
                 up = height * cos(angle) - x * tan(angle / 2);
    return vec3(apex.x + along * cos(turn) - up * sin(turn),
                apex.y + along * sin(turn) + up * cos(turn), 0);
}

static bool make_shape(struct vec3 apex, double turn, double radius, struct shape *shape)
{
    struct strak_curve curve;
    *shape = (struct shape){
        .centre = beside(apex, turn, radius, 0, -radius),
        .ends = {beside(apex, turn, radius, -50, 0), beside(apex, turn, radius, 50, 0)},
        .radius = radius};
    const bool made =
        strak_make_arc(2, shape->ends[0], apex, shape->ends[1], &curve, NULL) == STRAK_OK &&
        strak_arc_of_span(&curve, curve.basis.degree, &shape->arc);
    strak_curve_release(&curve);
    return made;
}

static bool spans(const struct shape *shape, struct vec3 point)
{
    const struct vec3 out = vec3_sub(point, shape->centre);
    return vec3_cross(vec3_sub(shape->ends[0], shape->centre), out).z <= 0 &&
           vec3_cross(vec3_sub(shape->ends[1], shape->centre), out).z >= 0;
}

static struct vec3 project_by_formula(const struct trial *trial, size_t i)
{
    const struct shape *shape = &trial->shape;
    const double x = trial->points[i].x - shape->centre.x, y = trial->points[i].y - shape->centre.y,
                 factor = shape->radius / sqrt(x * x + y * y);
    return spans(shape, trial->points[i])
               ? vec3(shape->centre.x + factor * x, shape->centre.y + factor * y, 0)
               : shape->ends[0];
}

static struct vec3 project_on_arc(const struct trial *trial, size_t i)
{
    return vec3_sub(trial->points[i],
                    strak_arc_nearest(&trial->shape.arc, trial->points[i]).offset);
}

/* For equal radii, which is the quickest case. */
static struct vec3 cross_by_formula(const struct trial *trial, size_t i)
{
    const struct shape *a = &trial->shape, *b = &trial->others[i];
    const double x = b->centre.x - a->centre.x, y = b->centre.y - a->centre.y,
                 side = sqrt(square(a->radius) / (x * x + y * y) - 0.25);
    struct vec3 found = a->ends[0];
    for (int way = -1; way <= 1; way += 2) {
        const struct vec3 point = {a->centre.x + x / 2 - way * side * y,
                                   a->centre.y + y / 2 + way * side * x, 0};
        found = spans(a, point) && spans(b, point) ? point : found;
    }
    return found;
}

static struct vec3 cross_arcs(const struct trial *trial, size_t i)
{
    struct arc_hit hits[MAX_ARC_HITS];
    bool together;
    return strak_arcs_meet(&trial->shape.arc, &trial->others[i].arc, 1e-10, hits, &together) == 1
               ? hits[0].point
               : trial->shape.ends[0];
}

/* The quickest round counts. */
static void measure(const char *name, struct vec3 (*method)(const struct trial *, size_t),
                    const struct trial *trial)
{
    static struct vec3 found[CASES];
    double least = INFINITY, worst = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        struct timespec start, end;
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
        for (size_t i = 0; i < CASES; i++)
            found[i] = method(trial, i);
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
        least = lesser(least, 1e9 * (double)(end.tv_sec - start.tv_sec) +
                                  (double)(end.tv_nsec - start.tv_nsec));
    }
    for (size_t i = 0; i < CASES; i++)
        worst = greater(worst, vec3_distance(found[i], trial->feet[i]));
    printf("%s %g %g\n", name, least / CASES, worst);
}

int main(int argc, char **argv)
{
    static struct trial trial;
    const struct vec3 apex = {3, 4, 0};
    struct random random = {1};
    double radius;
    bool sound = argc == 2 && strak_parse_number(argv[1], &radius) && radius >= 100 &&
                 make_shape(apex, 0.3, radius, &trial.shape);
    for (size_t i = 0; i < CASES && sound; i++) {
        const double x = strak_random_between(&random, -45, 45);
        trial.points[i] = beside(apex, 0.3, radius, x, strak_random_between(&random, -5, 5));
        trial.feet[i] = beside(apex, 0.3, radius, x, 0);
        sound = make_shape(trial.feet[i], 0.3 + M_PI / 2 + strak_random_between(&random, -0.5, 0.5),
                           radius, &trial.others[i]);
    }
    if (!sound) {
        fputs("usage: arcspeed RADIUS, from 100\n", stderr);
        return 2;
    }
    measure("project_formula", project_by_formula, &trial);
    measure("project", project_on_arc, &trial);
    measure("cross_formula", cross_by_formula, &trial);
    measure("cross", cross_arcs, &trial);
    return 0;
}
