#include "fit/curve/refine.h"

#include "fit/curve/binning.h"
#include "fit/curve/flaw.h"
#include "fit/curve/gauss_newton.h"
#include "fit/curve/linear.h"
#include "fit/curve/measure.h"
#include "fit/curve/window.h"
#include "linalg/levenberg_marquardt.h"

/* Tuning; the values are guesses. */
enum {
    /* In shorter sections, a hard place holds back fewer spans, but more cuts are held. */
    SECTION_SPANS = 48,
    /* Least squares narrows the guard's band to the falling residual this often. */
    STEPS_PER_SCALE = 24,
    /* The samples are binned afresh at most this often, while that gains a hundredth. */
    BINNING_ROUNDS = 4,
    /* A refinement is abandoned if this many steps like the last would not reach its target. More
     * finds a few more removable knots, and is slower. */
    COST_HORIZON = 10,
    BOUND_HORIZON = 8,
};
/* Minimax refinement is abandoned if least squares leave an rms of this many targets. */
static const double hopeless_bound = 1.2;
/* Of weights and knots, relative to control points. More makes them move later. */
static const double shape_damping = 0.3;

struct refinement {
    struct workspace *work;
    struct curve_state *curve;
    const struct goal *goal;
    struct error_norms kept, tried;
    bool linearised;
    size_t steps_kept;
};

/* A stiff spring across each given tangent, on the difference of the end's two control points. */
static void add_tangent_springs(const struct unknowns *unknowns, const struct curve_state *curve,
                                struct band *matrix)
{
    const size_t last = curve->basis.count - 1, dim = curve->setup->dim;
    for (size_t end = 0; end < 2; end++) {
        if (!state_has_tangent(curve, end))
            continue;
        const struct vec3 tangent =
            curve->setup->graph ? vec3(0, 0, 0) : curve->setup->end_tangent[end];
        const size_t pair[2] = {unknowns->point[end ? last : 0],
                                unknowns->point[end ? last - 1 : 1]};
        const double stiffness =
            1e5 * (double)curve->sample_count * vec3_squared(curve->setup->stretch);
        for (size_t a = 0; a < 2 * dim; a++)
            for (size_t b = 0; b < 2 * dim; b++) {
                const size_t row = pair[a / dim] + a % dim, column = pair[b / dim] + b % dim;
                if (pair[a / dim] == NO_UNKNOWN || pair[b / dim] == NO_UNKNOWN || row < column)
                    continue;
                const double across =
                    (a % dim == b % dim) - vec3_at(tangent, a % dim) * vec3_at(tangent, b % dim);
                *band_at(matrix, row, column) +=
                    (a / dim == b / dim ? stiffness : -stiffness) * across;
            }
    }
}

/* The gradient of the ends' part of the length. */
static void add_end_length_penalty(const struct unknowns *unknowns, const struct curve_state *curve,
                                   struct normal_eq *eq)
{
    for (size_t end = 0; end < 2; end++) {
        const size_t tip = unknowns->point[end ? curve->basis.count - 1 : 0];
        for (size_t c = 0; c < curve->setup->dim && tip != NO_UNKNOWN; c++)
            eq->right[tip + c] +=
                curve->setup->length_penalty / 2 * vec3_at(curve->setup->inward[end], c);
    }
}

/* The mean length of the control polygon's legs first..last - 1. */
static double mean_leg(const struct curve_state *curve, size_t first, size_t last)
{
    double sum = 0;
    for (size_t j = first; j < last; j++)
        sum += vec3_length(
            state_stretched(curve, vec3_sub(curve->control[j + 1].point, curve->control[j].point)));
    return sum / (double)(last - first);
}

/*
 * Damping weighs a step by how far the linear model misses it: d^2 / leg for a control point that
 * moves by d, and leg r^2 for a weight or a knot interval that changes by the fraction r.
 */
