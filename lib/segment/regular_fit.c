/*
 * The joint fit: the least sum of squared distances, with all misses c of the relations at zero.
 * Each Gauss-Newton step solves
 *
 *     (H + C^T W C) step = g - C^T W c
 *
 * with the features' own normal equations H and g, the misses' derivatives C, and large weights W.
 * Relations imply each other in many ways, as round a filleted corner; a penalty needs no decision
 * on their rank (Wright, "Superlinear convergence of a stabilized SQP method to a degenerate
 * solution", 1998). It leaves misses of about 1 / W, which further steps without g take away. W c
 * estimates the Lagrange multipliers.
 */
#include <string.h>

#include "base/memory.h"
#include "linalg/sparse_blocks.h"
#include "segment/regular_problem.h"

enum {
    FITTING_STEPS = 6,
    CLOSING_STEPS = 10,
    PAIR = 2 * MAX_MOTIONS
};

/* A relation is this much stiffer than its features' points. More closes it in fewer steps, but
 * drowns the weakly held unknowns of short arcs in rounding. */
static const double STIFFNESS = 1e6;

/* Of the diagonal: the damping of what the points leave open, and a margin over rounding. */
static const double DAMPING = 1e-9, RIDGE = 1e-14;

/* Of the size of an unknown: the step for central differences. */
static const double NUDGE = 1e-5;

/* Of the part's size: steps end at the first miss, and a relation holds within the second. */
static const double CLOSED = 1e-15, HOLDS = 1e-11;

/* The fit has converged when no step changes a sum of squares by more than this many variances. */
static const double LEAST_CHANGE = 0.05;

/* Products of blocks for one factoring: so many for each feature, and so many besides. */
static const double PRODUCTS_EACH = 200, SPARE_PRODUCTS = 2e5;

static size_t unknowns_of(const struct feature *feature)
{
    return is_movable(feature) ? motion_count(feature->region.shape.kind) : 0;
}

/* The change of an unknown that alters the region beyond recognition. */
static double size_of_unknown(const struct feature *feature, size_t unknown)
{
    const struct pivot *pivot = &feature->sums.pivot;
    if (unknown == MOTION_SHIFT)
        return feature->extent;
    if (unknown == MOTION_HOOP || unknown == MOTION_TUBE)
        return unknown == MOTION_HOOP ? pivot->hoop : pivot->tube;
    return 1;
}

static struct analytic_points fitted_points(const struct regular_problem *problem,
                                            const struct feature *feature)
{
    return (struct analytic_points){.count = fitted_count(problem, feature),
                                    .points = feature->points};
}

static void nudge(struct feature *feature)
{
    for (size_t k = 0; k < unknowns_of(feature); k++) {
        feature->nudges[k] = NUDGE * size_of_unknown(feature, k);
        for (size_t way = 0; way < 2; way++) {
            double step[MAX_MOTIONS] = {0};
            step[k] = way ? feature->nudges[k] : -feature->nudges[k];
            if (!strak_analytic_move(&feature->sums.pivot, step, &feature->nudged[k][way]))
                feature->nudged[k][way] = feature->region.shape;
        }
    }
}

void strak_linearise_feature(const struct regular_problem *problem, struct feature *feature)
{
    const struct analytic_points set = fitted_points(problem, feature);
    const double weight = 1 / square(feature->noise);
    struct analytic_sums *sums = &feature->sums;
    *sums = strak_analytic_sums(&feature->region.shape, &set);
    sums->cost *= weight;
    for (size_t i = 0; i < TRIANGLE(MAX_MOTIONS); i++)
        sums->normal[i] *= weight;
    for (size_t k = 0; k < MAX_MOTIONS; k++) {
        double *diagonal = &sums->normal[TRIANGLE(k) + k];
        sums->right[k] *= weight;
        *diagonal = k < unknowns_of(feature)
                        ? *diagonal * (1 + DAMPING) + 1 / square(size_of_unknown(feature, k))
                        : 1;
    }
    nudge(feature);
}

/* Each row has the first feature's unknowns, and then the second's. */
struct linear_relation {
    size_t count;
    double misses[MAX_MISSES], rows[MAX_MISSES][PAIR];
};

