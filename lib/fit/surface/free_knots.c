/*
 * Free knots by variable projection (Golub and Pereyra, "The differentiation of pseudo-inverses and
 * nonlinear least squares problems whose variables separate", SIAM Journal on Numerical Analysis,
 * 1973), with Levenberg-Marquardt damping. Moving the knot t of degree p by dt changes the surface
 * by -p a(v) (u - t)^(p - 1) dt beyond it, for the jump a. Marsden's identity takes a spline off
 * that power, which leaves a bump on p spans. With these as the columns K, and the B-splines as N,
 * the control points are eliminated from the Gauss-Newton step:
 *
 *     (K'K - K'N (N'N)^-1 N'K) dt = K'r - K'N (N'N)^-1 N'r
 */
/* Hot: built with -O3. */
#include "fit/surface/free_knots.h"

#include "base/memory.h"
#include "fit/surface/knot_jumps.h"
#include "fit/surface/knot_layout.h"
#include "fit/surface/minimax.h"
#include "fit/surface/snapshot.h"
#include "linalg/levenberg_marquardt.h"

enum {
    MOST_CROSS_TERMS = 400000, /* knots times control points; past it a step costs many fits */
    FEWEST_PARALLEL = 20000,   /* of those terms, to be worth the threads' waiting */
    BATCH = 8, /* columns that are solved for before their products are shared out */
    MOST_STEPS = 60
};

/* Of a span: how far a knot may go into it in one step. Under a half, knots keep their order. */
static const double MOST_MOVE = 0.4;

/* Of the mean span: knots come no nearer, or they would make a crease to catch single points. */
static const double NARROWEST = 0.05;

struct knot_problem {
    struct fitting *fit;
    struct lm_problem descent;
    struct snapshot kept;
    size_t count, first[2]; /* of unknowns; the one of each direction's knot 1 */
    size_t rows;            /* of the longer side of the net */
    lanes *jumps;           /* `rows` for each unknown */
    lanes *cross;           /* K'N by unknown, and then N'r; each by control point */
    struct band matrix, damped;
    double *right, *step, *knots;
    size_t steps_left;
    bool summed, ended;
    enum strak_status status;
    struct strak_error *error;
};

static double cost_of(const struct fitting *fit)
{
    return fit->misfit.squares + fit->misfit.penalty;
}

/* The unknowns that act on one span, with their bumps as sums of its B-splines. */
struct bumps {
    size_t count, unknown[MAX_FIT_DEGREE];
    double factors[MAX_FIT_DEGREE][MAX_FIT_ORDER];
};

/* A seam's knot is held. Of the B-splines across a knot, the earlier ones make the bump after it,
 * and the later ones the bump before it. */
static void set_bumps(const struct axis *axis, size_t span, size_t first, struct bumps *bumps)
{
    const size_t p = axis->basis.degree, spans = axis_spans(axis);
    const double *t = axis->basis.knots;
    bumps->count = 0;
    for (size_t at = span + p / 2 + 1; at <= span + p / 2 + p; at++) {
        const size_t k = axis->form.periodic ? (at + p * spans - p) % spans : at - min_size(at, p);
        if (k == 0 || k >= spans)
            continue;
        const bool after = at <= span + p;
        for (size_t i = span; i <= span + p; i++) {
            double factor = i >= at || i + p < at || after != (i + p / 2 < at) ? 0 : after ? -1 : 1;
            for (size_t l = i + 1; l <= i + p && factor != 0; l++)
                factor *= l == at ? 1 : (t[l] - t[at]) / knot_unit(axis, k);
            bumps->factors[bumps->count][i - span] = factor;
        }
        bumps->unknown[bumps->count++] = first + k - 1;
    }
}

