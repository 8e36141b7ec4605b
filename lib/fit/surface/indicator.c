/*
 * The refinement indicator is a score test. Each span in u is cut into parts, which carry hat
 * functions h(u). With the net's B-splines N(v), the sum of
 *
 *     |sum of w r h N|^2 / (sum of w h N)
 *
 * over h and N is about what a finer net in u would take off the squares, for residuals r of weight
 * w. What only a finer net in v could mend cancels in it, and likewise the other way round. The
 * form of the test is our own.
 *
 * The test for a pattern is the serial correlation of the residuals (Durbin and Watson, "Testing
 * for serial correlation in least squares regression", Biometrika, 1950), between neighbours.
 * A narrow rib puts nearly all of the squares on a few points, too few to be significant; so the
 * signs of the residuals are tested too.
 */
/* Hot: built with -O3. */
#include "fit/surface/indicator.h"

#include "base/memory.h"
#include "fit/surface/minimax.h"

enum {
    RECENT = 32,      /* samples among which a neighbour is sought; fewer miss short waves */
    MOST_PIECES = 32, /* of the samples, whose residuals are paired on their own */
    SHORTEST_PIECE = 16384,
    FEWEST_HATS =
        64 /* along a direction, so that a coarse net sees waves far shorter than a span */
};

/* In standard deviations of what noise gives. */
static const double SIGNIFICANT = 4;

/* The sums under one product h N. */
struct probe {
    struct vec3 force;
    double mass;
};

struct probes {
    size_t parts, rows; /* of a span; of B-splines in the other direction */
    struct probe *items;
};

static struct vec3 residual_of(const struct fitting *fit, size_t i, struct net_jet *jet)
{
    const struct net *net = &fit->net;
    const struct sample_foot *foot = &fit->samples->feet[i];
    const size_t span[2] = {foot->span[0], foot->span[1]};
    if (net_is_bicubic(net))
        net_jet_in_cell(net, 3, 3, span, foot->uv, false, jet);
    else
        strak_net_jet_in_cell(net, span, foot->uv, jet);
    return vec3_sub(fit->samples->items[i].point, jet->point);
}

static void add_sample(const struct fitting *fit, size_t i, struct probes probes[2])
{
    const struct sample_foot *foot = &fit->samples->feet[i];
    const struct sample_load load = load_of(fit->samples, i);
    struct net_jet jet;
    const struct vec3 force = vec3_scale(residual_of(fit, i, &jet), load.pull);
    for (size_t d = 0; d < 2; d++) {
        const double *breaks = axis_breaks(&fit->net.axis[d]) + foot->span[d];
        const double parts = (double)probes[d].parts,
                     at = clamp((foot->uv[d] - breaks[0]) / (breaks[1] - breaks[0]), 0, 1) * parts,
                     part = lesser(floor(at), parts - 1);
        for (size_t side = 0; side < 2; side++) {
            const size_t hat = foot->span[d] * probes[d].parts + (size_t)part + side;
            struct probe *probe = probes[d].items + hat * probes[d].rows + foot->span[1 - d];
            for (size_t j = 0; j <= fit->net.axis[1 - d].basis.degree; j++) {
                const double value = (side ? at - part : 1 - at + part) * jet.values[1 - d][j];
                probe[j].force = vec3_add_scaled(probe[j].force, value, force);
                probe[j].mass += value * load.pull;
            }
        }
    }
}

/* A hat on a knot belongs to both of its spans. */
static void sum_gains(const struct probes *probes, size_t spans, double *gain)
{
    for (size_t hat = 0; hat <= spans * probes->parts; hat++) {
        double half = 0;
        for (size_t j = 0; j < probes->rows; j++) {
            const struct probe *probe = &probes->items[hat * probes->rows + j];
            if (probe->mass > 0)
                half += vec3_squared(probe->force) / probe->mass / 2;
        }
        gain[min_size(hat / probes->parts, spans - 1)] += half;
        gain[hat > 0 ? (hat - 1) / probes->parts : 0] += half;
    }
}

enum strak_status strak_indicator_init(struct indicator *indicator, const struct fitting *fit,
                                       struct strak_error *error)
{
    struct probes probes[2];
    bool allocated = true;
    for (size_t d = 0; d < 2; d++) {
        const size_t spans = axis_spans(&fit->net.axis[d]),
                     parts = max_size(FEWEST_HATS / spans, 2),
                     rows = fit->net.axis[1 - d].basis.count;
        probes[d] =
            (struct probes){parts, rows, NEW_ARRAY(struct probe, (spans * parts + 1) * rows)};
        indicator->gain[d] = NEW_ARRAY(double, spans);
        allocated = allocated && probes[d].items && indicator->gain[d];
    }
    for (size_t i = 0; allocated && i < fit->samples->count; i++)
        add_sample(fit, i, probes);
    for (size_t d = 0; d < 2; d++) {
        if (allocated)
            sum_gains(&probes[d], axis_spans(&fit->net.axis[d]), indicator->gain[d]);
        free(probes[d].items);
    }
    return allocated ? STRAK_OK : OUT_OF_MEMORY(error);
}

void strak_indicator_release(struct indicator *indicator)
{
    free(indicator->gain[0]);
    free(indicator->gain[1]);
    *indicator = (struct indicator){0};
}

struct pair_sums {
    double products, variance, squares, signs, pairs;
};

/* Each residual is paired with the nearest of those just before it, by their feet. A point that is
 * given twice counts once. */
static struct pair_sums pair_residuals(const struct fitting *fit, size_t first, size_t end)
{
    const struct sample *items = fit->samples->items;
    struct vec3 feet[RECENT], residuals[RECENT];
    struct pair_sums sums = {0};
    for (size_t i = first, seen = 0; i < end; i++) {
        const double weight = items[i].weight * items[i].robustness;
        if (weight == 0)
            continue;
        struct net_jet jet;
        const struct vec3 residual = vec3_scale(residual_of(fit, i, &jet), sqrt(weight));
        double least = INFINITY, product = 0;
        for (size_t k = 0; k < min_size(seen, RECENT); k++) {
            const double apart = vec3_squared(vec3_sub(jet.point, feet[k]));
            if (apart < least) {
                least = apart;
                product = vec3_dot(residual, residuals[k]);
            }
        }
        if (least < square(64 * DBL_EPSILON))
            continue;
        sums.products += product;
        sums.variance += square(product);
        sums.signs += (product > 0) - (product < 0);
        sums.pairs++;
        sums.squares += vec3_squared(residual);
        feet[seen % RECENT] = jet.point;
        residuals[seen++ % RECENT] = residual;
    }
    return sums;
}

double strak_residual_correlation(const struct fitting *fit)
{
    const size_t count = fit->samples->count,
                 pieces = max_size(min_size(count / SHORTEST_PIECE, MOST_PIECES), 1);
    struct pair_sums parts[MOST_PIECES], sums = {0};
#pragma omp parallel for schedule(dynamic) if (pieces > 1)
    for (size_t k = 0; k < pieces; k++)
        parts[k] = pair_residuals(fit, k * count / pieces, (k + 1) * count / pieces);
    for (size_t k = 0; k < pieces; k++) {
        sums.products += parts[k].products;
        sums.variance += parts[k].variance;
        sums.squares += parts[k].squares;
        sums.signs += parts[k].signs;
        sums.pairs += parts[k].pairs;
    }
    const bool is_significant = sums.products > SIGNIFICANT * sqrt(sums.variance) ||
                                sums.signs > SIGNIFICANT * sqrt(sums.pairs);
    return is_significant ? clamp(sums.products / sums.squares, 0, 1) : 0;
}