static size_t find_misses(const struct regular_problem *problem, const struct relation *relation,
                          double misses[MAX_MISSES])
{
    return strak_relation_misses(relation->kind, &relation->frame,
                                 &problem->features[relation->features[0]].region,
                                 &problem->features[relation->features[1]].region, misses);
}

static void linearise(const struct regular_problem *problem, const struct relation *relation,
                      struct linear_relation *linear)
{
    *linear = (struct linear_relation){0};
    linear->count = find_misses(problem, relation, linear->misses);
    for (size_t side = 0; side < 2; side++) {
        const struct feature *feature = &problem->features[relation->features[side]];
        struct region regions[2];
        regions[!side] = problem->features[relation->features[!side]].region;
        regions[side] = feature->region;
        for (size_t k = 0; k < unknowns_of(feature); k++) {
            double misses[2][MAX_MISSES];
            for (size_t way = 0; way < 2; way++) {
                regions[side].shape = feature->nudged[k][way];
                strak_relation_misses(relation->kind, &relation->frame, &regions[0], &regions[1],
                                      misses[way]);
            }
            for (size_t i = 0; i < linear->count; i++)
                linear->rows[i][side * MAX_MOTIONS + k] =
                    (misses[1][i] - misses[0][i]) / (2 * feature->nudges[k]);
        }
    }
}

static double normal_entry(const struct feature *feature, size_t i, size_t j)
{
    return feature->fixed ? i == j
                          : feature->sums.normal[TRIANGLE(max_size(i, j)) + min_size(i, j)];
}

static double rise_by(const struct feature *feature, const double *step)
{
    double rise = 0;
    for (size_t i = 0; i < unknowns_of(feature); i++)
        for (size_t j = 0; j < unknowns_of(feature); j++)
            rise += step[i] * normal_entry(feature, i, j) * step[j];
    return rise;
}

static double size_of_misses(const struct relation *relation, const struct region regions[2])
{
    double misses[MAX_MISSES], squares = 0;
    const size_t count =
        strak_relation_misses(relation->kind, &relation->frame, &regions[0], &regions[1], misses);
    for (size_t i = 0; i < count; i++)
        squares += square(misses[i]);
    return sqrt(squares);
}

/* Near a singular place of its equations, any relation looks cheap to the linear model. */
static bool step_closes(const struct regular_problem *problem, const struct relation *relation,
                        const double step[PAIR])
{
    struct region regions[2] = {problem->features[relation->features[0]].region,
                                problem->features[relation->features[1]].region};
    const double before = size_of_misses(relation, regions);
    for (size_t side = 0; side < 2; side++) {
        const struct feature *feature = &problem->features[relation->features[side]];
        if (is_movable(feature) &&
            !strak_analytic_move(&feature->sums.pivot, step + side * MAX_MOTIONS,
                                 &regions[side].shape))
            return false;
    }
    return size_of_misses(relation, regions) <= before / 2 + HOLDS;
}

void strak_relation_costs(const struct regular_problem *problem, const struct relation *relation,
                          double costs[2])
{
    struct linear_relation linear;
    double factor[TRIANGLE(PAIR)] = {0}, step[PAIR] = {0};
    linearise(problem, relation, &linear);
    for (size_t i = 0; i < PAIR; i++) {
        const size_t side = i / MAX_MOTIONS, first = side * MAX_MOTIONS;
        for (size_t j = first; j <= i; j++)
            factor[TRIANGLE(i) + j] =
                normal_entry(&problem->features[relation->features[side]], i - first, j - first);
    }
    const bool solved = strak_ldl_factor(PAIR, factor) &&
                        strak_constrain_step(PAIR, factor, linear.count, (double *)linear.rows,
                                             PAIR, linear.misses, step) &&
                        step_closes(problem, relation, step);
    for (size_t side = 0; side < 2; side++)
        costs[side] = solved ? rise_by(&problem->features[relation->features[side]],
                                       step + side * MAX_MOTIONS)
                             : INFINITY;
}

