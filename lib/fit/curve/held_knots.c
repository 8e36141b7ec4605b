#include "fit/curve/held_knots.h"

#include "fit/curve/linear.h"
#include "fit/curve/local.h"
#include "fit/curve/misfit.h"
#include "fit/curve/refine.h"
#include "fit/curve/schoenberg.h"
#include "fit/curve/thin.h"

struct misfit strak_polish(struct workspace *work, struct draft *draft, struct goal goal)
{
    struct thinned thin = {0};
    struct misfit misfit = {0};
    struct draft *worked = NULL;
    double last_gain = INFINITY;
    for (int round = 0; round < 4 && worked != draft && last_gain > 1e-2 && !work->failed;
         round++) {
        worked = strak_thin(work, draft, THIN_TO_MEANS, &thin);
        const double before = worked == draft ? 0 : strak_measure(work, worked, &goal).rss;
        misfit = strak_settle_squares(work, worked, goal);
        last_gain = (before - misfit.rss) / (misfit.rss + thin.scatter);
        strak_thin_restore(work, draft, worked, &thin);
    }
    strak_thinned_release(&thin);
    return worked == draft ? misfit : strak_measure(work, draft, &goal);
}

struct goal strak_tolerance_goal(const struct trace *trace, bool move_knots)
{
    return (struct goal){.unit = trace->tolerance,
                         .target = trace->tolerance,
                         .sharpness = 8,
                         .move_knots = move_knots,
                         .steps = 20,
                         .least_gain = 5e-3};
}

struct misfit strak_meet_tolerance(struct workspace *work, const struct trace *trace,
                                   struct draft *draft, bool move_knots, size_t most_count)
{
    const struct goal goal = strak_tolerance_goal(trace, move_knots);
    struct thinned thin = {0};
    for (int round = 0; round < 6 && !work->failed; round++) {
        struct draft *worked = strak_thin(work, draft, THIN_TO_EXTREMES, &thin);
        if (worked == draft || strak_measure(work, worked, &goal).max <= goal.target)
            break;
        /* First with room for the samples left out, and for as long as possible with no new knot.
         */
        struct goal tighter = goal;
        tighter.target *= THINNING_MARGIN;
        const size_t count = worked->basis.count;
        const bool met = strak_repair(work, worked, tighter, 0).max <= goal.target ||
                         strak_repair(work, worked, goal, most_count).max <= goal.target;
        strak_thin_restore(work, draft, worked, &thin);
        if (!met && count == draft->basis.count) {
            strak_thinned_release(&thin);
            return strak_measure(work, draft, &goal);
        }
    }
    strak_thinned_release(&thin);
    return strak_repair(work, draft, goal, most_count);
}

static bool has_tangents(const struct draft *draft)
{
    return draft->frame->has_tangent[0] || draft->frame->has_tangent[1];
}

static const struct goal final_squares = {.steps = 240, .least_gain = 1e-5};

/* One linear solve, and what the end tangents need on top, since they couple the coordinates. */
static void solve_linear(struct workspace *work, struct draft *draft, bool rational,
                         double smoothing, enum fairness fairness)
{
    if (!rational || !strak_fit_homogeneous(work, draft, smoothing))
        strak_fit_linear(work, draft, smoothing, fairness);
    if (has_tangents(draft))
        strak_refine(work, draft,
                     &(struct goal){.hold_parameters = true,
                                    .smoothing = smoothing,
                                    .steps = 8,
                                    .least_gain = 1e-9,
                                    .damping = 1e-9});
}

static struct misfit alternate(struct workspace *work, const struct trace *trace,
                               struct draft *draft, double smoothing)
{
    const struct curve_request *request = trace->request;
    const struct goal measured = {.unit = trace->tolerance};
    for (size_t round = 0;; round++) {
        solve_linear(work, draft, request->rational, smoothing,
                     trace->tolerance > 0 ? FAIR_TAUT : FAIR_BENDING);
        const struct misfit misfit = strak_measure(work, draft, &measured);
        if (round == request->iterations || trace->frame.fixed || work->failed)
            return misfit;
    }
}

/* Neither start is always the better: the refined polynomial, or the homogeneous fit. */
static struct misfit refine_rational(struct workspace *work, struct draft *draft)
{
    struct draft rival = {0};
    struct misfit misfit = {0};
    if (survives(work, strak_draft_copy(&rival, draft))) {
        strak_polish(work, draft, final_squares);
        draft->rational = true;
        misfit = strak_polish(work, draft, final_squares);
    }
    for (int round = 0; round < (draft->frame->fixed ? 1 : 3) && !work->failed &&
                        strak_fit_homogeneous(work, &rival, 0);
         round++)
        strak_measure(work, &rival, &(struct goal){0});
    if (rival.rational && !work->failed) {
        const struct misfit other = strak_polish(work, &rival, final_squares);
        if (greater(other.cost, other.rss) < greater(misfit.cost, misfit.rss)) {
            strak_draft_swap(draft, &rival);
            misfit = other;
        }
    }
    strak_curve_draft_release(&rival);
    return misfit;
}

static struct misfit refine_squares(struct workspace *work, const struct trace *trace,
                                    struct draft *draft)
{
    if (trace->request->rational)
        return refine_rational(work, draft);
    if (trace->frame.fixed) {
        /* The linear fit is the answer, unless it strays. */
        const double rss = strak_measure(work, draft, &(struct goal){0}).rss;
        const struct goal guarded = {.unit = 2 * sqrt(rss / (double)draft->sample_count) +
                                             trace->frame.rounding};
        const struct misfit misfit = strak_measure(work, draft, &guarded);
        if (misfit.stray <= guarded.unit)
            return misfit;
    }
    return strak_polish(work, draft, final_squares);
}

