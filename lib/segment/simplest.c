/*
 * Model selection by a likelihood-ratio test. With normal noise, needless unknowns lower the sum of
 * squares by noise^2 times a chi-squared variable, so a richer kind must gain more than that. It
 * must also gain a part of the noise at every point, or else enough points would turn each real
 * bore into a cone.
 */
#include "segment/simplest.h"

#include <assert.h>

#include "base/memory.h"

enum {
    STEPS = 12 /* of a descent; a start that needs more is seldom of the right kind */
};

/* Two rings lie on a sphere as well, so that comes after the cylinder and the cone. */
static const enum analytic_kind BY_SIMPLICITY[] = {ANALYTIC_PLANE, ANALYTIC_CYLINDER, ANALYTIC_CONE,
                                                   ANALYTIC_SPHERE, ANALYTIC_TORUS};

/* In variances of the noise. Chance passes it once in a thousand times, with two unknowns. */
static const double CHANCE_GAIN = 14;

/* What even the best shape leaves above the noise is an error of form, and a simpler one may leave
 * so many times as much again. A guess: with less, warped flats become tori. */
static const double FORM_FACTOR = 2;

double strak_significant_gain(size_t count, struct accuracy accuracy)
{
    return CHANCE_GAIN * square(accuracy.noise) + (double)count * square(accuracy.form);
}

struct contest {
    const struct shape_question *question;
    struct analytic_points set;
    struct candidate fits[KINDS];
    double least; /* of their costs */
};

static void enter(struct contest *contest, struct analytic shape)
{
    const double cost = strak_analytic_descend(&shape, &contest->set, STEPS);
    if (cost < contest->fits[shape.kind].cost)
        contest->fits[shape.kind] = (struct candidate){shape, cost};
    contest->least = lesser(cost, contest->least);
}

static void enter_estimate(struct contest *contest, enum analytic_kind kind,
                           const struct vec3 *normals)
{
    struct analytic shape;
    if (strak_analytic_estimate(kind, contest->set.points, normals, contest->set.count, &shape))
        enter(contest, shape);
}

/* The most that noise alone gives, as a rule. */
static double cost_of_noise(const struct contest *contest)
{
    const double count = (double)contest->set.count;
    return square(contest->question->accuracy.noise) * (1.05 * count + sqrt(2 * count));
}

static bool is_unbeaten(const struct contest *contest, enum analytic_kind kind, double least)
{
    return contest->fits[kind].cost <=
           least + strak_significant_gain(contest->set.count, contest->question->accuracy) +
               lesser(FORM_FACTOR * greater(least - cost_of_noise(contest), 0),
                      cost_of_noise(contest));
}

static enum analytic_kind winner(const struct contest *contest)
{
    size_t k = 0;
    while (k + 1 < LENGTH_OF(BY_SIMPLICITY) &&
           !is_unbeaten(contest, BY_SIMPLICITY[k], contest->least))
        k++;
    return BY_SIMPLICITY[k];
}

/* Whether a cost leaves nothing for another shape to gain. */
static bool is_at_noise(const struct contest *contest, double cost)
{
    return cost <= cost_of_noise(contest);
}

static bool may_enter(const struct contest *contest, enum analytic_kind kind)
{
    const enum analytic_kind richest = contest->question->richest;
    return contest->set.count > fewest_points(kind) + 1 &&
           (richest == ANALYTIC_NONE || kind <= richest);
}

static void enter_from_normals(struct contest *contest)
{
    for (size_t k = 1; k < LENGTH_OF(BY_SIMPLICITY); k++) {
        const enum analytic_kind kind = BY_SIMPLICITY[k];
        if (is_unbeaten(contest, BY_SIMPLICITY[k - 1], 0))
            return;
        if (!may_enter(contest, kind) || is_at_noise(contest, contest->fits[kind].cost))
            continue;
        if (contest->question->normals)
            enter_estimate(contest, kind, contest->question->normals);
        struct analytic cone = contest->fits[ANALYTIC_CYLINDER].shape;
        if (kind == ANALYTIC_CONE && cone.kind != ANALYTIC_NONE) {
            cone.kind = ANALYTIC_CONE;
            cone.angle = DBL_EPSILON;
            enter(contest, cone);
        }
    }
}

static void enter_from_search(struct contest *contest)
{
    struct sample sample;
    sample.count = contest->set.count;
    sample.rounding = 0;
    for (size_t i = 0; i < sample.count; i++)
        sample.points[i] = contest->set.points[i];
    struct element_search search = {.sample = &sample, .hasty = true};
    for (size_t k = 1; k < LENGTH_OF(BY_SIMPLICITY) && !is_at_noise(contest, contest->least); k++) {
        if (!may_enter(contest, BY_SIMPLICITY[k]))
            continue;
        const struct candidate found = strak_search_element(&search, BY_SIMPLICITY[k]);
        if (isfinite(found.cost))
            enter(contest, found.shape);
    }
}

/* A rich shape that fits has better normals than the points, and so starts the simpler kinds. */
static void enter_simpler(struct contest *contest)
{
    const struct analytic rich = contest->fits[winner(contest)].shape;
    if (rich.kind == ANALYTIC_NONE || rich.kind == ANALYTIC_PLANE || rich.kind == ANALYTIC_CYLINDER)
        return;
    struct vec3 normals[MAX_SAMPLE];
    for (size_t i = 0; i < contest->set.count; i++)
        normals[i] = strak_analytic_foot(&rich, contest->set.points[i]).normal;
    for (size_t k = 1; BY_SIMPLICITY[k] != rich.kind; k++)
        enter_estimate(contest, BY_SIMPLICITY[k], normals);
}

struct candidate strak_simplest_shape(const struct shape_question *question)
{
    assert(question->count <= MAX_SAMPLE);
    struct contest contest = {.question = question,
                              .set = {.count = question->count, .points = question->points}};
    for (size_t k = 0; k < KINDS; k++)
        contest.fits[k].cost = INFINITY;
    if (question->count < fewest_points(ANALYTIC_PLANE))
        return contest.fits[ANALYTIC_NONE];
    const struct principal_axes axes = strak_principal_axes(question->points, question->count);
    contest.least = axes.variance[2] * (double)question->count;
    contest.fits[ANALYTIC_PLANE] =
        (struct candidate){strak_flat_element(ANALYTIC_PLANE, &axes), contest.least};
    if (is_unbeaten(&contest, ANALYTIC_PLANE, 0))
        return contest.fits[ANALYTIC_PLANE];
    if (question->start && question->start->kind > ANALYTIC_PLANE)
        enter(&contest, *question->start);
    enter_from_normals(&contest);
    if (question->search)
        enter_from_search(&contest);
    if (is_at_noise(&contest, contest.least / 4))
        enter_simpler(&contest);
    return contest.fits[winner(&contest)];
}