static void make_damping(struct workspace *work, const struct curve_state *curve)
{
    const struct unknowns *unknowns = &work->unknowns;
    const size_t degree = curve->basis.degree, count = curve->basis.count, dim = curve->setup->dim;
    struct band *damping = &work->damping;
    if (!work_ok(work, strak_band_reset(damping, unknowns->count,
                                        min_size(unknowns->width, unknowns->count - 1),
                                        NULL) == STRAK_OK))
        return;
    const double typical = greater(mean_leg(curve, 0, count - 1), 1e-9 * curve->setup->size);
    const double scale = typical * (double)(curve->sample_count + 1) / (double)count;
    for (size_t j = 0; j < count; j++) {
        const double leg =
            mean_leg(curve, j - (j > 0), min_size(j + 1, count - 1)) + 0.02 * typical;
        const size_t point = unknowns->point[j];
        for (size_t c = 0; c < dim + curve->rational && point != NO_UNKNOWN; c++)
            *band_at(damping, point + c, point + c) =
                scale *
                (c < dim ? square(vec3_at(curve->setup->stretch, c)) / leg : leg * shape_damping);

        const size_t low = unknowns->knot[j], high = unknowns->knot[j + 1];
        if (j < degree || low == high)
            continue;
        const double stiffness = shape_damping * scale *
                                 (mean_leg(curve, j - degree, j) + 0.02 * typical) /
                                 square(curve->basis.knots[j + 1] - curve->basis.knots[j]);
        if (low != NO_UNKNOWN)
            *band_at(damping, low, low) += stiffness;
        if (high != NO_UNKNOWN)
            *band_at(damping, high, high) += stiffness;
        if (low != NO_UNKNOWN && high != NO_UNKNOWN)
            *band_at(damping, max_size(low, high), min_size(low, high)) -= stiffness;
    }
}

/* Returns the bending energy, and adds it to the equations if there are any. */
static double add_energy(const struct workspace *work, const struct curve_state *curve,
                         double smoothing, struct normal_eq *eq)
{
    const struct band *gram = &work->energy;
    const size_t *point = work->unknowns.point;
    double energy = 0;
    for (size_t j = 0; j < gram->size && smoothing > 0; j++)
        for (size_t l = j - min_size(j, gram->width);
             l <= min_size(j + gram->width, gram->size - 1); l++) {
            /* Each row of the Gram matrix adds up to 0, so differences serve. */
            const double entry = smoothing * band_get(gram, j, l);
            const struct vec3 leg = vec3_sub(curve->control[l].point, curve->control[j].point);
            energy -= entry * vec3_squared(leg) / 2;
            for (size_t c = 0; c < curve->setup->dim && eq && point[j] != NO_UNKNOWN; c++) {
                eq->right[point[j] + c] += entry * vec3_at(leg, c);
                if (point[l] != NO_UNKNOWN && point[l] <= point[j])
                    *band_at(&eq->matrix, point[j] + c, point[l] + c) += entry;
            }
        }
    return energy;
}

static struct error_norms measure(const struct refinement *refinement, struct curve_state *curve)
{
    struct error_norms norms = strak_measure(refinement->work, curve, refinement->goal);
    norms.cost += add_energy(refinement->work, curve, refinement->goal->smoothing, NULL);
    return norms;
}

static void linearise(const struct refinement *refinement, const struct curve_state *curve,
                      struct normal_eq *eq)
{
    struct workspace *work = refinement->work;
    strak_linearise(work, curve, refinement->goal, eq);
    if (work->failed)
        return;
    add_energy(work, curve, refinement->goal->smoothing, eq);
    add_tangent_springs(&work->unknowns, curve, &eq->matrix);
    add_end_length_penalty(&work->unknowns, curve, eq);

    /* An active set: a weight that the step would push past its bound is held. */
    const double max_weight = curve->setup->max_weight * (1 - 1e-12);
    for (size_t j = 0; j < state_distinct_controls(curve) && curve->rational; j++) {
        if (work->unknowns.point[j] == NO_UNKNOWN)
            continue;
        const size_t at = work->unknowns.point[j] + curve->setup->dim;
        const double weight = curve->control[j].weight;
        if (eq->right[at] < 0 ? weight >= max_weight : weight * max_weight <= 1)
            *band_at(&eq->matrix, at, at) *= 1e20;
    }
}

/* The fraction of the step that leaves every knot interval a quarter of its length, and changes no
 * weight by more than e. */