KERNEL void add_sample(struct knot_problem *problem, size_t p, size_t q,
                       const struct bumps *const bumps[2], size_t index)
{
    const struct fitting *fit = problem->fit;
    const struct sample *sample = &fit->samples->items[index];
    const struct sample_foot *foot = &fit->samples->feet[index];
    const size_t span[2] = {foot->span[0], foot->span[1]}, degree[2] = {p, q};
    struct net_jet jet;
    net_jet_in_cell(&fit->net, p, q, span, foot->uv, true, &jet);
    const struct sample_load load = load_of(fit->samples, index);
    if (load.mass == 0)
        return;
    const double weight = load.mass / square(jet.weight);
    lanes columns[2 * MAX_FIT_DEGREE + 1];
    size_t unknown[2 * MAX_FIT_DEGREE + 1], count = 0;
    for (size_t d = 0; d < 2; d++)
        for (size_t b = 0; b < bumps[d]->count; b++) {
            const lanes *jumps =
                problem->jumps + bumps[d]->unknown[b] * problem->rows + span[1 - d];
            double bump = 0;
            lanes jump = {0};
            for (size_t i = 0; i <= degree[d]; i++)
                bump += bumps[d]->factors[b][i] * jet.values[d][i];
            for (size_t j = 0; j <= degree[1 - d]; j++)
                jump += jet.values[1 - d][j] * jumps[j];
            columns[count] = bump * jump;
            unknown[count++] = bumps[d]->unknown[b];
        }
    felt_part(fit, &jet,
              vec3_scale(vec3_sub(sample->point, jet.point), jet.weight * load.pull / load.mass),
              &columns[count]);
    unknown[count] = problem->count;
    const size_t stride = fit->net.axis[0].basis.count;
    for (size_t a = 0; a <= count; a++) {
        const lanes weighted = weight * columns[a];
        lanes *cross =
            problem->cross + unknown[a] * net_count(&fit->net) + span[1] * stride + span[0];
        for (size_t j = 0; j <= q; j++)
            for (size_t i = 0; i <= p; i++)
                cross[j * stride + i] += jet.values[0][i] * jet.values[1][j] * weighted;
        for (size_t b = 0; b < count; b++)
            if (unknown[b] <= unknown[a])
                *(a == count ? &problem->right[unknown[b]]
                             : band_at(&problem->matrix, unknown[a], unknown[b])) +=
                    lanes_inner(&weighted, &columns[b], 1);
    }
}

VECTORISED static void add_samples(struct knot_problem *problem, struct bumps *const by_span[2])
{
    const struct net *net = &problem->fit->net;
    const struct samples *samples = problem->fit->samples;
    for (size_t i = 0; i < samples->count; i++) {
        const struct bumps *bumps[2] = {&by_span[0][samples->feet[i].span[0]],
                                        &by_span[1][samples->feet[i].span[1]]};
        if (net_is_bicubic(net))
            add_sample(problem, 3, 3, bumps, i);
        else
            add_sample(problem, net->axis[0].basis.degree, net->axis[1].basis.degree, bumps, i);
    }
}

static enum strak_status sum_columns(struct knot_problem *problem)
{
    const struct net *net = &problem->fit->net;
    TRY(strak_band_reset(&problem->matrix, problem->count, problem->count - 1, problem->error));
    memset(problem->right, 0, problem->count * sizeof *problem->right);
    memset(problem->cross, 0, (problem->count + 1) * net_count(net) * sizeof *problem->cross);
    struct bumps *bumps = NEW_ARRAY(struct bumps, problem->count + 2);
    if (!bumps)
        return OUT_OF_MEMORY(problem->error);
    struct bumps *const by_span[2] = {bumps, bumps + axis_spans(&net->axis[0])};
    for (size_t d = 0; d < 2; d++)
        for (size_t k = 0; k < axis_spans(&net->axis[d]); k++) {
            set_bumps(&net->axis[d], k, problem->first[d], &by_span[d][k]);
            if (k > 0)
                strak_knot_jumps(problem->fit, d, k,
                                 problem->jumps + (problem->first[d] + k - 1) * problem->rows);
        }
    add_samples(problem, by_span);
    free(bumps);
    return STRAK_OK;
}

