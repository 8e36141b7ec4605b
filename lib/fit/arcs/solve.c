/*
 * Fits a window by Levenberg-Marquardt under the equality constraints at its end. Each step meets
 * the constraints to first order, and Newton steps then restore them exactly, as in Rosen's
 * gradient projection method ("The gradient projection method for nonlinear programming, part II",
 * Journal of the SIAM, 1961).
 *
 * Dense samples are thinned. The result is checked against all of them; those that it misses join
 * an active set, and the fit is repeated.
 */
#include <string.h>

#include "base/memory.h"
#include "fit/arcs/cost.h"
#include "linalg/levenberg_marquardt.h"

/* The constants are guesses. A fit that gives up costs a piece and never the tolerance, so more
 * steps buy slightly fewer pieces with time. */
enum {
    MOST_STEPS = 30,
    RESTORING_STEPS = 12,
    THINNING_ROUNDS = 8
};
static const double LEAST_GAIN = 0.02, FIRST_DAMPING = 1e-3;

/* More weight on the squares centres the curve better, and leaves errors further past the hinge.
 * Thinned feet are about `spacing` apart in the parameter. */
static const struct {
    double squares_weight, spacing;
} AIMS[] = {[AIM_FEASIBLE] = {3e-5, 1.0 / 16}, [AIM_LEAST_SQUARES] = {1e-3, 1.0 / 400}};

/* The trust region: the fractions of its length that a piece may lose and gain in one step. Its
 * turn may change by a radian. */
static const double MAX_SHRINK = 0.7, MAX_GROWTH = 3;

/* The damping of a piece's sag, against that of a sample's distance. Without it, a step swings a
 * long side that has no points out of its corridor; with much more, sparse points take more pieces.
 */
static const double SAG_DAMPING = 1.0 / 16;

/* Only a piece that is alone may be a whole circle: the ends of any other must differ. */
static const double MAX_TURN = 6.2;

struct state {
    struct arc_spline spline;
    struct jacobian jacobian;
    struct quadratic_model model;
    struct foot *feet;
    double cost, worst;
};

struct solver {
    struct window *window;
    enum aim aim;
    size_t foot_count;
    struct state *kept, *tried;
    double *factor; /* of the damped normal matrix at `kept` */
    bool within;    /* the window has been given a spline that is within tolerance */
};

static void measure(const struct solver *solver, struct state *state)
{
    struct errors errors = {solver->window,
                            &state->jacobian,
                            AIMS[solver->aim].squares_weight,
                            &state->model,
                            false,
                            0,
                            0};
    strak_window_cost(&errors, state->feet, solver->foot_count);
    state->cost = errors.cost;
    state->worst = errors.worst;
}

/* Factors the damped normal matrix. The metric is blind to a joint between equal arcs, and to the
 * sag of a side without points, so lengths, turns and sags are damped as well. The small terms keep
 * the matrix definite, and a huge diagonal entry freezes a length. */
static bool factor(const struct solver *solver, double damping, const bool frozen[MAX_WINDOW])
{
    const struct state *state = solver->kept;
    const struct jacobian *jacobian = &state->jacobian;
    double *matrix = solver->factor;
    const double weight = AIMS[solver->aim].squares_weight + damping;
    for (size_t i = 0, k = 0; i < jacobian->count; i++) {
        for (size_t j = 0; j <= i; j++, k++)
            matrix[k] = state->model.hessian[k] + weight * state->model.metric[k];
        matrix[k - 1] = matrix[k - 1] * (1 + 1e-14) + (i < jacobian->first[0] ? 1e-6 * damping : 0);
    }
    const double stiffness = 1e-7 + 3 * damping * (1 + state->cost);
    for (size_t j = 0; j < state->spline.count; j++) {
        const size_t first = jacobian->first[j];
        const double sag_by_turn = state->spline.pieces[j].length / 8;
        matrix[TRIANGLE(first) + first] +=
            frozen[j] ? 1e12 : stiffness / square(state->spline.pieces[j].length);
        for (size_t i = first + 1; i < jacobian->first[j + 1]; i++)
            matrix[TRIANGLE(i) + i] += stiffness + damping * square(SAG_DAMPING * sag_by_turn);
    }
    return strak_ldl_factor(jacobian->count, matrix);
}