double strak_relation_variance(const struct regular_problem *problem,
                               const struct relation *relation)
{
    struct linear_relation linear;
    double factor[TRIANGLE(MAX_MOTIONS)], variance = 0;
    linearise(problem, relation, &linear);
    memcpy(factor, problem->features[relation->features[1]].sums.normal, sizeof factor);
    if (!strak_ldl_factor(MAX_MOTIONS, factor))
        return INFINITY;
    for (size_t i = 0; i < linear.count; i++) {
        double solved[MAX_MOTIONS];
        memcpy(solved, linear.rows[i] + MAX_MOTIONS, sizeof solved);
        strak_ldl_solve(MAX_MOTIONS, factor, solved);
        for (size_t k = 0; k < MAX_MOTIONS; k++)
            variance += solved[k] * linear.rows[i][MAX_MOTIONS + k];
    }
    return variance >= 0 ? variance : INFINITY;
}

/* A relation that has not been dropped. */
struct joint {
    struct relation *relation;
    double weight, first_misses[MAX_MISSES];
    struct linear_relation linear;
};

struct joint_fit {
    struct regular_problem *problem;
    size_t count;
    struct joint *joints;
    struct sparse_blocks matrix;
    double *steps; /* MAX_MOTIONS for each feature */
};

static void assemble(struct joint_fit *fit, bool follows_points)
{
    const struct regular_problem *problem = fit->problem;
    strak_sparse_blocks_clear(&fit->matrix);
    for (uint32_t f = 0; f < problem->feature_count; f++) {
        const struct feature *feature = &problem->features[f];
        double *block = strak_sparse_diagonal(&fit->matrix, f);
        for (size_t i = 0; i < MAX_MOTIONS; i++) {
            fit->steps[(size_t)f * MAX_MOTIONS + i] =
                feature->moves && follows_points && i < unknowns_of(feature)
                    ? feature->sums.right[i]
                    : 0;
            for (size_t j = 0; j < MAX_MOTIONS; j++)
                block[i * MAX_MOTIONS + j] = feature->moves ? normal_entry(feature, i, j) : i == j;
        }
    }
    for (struct joint *joint = fit->joints; joint < fit->joints + fit->count; joint++) {
        const uint32_t *pair = joint->relation->features;
        linearise(problem, joint->relation, &joint->linear);
        for (size_t i = 0; i < joint->linear.count; i++) {
            const double *row = joint->linear.rows[i];
            strak_sparse_add_row(&fit->matrix, pair, row, row + MAX_MOTIONS, joint->weight);
            for (size_t k = 0; k < PAIR; k++)
                fit->steps[(size_t)pair[k / MAX_MOTIONS] * MAX_MOTIONS + k % MAX_MOTIONS] -=
                    joint->weight * joint->linear.misses[i] * row[k];
        }
    }
    for (uint32_t f = 0; f < problem->feature_count; f++)
        for (size_t k = 0; k < MAX_MOTIONS; k++)
            strak_sparse_diagonal(&fit->matrix, f)[k * MAX_MOTIONS + k] *= 1 + RIDGE;
}

/* The multiplier times the miss that a relation began with. */
static void find_costs(const struct joint_fit *fit)
{
    for (const struct joint *joint = fit->joints; joint < fit->joints + fit->count; joint++) {
        double cost = 0;
        for (size_t i = 0; i < joint->linear.count; i++) {
            double miss = joint->linear.misses[i];
            for (size_t k = 0; k < PAIR; k++)
                miss +=
                    joint->linear.rows[i][k] *
                    fit->steps[(size_t)joint->relation->features[k / MAX_MOTIONS] * MAX_MOTIONS +
                               k % MAX_MOTIONS];
            cost += joint->weight * miss * joint->first_misses[i];
        }
        joint->relation->cost = isfinite(cost) ? fabs(cost) : DBL_MAX;
    }
}

