/* Values as bands of colour, with the histogram and the statistics that a legend shows. */
#ifndef STRAK_PLOT_COLOUR_SCALE_H
#define STRAK_PLOT_COLOUR_SCALE_H

#include "plot/plot.h"

/* The bands are numbered from 1. */
enum {
    BAND_COUNT = 10,
    BELOW_RANGE = 0,
    ABOVE_RANGE = BAND_COUNT + 1,
    NO_VALUE = BAND_COUNT + 2,
    SCALE_COLOURS = BAND_COUNT + 3,
    BINS_IN_A_BAND = 5,
    BIN_COUNT = BAND_COUNT * BINS_IN_A_BAND,
    CATEGORY_SLOTS = 1024 /* segments whose numbers differ by this have one colour */
};

enum colouring {
    COLOUR_BY_VALUE,
    COLOUR_BY_SHAPE,
    COLOUR_BY_SEGMENT
};

/* Categories use every band below NO_VALUE, and one bin for each. They have no statistics. */
struct colour_scale {
    double low, high;
    uint32_t colours[SCALE_COLOURS];
    size_t bins[BIN_COUNT], below, above, missing, count;
    double least, greatest, mean, rms;
    double bulk[2]; /* the least and the greatest value but for outliers */
    enum colouring colouring;
    uint8_t bands[CATEGORY_SLOTS];
};

/* Other values, such as a stray's -1, count as missing. */
static inline bool is_category(double value)
{
    return value >= 0 && value <= UINT32_MAX;
}

static inline size_t category_slot(double value)
{
    return (size_t)value % CATEGORY_SLOTS;
}

/* The columns `shape` and `segment` are categories, unless a range or limits are given. */
enum colouring strak_colouring_of(const struct plot_options *options);
enum strak_status strak_category_scale_init(struct colour_scale *scale, const struct scene *scene,
                                            enum colouring colouring, struct strak_error *error);

/* Without a range, bands end at the limits and are green between them. Without those too, it takes
 * round numbers that hold the bulk: the same either side of zero where there are both signs. */
enum strak_status strak_colour_scale_init(struct colour_scale *scale, const struct scene *scene,
                                          const struct plot_options *options,
                                          struct strak_error *error);
size_t strak_colour_band(const struct colour_scale *scale, double value);

/* The value at which the band of this number ends; 0 gives `low`. */
double strak_band_end(const struct colour_scale *scale, size_t band);

uint32_t strak_mix_colours(uint32_t from, uint32_t to, double fraction);

/* The least of 1, 2 and 5 times a power of ten that is not below a positive value. */
double strak_nice_number(double value);

#endif
