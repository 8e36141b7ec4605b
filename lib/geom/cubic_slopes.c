#include "geom/cubic_slopes.h"

enum {
    CYCLIC_SWEEPS = 54 /* of Gauss-Seidel; each halves the error at least */
};

static void solve_periodic(const struct cubic_data *data, struct homogeneous *slopes)
{
    const size_t count = data->count, width = data->width;
    for (size_t sweep = 0; sweep < CYCLIC_SWEEPS; sweep++)
        for (size_t k = 0; k < count; k++) {
            const size_t before = (k + count - 1) % count, after = (k + 1) % count;
            const double fraction = data->steps[k] / (data->steps[before] + data->steps[k]);
            struct homogeneous *const slope = slopes + k * width;
            mix_rows(width, slope, 1.5 * fraction, data->chords + before * width,
                     1.5 * (1 - fraction), data->chords + k * width);
            mix_rows(width, slope, 1, slope, -fraction / 2, slopes + before * width);
            mix_rows(width, slope, 1, slope, (fraction - 1) / 2, slopes + after * width);
        }
}

/* below D[k-1] + diagonal D[k] + above D[k+1] = weights . (chords `first` and `second`) */
struct equation {
    double below, diagonal, above, weights[2];
    size_t first, second;
};

static struct equation equation_of(const struct cubic_data *data, size_t k)
{
    const size_t last = data->count - 1;
    const bool is_end = k == 0 || k == last;
    if (is_end && data->ends[k > 0] == END_NATURAL)
        return (struct equation){k > 0, 2, k == 0, {3, 0}, k - (k > 0), k - (k > 0)};
    const size_t first = k == 0 ? 0 : k == last ? k - 2 : k - 1, second = first + 1;
    const double a = data->steps[first], b = data->steps[second], sum = a + b;
    if (!is_end)
        return (struct equation){b, 2 * sum, a, {3 * b, 3 * a}, first, second};
    if (last == 2)
        return (struct equation){k > 0, 1, k == 0, {2 * (k == 0), 2 * (k > 0)}, first, second};
    if (k == 0)
        return (struct equation){0, b, sum, {(a + 2 * sum) * b / sum, a * a / sum}, first, second};
    return (struct equation){sum, a, 0, {b * b / sum, (b + 2 * sum) * a / sum}, first, second};
}

/* Thomas's algorithm. */
static void solve_open(const struct cubic_data *data, struct homogeneous *slopes, double *ratios)
{
    const size_t width = data->width;
    for (size_t k = 0; k < data->count; k++) {
        ratios[k] = 0;
        if ((k == 0 || k + 1 == data->count) && data->ends[k > 0] == END_GIVEN)
            continue;
        const struct equation e = equation_of(data, k);
        const double pivot = e.diagonal - (k > 0 ? e.below * ratios[k - 1] : 0);
        struct homogeneous *const slope = slopes + k * width;
        ratios[k] = e.above / pivot;
        mix_rows(width, slope, e.weights[0] / pivot, data->chords + e.first * width,
                 e.weights[1] / pivot, data->chords + e.second * width);
        if (k > 0)
            mix_rows(width, slope, 1, slope, -e.below / pivot, slope - width);
    }
    for (size_t k = data->count - 1; k-- > 0;) {
        struct homogeneous *const slope = slopes + k * width;
        mix_rows(width, slope, 1, slope, -ratios[k], slope + width);
    }
}

void strak_cubic_slopes(const struct cubic_data *data, struct homogeneous *slopes, double *scratch)
{
    if (data->ends[0] == END_PERIODIC)
        solve_periodic(data, slopes);
    else
        solve_open(data, slopes, scratch);
}
