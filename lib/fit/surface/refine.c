/*
 * Damped Gauss-Newton steps on the control points and weights. The feet are no unknowns: their
 * directions are left out of each point's rows, and they slide to the new surface after the step.
 * The damping is the mass matrix, so it limits how far the surface moves at the points, and a
 * damping near 1 is the plain alternation of linear fit and projection.
 */
#include "base/memory.h"
#include "fit/descent.h"
#include "fit/surface/fitting.h"

/* The weights' spread costs this many times the energy's term. It also fixes their common scale. */
static const double WEIGHT_PULL = 3;

struct refinement {
    struct fitting *fit;
    struct descent descent;
    struct solver solver;
    struct sums sums;
    bool free_weights, summed;
    double bending, pull;
    lanes *right, *step, *offset, *gradient;
    struct net trial; /* borrows the net's axes */
    struct footing *trial_feet;
    struct misfit trial_misfit;
    enum strak_status status;
    struct strak_error *error;
};

/* Sum over the points of (h - 1)^2, with half its gradient in `gradient`. */
static double weight_spread(struct refinement *work, const lanes *control)
{
    const size_t count = net_count(&work->trial);
    for (size_t j = 0; j < count; j++)
        work->offset[j] = (lanes){0, 0, 0, control[j][WEIGHT] - 1};
    strak_sums_multiply(&work->sums, &work->trial, (struct blend){.pull = 1}, work->offset,
                        work->gradient);
    return lanes_inner(work->offset, work->gradient, count);
}

/* A weight on its bound stays there while the descent pushes it outward. */
static void hold_bound_weights(struct refinement *work)
{
    const struct net *net = &work->fit->net;
    const double most = sqrt(work->fit->request->weight_ratio);
    lanes *pushes = work->offset;
    memset(pushes, 0, net_count(net) * sizeof *pushes);
    for (size_t j = 0; j < net_count(net); j++)
        pushes[work->solver.unknown[j]] += work->right[j];
    for (size_t j = 0; j < net_count(net); j++) {
        const double push = pushes[work->solver.unknown[j]][WEIGHT], at = net->control[j][WEIGHT];
        work->solver.share[j][WEIGHT] = !((at >= most && push > 0) || (at <= 1 / most && push < 0));
    }
}

/* Sums the equations at the present net, and sets the factors and the cost that go with them. */
static enum strak_status linearise(struct refinement *work)
{
    struct fitting *fit = work->fit;
    const size_t count = net_count(&fit->net);
    strak_sums_release(&work->sums);
    enum strak_status status =
        strak_sums_init(&work->sums, &fit->net, work->solver.rows, work->error);
    if (status == STRAK_OK)
        status = strak_sums_add(&work->sums, &fit->net, fit->samples, work->error);
    if (status == STRAK_OK)
        status = strak_fitting_set_bending(fit, &work->sums, work->error);
    if (status != STRAK_OK)
        return status;
    const double energy =
        strak_fitting_energy(fit, &work->sums, fit->net.control, work->offset, work->gradient);
    work->bending = strak_fitting_bending(fit, fit->misfit.squares, energy);
    work->descent.cost = fit->misfit.squares + work->bending * energy;
    for (size_t j = 0; j < count; j++)
        work->right[j] = work->sums.descent[j] - work->bending * work->gradient[j];
    if (work->free_weights) {
        work->pull = WEIGHT_PULL * work->bending * (energy + 1) / fit->misfit.weight;
        work->descent.cost += work->pull * weight_spread(work, fit->net.control);
        for (size_t j = 0; j < count; j++)
            work->right[j] -= work->pull * work->gradient[j];
        hold_bound_weights(work);
    }
    work->summed = true;
    return STRAK_OK;
}

/* The step is shortened as a whole where it would more than halve a weight. */
static void take_step(struct refinement *work)
{
    const struct net *net = &work->fit->net;
    const double most = sqrt(work->fit->request->weight_ratio);
    double share = 1;
    for (size_t j = 0; j < net_count(net) && work->free_weights; j++)
        if (share * work->step[j][WEIGHT] < -0.5 * net->control[j][WEIGHT])
            share = -0.5 * net->control[j][WEIGHT] / work->step[j][WEIGHT];
    for (size_t j = 0; j < net_count(net); j++) {
        lanes *control = &work->trial.control[j];
        *control = net->control[j] + share * work->step[j];
        if (work->free_weights)
            bound_weight(control, most);
    }
}

static double try_step(void *context, double damping)
{
    struct refinement *work = context;
    struct fitting *fit = work->fit;
    if (!work->summed && work->status == STRAK_OK)
        work->status = linearise(work);
    if (work->status != STRAK_OK)
        return INFINITY;
    const struct blend blend = {greater(1 - damping, 0), damping, work->bending * (1 + damping),
                                work->pull};
    const enum strak_status status =
        strak_solver_step(&work->solver, &work->sums, blend, work->right, work->step, work->error);
    if (status != STRAK_OK) {
        work->status = status == STRAK_SINGULAR ? STRAK_OK : status;
        return INFINITY;
    }
    take_step(work);
    work->trial_misfit =
        strak_samples_settle(fit->samples, &work->trial, !fit->request->fixed, work->trial_feet);
    const double energy =
        strak_fitting_energy(fit, &work->sums, work->trial.control, work->offset, work->gradient);
    return work->trial_misfit.squares + work->bending * energy +
           (work->free_weights ? work->pull * weight_spread(work, work->trial.control) : 0);
}

static bool keep_step(void *context)
{
    struct refinement *work = context;
    struct fitting *fit = work->fit;
    struct footing *feet = fit->samples->feet;
    fit->samples->feet = work->trial_feet;
    work->trial_feet = feet;
    memcpy(fit->net.control, work->trial.control, net_count(&fit->net) * sizeof(lanes));
    fit->misfit = work->trial_misfit;
    work->summed = false;
    return fit->misfit.max < 16 * DBL_EPSILON;
}

static enum rows rows_of(const struct fitting *fit, bool free_weights)
{
    if (fit->request->fixed)
        return free_weights ? ROWS_RATIONAL : ROWS_PLAIN;
    return free_weights ? ROWS_RATIONAL_ORTHOGONAL : ROWS_ORTHOGONAL;
}

enum strak_status strak_fitting_descend(struct fitting *fit, struct patience patience,
                                        struct strak_error *error)
{
    const size_t count = net_count(&fit->net);
    const bool free_weights = fit->request->rational;
    lanes *vectors = NEW_ARRAY(lanes, 5 * count);
    fit->net.rational = fit->net.rational || free_weights;
    struct refinement work = {.fit = fit,
                              .free_weights = free_weights,
                              .trial = fit->net,
                              .trial_feet = NEW_ARRAY(struct footing, fit->samples->count),
                              .error = error};
    work.status = strak_solver_init(&work.solver, &fit->net, rows_of(fit, free_weights), error);
    if (!vectors || !work.trial_feet)
        work.status = OUT_OF_MEMORY(error);
    if (work.status == STRAK_OK) {
        work.trial.control = vectors;
        work.right = vectors + count;
        work.step = vectors + 2 * count;
        work.offset = vectors + 3 * count;
        work.gradient = vectors + 4 * count;
        work.descent = (struct descent){try_step,           keep_step,           &work,
                                        patience.steps,     patience.least_gain, fit->damping,
                                        fit->misfit.squares};
        strak_descend(&work.descent);
        fit->damping = clamp(work.descent.damping, 1e-8, 0.1);
    }
    strak_solver_release(&work.solver);
    strak_sums_release(&work.sums);
    free(work.trial_feet);
    free(vectors);
    return work.status;
}
