/* Choosing a net's size and knots: for a count, for a tolerance, or by BIC. */
#include "base/memory.h"
#include "fit/surface/demand.h"

static const struct patience QUICK = {6, 0.02}, THOROUGH = {30, 0.003}, EXHAUSTIVE = {300, 0.001};

/* Of the cloud's size: errors that no criterion pays to go below. */
static const double FINEST = 1e-7;

enum {
    SMALL_NET = 64, /* control points on which many steps cost next to nothing */
    KNOT_ROUNDS = 4,
    MOST_ROUNDS = 80,
    SHRINK_TRIES = 3
};

/* A net that may be gone back to. */
struct kept {
    struct net net;
    lanes *reference;
    struct footing *feet;
    float *trusts;
    struct misfit misfit;
};

static void release_kept(struct kept *kept)
{
    strak_net_release(&kept->net);
    free(kept->reference);
    free(kept->feet);
    free(kept->trusts);
    *kept = (struct kept){0};
}

static enum strak_status keep(struct kept *kept, const struct fitting *fit,
                              struct strak_error *error)
{
    const struct samples *samples = fit->samples;
    release_kept(kept);
    kept->misfit = fit->misfit;
    kept->feet = strak_duplicate(samples->feet, samples->count, sizeof *samples->feet);
    kept->trusts = NEW_ARRAY(float, samples->count);
    if (fit->reference)
        kept->reference = strak_duplicate(fit->reference, net_count(&fit->net), sizeof(lanes));
    if (!kept->feet || !kept->trusts || (fit->reference && !kept->reference))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < samples->count; i++)
        kept->trusts[i] = samples->items[i].trust;
    return strak_net_copy(&fit->net, &kept->net, error);
}

/* Empties `kept`. */
static void go_back(struct fitting *fit, struct kept *kept)
{
    strak_net_release(&fit->net);
    free(fit->reference);
    fit->net = kept->net;
    fit->reference = kept->reference;
    fit->misfit = kept->misfit;
    memcpy(fit->samples->feet, kept->feet, fit->samples->count * sizeof *kept->feet);
    for (size_t i = 0; i < fit->samples->count; i++)
        fit->samples->items[i].trust = kept->trusts[i];
    kept->net = (struct net){0};
    kept->reference = NULL;
    release_kept(kept);
}

/* Goes back to the kept net unless something failed. A net past the size limit ends a search, but
 * is no failure. */
static enum strak_status conclude(struct fitting *fit, struct kept *best, enum strak_status status)
{
    if (status == STRAK_TOO_LARGE && best->net.control)
        status = STRAK_OK;
    if (status == STRAK_OK)
        go_back(fit, best);
    release_kept(best);
    return status;
}

/* Near an exact fit, some moves change the errors only to second order. Damping hides them, and
 * points that they would push off the surface's sides forbid them. */
static enum strak_status pursue_exactness(struct fitting *fit, struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    net_open_rims(&fit->net);
    for (double before = INFINITY; status == STRAK_OK && fit->misfit.squares < before / 2;) {
        before = fit->misfit.squares;
        fit->damping = 1e-13;
        status = strak_fitting_improve(fit, EXHAUSTIVE, error);
    }
    return status;
}

/* Weights can make a small net exact, but only after many steps. */
static enum strak_status improve(struct fitting *fit, struct patience patience,
                                 struct strak_error *error)
{
    const struct surface_request *request = fit->request;
    const bool is_small = request->rational && net_count(&fit->net) <= SMALL_NET,
               is_last = patience.steps == THOROUGH.steps;
    strak_progress(request->observer, "fitting", -1);
    if (request->method == FIT_LINEAR)
        patience.steps = request->iterations;
    else if (is_small)
        patience = is_last ? EXHAUSTIVE : THOROUGH;
    const enum strak_status status = strak_fitting_improve(fit, patience, error);
    const bool is_near_exact = fit->misfit.max < 1e-5 && fit->misfit.max > 4 * fit->rounding;
    return status == STRAK_OK && is_small && is_last && is_near_exact && !request->fixed &&
                   request->method == FIT_ORTHOGONAL
               ? pursue_exactness(fit, error)
               : status;
}

