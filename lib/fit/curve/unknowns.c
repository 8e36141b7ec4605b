#include "base/memory.h"
#include "fit/curve/linearise.h"

/* Knots this close are as good as equal, and are kept from getting closer. */
static bool is_tied(const struct draft *draft, size_t knot)
{
    const double *at = draft->basis.knots + knot;
    return at[0] - at[-1] <= 1e-11 * (fabs(at[0]) + draft_period(draft));
}

/* With a given slope, y = f(x) has an end leg whose rise depends on the nearest knot. */
static bool moves_end_leg(const struct draft *draft, size_t knot)
{
    const struct fit_frame *frame = draft->frame;
    return frame->graph && ((frame->has_tangent[0] && knot == draft->basis.degree + 1) ||
                            (frame->has_tangent[1] && knot + 1 == draft->basis.count));
}

static void number_knot(struct unknowns *unknowns, const struct draft *draft, size_t knot)
{
    if (knot >= draft->basis.count || is_tied(draft, knot))
        return;
    size_t end = knot;
    do {
        if (!strak_draft_knot_is_free(draft, end) || moves_end_leg(draft, end))
            return;
    } while (is_tied(draft, ++end));
    for (; knot < end; knot++)
        unknowns->knot[knot] = unknowns->count;
    unknowns->count++;
}

static size_t band_width(const struct unknowns *unknowns, const struct draft *draft, size_t stride)
{
    const size_t degree = draft->basis.degree;
    size_t width = stride - 1;
    for (size_t span = degree; span < draft->basis.count; span++) {
        size_t low = NO_UNKNOWN, high = 0;
        for (size_t k = span - degree; k <= span + degree; k++) {
            const size_t point = k <= span ? unknowns->point[k] : NO_UNKNOWN;
            const size_t knot = k > span - degree ? unknowns->knot[k] : NO_UNKNOWN;
            low = min_size(low, min_size(point, knot));
            high = max_size(high, max_size(point == NO_UNKNOWN ? 0 : point + stride - 1,
                                           knot == NO_UNKNOWN ? 0 : knot));
        }
        width = max_size(width, high - min_size(low, high));
    }
    return width;
}

void strak_number_unknowns(struct workspace *work, const struct draft *draft, bool move_knots)
{
    struct unknowns *unknowns = &work->unknowns;
    const size_t degree = draft->basis.degree, count = draft->basis.count,
                 knots = basis_knot_count(&draft->basis);
    const size_t distinct = draft_distinct_controls(draft),
                 stride = draft->frame->dim + draft->rational;
    unknowns->count = 0;
    if (!survives(work, RESERVE(unknowns->point, unknowns->point_capacity, count) &&
                            RESERVE(unknowns->knot, unknowns->knot_capacity, knots)))
        return;
    for (size_t k = 0; k < knots; k++)
        unknowns->knot[k] = NO_UNKNOWN;
    for (size_t place = 0; place < distinct; place++) {
        /* The inverse of folded_index. */
        const size_t j = !draft->periodic ? place
                         : place % 2      ? distinct - 1 - place / 2
                                          : place / 2;
        const bool held = j < draft_held(draft, 0) || j + draft_held(draft, 1) >= count;
        unknowns->point[j] = held ? NO_UNKNOWN : unknowns->count;
        unknowns->count += held ? 0 : stride;
        size_t knot = j + (degree + 1) / 2; /* in the middle of the control point's spans */
        knot += draft->periodic && knot < degree ? distinct : 0;
        if (move_knots && knot > degree)
            number_knot(unknowns, draft, knot);
    }
    for (size_t i = 0; i < degree && draft->periodic; i++) {
        unknowns->point[distinct + i] = unknowns->point[i];
        unknowns->knot[i] = unknowns->knot[distinct + i];
        unknowns->knot[count + i + 1] = unknowns->knot[degree + i + 1];
    }
    unknowns->width = band_width(unknowns, draft, stride);
}
