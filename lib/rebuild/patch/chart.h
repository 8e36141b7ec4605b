/* A chart: a piece of the mesh with a bicubic net that follows it, and runs on past its outline. */
#ifndef STRAK_REBUILD_PATCH_CHART_H
#define STRAK_REBUILD_PATCH_CHART_H

#include "fit/surface/sums.h"
#include "rebuild/patch/clusters.h"

/* The `source` of a sample that is not on one of the chart's triangles. */
#define MEASURED_POINT UINT32_MAX
#define IN_OVERLAP (UINT32_MAX - 1)

enum {
    CHART_DEGREE = 3,
    CHART_ORDER = CHART_DEGREE + 1,
    MOST_IN_FILLING = 6000 /* triangles */
};

/* In tolerances; with more, a patch has failed. */
static const double WIDEST_GAP = 0.14;

/* The bending term smooths over this fraction of a span. With less, ripples grow where samples are
 * few; with more, rounded edges need more knots. */
static const double SPAN_SMOOTHING = 0.15;

/* And over at least so many tolerances: what is finer in a scan is noise. */
static const double LEAST_SMOOTHING = 0.8;

/* A zeroed one is empty. The parameters are about lengths. A sample's weight is the area that it
 * stands for; its robustness starts at 1, and follows how far the net is from it. */
struct chart {
    struct net net;
    struct samples samples; /* the working set; the others follow it in the arrays, up to `total` */
    size_t total;
    struct samples pins; /* points of the mesh whose feet stay, where the net was too far from it */
    size_t pin_capacities[2];
    double area;
    double smoothing; /* the length over which the bending term smooths */
    double least_smoothing;
    double waviness;   /* the height of the waves that tying irons out */
    double width;      /* its area over its diagonal */
    double tolerance;  /* the scan's, or less after a failure */
    uint32_t triangle; /* one of its own */
    bool is_fitted;    /* by itself; later knots leave the smoothing as it is */
    bool is_tied;      /* to its neighbours, in an earlier round */
    bool is_filling;   /* it has no net here; see filling.h */
    uint8_t failures;  /* of the charts that it was made from */
    bool has_failed;   /* by the checks here */
};

void strak_patch_chart_release(struct chart *chart);

/* Drops its net and samples. */
void strak_chart_to_filling(struct chart *chart);

/* The normal equations at the present feet, for the samples and the pins. False if memory is
 * short. Release the sums either way. */
bool strak_chart_sums(const struct chart *chart, struct sums *sums);

/* One least-squares fit at the present feet. Counts the cells that have no sample. */
enum strak_status strak_chart_solve(struct chart *chart, size_t *empty_cells);

/* False if memory is short. */
bool strak_chart_pin(struct chart *chart, struct vec3 point, double weight,
                     struct sample_foot foot);

/* Projects the working set. If that is within `limit`, it projects the others too, and takes in
 * those that are not. Returns the largest error. */
double strak_chart_measure(struct chart *chart, double limit);

/* Raises the weights of the samples whose errors come near `limit`. */
void strak_chart_reweigh(struct chart *chart, double limit);

/* Whether the net folds over among its samples, or stretches more than `most` times as much one way
 * as another. */
bool strak_chart_folds(const struct chart *chart, const struct patch_scan *scan, double most);

/* The foot of the chart's own sample that is nearest to a point. */
struct sample_foot strak_chart_start(const struct chart *chart, struct vec3 point);

/* Whether it is only a few tolerances wide. Its triangles' directions then say little, and it has
 * no room to turn tangent to its neighbours. */
static inline bool is_narrow(const struct chart *chart)
{
    return chart->width < 5 * chart->tolerance;
}

/* Whether it is short enough to be filled. Along a longer strip the two sides of a lens get out of
 * step, and its features run across the net. */
static inline bool is_stout(const struct chart *chart)
{
    return chart->area <
           chart->width * clamp(6 * chart->width, 40 * chart->tolerance, 120 * chart->tolerance);
}

/* The working set's part of all samples' weight. */
static inline double working_fraction(const struct chart *chart)
{
    return (double)chart->samples.count / (double)chart->total;
}

static inline void swap_samples(struct samples *samples, size_t i, size_t j)
{
    const struct sample item = samples->items[i];
    const struct sample_foot foot = samples->feet[i];
    samples->items[i] = samples->items[j];
    samples->feet[i] = samples->feet[j];
    samples->items[j] = item;
    samples->feet[j] = foot;
}

static inline struct vec3 jet_normal(const struct net_jet *jet)
{
    return vec3_unit(vec3_cross(jet->du, jet->dv));
}

static inline void jet_at_foot(const struct net *net, const struct sample_foot *foot,
                               struct net_jet *jet)
{
    strak_net_jet_in_cell(net, (size_t[]){foot->span[0], foot->span[1]}, foot->uv, jet);
}

static inline size_t cell_of(const struct net *net, const struct sample_foot *foot)
{
    return foot->span[1] * axis_spans(&net->axis[0]) + foot->span[0];
}

static inline double span_width(const struct net *net, size_t d, size_t span)
{
    return axis_breaks(&net->axis[d])[span + 1] - axis_breaks(&net->axis[d])[span];
}

#endif