static double safe_fraction(const struct unknowns *unknowns, const struct curve_state *curve,
                            const double *step)
{
    double fraction = 1;
    for (size_t k = 0; k < curve->basis.count; k++) {
        const size_t low = unknowns->knot[k], high = unknowns->knot[k + 1];
        const double shrink =
            (high == NO_UNKNOWN ? 0 : step[high]) - (low == NO_UNKNOWN ? 0 : step[low]);
        if (shrink > 0)
            fraction = lesser(fraction,
                              0.75 * (curve->basis.knots[k + 1] - curve->basis.knots[k]) / shrink);
        if (curve->rational && unknowns->point[k] != NO_UNKNOWN)
            fraction = lesser(fraction, 1 / fabs(step[unknowns->point[k] + curve->setup->dim]));
    }
    return fraction;
}

/* Goes against `step`, which points uphill. */
static void move(const struct unknowns *unknowns, struct curve_state *curve, const double *step)
{
    const double fraction = safe_fraction(unknowns, curve, step),
                 max_weight = curve->setup->max_weight;
    const size_t dim = curve->setup->dim;
    for (size_t j = 0; j < curve->basis.count; j++) {
        struct control *control = &curve->control[j];
        const size_t point = unknowns->point[j];
        if (unknowns->knot[j] != NO_UNKNOWN)
            curve->basis.knots[j] -= fraction * step[unknowns->knot[j]];
        if (point == NO_UNKNOWN)
            continue;
        for (size_t c = 0; c < dim; c++)
            *vec3_axis(&control->point, c) -= fraction * step[point + c];
        if (curve->rational)
            control->weight = clamp(control->weight * exp(-fraction * step[point + dim]),
                                    1 / max_weight, max_weight);
    }
    strak_state_wrap_knots(curve);
    strak_apply_end_conditions(curve);
}

/* Rounding can undo the order of knots that have run together, or let too many of them meet. */
static bool knots_are_valid(const struct basis *basis)
{
    for (size_t k = basis->degree; k < basis->count; k++)
        if (basis->knots[k + 1] < basis->knots[k] ||
            !(basis->knots[k + 1] > basis->knots[k + 1 - basis->degree] &&
              basis->knots[k + basis->degree] > basis->knots[k]))
            return false;
    return true;
}

static double try_step(void *context, double damping)
{
    struct refinement *refinement = context;
    struct workspace *work = refinement->work;
    if (!refinement->linearised && !work->failed)
        linearise(refinement, refinement->curve, &work->kept);
    refinement->linearised = true;
    if (work->failed ||
        !work_ok(work, strak_normal_eq_assign(&work->step, &work->kept, NULL) == STRAK_OK &&
                           strak_state_copy(&work->trial, refinement->curve)))
        return INFINITY;
    strak_band_add(&work->step.matrix, damping, &work->damping);
    if (!strak_normal_eq_solve(&work->step))
        return INFINITY;
    move(&work->unknowns, &work->trial, work->step.right);
    if (!knots_are_valid(&work->trial.basis))
        return INFINITY;
    refinement->tried = measure(refinement, &work->trial);
    const double allowed =
        greater(refinement->kept.excursion, 0.9 * UNSOUND_EXCURSION * refinement->goal->scale);
    return refinement->tried.excursion <= allowed ? refinement->tried.cost : INFINITY;
}

/* Returns whether to stop. */
static bool keep_step(void *context)
{
    struct refinement *refinement = context;
    const struct goal *goal = refinement->goal;
    const struct error_norms now = refinement->tried;
    const double gain = refinement->kept.lower_bound / now.lower_bound;
    const double fall = now.cost / refinement->kept.cost;
    strak_state_swap(refinement->curve, &refinement->work->trial);
    refinement->kept = now;
    refinement->linearised = false;
    refinement->steps_kept++;
    if (worst_error(now) <= goal->target || now.cost <= goal->target_cost)
        return true;
    if (goal->abandon_cost > 0 && refinement->steps_kept > 2 &&
        now.cost * pow(lesser(fall, 1), COST_HORIZON) > goal->abandon_cost)
        return true;
    return goal->may_abandon && refinement->steps_kept > 1 &&
           now.lower_bound > goal->target * pow(greater(gain, 1), BOUND_HORIZON);
}