static enum strak_status move_to(struct fitting *fit, const struct demand *demand,
                                 const size_t spans[2], struct strak_error *error)
{
    const struct axis_form form[2] = {fit->net.axis[0].form, fit->net.axis[1].form};
    struct net net;
    enum strak_status status = strak_demand_net(demand, fit, form, spans, &net, error);
    if (status == STRAK_OK)
        status = strak_fitting_adopt(fit, &net, error);
    if (status == STRAK_OK && fit->request->smoothing == SMOOTH_AUTO) {
        fit->smoothing = SMOOTH_AUTO;
        status = strak_fitting_linear(fit, error);
    }
    return status == STRAK_OK ? improve(fit, QUICK, error) : status;
}

static bool within_tolerance(const struct fitting *fit)
{
    return fit->misfit.max <= fit->tolerance;
}

static enum strak_status move_knots(struct fitting *fit, struct strak_error *error)
{
    const size_t spans[2] = {axis_spans(&fit->net.axis[0]), axis_spans(&fit->net.axis[1])};
    struct kept best = {0};
    enum strak_status status = keep(&best, fit, error);
    for (int round = 0; round < KNOT_ROUNDS && status == STRAK_OK; round++) {
        struct demand demand;
        status = strak_demand_init(&demand, fit, error);
        if (status != STRAK_OK)
            break;
        strak_demand_for_squares(&demand, &fit->net);
        const bool is_noise = demand.pattern[0] + demand.pattern[1] < 0.01 * demand.squares;
        if (!is_noise)
            status = move_to(fit, &demand, spans, error);
        strak_demand_release(&demand);
        const double gain = 1 - fit->misfit.squares / best.misfit.squares;
        if (status == STRAK_OK && gain > 0)
            status = keep(&best, fit, error);
        if (!(gain > 0.03))
            break;
    }
    return conclude(fit, &best, status);
}

static bool is_one_solve(const struct surface_request *request)
{
    return request->fixed && !request->rational && !request->robust &&
           request->method != FIT_SCHOENBERG;
}

static enum strak_status start_fit(struct fitting *fit, struct strak_error *error)
{
    const struct surface_request *request = fit->request;
    enum strak_status status = strak_fitting_linear(fit, error);
    if (status == STRAK_OK && !request->fixed)
        status = strak_net_copy(&fit->net, &fit->anchor, error);
    if (status == STRAK_OK && request->rational && !request->robust)
        status = strak_fitting_rational_start(fit, error);
    if (status == STRAK_OK && !is_one_solve(request))
        status = improve(fit, QUICK, error);
    return status;
}

static enum strak_status fit_count(struct fitting *fit, struct patience patience,
                                   struct strak_error *error)
{
    enum strak_status status = start_fit(fit, error);
    if (status == STRAK_OK && !fit->request->uniform && net_cells(&fit->net) > 1)
        status = move_knots(fit, error);
    if (status == STRAK_OK && fit->request->method == FIT_ORTHOGONAL && !is_one_solve(fit->request))
        status = improve(fit, patience, error);
    return status;
}

static size_t count_of(const struct net *net, const size_t spans[2])
{
    return (spans[0] + net->axis[0].basis.degree) * (spans[1] + net->axis[1].basis.degree);
}

static size_t needier_direction(const struct demand *demand, const struct net *net)
{
    return demand->total[1] / (double)axis_spans(&net->axis[1]) >
           demand->total[0] / (double)axis_spans(&net->axis[0]);
}

/* The demand's spans, but at least `growth` times the control points, and no more than `most`.
 * False if there is no room to grow. */
static bool grown_spans(const struct demand *demand, const struct net *net, double growth,
                        size_t most, size_t spans[2])
{
    double need[2];
    for (size_t d = 0; d < 2; d++) {
        spans[d] = max_size(axis_spans(&net->axis[d]), (size_t)(demand->total[d] + 0.7));
        need[d] = demand->total[d];
    }
    while ((double)count_of(net, spans) < growth * (double)net_count(net))
        spans[need[1] / (double)spans[1] > need[0] / (double)spans[0]]++;
    while (count_of(net, spans) > most) {
        const size_t d =
            spans[1] * axis_spans(&net->axis[0]) > spans[0] * axis_spans(&net->axis[1]);
        if (spans[d] == axis_spans(&net->axis[d]))
            return false;
        spans[d]--;
    }
    return count_of(net, spans) > net_count(net);
}

struct search {
    struct kept best;
    struct demand demand; /* of the present net, before it was pressed */
    double yield;         /* by how much pressing last lowered the largest error */
};

