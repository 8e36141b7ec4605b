/*
 * The range of the colours comes from quantiles of a reservoir sample (Algorithm R in Vitter,
 * "Random sampling with a reservoir", ACM TOMS, 1985). It is widened to nice numbers, much as in
 * Heckbert, "Nice numbers for graph labels", Graphics Gems, 1990.
 */
#include "plot/colour_scale.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/select.h"

enum {
    MAX_SAMPLE = 50000 /* puts a hundred values beyond each quantile */
};

/* The fraction of the values at each end that a chosen range may leave out. A guess; with 0, one
 * outlier would put all other points in one colour. */
static const double OUTLIER_FRACTION = 0.002;

/* A limit stands for none if it is this many times farther from the other than any value is. The
 * colours then end near the values, which would else all get one. */
static const double ONE_SIDED = 100;

/* Blue to red through pale, and pale to dark: both read without telling red from green. */
static const uint32_t DIVERGING[SCALE_COLOURS] = {0x23134f, 0x27409c, 0x3572c4, 0x5aa5dc, 0x9fd3e6,
                                                  0xcfe9d8, 0xe4efc4, 0xfbd67c, 0xf6a04d, 0xe6602f,
                                                  0xbf2226, 0x670a2e, 0xa0a0a0};
static const uint32_t SEQUENTIAL[SCALE_COLOURS] = {0xfffbe0, 0xf6ee9c, 0xcfe37f, 0x9dd47a, 0x68c283,
                                                   0x3dab8e, 0x2a9294, 0x2b7793, 0x345b8c, 0x3f3e7f,
                                                   0x43206a, 0x1c0a2b, 0xa0a0a0};

/* With limits: ramps from the lower limit down, between the limits, and from the upper one up. The
 * greens are pale, and lightness jumps at each limit, so that it shows in grey too. */
static const uint32_t UNDER[] = {0x3f8fe0, 0x2650b4, 0x23134f};
static const uint32_t WITHIN[] = {0xa5e6ee, 0x7fcf87, 0xf4f08a};
static const uint32_t OVER[] = {0xf08424, 0xcf2a22, 0x670a2e};

uint32_t strak_mix_colours(uint32_t from, uint32_t to, double fraction)
{
    uint32_t colour = 0;
    for (unsigned shift = 0; shift < 24; shift += 8)
        colour |= (uint32_t)lround(lerp(from >> shift & 255, to >> shift & 255, fraction)) << shift;
    return colour;
}

/* One of `count` >= 2 colours from end to end. */
static uint32_t ramp(const uint32_t stops[3], size_t index, size_t count)
{
    const double place = 2 * (double)index / (double)(count - 1);
    return place < 1 ? strak_mix_colours(stops[0], stops[1], place)
                     : strak_mix_colours(stops[1], stops[2], place - 1);
}

double strak_band_end(const struct colour_scale *scale, size_t band)
{
    const double value = lerp(scale->low, scale->high, (double)band / BAND_COUNT);
    return fabs(value) < 1e-9 * (scale->high - scale->low) ? 0 : value;
}

double strak_nice_number(double value)
{
    const double power = pow(10, floor(log10(value))), digits = value / power * (1 - 1e-9);
    return power * (digits <= 1 ? 1 : digits <= 2 ? 2 : digits <= 5 ? 5 : 10);
}

size_t strak_colour_band(const struct colour_scale *scale, double value)
{
    if (scale->colouring != COLOUR_BY_VALUE)
        return is_category(value) ? scale->bands[category_slot(value)] : NO_VALUE;
    if (!isfinite(value))
        return NO_VALUE;
    if (value < scale->low || value > scale->high)
        return value < scale->low ? BELOW_RANGE : ABOVE_RANGE;
    const double fraction = (value - scale->low) / (scale->high - scale->low);
    return 1 + (size_t)clamp(fraction * BAND_COUNT, 0, BAND_COUNT - 1);
}

/* Takes the statistics, and a sample in which every value is equally likely to be. */
static void take_statistics(struct colour_scale *scale, const struct scene *scene, double *sample)
{
    struct random random = {1};
    double sum = 0, squares = 0;
    for (size_t k = 0; k < scene->layer_count; k++) {
        const struct layer *layer = &scene->layers[k];
        for (size_t i = 0; layer->values && i < layer->point_count; i++) {
            const double value = layer->values[i];
            if (!isfinite(value)) {
                scale->missing++;
                continue;
            }
            const size_t slot = scale->count < MAX_SAMPLE
                                    ? scale->count
                                    : strak_random_below(&random, scale->count + 1);
            if (slot < MAX_SAMPLE)
                sample[slot] = value;
            scale->least = scale->count ? lesser(scale->least, value) : value;
            scale->greatest = scale->count ? greater(scale->greatest, value) : value;
            scale->count++;
            sum += value;
            squares += square(value);
        }
    }
    scale->mean = sum / (double)max_size(1, scale->count);
    scale->rms = sqrt(squares / (double)max_size(1, scale->count));
}