struct error_norms strak_refine(struct workspace *work, struct curve_state *curve,
                                struct goal *goal)
{
    struct refinement refinement = {.work = work, .curve = curve, .goal = goal};
    strak_apply_end_conditions(curve);
    strak_number_unknowns(work, curve, goal->move_knots);
    if (goal->smoothing > 0)
        work_ok(work, strak_bending_matrix(curve, &work->energy));
    if (work->failed)
        return strak_measure(work, curve, goal);
    refinement.kept = measure(&refinement, curve);
    if (worst_error(refinement.kept) <= goal->target || work->unknowns.count == 0 ||
        !isfinite(refinement.kept.cost))
        return refinement.kept;
    make_damping(work, curve);
    struct lm_problem problem = {
        try_step,
        keep_step,
        &refinement,
        goal->steps,
        goal->min_gain * (1 - refinement.kept.length_penalty / (refinement.kept.cost + DBL_MIN)),
        goal->damping > 0 ? goal->damping : 1e-3,
        refinement.kept.cost};
    strak_levenberg_marquardt(&problem);
    goal->damping = problem.damping;
    return refinement.kept;
}

/* Least squares, guarded at a distance that follows the residual. */
static struct error_norms refine_guarded(struct workspace *work, struct curve_state *curve,
                                         struct goal goal)
{
    const double rounding = curve->setup->rounding, count = (double)(curve->sample_count + 1);
    const size_t steps = goal.steps;
    goal.power_level = 0;
    goal.scale = 0;
    goal.target = rounding;
    struct error_norms norms = strak_measure(work, curve, &goal);
    for (size_t done = 0; done < steps; done += goal.steps) {
        const double before = norms.rss;
        goal.scale = greater(2 * sqrt(before / count) + rounding, curve->setup->least_scale);
        goal.steps = min_size(steps - done, STEPS_PER_SCALE);
        norms = strak_refine(work, curve, &goal);
        goal.damping = lesser(goal.damping, 1);
        if (!(norms.rss < before * (1 - goal.min_gain * (double)goal.steps)))
            break;
    }
    return norms;
}

struct error_norms strak_refine_minimax(struct workspace *work, struct curve_state *curve,
                                        struct goal goal)
{
    const unsigned top_level = goal.power_level;
    const size_t steps = goal.steps;
    const bool may_abandon = goal.may_abandon;
    goal.power_level = 0;
    goal.steps = 4;
    goal.may_abandon = false;
    struct error_norms norms = strak_refine(work, curve, &goal);
    if (may_abandon && norms.lower_bound > hopeless_bound * goal.target)
        return norms;
    goal.steps = steps;
    goal.may_abandon = may_abandon;
    for (goal.power_level = 2; goal.power_level <= top_level && worst_error(norms) > goal.target;
         goal.power_level += 2) {
        goal.damping = clamp(goal.damping, 1e-5, 1e-1);
        norms = strak_refine(work, curve, &goal);
        if (may_abandon && norms.lower_bound > goal.target)
            break;
    }
    return norms;
}

static void refine_section(struct workspace *work, struct curve_state *section, const void *goal)
{
    refine_guarded(work, section, *(const struct goal *)goal);
}

struct error_norms strak_refine_sections(struct workspace *work, struct curve_state *curve,
                                         struct goal goal)
{
    const size_t length = SECTION_SPANS + 4 * curve->basis.degree;
    if (state_spans(curve) < 2 * length || goal.smoothing > 0)
        return refine_guarded(work, curve, goal);
    for (size_t pass = 0; pass < 2; pass++)
        strak_visit_sections(work, curve, length, pass, refine_section, &goal);
    goal.steps = 2;
    return refine_guarded(work, curve, goal);
}

struct error_norms strak_refine_binned(struct workspace *work, struct curve_state *curve,
                                       struct goal goal)
{
    struct binned bins = {0};
    struct error_norms norms = {0};
    struct curve_state *coarse = NULL;
    double last_gain = INFINITY;
    for (int round = 0;
         round < BINNING_ROUNDS && coarse != curve && last_gain > 1e-2 && !work->failed; round++) {
        coarse = strak_bin_samples(work, curve, BIN_TO_MEANS, &bins);
        const double before = coarse == curve ? 0 : strak_measure(work, coarse, &goal).rss;
        norms = strak_refine_sections(work, coarse, goal);
        last_gain = (before - norms.rss) / (norms.rss + bins.scatter);
        strak_unbin(work, curve, coarse, &bins);
    }
    strak_binned_release(&bins);
    return coarse == curve ? norms : strak_measure(work, curve, &goal);
}