/* Studies the residuals, then presses the net if the tolerance is within reach. */
static enum strak_status assess(struct fitting *fit, struct search *search,
                                struct strak_error *error)
{
    strak_demand_release(&search->demand);
    enum strak_status status = strak_demand_init(&search->demand, fit, error);
    const double before = fit->misfit.max;
    if (status == STRAK_OK && !within_tolerance(fit) &&
        (before < 1.5 * search->yield * fit->tolerance ||
         search->demand.misses < net_count(&fit->net) / 2)) {
        status = strak_fitting_press(fit, error);
        search->yield =
            greater(before / fit->misfit.max, within_tolerance(fit) ? search->yield : 1);
    }
    if (status == STRAK_OK)
        strak_demand_for_max(&search->demand, &fit->net, 0.95 * search->yield * fit->tolerance);
    return status;
}

/* Noise can be met only with about a control point for each point that misses. */
static bool is_hopeless(const struct fitting *fit, const struct demand *demand)
{
    const bool is_noise = demand->pattern[0] + demand->pattern[1] < 0.005 * demand->squares;
    return fit->misfit.max < 1e3 * DBL_EPSILON || (is_noise && net_cells(&fit->net) >= 16 &&
                                                   16 * demand->misses > fit->request->max_count);
}

static enum strak_status grow_to_tolerance(struct fitting *fit, struct search *search,
                                           struct strak_error *error)
{
    const size_t most = min_size(fit->request->max_count, 4 * fit->samples->count + 256);
    enum strak_status status = STRAK_OK;
    double growth = 1.04;
    for (int round = 0; round < MOST_ROUNDS && status == STRAK_OK; round++) {
        status = assess(fit, search, error);
        const bool better = round == 0 || fit->misfit.max < 0.9 * search->best.misfit.max;
        if (status == STRAK_OK && (better || within_tolerance(fit)))
            status = keep(&search->best, fit, error);
        growth = better ? 1.04 : lesser(growth * growth * 1.03, 2);
        for (size_t d = 0; d < 2 && growth > 1.2; d++) /* the blame may be wrong */
            search->demand.total[d] =
                greater(search->demand.total[d], (double)axis_spans(&fit->net.axis[d]) + 1);
        size_t spans[2];
        if (status != STRAK_OK || within_tolerance(fit) ||
            (!better && is_hopeless(fit, &search->demand)) ||
            !grown_spans(&search->demand, &fit->net, growth, most, spans))
            break;
        status = move_to(fit, &search->demand, spans, error);
    }
    return status;
}

static size_t fewest_spans(const struct axis_form *form)
{
    return form->closure == CLOSURE_OPEN ? 1 : 3;
}

/* Growth steps over good sizes, so go back down while the tolerance holds. */
static enum strak_status shrink(struct fitting *fit, struct search *search,
                                struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    for (int tries = 0; tries < SHRINK_TRIES && status == STRAK_OK && within_tolerance(fit);
         tries++) {
        size_t spans[2];
        for (size_t d = 0; d < 2; d++)
            spans[d] =
                min_size(axis_spans(&fit->net.axis[d]), (size_t)ceil(search->demand.total[d]));
        const size_t d = 1 - needier_direction(&search->demand, &fit->net);
        if (spans[d] == axis_spans(&fit->net.axis[d]))
            spans[d] -= 1 + spans[d] / 16;
        for (size_t e = 0; e < 2; e++)
            spans[e] = max_size(spans[e], fewest_spans(&fit->net.axis[e].form));
        if (count_of(&fit->net, spans) >= net_count(&fit->net))
            break;
        status = move_to(fit, &search->demand, spans, error);
        if (status == STRAK_OK)
            status = assess(fit, search, error);
        if (status == STRAK_OK && within_tolerance(fit) &&
            net_count(&fit->net) < net_count(&search->best.net))
            status = keep(&search->best, fit, error);
    }
    return status;
}

static enum strak_status fit_tolerance(struct fitting *fit, struct strak_error *error)
{
    struct search search = {.yield = 1.5};
    enum strak_status status = grow_to_tolerance(fit, &search, error);
    if (status == STRAK_OK)
        status = shrink(fit, &search, error);
    strak_demand_release(&search.demand);
    status = conclude(fit, &search.best, status);
    return status == STRAK_OK && !within_tolerance(fit) ? strak_fitting_press(fit, error) : status;
}