/* A band's width has finer steps than an axis, or half the colours might go unused. */
static double round_band_width(double width)
{
    static const double digits[] = {1, 1.5, 2, 2.5, 3, 4, 5, 6, 8};
    const double power = pow(10, floor(log10(width)));
    for (size_t i = 0; i < LENGTH_OF(digits); i++)
        if (digits[i] * power >= width * (1 - 1e-9))
            return digits[i] * power;
    return 10 * power;
}

static void find_bulk(struct colour_scale *scale, double *sample)
{
    const size_t count = min_size(scale->count, MAX_SAMPLE);
    const size_t outliers = (size_t)(OUTLIER_FRACTION * (double)count);
    const double low = count ? strak_select(sample, count, outliers) : 0;
    const double high = count ? strak_select(sample, count, count - 1 - outliers) : 0;
    const double margin = high > low ? (high - low) / 4 : INFINITY;
    scale->bulk[0] = low - scale->least <= margin ? scale->least : low;
    scale->bulk[1] = scale->greatest - high <= margin ? scale->greatest : high;
}

/* The limits take 8, 4 or 2 bands: the most with which the range still holds the bulk. */
static void follow_limits(struct colour_scale *scale, const double given[2])
{
    double limit[2] = {given[0], given[1]};
    const double reach[2] = {given[1] - scale->least, scale->greatest - given[0]};
    const size_t far = reach[1] < reach[0]; /* the limit that is farther from the values */
    const double needed = greater(fabs(reach[far]), scale->greatest - scale->least);
    const bool one_sided = needed > 0 && given[1] - given[0] > ONE_SIDED * needed;
    if (one_sided)
        limit[far] = given[!far] + (far ? 1 : -1) * strak_nice_number(needed);
    size_t within = 8, beyond;
    for (;; within /= 2) {
        beyond = (BAND_COUNT - within) / 2;
        /* A trace more, so that a value on a limit has the colour of those within. */
        const double margin = (limit[1] - limit[0]) * ((double)beyond / (double)within + 1e-13);
        scale->low = limit[0] - margin;
        scale->high = limit[1] + margin;
        if (within == 2 || (scale->low <= scale->bulk[0] && scale->bulk[1] <= scale->high))
            break;
    }
    for (size_t i = 0; i < within; i++)
        scale->colours[1 + beyond + i] = ramp(WITHIN, i, within);
    for (size_t i = 0; i <= beyond; i++) {
        scale->colours[beyond - i] = one_sided && !far ? WITHIN[0] : ramp(UNDER, i, beyond + 1);
        scale->colours[1 + beyond + within + i] =
            one_sided && far ? WITHIN[2] : ramp(OVER, i, beyond + 1);
    }
    scale->colours[NO_VALUE] = DIVERGING[NO_VALUE];
}

static void choose_range(struct colour_scale *scale)
{
    const double low = scale->bulk[0], high = scale->bulk[1];
    const double reach = greater(fabs(low), fabs(high));
    if ((low < 0 && high >= 0) || high - low <= 1e-12 * reach) {
        scale->high = reach > 1e-300 ? round_band_width(reach / 5) * 5 : 1;
        scale->low = -scale->high;
        return;
    }
    double width = round_band_width((high - low) / BAND_COUNT);
    while ((floor(low / width) + BAND_COUNT) * width < high)
        width = round_band_width(1.01 * width);
    scale->low = floor(low / width) * width;
    scale->high = scale->low + BAND_COUNT * width;
}

static void fill_bins(struct colour_scale *scale, const struct layer *layer)
{
    for (size_t i = 0; layer->values && i < layer->point_count; i++) {
        const double value = layer->values[i];
        const double fraction = (value - scale->low) / (scale->high - scale->low);
        if (!isfinite(value))
            continue;
        if (value < scale->low)
            scale->below++;
        else if (value > scale->high)
            scale->above++;
        else
            scale->bins[(size_t)clamp(fraction * BIN_COUNT, 0, BIN_COUNT - 1)]++;
    }
}

enum strak_status strak_colour_scale_init(struct colour_scale *scale, const struct scene *scene,
                                          const struct plot_options *options,
                                          struct strak_error *error)
{
    const bool has_range = options->range[0] < options->range[1];
    *scale = (struct colour_scale){.low = options->range[0], .high = options->range[1]};
    double *sample = NEW_ARRAY(double, MAX_SAMPLE);
    if (!sample)
        return OUT_OF_MEMORY(error);
    take_statistics(scale, scene, sample);
    find_bulk(scale, sample);
    free(sample);
    if (!has_range && has_limits(options)) {
        follow_limits(scale, options->limit);
    } else {
        if (!has_range)
            choose_range(scale);
        memcpy(scale->colours, scale->low < 0 && scale->high > 0 ? DIVERGING : SEQUENTIAL,
               sizeof scale->colours);
    }
    for (size_t i = 0; i < scene->layer_count; i++)
        fill_bins(scale, &scene->layers[i]);
    return STRAK_OK;
}