/* The solver holds the factor of N'N. `work` has 1 + BATCH vectors by control point. */
static void subtract_projections(struct knot_problem *problem, struct solver *solver, lanes *work)
{
    const size_t controls = net_count(solver->net), count = problem->count;
    lanes *solved = work + controls;
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t end = min_size(first + BATCH, count);
        for (size_t b = first; b < end; b++) {
            memset(work, 0, controls * sizeof *work);
            for (size_t j = 0; j < controls; j++)
                work[solver->unknown[j]] += problem->cross[b * controls + j];
            strak_split_band_solve(&solver->band, work);
            for (size_t j = 0; j < controls; j++)
                solved[(b - first) * controls + j] = work[solver->unknown[j]];
        }
#pragma omp parallel for schedule(static) if ((count - first) * controls > FEWEST_PARALLEL)
        for (size_t a = first; a <= count; a++)
            for (size_t b = first; b < min_size(a + 1, end); b++)
                *(a == count ? &problem->right[b] : band_at(&problem->matrix, a, b)) -= lanes_inner(
                    problem->cross + a * controls, solved + (b - first) * controls, controls);
    }
}

/* N'N, with the very masses that the columns have. */
static enum strak_status sum_masses(const struct fitting *fit, struct sums *sums,
                                    struct strak_error *error)
{
    struct samples loaded = {fit->samples->count, NEW_ARRAY(struct sample, fit->samples->count),
                             .feet = fit->samples->feet};
    if (!loaded.items)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < loaded.count; i++)
        loaded.items[i] = (struct sample){.weight = load_of(fit->samples, i).mass, .robustness = 1};
    const enum strak_status status = strak_sums_add(sums, &fit->net, &loaded, error);
    free(loaded.items);
    return status;
}

static enum strak_status eliminate_controls(struct knot_problem *problem)
{
    const struct fitting *fit = problem->fit;
    struct strak_error *error = problem->error;
    struct sums sums = {0};
    struct solver solver = {0};
    lanes *work = NEW_ARRAY(lanes, (1 + BATCH) * net_count(&fit->net));
    enum strak_status status =
        work ? strak_sums_init(&sums, &fit->net, METRIC_POINT, error) : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = sum_masses(fit, &sums, error);
    if (status == STRAK_OK)
        status = strak_fitting_set_bending(fit, &sums, error);
    if (status == STRAK_OK)
        status = strak_solver_init(&solver, &fit->net, METRIC_POINT, error);
    for (size_t j = 0; j < net_count(&fit->net) && status == STRAK_OK; j++)
        solver.scale[j] = (lanes){1, 1, 1, 0};
    if (status == STRAK_OK)
        status = strak_solver_step(&solver, &sums,
                                   (struct blend){.data = 1, .bending = regular_bending(fit, 0)},
                                   sums.descent, work, error);
    if (status == STRAK_OK)
        subtract_projections(problem, &solver, work);
    strak_solver_release(&solver);
    strak_sums_release(&sums);
    free(work);
    return status;
}

/* At a damping of 1, moving every knot by a span costs as much as the squares, on top of
 * Marquardt's scaling. Returns what the step should take off the squares. */
static double solve_step(struct knot_problem *problem, double damping)
{
    problem->status = strak_band_assign(&problem->damped, &problem->matrix, problem->error);
    if (problem->status != STRAK_OK)
        return 0;
    for (size_t k = 0; k < problem->count; k++)
        *band_at(&problem->damped, k, k) +=
            damping * (fabs(*band_at(&problem->matrix, k, k)) +
                       problem->descent.cost / (double)problem->count);
    if (!strak_band_factor(&problem->damped))
        return 0;
    memcpy(problem->step, problem->right, problem->count * sizeof *problem->step);
    strak_band_solve(&problem->damped, 1, problem->step);
    double gain = 0;
    for (size_t k = 0; k < problem->count; k++)
        gain += problem->step[k] * problem->right[k];
    return gain;
}