/* Adds to the step the least change, by the factored matrix, that meets the constraints to first
 * order. Returns how far they are missed before it, or NAN. */
static double meet_constraints(const struct solver *solver, const struct jacobian *jacobian,
                               double *step)
{
    double rows[MAX_CONSTRAINTS][MAX_UNKNOWNS], misses[MAX_CONSTRAINTS], miss = 0, length = 0;
    const size_t count = strak_arc_constraints(jacobian, solver->window, rows, misses);
    if (count == 0)
        return 0;
    for (size_t j = 0; j < jacobian->spline->count; j++)
        length += jacobian->spline->pieces[j].length;
    for (size_t k = 0; k < count; k++)
        miss +=
            fabs(misses[k]) / (k <= jacobian->sides ? length + vec3_length(jacobian->origin) : 1);
    const bool met = strak_constrain_step(jacobian->count, solver->factor, count, (double *)rows,
                                          MAX_UNKNOWNS, misses, step);
    return met ? miss : NAN;
}

/* Cuts a step down to where it can be trusted, and takes it. */
static void advance(const struct window *window, const struct jacobian *jacobian, double *step,
                    struct state *state)
{
    double scale = 1;
    for (size_t j = 0; j < jacobian->spline->count; j++) {
        const double change = step[jacobian->first[j]] / jacobian->spline->pieces[j].length;
        scale = lesser(scale, (change < 0 ? MAX_SHRINK : MAX_GROWTH) / fabs(change));
        for (size_t i = jacobian->first[j] + 1; i < jacobian->first[j + 1]; i++)
            scale = lesser(scale, 1 / fabs(step[i]));
    }
    for (size_t i = 0; i < jacobian->count; i++)
        step[i] *= scale;
    struct arc_spline moved;
    strak_arc_step(jacobian, step, &moved);
    state->spline = moved;
    strak_arc_jacobian_init(&state->jacobian, window, &state->spline);
}

/* Ends when the miss is at rounding level or has stopped falling near it; fails if it grows. */
static bool restore_constraints(const struct solver *solver, struct state *state)
{
    double last = INFINITY;
    for (size_t i = 0; i < RESTORING_STEPS; i++) {
        double step[MAX_UNKNOWNS] = {0};
        const double miss = meet_constraints(solver, &state->jacobian, step);
        if (miss <= 8 * DBL_EPSILON || (miss <= 1e-13 && miss > last / 4))
            return true;
        if (!(miss < 4 * last))
            return false;
        last = miss;
        advance(solver->window, &state->jacobian, step, state);
    }
    return false;
}

/* A length that would fall below SHORTEST is frozen, and the step is found again. */
static bool find_step(const struct solver *solver, double damping, double *step)
{
    const struct state *kept = solver->kept;
    bool frozen[MAX_WINDOW] = {0};
    for (bool again = true; again;) {
        if (!factor(solver, damping, frozen))
            return false;
        for (size_t i = 0; i < kept->jacobian.count; i++)
            step[i] = -kept->model.gradient[i];
        strak_ldl_solve(kept->jacobian.count, solver->factor, step);
        if (isnan(meet_constraints(solver, &kept->jacobian, step)))
            return false;
        again = false;
        for (size_t j = 0; j < kept->spline.count; j++) {
            const double length = kept->spline.pieces[j].length,
                         change = step[kept->jacobian.first[j]];
            if (!frozen[j] && change < 0 &&
                greater((1 - MAX_SHRINK) * length, length + change) < SHORTEST)
                again = frozen[j] = true;
        }
    }
    return true;
}

static bool is_sound(const struct arc_spline *spline)
{
    const double most = spline->count == 1 ? 2 * M_PI * (1 + 1e-9) : MAX_TURN;
    for (size_t j = 0; j < spline->count; j++)
        if (!(vec3_length(spline->pieces[j].bend) <= most && spline->pieces[j].length > 0))
            return false;
    return true;
}

