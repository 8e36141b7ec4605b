/* What is done with a chart both while it is fitted by itself and while it is tied. */
#include "rebuild/patch/chart.h"

#include "base/memory.h"
#include "fit/surface/solver.h"

enum {
    SAMPLES_PER_CONTROL = 10 /* in the working set, if there are so many */
};

/* A weight rises while its sample's error is above this fraction of the limit, up to a bound. */
static const double NEAR_LIMIT = 0.85, MOST_ROBUSTNESS = 60;

/* A net is folded if this fraction of the triangles face the other way; a few do in any scan. */
static const double MOST_REVERSED = 0.1;

void strak_patch_chart_release(struct chart *chart)
{
    strak_net_release(&chart->net);
    strak_samples_release(&chart->samples);
    strak_samples_release(&chart->pins);
    *chart = (struct chart){0};
}

void strak_chart_to_filling(struct chart *chart)
{
    const struct chart filling = {.area = chart->area,
                                  .width = chart->width,
                                  .tolerance = chart->tolerance,
                                  .triangle = chart->triangle,
                                  .is_filling = true,
                                  .failures = chart->failures};
    strak_patch_chart_release(chart);
    *chart = filling;
}

/* The square of the width of the cells that hold samples, in their narrower direction: a harmonic
 * mean, so that the few narrow spans at a feature are not stiffened by the many wide ones. */
static double typical_span(const struct net *net, const double *cell_weight)
{
    const size_t columns = axis_spans(&net->axis[0]);
    double sum = 0, count = 0;
    for (size_t k = 0; k < net_cells(net); k++)
        if (cell_weight[k] > 0) {
            sum += 1 /
                   square(lesser(span_width(net, 0, k % columns), span_width(net, 1, k / columns)));
            count++;
        }
    return count / sum;
}

bool strak_chart_sums(const struct chart *chart, struct sums *sums)
{
    const struct net *net = &chart->net;
    return strak_sums_init(sums, net, METRIC_POINT, NULL) == STRAK_OK &&
           strak_sums_add(sums, net, &chart->samples, NULL) == STRAK_OK &&
           (chart->pins.count == 0 || strak_sums_add(sums, net, &chart->pins, NULL) == STRAK_OK);
}

/* Sets the thin plate's matrix and its weight, and adds its part of the descent. */
static bool add_bending(struct chart *chart, struct sums *sums, double *bending)
{
    const struct net *net = &chart->net;
    if (strak_sums_set_bending(sums, net, 0, NULL) != STRAK_OK)
        return false;
    if (!chart->is_fitted)
        chart->smoothing = greater(SPAN_SMOOTHING * sqrt(typical_span(net, sums->cell_weight)),
                                   chart->least_smoothing);
    *bending = square(square(chart->smoothing)) * working_fraction(chart);
    lanes *product = NEW_ARRAY(lanes, net_count(net));
    if (!product)
        return false;
    strak_sums_multiply(sums, net, (struct blend){.bending = *bending}, net->control, product);
    for (size_t j = 0; j < net_count(net); j++)
        sums->descent[j] -= product[j];
    free(product);
    return true;
}

enum strak_status strak_chart_solve(struct chart *chart, size_t *empty_cells)
{
    struct net *net = &chart->net;
    struct sums sums = {0};
    struct solver solver = {0};
    double bending = 0;
    lanes *step = NEW_ARRAY(lanes, net_count(net));
    enum strak_status status =
        step && strak_chart_sums(chart, &sums) && add_bending(chart, &sums, &bending)
            ? strak_solver_init(&solver, net, METRIC_POINT, NULL)
            : STRAK_NO_MEMORY;
    if (status == STRAK_OK)
        status = strak_solver_step(&solver, &sums, (struct blend){.data = 1, .bending = bending},
                                   sums.descent, step, NULL);
    for (size_t j = 0; j < net_count(net) && status == STRAK_OK; j++)
        net->control[j] += step[j];
    *empty_cells = 0;
    for (size_t k = 0; k < net_cells(net) && status == STRAK_OK; k++)
        *empty_cells += !(sums.cell_weight[k] > 0);
    strak_solver_release(&solver);
    strak_sums_release(&sums);
    free(step);
    return status;
}

bool strak_chart_pin(struct chart *chart, struct vec3 point, double weight, struct sample_foot foot)
{
    struct samples *pins = &chart->pins;
    if (!RESERVE(pins->items, chart->pin_capacities[0], pins->count + 1) ||
        !RESERVE(pins->feet, chart->pin_capacities[1], pins->count + 1))
        return false;
    pins->items[pins->count] =
        (struct sample){point, weight * working_fraction(chart), 1, MEASURED_POINT, 0};
    pins->feet[pins->count++] = foot;
    return true;
}

double strak_chart_measure(struct chart *chart, double limit)
{
    struct samples *samples = &chart->samples;
    samples->count = max_size(samples->count,
                              min_size(chart->total, SAMPLES_PER_CONTROL * net_count(&chart->net)));
    for (size_t i = 0; i < chart->pins.count; i++)
        chart->pins.feet[i].error = 0;
    const double largest = strak_samples_measure(samples, &chart->net, true, samples->feet).max;
    if (largest > limit || samples->count == chart->total)
        return largest;
    const struct samples rest = {chart->total - samples->count, samples->items + samples->count,
                                 .feet = samples->feet + samples->count};
    const double other = strak_samples_measure(&rest, &chart->net, true, rest.feet).max;
    for (size_t i = samples->count; i < chart->total; i++)
        if (samples->feet[i].error > NEAR_LIMIT * limit)
            swap_samples(samples, i, samples->count++);
    return greater(largest, other);
}

/* Lawson's rule, for the errors near the limit alone. */
void strak_chart_reweigh(struct chart *chart, double limit)
{
    for (size_t i = 0; i < chart->samples.count; i++) {
        const double excess = chart->samples.feet[i].error / (NEAR_LIMIT * limit);
        float *robustness = &chart->samples.items[i].robustness;
        if (excess > 1)
            *robustness =
                (float)lesser(*robustness * lesser(1 + 12 * (excess - 1), 3), MOST_ROBUSTNESS);
    }
}

bool strak_chart_folds(const struct chart *chart, const struct patch_scan *scan, double most)
{
    double reversed = 0, total = 0;
    for (size_t i = 0; i < chart->samples.count; i++) {
        const struct sample *sample = &chart->samples.items[i];
        if (sample->source == IN_OVERLAP)
            continue;
        struct net_jet jet;
        jet_at_foot(&chart->net, &chart->samples.feet[i], &jet);
        const struct vec3 cross = vec3_cross(jet.du, jet.dv);
        const double area = vec3_length(cross);
        if (!(area * most > 1 &&
              vec3_squared(jet.du) + vec3_squared(jet.dv) < area * (most + 1 / most)))
            return true;
        if (sample->source == MEASURED_POINT)
            continue;
        total += sample->weight;
        reversed += vec3_dot(cross, scan_area(scan, sample->source)) < 0 ? sample->weight : 0;
    }
    return reversed > MOST_REVERSED * total && !is_narrow(chart);
}

struct sample_foot strak_chart_start(const struct chart *chart, struct vec3 point)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t i = 0; i < chart->samples.count; i++) {
        const double squared = vec3_squared(vec3_sub(chart->samples.items[i].point, point));
        if (squared < least && chart->samples.items[i].source != IN_OVERLAP) {
            least = squared;
            nearest = i;
        }
    }
    return chart->samples.feet[nearest];
}