static enum strak_status take_step(struct knot_problem *problem)
{
    struct fitting *fit = problem->fit;
    size_t spans[2];
    for (size_t d = 0; d < 2; d++) {
        const struct axis *axis = &fit->net.axis[d];
        const double *t = axis_breaks(axis), narrowest = NARROWEST / axis->spans_per_unit;
        spans[d] = axis_spans(axis);
        for (size_t k = 1, at = problem->first[d]; k < spans[d]; k++, at++)
            problem->knots[at] = t[k] + clamp(problem->step[at] * knot_unit(axis, k),
                                              -MOST_MOVE * greater(t[k] - t[k - 1] - narrowest, 0),
                                              MOST_MOVE * greater(t[k + 1] - t[k] - narrowest, 0));
    }
    TRY(strak_knots_set(fit, (const double *[]){problem->knots, problem->knots + problem->first[1]},
                        spans, problem->error));
    return fitting_descend(fit, BRIEF, problem->error);
}

/* A step is worth its fit if it promises the least gain, and more than pure noise would. */
static double try_step(void *context, double damping)
{
    struct knot_problem *problem = context;
    struct fitting *fit = problem->fit;
    if (problem->ended || problem->steps_left == 0 || problem->status != STRAK_OK)
        return INFINITY;
    if (!problem->summed) {
        problem->status = sum_columns(problem);
        if (problem->status == STRAK_OK)
            problem->status = eliminate_controls(problem);
        problem->summed = true;
    }
    const double points = (double)fit->misfit.count,
                 least = greater(problem->descent.least_gain, (double)problem->count / points);
    problem->ended = problem->status != STRAK_OK ||
                     !(solve_step(problem, damping) > least * problem->descent.cost);
    if (problem->ended)
        return INFINITY;
    problem->status = take_step(problem);
    problem->steps_left -= !(2 * cost_of(fit) < problem->descent.cost);
    if (problem->status == STRAK_OK && cost_of(fit) < problem->descent.cost)
        return cost_of(fit);
    if (problem->status == STRAK_OK)
        problem->status = strak_snapshot_restore(&problem->kept, fit, problem->error);
    return INFINITY;
}

static bool keep_step(void *context)
{
    struct knot_problem *problem = context;
    problem->summed = false;
    problem->status = strak_snapshot_take(&problem->kept, problem->fit, problem->error);
    return within_tolerance(problem->fit);
}

enum strak_status strak_knots_optimise(struct fitting *fit, struct stopping stopping,
                                       struct strak_error *error)
{
    const struct axis *axis = fit->net.axis;
    const size_t count = axis_spans(&axis[0]) + axis_spans(&axis[1]) - 2,
                 rows = max_size(axis[0].basis.count, axis[1].basis.count);
    if (count == 0 || stopping.steps == 0 || count * net_count(&fit->net) > MOST_CROSS_TERMS)
        return STRAK_OK;
    double *numbers = NEW_ARRAY(double, 3 * count);
    struct knot_problem problem = {.fit = fit,
                                   .count = count,
                                   .first = {0, axis_spans(&axis[0]) - 1},
                                   .rows = rows,
                                   .steps_left = stopping.steps,
                                   .jumps = NEW_ARRAY(lanes, count * rows),
                                   .cross = NEW_ARRAY(lanes, (count + 1) * net_count(&fit->net)),
                                   .error = error};
    problem.status = numbers && problem.jumps && problem.cross
                         ? strak_snapshot_take(&problem.kept, fit, error)
                         : OUT_OF_MEMORY(error);
    if (problem.status == STRAK_OK) {
        problem.right = numbers;
        problem.step = numbers + count;
        problem.knots = numbers + 2 * count;
        problem.descent = (struct lm_problem){try_step,    keep_step,           &problem,
                                              MOST_STEPS,  stopping.least_gain, FIRST_DAMPING,
                                              cost_of(fit)};
        strak_levenberg_marquardt(&problem.descent);
    }
    if (problem.status == STRAK_SINGULAR)
        problem.status = strak_snapshot_restore(&problem.kept, fit, error);
    strak_snapshot_release(&problem.kept);
    strak_band_release(&problem.matrix);
    strak_band_release(&problem.damped);
    free(problem.jumps);
    free(problem.cross);
    free(numbers);
    return problem.status;
}
