/*
 * Where a cell misses, its residual waves in the direction that lacks knots. So the part of its
 * squares that polynomials in u alone explain, and that in v alone, tell which direction that is.
 * The error falls with about the third power of the width, which gives each span its number of
 * new ones; they are spread evenly by that measure (de Boor, "Good approximation by splines with
 * variable knots II", 1974).
 */
#include "rebuild/patch/knots.h"

#include "base/memory.h"

/* A direction gets knots if its squared waves are at least this fraction of the other's. */
static const double COMPARABLE = 0.5;

/* This fraction of the squares goes to the directions by their widths, so that the wider span goes
 * first where the residual is only noise. */
static const double BY_WIDTH = 0.15;

/* No span is left so many times as wide as a neighbour that is halved was. */
static const double STEEPEST_GRADING = 1.9;

bool strak_needs_init(struct knot_needs *needs, const struct net *net)
{
    for (size_t d = 0; d < 2; d++)
        needs->excess[d] = NEW_ARRAY(double, axis_spans(&net->axis[d]));
    return needs->excess[0] && needs->excess[1];
}

void strak_needs_release(struct knot_needs *needs)
{
    free(needs->excess[0]);
    free(needs->excess[1]);
    *needs = (struct knot_needs){0};
}

enum {
    WAVES = 4
};

struct cell_misfit {
    double error, squares;
    double moments[2][WAVES], norms[2][WAVES]; /* against Legendre's polynomials from degree 1 */
};

static void add_residual(struct cell_misfit *cell, const struct net *net,
                         const struct sample *sample, const struct sample_foot *foot)
{
    struct net_jet jet;
    jet_at_foot(net, foot, &jet);
    const double residual = vec3_dot(vec3_sub(sample->point, jet.point), jet_normal(&jet));
    cell->squares += sample->weight * square(residual);
    for (size_t d = 0; d < 2; d++) {
        const double s = 2 * (foot->uv[d] - axis_breaks(&net->axis[d])[foot->span[d]]) /
                             span_width(net, d, foot->span[d]) -
                         1,
                     waves[WAVES] = {s, 3 * s * s - 1, (5 * s * s - 3) * s,
                                     (35 * s * s - 30) * s * s + 3};
        for (size_t k = 0; k < WAVES; k++) {
            cell->moments[d][k] += sample->weight * residual * waves[k];
            cell->norms[d][k] += sample->weight * square(waves[k]);
        }
    }
}

bool strak_needs_of_samples(struct knot_needs *needs, const struct chart *chart, double limit)
{
    const struct net *net = &chart->net;
    const struct samples *samples = &chart->samples;
    struct cell_misfit *cells = NEW_ARRAY(struct cell_misfit, net_cells(net));
    if (!cells)
        return false;
    for (size_t i = 0; i < samples->count + chart->pins.count; i++) {
        const struct sample_foot *foot =
            i < samples->count ? &samples->feet[i] : &chart->pins.feet[i - samples->count];
        cells[cell_of(net, foot)].error = greater(cells[cell_of(net, foot)].error, foot->error);
    }
    for (size_t i = 0; i < samples->count; i++) {
        struct cell_misfit *cell = &cells[cell_of(net, &samples->feet[i])];
        if (samples->items[i].source != IN_OVERLAP && cell->error > limit)
            add_residual(cell, net, &samples->items[i], &samples->feet[i]);
    }
    for (size_t k = 0; k < net_cells(net); k++) {
        const size_t columns = axis_spans(&net->axis[0]), span[2] = {k % columns, k / columns};
        if (!(cells[k].error > limit))
            continue;
        const double widths[2] = {span_width(net, 0, span[0]), span_width(net, 1, span[1])};
        double waves[2];
        for (size_t d = 0; d < 2; d++) {
            waves[d] = (BY_WIDTH * cells[k].squares + DBL_EPSILON * square(square(limit))) *
                       widths[d] / (widths[0] + widths[1]);
            for (size_t w = 0; w < WAVES; w++)
                waves[d] += square(cells[k].moments[d][w]) / greater(cells[k].norms[d][w], DBL_MIN);
            waves[d] *=
                widths[d] > (chart->is_fitted ? SHORTEST_TIED : SHORTEST_SPAN) * chart->tolerance;
        }
        for (size_t d = 0; d < 2; d++)
            if (waves[d] > COMPARABLE * waves[1 - d])
                needs->excess[d][span[d]] =
                    greater(needs->excess[d][span[d]], cells[k].error / limit);
    }
    free(cells);
    return true;
}

