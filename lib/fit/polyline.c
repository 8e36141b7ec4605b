#include "fit/polyline.h"

#include "base/memory.h"
#include "fit/statistics.h"

static size_t step_from(const struct polyline *line, size_t i, int way, size_t steps)
{
    if (line->closed)
        return (i + (way > 0 ? steps : line->count - steps % line->count)) % line->count;
    if (way > 0)
        return i + steps < line->count ? i + steps : NO_POINT;
    return steps <= i ? i - steps : NO_POINT;
}

/* Strides grow, so that a long rest at one place does not cost its square. */
size_t strak_polyline_neighbour(const struct polyline *line, size_t i, int way, double reach)
{
    for (size_t steps = 1; steps < line->count; steps += 1 + steps / 16) {
        const size_t other = step_from(line, i, way, steps);
        if (other == NO_POINT)
            break;
        if (vec3_squared(vec3_sub(line->points[other], line->points[i])) > reach * reach)
            return other;
    }
    return NO_POINT;
}

enum {
    NOISE_PROBES = 1000,
    STENCIL = 7,
    MIDDLE = STENCIL / 2
};

/* The middle point's miss from the polynomial through the others, over its standard deviation. */
static bool stencil_miss(const struct polyline *line, size_t first, size_t stride, double *miss,
                         double *step)
{
    const struct vec3 *points = line->points + first;
    double t[STENCIL] = {line->t ? line->t[first] : 0};
    for (size_t k = 1; k < STENCIL; k++) {
        t[k] = line->t ? line->t[first + k * stride]
                       : t[k - 1] + vec3_distance(points[k * stride], points[(k - 1) * stride]);
        if (!(t[k] > t[k - 1]))
            return false;
    }
    struct vec3 sum = {0};
    double squares = 1;
    for (size_t k = 0; k < STENCIL; k++) {
        double lagrange = k != MIDDLE;
        for (size_t l = 0; l < STENCIL; l++)
            lagrange *= l == k || l == MIDDLE ? 1 : (t[MIDDLE] - t[l]) / (t[k] - t[l]);
        sum = vec3_add_scaled(sum, lagrange, vec3_sub(points[k * stride], points[MIDDLE * stride]));
        squares += square(lagrange);
    }
    const struct vec3 chord =
        vec3_sub(points[(MIDDLE + 1) * stride], points[(MIDDLE - 1) * stride]);
    *miss = vec3_length(line->t ? sum : vec3_cross(sum, vec3_unit(chord))) / sqrt(squares);
    *step = vec3_length(chord) / 2;
    return true;
}

/* Chord lengths serve as parameters only where the steps dwarf the noise, so the stride grows until
 * they do. */
double strak_polyline_noise(const struct polyline *line)
{
    double first_estimate = 0;
    for (size_t stride = 1; stride * (stride > 1 ? 8 * STENCIL : STENCIL + 2) <= line->count;
         stride *= 2) {
        const size_t starts = line->count - (STENCIL - 1) * stride;
        double misses[NOISE_PROBES], steps[NOISE_PROBES];
        size_t found = 0;
        for (size_t first = 0; first < starts; first += starts / NOISE_PROBES + 1)
            found += stencil_miss(line, first, stride, &misses[found], &steps[found]);
        if (found == 0)
            continue;
        const double noise = strak_robust_sigma(misses, found, line->t ? line->dim : line->dim - 1);
        if (line->t || strak_select(steps, found, found / 2) > 8 * noise)
            return noise;
        first_estimate = first_estimate > 0 ? first_estimate : noise;
    }
    return first_estimate;
}

static double turn_at(const struct polyline *line, size_t i, double reach)
{
    const size_t before = strak_polyline_neighbour(line, i, -1, reach),
                 after = strak_polyline_neighbour(line, i, 1, reach);
    if (before == NO_POINT || after == NO_POINT)
        return 0;
    return vec3_angle(vec3_sub(line->points[i], line->points[before]),
                      vec3_sub(line->points[after], line->points[i]));
}

static bool is_sharpest_nearby(const struct polyline *line, size_t i, double turn, double reach)
{
    for (int way = -1; way <= 1; way += 2)
        for (size_t steps = 1; steps < line->count; steps++) {
            const size_t other = step_from(line, i, way, steps);
            if (other == NO_POINT || vec3_distance(line->points[other], line->points[i]) > reach)
                break;
            const double rival = turn_at(line, other, reach);
            if (rival > turn || (rival == turn && other < i))
                return false;
        }
    return true;
}

void strak_find_corners(const struct polyline *line, double angle, double noise, bool *is_corner)
{
    const double reach = 12 * noise / lesser(angle, 1);
    for (size_t i = 0; i < line->count; i++) {
        const bool repeats = i > 0 && vec3_equal(line->points[i], line->points[i - 1]);
        const double turn = repeats ? 0 : turn_at(line, i, reach);
        is_corner[i] = turn > angle && is_sharpest_nearby(line, i, turn, reach);
    }
}

enum {
    GUIDES = 7,
    STRAY_BLOCK = 48
};

/* The distance from the line through two other points, which ends a little past the first of them.
 */
static double miss_from(const struct polyline *line, size_t i, size_t near, size_t far,
                        double extension)
{
    if (near == NO_POINT || far == NO_POINT)
        return INFINITY;
    const struct vec3 a = line->points[near], b = line->points[far];
    return segment_distance(vec3_add_scaled(a, extension, vec3_sub(a, b)), b, line->points[i]);
}

/* A corner is on the line from either side; a point of a smooth stretch is also between its
 * neighbours. */
static double stray_score(const struct polyline *line, size_t i)
{
    double misses[3][GUIDES], score = INFINITY;
    for (size_t k = 0; k < GUIDES; k++) {
        const size_t before = step_from(line, i, -1, k + 1), after = step_from(line, i, 1, k + 1);
        misses[0][k] = miss_from(line, i, before, after, 0);
        misses[1][k] = miss_from(line, i, before, step_from(line, i, -1, 2 * k + 3), 3);
        misses[2][k] = miss_from(line, i, after, step_from(line, i, 1, 2 * k + 3), 3);
    }
    for (size_t side = 0; side < 3; side++)
        score = lesser(score, strak_select(misses[side], GUIDES, 2));
    return isfinite(score) ? score : 0;
}

bool strak_rate_strays(const struct polyline *line, double noise, double *ratings)
{
    double *scores = NEW_ARRAY(double, line->count);
    if (!scores)
        return false;
    for (size_t i = 0; i < line->count; i++)
        scores[i] = line->count > 2 * GUIDES ? stray_score(line, i) : 0;
    for (size_t i = 0; i < line->count; i++) {
        double nearby[STRAY_BLOCK];
        const size_t count = min_size(STRAY_BLOCK, line->count),
                     first = min_size(i - min_size(i, count / 2), line->count - count);
        ratings[i] = scores[i] / (0.8 * noise + DBL_MIN);
        if (ratings[i] <= 1)
            continue;
        for (size_t k = 0; k < count; k++)
            nearby[k] = scores[first + k];
        ratings[i] =
            lesser(ratings[i], scores[i] / (strak_select(nearby, count, count / 2) + DBL_MIN));
    }
    free(scores);
    return true;
}
