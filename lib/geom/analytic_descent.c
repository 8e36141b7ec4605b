/*
 * Levenberg-Marquardt on sum w d^2 (Shakarji, "Least-squares fitting algorithms of the NIST
 * Algorithm Testing System", Journal of Research of NIST, 1998).
 *
 * Near its minimum the cost is flat, and tells apart only half the digits of the unknowns. The
 * gradient tells all of them, so the last steps are Gauss-Newton's, taken while they get shorter.
 */
/* Hot: built with -O3. */
#include "geom/analytic_descent.h"

#include <string.h>

#include "linalg/levenberg_marquardt.h"

enum {
    PIECES = 32,       /* of a large set, for the threads */
    LARGE_SET = 32768, /* points */
    MOST_STEPS = 200,  /* of each kind; a cost with a long, bent valley may need them */
};

/* Of the cost. Less takes more steps before Gauss-Newton's begin, and ends at the same shape. */
static const double LEAST_GAIN = 1e-7;

KERNEL void add_points_of_kind(enum analytic_kind kind, struct analytic_sums *sums,
                               const struct analytic_points *set, size_t first, size_t end)
{
    struct analytic_sums own = *sums;
    own.pivot.kind = kind;
    for (size_t i = first; i < end; i++) {
        double slopes[MAX_MOTIONS];
        const double weight = set->weights ? set->weights[i] : 1;
        const double distance = pivot_distance(&own.pivot, set->points[i], slopes);
        add_residual(motion_count(kind), own.normal, own.right, distance, slopes, weight);
        own.cost += weight * distance * distance;
    }
    *sums = own;
}

static void add_points(struct analytic_sums *sums, const struct analytic_points *set, size_t first,
                       size_t end)
{
    const enum analytic_kind kind = sums->pivot.kind;
    if (kind == ANALYTIC_CYLINDER)
        add_points_of_kind(ANALYTIC_CYLINDER, sums, set, first, end);
    else if (kind == ANALYTIC_CONE)
        add_points_of_kind(ANALYTIC_CONE, sums, set, first, end);
    else if (kind == ANALYTIC_SPHERE)
        add_points_of_kind(ANALYTIC_SPHERE, sums, set, first, end);
    else if (kind == ANALYTIC_TORUS)
        add_points_of_kind(ANALYTIC_TORUS, sums, set, first, end);
    else
        add_points_of_kind(kind, sums, set, first, end);
}

struct analytic_sums strak_analytic_sums(const struct analytic *shape,
                                         const struct analytic_points *set)
{
    struct analytic_sums sums = {.pivot = strak_analytic_pivot(shape, set)};
    if (set->count < LARGE_SET) {
        add_points(&sums, set, 0, set->count);
        return sums;
    }
    struct analytic_sums parts[PIECES];
#pragma omp parallel for schedule(static)
    for (size_t k = 0; k < PIECES; k++) {
        parts[k] = sums;
        add_points(&parts[k], set, k * set->count / PIECES, (k + 1) * set->count / PIECES);
    }
    for (size_t k = 0; k < PIECES; k++) {
        for (size_t i = 0; i < TRIANGLE(MAX_MOTIONS); i++)
            sums.normal[i] += parts[k].normal[i];
        for (size_t i = 0; i < MAX_MOTIONS; i++)
            sums.right[i] += parts[k].right[i];
        sums.cost += parts[k].cost;
    }
    return sums;
}

struct state {
    struct analytic shape;
    struct analytic_sums sums;
};

struct descent {
    const struct analytic_points *set;
    struct state kept, tried;
    double gain; /* that the last step promised */
};

static bool solve(const struct analytic_sums *sums, double damping, double *step, double *gain)
{
    const size_t count = motion_count(sums->pivot.kind);
    double factor[TRIANGLE(MAX_MOTIONS)];
    memcpy(factor, sums->normal, sizeof factor);
    memcpy(step, sums->right, sizeof sums->right);
    for (size_t k = 0; k < count; k++)
        factor[TRIANGLE(k) + k] = greater(factor[TRIANGLE(k) + k] * (1 + damping), DBL_MIN);
    if (!strak_ldl_factor(count, factor))
        return false;
    strak_ldl_solve(count, factor, step);
    *gain = 0;
    for (size_t k = 0; k < count; k++)
        *gain += step[k] * sums->right[k];
    return true;
}

static double try_step(void *context, double damping)
{
    struct descent *const descent = context;
    double step[MAX_MOTIONS];
    if (!solve(&descent->kept.sums, damping, step, &descent->gain) ||
        !strak_analytic_move(&descent->kept.sums.pivot, step, &descent->tried.shape))
        return INFINITY;
    descent->tried.sums = strak_analytic_sums(&descent->tried.shape, descent->set);
    return descent->tried.sums.cost;
}

static bool keep_step(void *context)
{
    struct descent *const descent = context;
    descent->kept = descent->tried;
    double step[MAX_MOTIONS], gain;
    return solve(&descent->kept.sums, 0, step, &gain) &&
           gain <= LEAST_GAIN * descent->kept.sums.cost;
}

static struct descent descend(const struct analytic *shape, const struct analytic_points *set,
                              size_t steps)
{
    struct descent descent = {set, .tried = {*shape, strak_analytic_sums(shape, set)}};
    struct lm_problem problem = {.try_step = try_step,
                                 .keep_step = keep_step,
                                 .context = &descent,
                                 .most_steps = steps,
                                 .least_gain = LEAST_GAIN,
                                 .damping = 1e-9,
                                 .cost = descent.tried.sums.cost};
    if (!keep_step(&descent))
        strak_levenberg_marquardt(&problem);
    return descent;
}

double strak_analytic_descend(struct analytic *shape, const struct analytic_points *set,
                              size_t steps)
{
    const struct state end = descend(shape, set, steps).kept;
    *shape = end.shape;
    return end.sums.cost;
}

double strak_analytic_converge(struct analytic *shape, const struct analytic_points *set)
{
    struct descent descent = descend(shape, set, MOST_STEPS);
    const double ceiling = descent.kept.sums.cost * (1 + LEAST_GAIN);
    for (size_t k = 0; k < MOST_STEPS && try_step(&descent, 0) <= ceiling; k++) {
        double step[MAX_MOTIONS], gain;
        if (!solve(&descent.tried.sums, 0, step, &gain) || !(gain < descent.gain))
            break;
        descent.kept = descent.tried;
        if (gain <= square(DBL_EPSILON) * ceiling)
            break;
    }
    *shape = descent.kept.shape;
    return descent.kept.sums.cost;
}
