/*
 * Weighted least squares with a little bending energy, from one span on. A span is halved while one
 * of its points lies further beside the curve than it may. A corner is a triple knot.
 */
#include "rebuild/patch/guide.h"

#include <string.h>

#include "base/memory.h"
#include "geom/edit.h"
#include "linalg/normal_eq.h"

enum {
    DEGREE = 3,
    ORDER = DEGREE + 1,
    RING_SPANS = 4,
    MOST_ROUNDS = 14
};

/* The weight of a span's second derivative, times its width squared, against one of its points. It
 * only has to carry the curve over spans with too few of them. */
static const double BENDING = 0.04;

/* Of a distance along the curve, which is mostly an error of the parameter, this fraction counts.
 */
static const double ALONG = 0.35;

struct guide_fit {
    const struct guide_point *points;
    size_t count;
    bool is_ring;
    size_t spans, capacity;
    double *breaks; /* spans + 1, of which some may be equal */
    struct normal_eq equations;
    struct row_block block;
};

static bool add_break(struct guide_fit *fit, double t)
{
    if (!RESERVE(fit->breaks, fit->capacity, fit->spans + 2))
        return false;
    fit->breaks[++fit->spans] = t;
    return true;
}

static bool first_breaks(struct guide_fit *fit)
{
    const double length = fit->points[fit->count - 1].t;
    bool has_room = RESERVE(fit->breaks, fit->capacity, 1);
    if (has_room)
        fit->breaks[0] = 0;
    for (size_t i = 1; i + 1 < fit->count; i++)
        for (size_t k = 0; k < DEGREE && fit->points[i].is_corner; k++)
            has_room = has_room && add_break(fit, fit->points[i].t);
    const size_t even = fit->is_ring && fit->spans == 0 ? RING_SPANS : 1;
    for (size_t k = 1; k <= even; k++)
        has_room = has_room && add_break(fit, lerp(0, length, (double)k / (double)even));
    return has_room;
}

static bool make_basis(const struct guide_fit *fit, struct strak_curve *curve)
{
    strak_curve_release(curve);
    if (strak_curve_init(curve, 3, DEGREE, fit->spans + DEGREE, NULL) != STRAK_OK)
        return false;
    const double length = fit->breaks[fit->spans];
    double *knots = curve->basis.knots;
    memcpy(knots + DEGREE, fit->breaks, (fit->spans + 1) * sizeof *knots);
    for (size_t k = 1; k <= DEGREE; k++) {
        knots[DEGREE - k] = fit->is_ring ? fit->breaks[fit->spans - k] - length : 0;
        knots[DEGREE + fit->spans + k] = length + (fit->is_ring ? fit->breaks[k] : 0);
    }
    return true;
}

static size_t unknown_of(const struct guide_fit *fit, size_t j)
{
    return fit->is_ring ? folded_index(j, fit->spans) : j;
}

static void add_row(struct guide_fit *fit, const double *values, double factor, struct vec3 target)
{
    double *row = block_row(&fit->block);
    for (size_t k = 0; k < ORDER; k++)
        row[k] = factor * values[k];
    for (size_t axis = 0; axis < 3; axis++)
        row[ORDER + axis] = factor * vec3_at(target, axis);
}

/* Returns the first point after the span's. The weights are 1 / allowed, a mean between plain
 * squares and those of the fractions used up. */
static size_t add_span(struct guide_fit *fit, const struct basis *basis, size_t span, size_t i)
{
    const double from = basis->knots[span], to = basis->knots[span + 1];
    const double typical = 1 / sqrt(fit->points[i].allowed);
    double values[DEGREE][MAX_ORDER];
    for (; i < fit->count && (fit->points[i].t < to || span + 1 == basis->count); i++) {
        const bool is_end = !fit->is_ring && (i == 0 || i + 1 == fit->count);
        strak_basis_values(basis, span, fit->points[i].t, values[0]);
        add_row(fit, values[0], (is_end ? 1e3 : 1) / sqrt(fit->points[i].allowed),
                vec3_sub(fit->points[i].point, fit->points[0].point));
    }
    for (size_t node = 0; node < 2; node++) {
        strak_basis_derivatives(basis, span, lerp(from, to, node ? 0.79 : 0.21), 2, values);
        add_row(fit, values[2], BENDING * typical * square(to - from), vec3(0, 0, 0));
    }
    size_t unknowns[ORDER];
    for (size_t k = 0; k < ORDER; k++)
        unknowns[k] = unknown_of(fit, span - DEGREE + k);
    strak_normal_eq_add(&fit->equations, &fit->block, unknowns);
    return min_size(i, fit->count - 1);
}