static bool is_halved(const struct chart *chart, const double *excess, size_t d, size_t span)
{
    const struct net *net = &chart->net;
    for (size_t k = span - (span > 0); k <= span + 1 && k < axis_spans(&net->axis[d]); k++)
        if (excess[k] > 0 &&
            (k == span || span_width(net, d, span) > STEEPEST_GRADING * span_width(net, d, k)))
            return true;
    return false;
}

/* These two return the number of spans. */
static size_t halve_spans(const struct chart *chart, const double *excess, size_t d, double *knots)
{
    const double *breaks = axis_breaks(&chart->net.axis[d]);
    size_t count = 0;
    for (size_t span = 0; span < axis_spans(&chart->net.axis[d]); span++) {
        if (is_halved(chart, excess, d, span))
            knots[count++] = lerp(breaks[span], breaks[span + 1], 0.5);
        knots[count++] = breaks[span + 1];
    }
    return count;
}

static double growth_of(double excess)
{
    return excess > 0 ? clamp(cbrt(excess), 1.15, 2) : 1;
}

static size_t spread_spans(const struct axis *axis, const double *excess, double *knots)
{
    const double *breaks = axis_breaks(axis);
    double total = 0, before = 0;
    for (size_t span = 0; span < axis_spans(axis); span++)
        total += growth_of(excess[span]);
    const size_t count = (size_t)ceil(total);
    for (size_t k = 1, span = 0; k < count; k++) {
        const double wanted = total * (double)k / (double)count;
        for (; span + 1 < axis_spans(axis) && before + growth_of(excess[span]) < wanted; span++)
            before += growth_of(excess[span]);
        knots[k - 1] =
            lerp(breaks[span], breaks[span + 1], (wanted - before) / growth_of(excess[span]));
    }
    return count;
}

static void find_spans(const struct net *net, struct sample_foot *feet, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t d = 0; d < 2; d++)
            feet[i].span[d] = (uint32_t)axis_span(&net->axis[d], feet[i].uv[d]);
}

static bool has_needs(const struct knot_needs *needs, const struct net *net)
{
    for (size_t d = 0; d < 2; d++)
        for (size_t span = 0; span < axis_spans(&net->axis[d]); span++)
            if (needs->excess[d][span] > 0)
                return true;
    return false;
}

bool strak_chart_refine(struct chart *chart, const struct knot_needs *needs, bool spreads)
{
    struct net *net = &chart->net, finer = {0};
    if (!has_needs(needs, net))
        return true;
    double *knots[2];
    size_t spans[2] = {1, 1};
    for (size_t d = 0; d < 2; d++) {
        knots[d] = NEW_ARRAY(double, 2 * axis_spans(&net->axis[d]));
        if (knots[d])
            spans[d] = spreads ? spread_spans(&net->axis[d], needs->excess[d], knots[d])
                               : halve_spans(chart, needs->excess[d], d, knots[d]);
    }
    const bool has_room =
        knots[0] && knots[1] &&
        strak_net_init(&finer, (struct axis_form[]){net->axis[0].form, net->axis[1].form},
                       (const double *[]){knots[0], knots[1]}, spans, NULL) == STRAK_OK &&
        strak_net_transfer(net, &finer, NULL) == STRAK_OK;
    if (has_room) {
        const struct net coarser = *net;
        *net = finer;
        finer = coarser;
    }
    find_spans(net, chart->samples.feet, chart->samples.count);
    find_spans(net, chart->pins.feet, chart->pins.count);
    strak_net_release(&finer);
    free(knots[0]);
    free(knots[1]);
    return has_room;
}