/* A refit's points lie along the base's normals, so each is one observation, as a distance is. */
static double bic_of(const struct fitting *fit)
{
    const bool along_normals = fit->request->fixed && fit->base;
    const double points = (double)fit->misfit.count,
                 observations = points * (fit->request->fixed && !along_normals ? 3 : 1);
    const double controls =
        (double)(axis_period(&fit->net.axis[0]) * axis_period(&fit->net.axis[1]));
    const double knots = (double)(axis_spans(&fit->net.axis[0]) + axis_spans(&fit->net.axis[1]));
    const double squares = greater(fit->misfit.squares / fit->misfit.weight * points,
                                   observations * square(greater(1.2 * fit->rounding, FINEST)));
    return strak_criterion(CRITERION_BIC, squares, observations,
                           controls * (along_normals ? 1 : 3 + fit->request->rational) + knots);
}

/* Shares a growth of the net between its directions by the pattern that each leaves. */
static void share_growth(struct demand *demand, const struct net *net, double growth, bool evenly)
{
    const double doubt = 0.002 * demand->squares + DBL_MIN;
    const double ratio =
        (greater(demand->pattern[0], 0) + doubt) / (greater(demand->pattern[1], 0) + doubt);
    const double lean = evenly ? 1 : clamp(pow(ratio, 0.125), 1 / sqrt(growth), sqrt(growth));
    demand->total[0] = (double)axis_spans(&net->axis[0]) * sqrt(growth) * lean;
    demand->total[1] = (double)axis_spans(&net->axis[1]) * sqrt(growth) / lean;
}

/* Ripples finer than the net make a plateau, so a small net gets more chances. */
static enum strak_status fit_criterion(struct fitting *fit, struct strak_error *error)
{
    const size_t most = min_size(fit->request->max_count, fit->samples->count / 3);
    struct kept best = {0};
    double least = bic_of(fit);
    enum strak_status status = keep(&best, fit, error);
    for (int worse = 0, round = 0; round < MOST_ROUNDS && status == STRAK_OK; round++) {
        struct demand demand;
        status = strak_demand_init(&demand, fit, error);
        if (status != STRAK_OK)
            break;
        strak_demand_for_squares(&demand, &fit->net);
        share_growth(&demand, &fit->net, 1.6, worse > 0);
        size_t spans[2];
        const bool has_pattern = demand.pattern[0] + demand.pattern[1] > 0.03 * demand.squares;
        const bool go_on = worse < (net_count(&fit->net) > 600 ? 1
                                    : has_pattern              ? 4
                                                               : 2) &&
                           fit->misfit.max > FINEST &&
                           grown_spans(&demand, &fit->net, 1.1, most, spans);
        if (go_on)
            status = move_to(fit, &demand, spans, error);
        strak_demand_release(&demand);
        if (!go_on || status != STRAK_OK)
            break;
        worse = bic_of(fit) < least ? 0 : worse + 1;
        if (worse == 0) {
            least = bic_of(fit);
            status = keep(&best, fit, error);
        }
    }
    status = conclude(fit, &best, status);
    return status == STRAK_OK ? improve(fit, QUICK, error) : status;
}

enum strak_status strak_fitting_run(struct fitting *fit, const struct axis_form form[2],
                                    struct strak_error *error)
{
    const struct surface_request *request = fit->request;
    size_t spans[2];
    for (size_t d = 0; d < 2; d++)
        spans[d] = request->count[d] ? request->count[d] - form[d].degree
                   : fit->base       ? 1
                                     : max_size(fit->first_spans[d], fewest_spans(&form[d]));
    struct net net;
    enum strak_status status = strak_demand_net(NULL, fit, form, spans, &net, error);
    if (status != STRAK_OK)
        return status;
    if (fit->base)
        status = strak_fitting_adopt(fit, &net, error);
    else
        fit->net = net;
    if (status != STRAK_OK)
        return status;
    if (request->count[0]) {
        status = strak_fitting_on_few(fit, fit_count, THOROUGH, error);
        const bool misses = status == STRAK_OK && fit->tolerance > 0 && !within_tolerance(fit);
        return misses ? strak_fitting_press(fit, error) : status;
    }
    status = start_fit(fit, error);
    if (status != STRAK_OK)
        return status;
    return fit->tolerance > 0 ? fit_tolerance(fit, error) : fit_criterion(fit, error);
}