static bool solve(struct guide_fit *fit, struct strak_curve *curve)
{
    const size_t size = fit->is_ring ? fit->spans : fit->spans + DEGREE;
    if (!make_basis(fit, curve) ||
        strak_normal_eq_reset(&fit->equations, size,
                              min_size(fit->is_ring ? 2 * DEGREE + 1 : DEGREE, size - 1), 3,
                              BY_PRODUCTS, NULL) != STRAK_OK)
        return false;
    for (size_t span = DEGREE, i = 0; span < curve->basis.count; span++)
        if (!basis_span_is_empty(&curve->basis, span))
            i = add_span(fit, &curve->basis, span, i);
    const bool is_solved = strak_normal_eq_solve(&fit->equations);
    for (size_t j = 0, i = 0; j < curve->basis.count; j++) {
        const double *right = fit->equations.right + unknown_of(fit, j);
        while (i + 1 < fit->count && fit->points[i].t < strak_basis_greville(&curve->basis, j))
            i++;
        curve->control[j].point =
            is_solved ? vec3_add(fit->points[0].point, vec3(right[0], right[size], right[2 * size]))
                      : fit->points[i].point;
    }
    return true;
}

static bool is_missed(const struct strak_curve *curve, size_t span, const struct guide_point *point)
{
    struct vec3 jet[2];
    strak_curve_jet_in_span(curve, span, point->t, 1, jet);
    const struct vec3 off = vec3_sub(point->point, jet[0]), tangent = vec3_unit(jet[1]);
    return vec3_length(vec3_reject(off, tangent)) > point->allowed ||
           fabs(vec3_dot(vec3_reject(off, tangent), point->lift)) > 1 ||
           ALONG * vec3_length(off) > greater(point->allowed, point->t - point[-1].t);
}

static bool halve_spans(struct guide_fit *fit, const struct strak_curve *curve)
{
    const double *knots = curve->basis.knots;
    bool has_room = true;
    fit->spans = 0;
    for (size_t span = DEGREE, i = 1; span < curve->basis.count && has_room; span++) {
        const double width = knots[span + 1] - knots[span];
        bool is_halved = false;
        for (; i < fit->count && fit->points[i].t <= knots[span + 1] && width > 0; i++)
            is_halved = is_halved || (width > (fit->points[i].t - fit->points[i - 1].t) &&
                                      is_missed(curve, span, &fit->points[i]));
        has_room = (!is_halved || add_break(fit, knots[span] + width / 2)) &&
                   add_break(fit, knots[span + 1]);
    }
    return has_room;
}

bool strak_fit_guide(const struct guide_point *points, size_t count, bool is_ring,
                     struct strak_curve *curve)
{
    struct guide_fit fit = {points, count, .is_ring = is_ring};
    bool has_room = first_breaks(&fit) &&
                    strak_block_reset(&fit.block, ORDER, 3, BY_PRODUCTS, NULL) == STRAK_OK;
    for (size_t round = 0, spans = 0; has_room && round < MOST_ROUNDS && fit.spans > spans;
         round++) {
        spans = fit.spans;
        has_room = solve(&fit, curve) && halve_spans(&fit, curve);
    }
    if (has_room && is_ring)
        has_room = strak_curve_clamp(curve, NULL) == STRAK_OK;
    if (has_room && !is_ring)
        curve->control[0].point = points[0].point;
    if (has_room)
        curve->control[curve->basis.count - 1].point =
            is_ring ? curve->control[0].point : points[count - 1].point;
    free(fit.breaks);
    strak_normal_eq_release(&fit.equations);
    strak_block_release(&fit.block);
    return has_room;
}