/* Returns the most that it changed a feature, as a sum of squares; NaN if there is no step. */
static double take_step(struct joint_fit *fit, bool follows_points)
{
    const struct regular_problem *problem = fit->problem;
    for (struct feature *feature = problem->features;
         feature < problem->features + problem->feature_count; feature++)
        if (feature->moves)
            strak_linearise_feature(problem, feature);
    assemble(fit, follows_points);
    if (!strak_sparse_blocks_factor(&fit->matrix))
        return NAN;
    strak_sparse_blocks_solve(&fit->matrix, fit->steps);
    if (follows_points)
        find_costs(fit);
    double largest = 0;
    for (size_t f = 0; f < problem->feature_count; f++) {
        struct feature *feature = &problem->features[f];
        struct analytic shape;
        if (!feature->moves)
            continue;
        largest = greater(largest, rise_by(feature, fit->steps + f * MAX_MOTIONS));
        if (strak_analytic_move(&feature->sums.pivot, fit->steps + f * MAX_MOTIONS, &shape))
            feature->region.shape = shape;
        else
            feature->fails = true;
    }
    return largest;
}

static double largest_miss(const struct regular_problem *problem, const struct relation *relation)
{
    double misses[MAX_MISSES], largest = 0;
    const size_t count = find_misses(problem, relation, misses);
    for (size_t i = 0; i < count; i++)
        largest = isfinite(misses[i]) ? greater(largest, fabs(misses[i])) : INFINITY;
    return largest;
}

static void iterate(struct joint_fit *fit)
{
    double change = INFINITY, before = INFINITY;
    for (size_t step = 0; step < FITTING_STEPS && change > LEAST_CHANGE; step++)
        change = take_step(fit, true);
    for (size_t step = 0; step < CLOSING_STEPS && !isnan(change); step++) {
        double worst = 0;
        for (size_t i = 0; i < fit->count; i++)
            worst = greater(worst, largest_miss(fit->problem, fit->joints[i].relation));
        if (worst <= CLOSED || (worst <= HOLDS && worst > before / 4))
            break;
        before = worst;
        change = take_step(fit, false);
    }
    for (size_t i = 0; i < 2 * fit->count; i++) {
        const struct relation *relation = fit->joints[i / 2].relation;
        if (largest_miss(fit->problem, relation) > HOLDS)
            fit->problem->features[relation->features[i % 2]].fails = true;
    }
}

static double stiffness_of(const struct regular_problem *problem, const struct feature *feature)
{
    return (double)fitted_count(problem, feature) / square(feature->noise);
}

static void join(struct joint_fit *fit, struct relation *relation, uint32_t *pairs)
{
    struct joint *joint = &fit->joints[fit->count];
    struct feature *a = &fit->problem->features[relation->features[0]],
                   *b = &fit->problem->features[relation->features[1]];
    a->moves = !a->fixed;
    b->moves = true;
    joint->relation = relation;
    joint->weight = STIFFNESS * sqrt(stiffness_of(fit->problem, a->fixed ? b : a) *
                                     stiffness_of(fit->problem, b));
    find_misses(fit->problem, relation, joint->first_misses);
    memcpy(pairs + 2 * fit->count++, relation->features, sizeof relation->features);
}

enum strak_status strak_fit_jointly(struct regular_problem *problem, struct strak_error *error)
{
    struct joint_fit fit = {.problem = problem,
                            .joints = NEW_ARRAY(struct joint, problem->relation_count),
                            .steps = NEW_ARRAY(double, MAX_MOTIONS * problem->feature_count)};
    uint32_t *pairs = NEW_ARRAY(uint32_t, 2 * problem->relation_count);
    enum strak_status status = fit.joints && fit.steps && pairs ? STRAK_OK : OUT_OF_MEMORY(error);
    for (struct feature *feature = problem->features;
         feature < problem->features + problem->feature_count; feature++) {
        feature->region = feature->kept;
        feature->moves = feature->fails = false;
    }
    for (size_t i = 0; status == STRAK_OK && i < problem->relation_count; i++)
        if (!problem->relations[i].dropped)
            join(&fit, &problem->relations[i], pairs);
    if (status == STRAK_OK)
        status = strak_sparse_blocks_init(
            &fit.matrix, problem->feature_count, MAX_MOTIONS, pairs, fit.count,
            SPARE_PRODUCTS + PRODUCTS_EACH * (double)problem->feature_count, error);
    if (status == STRAK_OK)
        iterate(&fit);
    strak_sparse_blocks_release(&fit.matrix);
    free(fit.joints);
    free(fit.steps);
    free(pairs);
    return status;
}