static double try_step(void *context, double damping)
{
    const struct solver *solver = context;
    struct state *tried = solver->tried;
    double step[MAX_UNKNOWNS];
    if (!find_step(solver, damping, step))
        return INFINITY;
    advance(solver->window, &solver->kept->jacobian, step, tried);
    if (!restore_constraints(solver, tried) || !is_sound(&tried->spline))
        return INFINITY;
    memcpy(tried->feet, solver->kept->feet, solver->foot_count * sizeof *tried->feet);
    measure(solver, tried);
    return tried->cost;
}

/* The feet that were thinned out go between their neighbours again. */
static void store(const struct solver *solver)
{
    struct window *window = solver->window;
    const struct foot *next = solver->kept->feet;
    window->spline = solver->kept->spline;
    for (size_t i = 0; i < window->foot_count; i++) {
        struct foot *foot = &window->feet[i];
        if (foot->sample == next->sample)
            foot->t = next++->t;
        else
            foot->t = next[-1].t;
    }
}

static bool is_finished(struct solver *solver)
{
    if (!(solver->kept->worst <= ACCEPTED))
        return false;
    store(solver);
    solver->within = true;
    return solver->aim == AIM_FEASIBLE;
}

static bool keep_step(void *context)
{
    struct solver *solver = context;
    struct state *kept = solver->tried;
    solver->tried = solver->kept;
    solver->kept = kept;
    return is_finished(solver);
}

/* Keeps the first and last feet, the active set, and enough others for the spacing. */
static size_t thin_feet(const struct window *window, enum aim aim, struct foot *chosen)
{
    const double spacing = AIMS[aim].spacing;
    const struct foot *feet = window->feet;
    size_t count = 0;
    for (size_t i = 0; i < window->foot_count; i++)
        if (i == 0 || i + 1 == window->foot_count ||
            fabs(feet[i + 1].t - chosen[count - 1].t) > 2 * spacing ||
            sample_at(window->chain, feet[i].sample)->active)
            chosen[count++] = feet[i];
    return count;
}

static bool descend(struct solver *solver)
{
    struct window *window = solver->window;
    struct state *start = solver->kept;
    const bool frozen[MAX_WINDOW] = {0};
    solver->within = false;
    solver->foot_count = thin_feet(window, solver->aim, start->feet);
    start->spline = window->spline;
    strak_arc_jacobian_init(&start->jacobian, window, &start->spline);
    measure(solver, start);
    if (window->conditions[1] != END_FREE) {
        if (!factor(solver, 1, frozen) || !restore_constraints(solver, start))
            return false;
        thin_feet(window, solver->aim, start->feet);
        measure(solver, start);
    }
    if (is_sound(&start->spline) && is_finished(solver))
        return true;
    struct lm_problem problem = {try_step,   keep_step,     solver,     MOST_STEPS,
                                 LEAST_GAIN, FIRST_DAMPING, start->cost};
    strak_levenberg_marquardt(&problem);
    return solver->within;
}

static bool fit(struct window *window, enum aim aim)
{
    if (!RESERVE(window->scratch, window->scratch_capacity, 2 * window->foot_count + 1))
        window->chain->out_of_memory = true;
    if (window->chain->out_of_memory)
        return false;
    struct state states[2];
    double matrix[TRIANGLE(MAX_UNKNOWNS)] = {0};
    struct solver solver = {
        .window = window, .aim = aim, .kept = &states[0], .tried = &states[1], .factor = matrix};
    states[0].feet = window->scratch;
    states[1].feet = window->scratch + window->foot_count;
    strak_arc_spline_join(&window->spline, window->chain->planar);
    for (size_t round = 0; round < THINNING_ROUNDS && descend(&solver); round++) {
        if (solver.foot_count == window->foot_count)
            return true;
        struct jacobian jacobian;
        strak_arc_jacobian_init(&jacobian, window, &window->spline);
        struct errors errors = {.window = window, .jacobian = &jacobian, .activating = true};
        strak_window_cost(&errors, window->feet, window->foot_count);
        if (errors.worst <= ACCEPTED)
            return true;
    }
    return false;
}

bool strak_window_fit(struct window *window, enum aim aim)
{
    if (!fit(window, aim))
        return false;
    strak_window_commit(window);
    return !window->chain->out_of_memory;
}