static struct misfit tighten(struct workspace *work, const struct trace *trace, struct draft *draft)
{
    const struct goal goal = strak_tolerance_goal(trace, false);
    const struct misfit misfit = strak_measure(work, draft, &goal);
    if (!(trace->tolerance > 0) ||
        misfit.rss > 4 * square(trace->tolerance) * (double)draft->sample_count)
        return misfit;
    return strak_meet_tolerance(work, trace, draft, false, 0);
}

/* Parameters that come with a tolerance may be the feet of a curve that met it. Least squares on
 * the true distances would slide away from that curve, so the first try starts from them. */
static bool meets_tolerance_nearby(struct workspace *work, const struct trace *trace,
                                   struct draft *draft, struct misfit *misfit)
{
    const struct goal held = {.hold_parameters = true, .steps = 30, .least_gain = 1e-3};
    struct draft near = {0};
    bool met = false;
    if (survives(work, strak_draft_copy(&near, draft))) {
        solve_linear(work, &near, trace->request->rational, 0, FAIR_BENDING);
        near.rational = trace->request->rational;
        if (strak_settle_squares(work, &near, held).rss <=
            square(trace->tolerance) * (double)near.sample_count) {
            *misfit = tighten(work, trace, &near);
            met = misfit_worst(*misfit) <= trace->tolerance;
        }
    }
    /* Knots that outnumber the points may be those of a rounded polyline. */
    if (!met && draft->basis.count > draft->sample_count &&
        survives(work, strak_draft_copy(&near, draft))) {
        strak_apply_schoenberg(&near);
        strak_apply_end_conditions(&near);
        *misfit = strak_meet_tolerance(work, trace, &near, false, 0);
        met = misfit_worst(*misfit) <= trace->tolerance;
    }
    if (met)
        strak_draft_swap(draft, &near);
    strak_curve_draft_release(&near);
    return met;
}

struct misfit strak_fit_held_knots(struct workspace *work, const struct trace *trace,
                                   struct draft *draft)
{
    const struct curve_request *request = trace->request;
    if (request->method == FIT_SCHOENBERG) {
        strak_apply_schoenberg(draft);
        return strak_measure(work, draft, &(struct goal){0});
    }
    if (request->method == FIT_LINEAR)
        return alternate(work, trace, draft, 0);
    solve_linear(work, draft, false, 0, FAIR_BENDING);
    struct misfit misfit;
    if (trace->tolerance > 0 && request->knot_method == KNOTS_GIVEN && !trace->frame.fixed &&
        meets_tolerance_nearby(work, trace, draft, &misfit))
        return misfit;
    misfit = refine_squares(work, trace, draft);
    return trace->tolerance > 0 ? tighten(work, trace, draft) : misfit;
}

/* Generalised cross-validation: the least rss / (m - freedom)^2, on a grid of half decades. */
static double cross_validate(struct workspace *work, struct draft *draft, double heaviest)
{
    struct linear_fit fit;
    double best = 0, best_score = INFINITY;
    survives(work, strak_linear_start_with_samples(&fit, draft, BY_PRODUCTS));
    const double lightest = 1e-8 * heaviest / pow((double)draft_spans(draft), 4),
                 count = (double)draft->sample_count;
    for (int step = 0; heaviest * pow(10, -0.5 * step) > lightest && !work->failed; step++) {
        const double smoothing = heaviest * pow(10, -0.5 * step);
        const enum strak_status status = strak_linear_solve(&fit, smoothing, FAIR_BENDING);
        double freedom = 0;
        if (!survives(work, status != STRAK_NO_MEMORY && strak_linear_freedom(&fit, &freedom)))
            break;
        const double score =
            (strak_linear_rss(&fit) + 1e-13 * fit.squares) / square(greater(count - freedom, 1e-3));
        if (score < best_score) {
            best_score = score;
            best = smoothing;
        }
    }
    strak_linear_release(&fit);
    return best;
}

static void smooth_with(struct workspace *work, const struct trace *trace, struct draft *draft,
                        double smoothing)
{
    if (trace->request->method == FIT_LINEAR) {
        alternate(work, trace, draft, smoothing);
        return;
    }
    struct goal goal = final_squares;
    goal.smoothing = smoothing;
    if (trace->frame.fixed && !draft->rational)
        solve_linear(work, draft, false, smoothing, FAIR_BENDING);
    else
        strak_polish(work, draft, goal);
}

double strak_smooth(struct workspace *work, const struct trace *trace, struct draft *draft)
{
    const double count = (double)draft->sample_count, asked = trace->request->smoothing;
    struct draft smoothed = {0};
    double smoothing = asked * count;
    if (asked == SMOOTH_AUTO && survives(work, strak_draft_copy(&smoothed, draft)))
        smoothing = cross_validate(work, &smoothed, count);
    const struct goal goal = {.unit = trace->tolerance};
    const double allowed =
        trace->tolerance > 0
            ? greater(trace->tolerance, misfit_worst(strak_measure(work, draft, &goal)))
            : INFINITY;
    double used = 0;
    for (int attempt = 0; attempt < 24 && used == 0 && smoothing > 0 &&
                          survives(work, strak_draft_copy(&smoothed, draft));
         attempt++) {
        smooth_with(work, trace, &smoothed, smoothing);
        if (misfit_worst(strak_measure(work, &smoothed, &goal)) <= allowed) {
            strak_draft_swap(draft, &smoothed);
            used = smoothing;
        }
        smoothing /= 10;
    }
    strak_curve_draft_release(&smoothed);
    return used;
}
